"""Read a `Plant` from the rows: stock balances and machine capacities, joined by lots that need a setup."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ....dsl.compiled.arrays import Bools, Floats, Ints, Matrix
from ...mip.sparse import entries, firsts, owners, scaled
from ..core import Core, Rules
from ..graphs import components, multipliers
from ..rows import Rows, require
from .machines import Machines, find_machines
from .nodes import Gated, Nodes, find_lots, find_nodes
from .plant import Arcs, Links, Lots, Plant

GAIN = 0.05  # An arc may gain or lose this share of its flow. The walk ignores it; the full model does not.


def find_plant(rows: Rows) -> Plant:
    gated = find_lots(rows)
    nodes = find_nodes(rows, gated)
    machines = find_machines(rows, gated, nodes)
    (items, periods), need = nodes.balance.shape, nodes.place[gated.make]
    time = (items + machines.machine) * periods + need % periods
    matrix, limit, slack = _node_rows(
        rows, gated, nodes, time, (items + machines.machine.max() + 1) * periods
    )
    arcs, base = _arcs(rows, gated, matrix, slack)
    supply = np.append(limit - matrix @ base, 0.0)
    arcs = _loosened(arcs, supply, items, periods)
    lots = _lots(rows, gated, matrix, need, time, machines.link * periods + need % periods, periods)
    first = firsts(machines.link)
    item, machine = (need // periods)[first], machines.machine[first]
    lots = _roomier(lots, arcs, supply, (items + machine[:, None]) * periods + np.arange(periods))

    choosing = np.unique(machines.forms.indices)
    known = gated.rows | machines.rows | rows.mark_rows(nodes.balance, nodes.capacity)
    core = Core(rows, known, rows.mark(gated.setup, choosing), rows.mark(gated.make, arcs.column))
    links, rules = _links(core, machines, choosing), _rules(core, lots, arcs, base, supply[: items * periods])
    count = int(machine.max()) + 1
    return Plant(core, periods, items, count, item, machine, lots, arcs, supply, base, links, rules)


def _node_rows(
    rows: Rows, gated: Gated, nodes: Nodes, time: Ints, count: int
) -> tuple[Matrix, Floats, Bools]:
    """Each node's row, scaled to read `outflow - inflow == limit`; and whether it may fall short of that.

    A lot that shares no capacity gets a machine of its own.
    """
    row = np.full(count, -1)
    row[: nodes.balance.size], row[time] = nodes.balance.ravel(), nodes.capacity
    there, alone = np.flatnonzero(row >= 0), nodes.capacity < 0
    matrix = entries(1.0, there, row[there], (count, rows.program.rows)) @ rows.matrix
    matrix += entries(1.0, time[alone], gated.make[alone], matrix.shape)
    limit, slack = np.where(row >= 0, rows.limit[row], 0.0), (row < 0) | ~rows.equation[row]
    limit[time[alone]] = gated.most[alone]

    joins = matrix[:, np.append(gated.make, np.flatnonzero(nodes.carriers))].tocsc()
    pairs = joins.indptr[:-1]
    one, two, ratio = (
        joins.indices[pairs],
        joins.indices[pairs + 1],
        -joins.data[pairs] / joins.data[pairs + 1],
    )
    factor = multipliers(count, one, two, ratio)
    error = np.abs(factor[one] * ratio / factor[two] - 1).max()
    require(error <= GAIN, "its unit times are not each an item's work over a machine's speed", near=False)
    # Lots leave the machines, and one unit of work is about one unit of a lot.
    work = factor[time] * np.asarray(matrix[time, gated.make]).ravel()
    part = components(count, one, two)
    unit = np.bincount(part[time], work, count) / np.maximum(np.bincount(part[time], minlength=count), 1)
    factor /= np.where(unit == 0, 1.0, unit)[part]
    require((factor[time][slack[time]] > 0).all(), "its lots do not all use up capacity")
    return scaled(sparse.csr_array(matrix), factor), limit * factor, slack


def _arcs(rows: Rows, gated: Gated, matrix: Matrix, slack: Bools) -> tuple[Arcs, Floats]:
    """Also the columns when nothing flows. An arc that earns money is turned round, and begins full."""
    program, root, by_column = rows.program, matrix.shape[0], matrix.tocsc()
    column, node, value = owners(by_column.T), by_column.indices, by_column.data
    (tail, head), (leaving, entering) = np.full((2, program.columns), root), np.zeros((2, program.columns))
    tail[column[value > 0]], leaving[column[value > 0]] = node[value > 0], value[value > 0]
    head[column[value < 0]], entering[column[value < 0]] = node[value < 0], -value[value < 0]
    work, count = np.maximum(leaving, entering), np.diff(by_column.indptr)
    is_arc = (count == 1) | ((count == 2) & (np.minimum(leaving, entering) >= (1 - GAIN) * work))
    is_arc &= ~program.integer & ~rows.mark(gated.make) & (program.lower < program.upper)
    at = np.flatnonzero(is_arc)
    earns = program.cost[at] < 0
    base = rows.rest.copy()
    base[at] = np.where(earns, program.upper[at], program.lower[at])
    require(np.isfinite(base).all(), "a quantity has no bound on its cheaper side", near=False)
    # A machine that must be switched on is taken to be so.
    switches = np.unique(column[slack[node] & (value < 0) & rows.binary[column]])
    base[switches] = program.upper[switches]
    base[gated.make] = base[gated.setup] = 0.0
    idle, work = np.flatnonzero(slack), np.where(earns, -work[at], work[at])
    zeros = np.zeros(len(idle))
    return Arcs(
        np.append(at, np.full(len(idle), -1)),
        np.append(work, zeros + 1),
        np.append(np.where(earns, head[at], tail[at]), idle),
        np.append(np.where(earns, tail[at], head[at]), np.full(len(idle), root)),
        np.append(program.cost[at] / work, zeros),
        np.append((program.upper - program.lower)[at] * np.abs(work), zeros + np.inf),
    ), base


def _loosened(arcs: Arcs, supply: Floats, items: int, periods: int) -> Arcs:
    """Without bounds that cannot bind: a full arc hides a node's price, by which moves are cut short."""
    by_item = supply[: items * periods].reshape(items, periods)
    total = np.maximum(np.maximum(by_item, 0).sum(axis=1), np.maximum(-by_item, 0).sum(axis=1))
    most = np.append(total, np.inf)[np.minimum(np.minimum(arcs.tail, arcs.head) // periods, items)]
    return arcs._replace(room=np.where(arcs.room >= most * (1 - 1e-12), np.inf, arcs.room))


def _lots(rows: Rows, gated: Gated, matrix: Matrix, need: Ints, time: Ints, at: Ints, periods: int) -> Lots:
    program, size = rows.program, (int(at.max()) // periods + 1) * periods

    def spread(values: Floats, missing: float = 0.0) -> Floats:
        full = np.full(size, missing)
        full[at] = values
        return full

    def entry(nodes: Ints, columns: Ints) -> Floats:
        return np.asarray(matrix[nodes, columns]).ravel()

    make, setup = np.full((2, size), -1)
    make[at], setup[at] = gated.make, gated.setup
    work, fixed = entry(time, gated.make), program.lower[gated.make] == program.upper[gated.make]
    opened = (program.lower[gated.setup] > 0) | (program.lower[gated.make] > 0)
    locked = (
        opened | (program.upper[gated.setup] < 1) | (gated.least > gated.most) | (fixed & (gated.most == 0))
    )
    return Lots(
        make,
        setup,
        spread(work, 1.0),
        spread(gated.least * work),
        spread(np.maximum(gated.most - gated.least, 0) * work),
        spread(program.cost[gated.make] / work),
        spread(program.cost[gated.setup] + program.cost[gated.make] * gated.least),
        spread(entry(time, gated.setup) + gated.least * work),
        spread(gated.least * work - entry(need, gated.setup)),
        spread(locked.astype(float), 1.0) > 0,
        spread(opened.astype(float)) > 0,
    )


def _roomier(lots: Lots, arcs: Arcs, supply: Floats, time: Ints) -> Lots:
    """As `_loosened`, for a lot that its machine holds down anyway."""
    time = time.ravel()
    most = supply[time] + np.bincount(arcs.head, arcs.room, len(supply))[time]
    implied = (lots.room >= (most - lots.setup_time) * (1 - 1e-12)) & (lots.setup_time >= 0)
    return lots._replace(room=np.where(implied, np.maximum(most, 0.0), lots.room))


def _links(core: Core, machines: Machines, columns: Ints) -> Links:
    ones = np.ones(len(columns))
    bounded = core.rows.mark(columns)
    rules = core.rules(core.mapping(columns), ones, ones, bounded, bounded)
    return Links(columns, machines.forms[:, columns], core.rows.program.cost[columns], rules)


def _rules(core: Core, lots: Lots, arcs: Arcs, base: Floats, needs: Floats) -> Rules:
    setups = core.mapping(lots.setup) + core.mapping(lots.make, lots.least / lots.work)
    flows = core.mapping(np.append(lots.make, arcs.column), 1 / np.append(lots.work, arcs.work))
    usable = ~lots.locked | lots.opened
    most = np.concatenate([usable, lots.room * usable, arcs.room]).astype(float)
    usual = np.append(np.ones(len(usable)), np.full(flows.shape[1], np.abs(needs).mean() or 1.0))
    return core.rules(sparse.hstack([setups, flows], "csr"), most, usual, base=base)
