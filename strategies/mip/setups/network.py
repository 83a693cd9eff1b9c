"""A model with its setups fixed, as a Leontief flow with side rows.

Each balance is a node. Each quantity is a hyperarc that feeds at most one node and draws on any number:
a lot draws on its parts, stock on the period before, and backlog on the period after.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from ....dsl.compiled.arrays import Bools, Floats, Ints, Matrix
from ....dsl.compiled.program import Program
from ..formulation import Formulation
from ..sparse import counts, entries, kept, largest, most, one_sided, owners, scaled
from ..tighten import Structure
from ..tighten.balances import along, find_balances
from ..tighten.chains import find_flows
from .echelons import in_installation_stock
from .materials import goes_into, in_order, levels_of

MOST_ROWS = 600  # Of the master problem, whose basis inverse is dense.


class Network(NamedTuple):
    """Arcs are in the order in which one pass finds every cheapest way to feed a node."""

    nodes: int
    heads: Ints  # The last arcs, from `loose` on, feed no node: overtime, for one.
    loose: int
    reaches: Floats  # For each of those, about the most that a plan can use.
    costs: Floats  # This and what follows are for each unit that an arc feeds.
    switches: Ints  # Each arc's setup. The one after the last is always on.
    tail_starts: Ints
    tail_nodes: Ints
    tail_amounts: Floats
    side_starts: Ints
    side_rows: Ints
    side_amounts: Floats
    sinks: Ints  # The nodes with a demand.
    demands: Floats
    limits: Floats  # Of the side rows, `<=`, with no setup on.
    load_starts: Ints  # What each setup takes of them.
    load_rows: Ints
    load_amounts: Floats
    setup_costs: Floats
    constant: float


@dataclass(frozen=True, eq=False)
class Setups:
    network: Network
    columns: Ints  # Each setup's column.
    grid: Ints  # Setups, by series and period; -1 for none.
    alike: Floats  # For two series, from 0 to 1: the share of their end items that both serve.
    rivals: Bools  # For two series, whether they share a side row.


def find_setups(formulation: Formulation, shortage_cost: float) -> Setups | None:
    """None unless the integers are all setups, and there are few demands and side rows.

    Upper bounds on lots and stock are left out, so a cost may be too low. `shortage_cost` is for all demand.
    """
    structure = formulation.structure
    if structure is None or structure.program.columns > 100 * MOST_ROWS:
        return None
    structure = in_installation_stock(formulation.problem, structure)
    if (found := _switches(structure)) is None:
        return None
    program, (binary, number, switch) = structure.program, found
    quantity = (program.lower < program.upper) & ~program.integer
    columns, switched = np.flatnonzero(binary), structure.switches.of >= 0

    blocks = list(formulation.problem.variables.values())
    balances = find_balances(program, blocks, structure.time, switched)
    flows = find_flows(program, balances)
    arcs, periods = flows.matrix.T.tocsr(), flows.periods
    feeds = counts(arcs, arcs.data > 0)
    if (feeds > 1).any() or np.diff(arcs.indptr)[binary].any():
        return None
    head, unit = np.full(program.columns, -1), np.ones(program.columns)
    fed = kept(arcs, arcs.data > 0)
    head[feeds > 0], unit[feeds > 0] = fed.indices, 1 / fed.data
    tails = scaled(kept(arcs, arcs.data < 0), -unit)
    loose = quantity & (np.diff(arcs.indptr) == 0)

    others = np.ones(program.rows, dtype=bool)
    others[balances.rows[balances.weights != 0]] = False
    sides, limits = _side_rows(program, others, binary, switch, number, loose)
    sinks, sources = np.flatnonzero(flows.needs > 0), np.flatnonzero(flows.needs < 0)
    if not 0 < len(sinks) <= MOST_ROWS - len(limits) - len(sources):
        return None
    levels = levels_of(head, tails, periods)
    # A route makes no more than its demand, as a row such as a minimum lot may need.
    if levels is None or ((sides.data < 0) & (quantity & ~loose)[sides.indices]).any():
        return None

    # Opening stock is an arc with a side row of its own, and saves what it would cost to keep.
    saved = _keeping(program.cost * unit, head, tails, periods, flows.exact)[sources]
    used, m = np.flatnonzero(quantity & (head >= 0)), len(limits)
    ends, added = np.flatnonzero(loose), len(sources) + len(sinks)
    heads = np.concatenate([head[used], sources, sinks])
    short = np.full(len(sinks), shortage_cost / flows.needs[sinks].sum())
    costs = np.concatenate([(program.cost * unit)[used], -saved, short, program.cost[ends]])
    all_tails = sp.vstack([tails[used], sp.csr_array((added + len(ends), tails.shape[1]))], format="csr")
    uses = scaled(sides.T.tocsr(), unit)
    each = np.arange(len(sources))
    opening = entries(-1 / flows.needs[sources], each, each, (added, len(sources)))
    all_sides = sp.block_array([[uses[used], None], [None, opening], [uses[ends], None]], format="csr")
    order = np.append(in_order(heads, all_tails, levels, periods), np.arange(len(heads), len(costs)))
    all_tails, all_sides = all_tails[order], all_sides[order]
    loads = np.hstack([sides[:, columns].T.toarray(), np.zeros((len(columns), len(sources)))])
    use = largest(all_sides, np.abs(all_sides.data))[len(heads) :]
    network = Network(
        len(flows.needs),
        _ints(heads[order[: len(heads)]]),
        len(heads),
        1 / np.where(use > 0, use, np.inf),
        costs[order],
        _ints(np.append(switch[used], np.full(added + len(ends), len(columns)))[order]),
        *_parts(all_tails),
        *_parts(all_sides),
        _ints(sinks),
        flows.needs[sinks],
        np.append(limits[:m], np.ones(len(sources))),
        *_parts(sp.csr_array(loads)),
        program.cost[columns],
        program.value(program.lower) - float(saved @ flows.needs[sources]),
    )
    # For each setup: the demands that its lots serve, and the side rows that it and they use.
    lots = used[switched[used]]
    made = entries(1.0, switch[lots], head[lots] // periods, (len(columns), len(levels)))
    serves = (made @ goes_into(head, tails, periods, len(levels)))[:, np.unique(sinks // periods)]
    touches = np.abs(loads[:, :m]) + entries(1.0, switch[lots], lots, (len(columns), len(head))) @ abs(uses)
    series, period, _ = along(program.columns, blocks, structure.time)
    return Setups(network, columns, *_by_series(series[columns], period[columns], serves, touches))


def _switches(structure: Structure) -> tuple[Bools, Ints, Ints] | None:
    """Which columns are setups; and for each column its number among them, and that of its own setup.

    The number after the last stands for none. None unless every lot hangs on one plain binary.
    """
    program, forms = structure.program, structure.switches.forms
    binary = program.integer & (program.lower < program.upper)
    single = (np.diff(forms.indptr) == 1).all() and (forms.data == 1).all()
    if not single or (program.lower[binary] != 0).any() or (program.upper[binary] != 1).any():
        return None
    if not np.isfinite(program.lower).all() or not np.append(binary, False)[forms.indices].all():
        return None
    number, of = np.where(binary, np.cumsum(binary) - 1, binary.sum()), structure.switches.of
    return binary, number, np.where(of >= 0, number[forms.indices[of]], binary.sum())


def _by_series(series: Ints, period: Ints, serves: Floats, touches: Floats) -> tuple[Ints, Floats, Bools]:
    """The grid of setups, and which of its series are alike and which are rivals."""
    row, each = np.unique(series, return_inverse=True)[1], np.arange(len(series))
    grid = np.full((row.max() + 1, period.max() + 1), -1)
    grid[row, period] = each
    members = entries(1.0, row, each, (len(grid), len(each)))
    served, touched = (members @ serves > 0) * 1.0, members @ touches
    both = served @ served.T
    alike = both / np.maximum(both.diagonal()[:, None] + both.diagonal() - both, 1)
    rivals = (touched @ touched.T > 0) & ~np.eye(len(grid), dtype=bool)
    return _ints(grid), np.ascontiguousarray(alike), np.ascontiguousarray(rivals)


def _side_rows(
    program: Program, rows: Bools, binary: Bools, switch: Ints, number: Ints, loose: Bools
) -> tuple[Matrix, Floats]:
    """As `matrix @ (x - lower) <= limits`, of size about 1. A row that only switches lots off is left out."""
    lower, upper = np.where(rows, program.row_lower, -np.inf), np.where(rows, program.row_upper, np.inf)
    matrix, limits, _ = one_sided(replace(program, row_lower=lower, row_upper=upper))
    needed = most(matrix, program.lower, program.upper) > limits
    limits, column, on = limits - matrix @ program.lower, matrix.indices, matrix.data < 0
    own = largest(matrix, np.where(on & binary[column], number[column] + 1.0, 0.0)) - 1
    foreign = counts(matrix, ~on & (switch[column] != own[owners(matrix)]))
    needed &= ~((counts(matrix, on) == 1) & (own >= 0) & (foreign == 0) & (limits == 0))
    capped = np.flatnonzero(loose & np.isfinite(program.upper))
    caps = entries(1.0, np.arange(len(capped)), capped, (len(capped), program.columns))
    matrix = sp.vstack([matrix[np.flatnonzero(needed)], caps], format="csr")
    limits = np.append(limits[needed], (program.upper - program.lower)[capped])
    sizes = np.maximum(np.abs(limits), largest(matrix, np.abs(matrix.data)))
    return scaled(matrix, 1 / sizes), limits / sizes


def _keeping(costs: Floats, head: Ints, tails: Matrix, periods: int, exact: Bools) -> Floats:
    """What a unit at each node costs if it is kept to the end of the horizon."""
    arc, node = owners(tails), tails.indices
    onward = ((head[arc] == node + 1) & (node % periods < periods - 1)) | (head[arc] < 0)
    at = np.flatnonzero(onward & (np.diff(tails.indptr) == 1)[arc])
    keeping = np.append(np.where(exact, np.inf, 0.0), 0.0)
    for _ in range(periods):
        np.minimum.at(keeping, node[at], (costs[arc[at]] + keeping[head[arc[at]]]) / tails.data[at])
    return np.where(np.isfinite(keeping), keeping, 0.0)[:-1]


def _ints(values: Ints) -> Ints:
    return np.ascontiguousarray(values, dtype=np.int64)


def _parts(matrix: Matrix) -> tuple[Ints, Ints, Floats]:
    return _ints(matrix.indptr), _ints(matrix.indices), np.asarray(matrix.data, dtype=np.float64)
