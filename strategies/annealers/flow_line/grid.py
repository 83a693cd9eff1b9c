"""Find a flow line's lots, stocks and finishing times, and where each stands in the line and in time."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ....dsl.compiled.arrays import Ints
from ...mip.sparse import firsts
from ..graphs import components, depths
from ..rows import Rows, require

NO_GRID = "its lots do not form a full table of periods, slots, items and machines"


@dataclass(frozen=True, eq=False)
class Grid:
    make: Ints  # [period, slot, item, machine]: columns.
    finish: Ints  # [period, slot, machine]
    stock: Ints  # [period, item, machine], or -1.
    balance: Ints  # [period, item, machine]: rows.
    after_slot: Ints  # [period, slot, machine]: `finish >= finish of the slot before + setup + work`.
    after_machine: Ints  # `finish >= finish on the machine before + work`, or -1.


def find_grid(rows: Rows) -> Grid:
    program = rows.program
    balances = rows.equation & (rows.count(rows.binary) == 0) & (rows.size > 0)
    flows = rows.uses(balances) > 0
    clocks = ~flows & ~program.integer
    timing = ~rows.equation & (rows.count(clocks, -1) == 1) & (rows.count(clocks, 1) <= 1)
    timing &= (rows.count(flows, 1) > 0) & (rows.count(flows, -1) == 0) & (rows.limit <= 0)
    require(timing.any(), "no row times a slot's lot", near=False)

    at = rows.entries(balances)
    part = components(program.columns + program.rows, rows.column[at], program.columns + rows.row[at])
    item = np.full(program.columns, -1)
    item[flows] = np.unique(part[: program.columns][flows], return_inverse=True)[1]
    items = int(item.max()) + 1
    head, tail = rows.one(clocks, -1)[0], rows.one(clocks, 1)[0]
    timing &= rows.count(flows) == items
    timing &= np.bincount(head[timing], minlength=program.columns)[head] <= 2
    listed = np.flatnonzero(timing)
    finish, cell = np.unique(head[listed], return_inverse=True)
    at = rows.entries(timing, flows)
    lots = np.full((len(finish), items), -1)
    lots[np.searchsorted(finish, head[rows.row[at]]), item[rows.column[at]]] = rows.column[at]
    require(lots.size and lots.min() >= 0 and len(np.unique(lots)) == lots.size, NO_GRID)

    # The slots of one machine and period share their balances; the next machine shares only one.
    at = rows.entries(balances, rows.mark(lots))
    total = np.bincount(rows.column[at], rows.row[at] + 1.0, program.columns).astype(np.int64)[lots]
    count = rows.uses(balances)[lots[:, 0]]
    highest = np.zeros(program.columns, dtype=np.int64)
    np.maximum.at(highest, rows.column[at], rows.row[at])
    kind = highest[lots[:, 0]] * (2 * program.rows + 1) + total[:, 0]
    follows = np.isin(tail[listed], finish)
    before, after = np.searchsorted(finish, tail[listed[follows]]), cell[follows]
    along = kind[before] == kind[after]
    slot, machine = (depths(len(finish), before[which], after[which]) for which in (along, ~along))
    require(min(slot.min(), machine.min()) >= 0 and (count == 1 + (machine > 0)).all(), NO_GRID)
    run = components(len(finish), before, after)
    cells = np.full((run.max() + 1, slot.max() + 1, machine.max() + 1), -1)
    cells[run, slot, machine] = np.arange(len(finish))
    require(cells.size == len(finish) and cells.min() >= 0, NO_GRID)

    balance = total[cells[:, 0]].transpose(0, 2, 1).copy()
    for later in range(1, balance.shape[2]):
        balance[:, :, later] -= balance[:, :, later - 1]
    balance -= 1
    require(balance.min() >= 0 and len(np.unique(balance)) == balance.size == balances.sum(), NO_GRID)
    require(balances[np.minimum(balance, program.rows - 1)].all(), NO_GRID)
    make = lots[cells].transpose(0, 1, 3, 2)
    order, stock = _stocks(rows, balance, make)
    timed = np.full((2, len(finish)), -1)
    across = np.zeros(len(listed), dtype=np.int64)
    across[follows] = ~along
    timed[across, cell] = listed
    require(timed[0].min() >= 0, NO_GRID)
    cells = cells[order]
    return Grid(make[order], finish[cells], stock[order], balance[order], timed[0][cells], timed[1][cells])


def _stocks(rows: Rows, balance: Ints, make: Ints) -> tuple[Ints, Ints]:
    """The periods in order, and each balance's stock: what leaves it, if that can go on to the next."""
    program, periods = rows.program, len(balance)
    place, sign = np.full(program.rows, -1), np.zeros(program.rows)
    place[balance.ravel()], sign[balance] = np.arange(balance.size), np.sign(rows.at(balance, make[:, 0]))
    at = rows.entries(place >= 0, ~rows.mark(make))
    leaves = rows.value[at] * sign[rows.row[at]] < 0
    enters = np.full(program.columns, -1)
    enters[rows.column[at[~leaves]]] = place[rows.row[at[~leaves]]]
    source, column = place[rows.row[at[leaves]]], rows.column[at[leaves]]
    target, width = enters[column], balance[0].size
    # With backlog, columns run both ways. Stock is the cheaper.
    steps = np.flatnonzero((target >= 0) & (source % width == 0))
    one, two = source[steps] // width, target[steps] // width
    pairs = np.unique(np.append(one * periods + two, two * periods + one))
    ends = np.flatnonzero(np.bincount(pairs // periods, minlength=periods) <= 1)
    require(len(ends), "its stock runs in a circle")
    period = depths(periods, np.append(one, two), np.append(two, one), ends[:1])
    onward, costs = period[two] > period[one], program.cost[column[steps]]
    if costs[onward].min(initial=np.inf) > costs[~onward].min(initial=np.inf):
        period = periods - 1 - period
    require(np.array_equal(np.sort(period), np.arange(periods)), "its periods do not follow one another")
    step = np.where(target >= 0, period[target // width], periods) - period[source // width]
    fitting = np.flatnonzero((step == 1) & ((target < 0) | (target % width == source % width)))
    fitting = fitting[firsts(source[fitting], program.cost[column[fitting]])]
    stock = np.full(balance.size, -1)
    stock[source[fitting]] = column[fitting]
    return np.argsort(period), stock.reshape(balance.shape)
