"""Which capacity rows belong to one machine, and which columns open a link between an item and a machine."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ....dsl.compiled.arrays import Bools, Ints, Matrix
from ...mip.sparse import entries, firsts, kept
from ...mip.tighten.canonical import twins
from ..graphs import components, numbered, ranks
from ..rows import Rows
from .nodes import Gated, Nodes


@dataclass(frozen=True, eq=False)
class Machines:
    machine: Ints  # [lot]
    link: Ints  # [lot]
    forms: Matrix  # [link, column]: the columns of which one must be 1 before the link is used.
    rows: Bools  # The rows that say so.


def find_machines(rows: Rows, lots: Gated, nodes: Nodes) -> Machines:
    """The rows do not always tell one machine from another. Any match over the periods will then do."""
    item, period = np.divmod(nodes.place[lots.make], nodes.balance.shape[1])
    time = numbered(np.where(nodes.capacity >= 0, nodes.capacity, -1 - np.arange(len(item))))
    times, (gate, forms) = int(time.max()) + 1, _gates(rows, lots, nodes)
    form = np.where(gate >= 0, twins(forms)[gate], -1)
    probe = np.random.default_rng(0).integers(1, 2**31, len(nodes.balance)).astype(float)
    if (gated := form >= 0).any():
        kind = components(times + rows.program.rows, time[gated], times + form[gated])[:times]
        kind = np.where(np.bincount(time, gated) > 0, -1.0 - kind, np.bincount(time, probe[item]))
    else:
        kind = np.bincount(time, probe[item])
    costs = rows.program.cost[lots.setup] + rows.program.cost[lots.make]
    when = np.zeros(times, dtype=np.int64)
    when[time] = period
    machine = numbered(kind, ranks(numbered(kind, when), np.bincount(time, probe[item] * costs)))[time]
    link = numbered(item, machine)
    first = firsts(link)
    if not gated.any() or (form[first][link] != form).any():
        none = np.zeros(0, dtype=np.int64)
        return Machines(
            machine, link, entries(1.0, none, none, (len(first), forms.shape[1])), rows.mark_rows()
        )
    chosen = np.flatnonzero(form[first] >= 0)
    by_link = entries(1.0, chosen, form[first][chosen], (len(first), forms.shape[0])) @ forms
    return Machines(machine, link, by_link, rows.mark_rows(gate))


def _gates(rows: Rows, lots: Gated, nodes: Nodes) -> tuple[Ints, Matrix]:
    """Each lot's row such as `setup <= link` or `sum(setup) <= periods * link`, or -1; and the links."""
    own = rows.mark(lots.make, lots.setup)
    links = rows.binary & ~own
    gates = ~rows.equation & (rows.limit == 0) & ~rows.mark_rows(nodes.capacity)
    inner, outer = rows.count(own, 1), rows.count(links, -1)
    gates &= (inner > 0) & (outer > 0) & (inner + outer == rows.size)
    lot = np.full(rows.program.columns, -1)
    lot[lots.make] = lot[lots.setup] = np.arange(len(lots.make))
    at, ends = rows.entries(gates, own), rows.entries(gates, links)
    served = np.bincount(rows.column[ends], inner[rows.row[ends]], rows.program.columns)
    breadth = np.bincount(rows.row[ends], served[rows.column[ends]], len(gates))
    at = at[firsts(lot[rows.column[at]], breadth[rows.row[at]])]
    gate = np.full(len(lots.make), -1)
    gate[lot[rows.column[at]]] = rows.row[at]
    return gate, -kept(rows.matrix, gates[rows.row] & links[rows.column]).sign()
