"""The cheapest lot sizes for a given sequence, by a small dual simplex that finds its rows as it needs them.

There is a variable for each lot and machine, the item's output up to and including that lot, and one for each
period's overtime. An item's last lot completes its output, so it needs none. A row either keeps two outputs
in order, makes one critical path fit its period, or is a side rule. The cost only rises from pivot to pivot,
so a poor sequence is given up after a few.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ....dsl.compiled.arrays import Floats, Ints
from ...compiled.kernels import inner_kernel, lean_kernel
from .line import Line, any_int
from .side import TERMS, Side, enter, fixed_excess, forget, most_broken

NEXT_PERIOD = -1  # A sequence lists the items changed to, with this mark between periods.

# The columns of `Table.lots`. OWN and EARLIER are where its output and that of the item's lot before it stand
# in `Table.values`. UNTIL is the period of the item's next lot.
ITEM, BEFORE, PERIOD, UNTIL, OWN, EARLIER = range(6)

PATH_WEIGHT = 0.18  # How a path's violation counts against another row's, in choosing the next row.
TINY = 1e-9


class Ends(NamedTuple):
    """What holds at both ends of a stretch of periods."""

    opening: Floats  # Item, machine: the output before it.
    closing: Floats  # The output after it.
    last_item: int  # Negative at the end of the horizon, where any will do.
    tolerance: float  # In units of time.


class Table(NamedTuple):
    """Working space."""

    lots: Ints
    opens: Ints  # Each period's first lot, and then the number of lots.
    latest: Ints
    values: Floats  # Overtimes, the outputs that are free, and those that are fixed.
    duals: Floats
    row: Floats
    inverse: Floats  # Of the active rows, a variable at a time.
    finish: Floats


def make_table(line: Line, periods: int) -> Table:
    (items, machines), lots = line.unit_time.shape, line.slots * periods
    size = periods + (lots + 2 * items) * machines + 1
    whole = [np.zeros(shape, dtype=np.int64) for shape in ((lots, 6), periods + 1, items)]
    real = [np.zeros(shape) for shape in (size, size, size, size * size, (lots, machines))]
    return Table._make([*whole, *real])


@lean_kernel
def list_lots(line: Line, ends: Ends, sequence: Ints, length: int, table: Table) -> float:
    """Lay a sequence out as lots. Gives its setup cost, or infinity if it cannot meet the demand."""
    items, periods, machines = line.unit_cost.shape
    lots, latest = table.lots, table.latest
    count, at, state, cost = 0, 0, line.first_item, 0.0
    for period in range(periods):
        table.opens[period] = count
        end = at
        while end < length and sequence[end] != NEXT_PERIOD:
            end += 1
        if end - at > line.slots:
            return np.inf
        # The item carried over gets a lot too, for nothing, if a slot is left.
        for position in range(at - (end - at < line.slots), end):
            item = state if position < at else sequence[position]
            lots[count, ITEM], lots[count, BEFORE], lots[count, PERIOD] = item, state, period
            cost += line.setup_cost[state, item]
            state = item
            count += 1
        at = end + 1
    table.opens[periods] = count
    if ends.last_item >= 0 and state != ends.last_item:
        return np.inf
    for item in range(items):
        latest[item] = periods
    for lot in range(count - 1, -1, -1):
        lots[lot, UNTIL] = latest[lots[lot, ITEM]]
        latest[lots[lot, ITEM]] = lots[lot, PERIOD]
    for item in range(items):
        for machine in range(machines):
            needed = ends.closing[item, machine] if latest[item] == periods else line.due[item, latest[item]]
            if (needed - ends.opening[item, machine]) * line.unit_time[item, machine] > ends.tolerance:
                return np.inf
    return cost


@lean_kernel
def size_lots(line: Line, ends: Ends, side: Side, table: Table, penalty: float, cutoff: float) -> float:
    """The least cost of making and holding the listed lots, with overtime at `penalty` for a unit of time.

    A result above `cutoff` is only a lower bound. A side rule's excess counts as overtime, and an infinite
    penalty forbids both.
    """
    values, duals, row, inverse = table.values, table.duals, table.row, table.inverse
    free, cost = _start(line, ends, table, penalty)
    cost += _list_rules(line, side, table, free)
    excess = fixed_excess(side)
    if excess > 1e3 * ends.tolerance:
        cost += penalty * excess
    for _ in range(50 * free):
        if cost > cutoff or cost == np.inf:
            return cost
        violation = _worst_row(line, ends, side, table, free)
        if violation <= 0:
            return cost
        leaving, ratio = -1, np.inf
        for k in range(free):
            if row[k] > TINY and duals[k] < ratio * row[k]:
                leaving, ratio = k, duals[k] / row[k]
        if leaving < 0:
            break
        cost += ratio * violation
        for k in range(free):
            left = duals[k] - ratio * row[k]
            duals[k] = left if left > 0 else 0.0
        duals[leaving] = ratio
        pivot = 1 / row[leaving]
        for variable in range(free):
            step = inverse[variable * free + leaving] * pivot
            if abs(step) > 1e-13:
                values[variable] += step * violation
                own = inverse[variable * free :]
                for k in range(free):
                    own[k] -= step * row[k]
                own[leaving] = step
    return np.inf


@inner_kernel
def _start(line: Line, ends: Ends, table: Table, penalty: float) -> tuple[int, float]:
    """Number the variables and put each at its cheaper bound. Gives how many are free, and the cost."""
    items, periods, machines = line.unit_cost.shape
    lots, values, inverse = table.lots, table.values, table.inverse
    free = periods
    for lot in range(table.opens[periods]):
        free += machines * (lots[lot, UNTIL] < periods)
    for k in range(free * free):
        inverse[k] = 0.0
    for period in range(periods):
        values[period], table.duals[period], inverse[period * free + period] = 0.0, penalty, 1.0
    values[free] = 0.0
    for item in range(items):
        opening = table.latest[item] = free + 1 + 2 * item * machines
        for machine in range(machines):
            values[opening + machine] = ends.opening[item, machine]
            values[opening + machines + machine] = ends.closing[item, machine]
    numbered, cost = periods, 0.0
    for lot in range(table.opens[periods]):
        item, period, until = lots[lot, ITEM], lots[lot, PERIOD], lots[lot, UNTIL]
        own = numbered if until < periods else free + 1 + (2 * item + 1) * machines
        numbered += machines * (until < periods)
        earlier = lots[lot, EARLIER] = table.latest[item]
        lots[lot, OWN] = table.latest[item] = own
        for machine in range(machines):
            price, k = line.unit_cost[item, period, machine], own + machine
            if until < periods:
                dearer, pace = price - line.unit_cost[item, until, machine], line.unit_time[item, machine]
                values[k] = ends.closing[item, machine] if dearer < 0 else line.due[item, until]
                inverse[k * free + k] = (-1 if dearer < 0 else 1) / pace
                # Prices often tie, and ties would let the simplex cycle.
                table.duals[k] = (
                    abs(dearer) + TINY * (abs(price) + TINY) * (1 + k * 618 % 1009 / 1009)
                ) / pace
            cost += price * (values[k] - values[earlier + machine])
    return free, cost


@inner_kernel
def _list_rules(line: Line, side: Side, table: Table, free: int) -> float:
    """Write the side rules in terms of the listed lots. Gives the surcharges on their changeovers."""
    items, periods, machines = line.unit_cost.shape
    lots, latest, slots, cost, none = table.lots, table.latest, line.slots, 0.0, any_int(-1)
    ruled, width = len(side.limit) > 0, (len(side.starts) - 1) // periods
    forget(side)
    for item in range(items):
        latest[item] = free + 1 + 2 * item * machines
    for period in range(periods):
        first, last = table.opens[period], table.opens[period + 1] - 1
        for slot in range(slots):
            lot = min(first + slot, last)
            item = lots[lot, ITEM]
            before = lots[lot, BEFORE] if first + slot <= last else item
            cost += side.surcharge[period, slot, before, item]
            cost += line.setup_cost[item, item] if first + slot > last else 0.0
            if ruled:
                enter(side, period * width + (slot * items + before) * items + item, none, none, period)
                own = latest[item] = lots[lot, OWN]
                at = period * width + slots * items * items + (slot * items + item) * machines
                for machine in range(machines if first + slot <= last else 0):
                    enter(side, at + machine, own + machine, lots[lot, EARLIER] + machine, period)
        for at in range(items * machines if ruled else 0):
            value = (period + 1) * width - items * machines + at
            enter(side, value, latest[at // machines] + at % machines, none, period)
    return cost


@inner_kernel
def _worst_row(line: Line, ends: Ends, side: Side, table: Table, free: int) -> float:
    """Put a violated row into `table.row`, in terms of the active ones. Gives its violation, or 0 if none."""
    periods, machines = line.capacity.shape
    lots, values, finish, row = table.lots, table.values, table.finish, table.row
    low = high = late_period = late_machine = any_int(-1)  # `values[low]` must rise, or `values[high]` fall.
    worst, scale, overrun = ends.tolerance, 1.0, ends.tolerance
    for period in range(periods):
        if -values[period] > worst:
            worst, low, high, scale = -values[period], period, free, 1.0
        first, last = table.opens[period], table.opens[period + 1] - 1
        for lot in range(first, last + 1):
            item, own, earlier, until = lots[lot, ITEM], lots[lot, OWN], lots[lot, EARLIER], lots[lot, UNTIL]
            clock = 0.0
            for machine in range(machines):
                k, pace = own + machine, line.unit_time[item, machine]
                work = pace * (values[k] - values[earlier + machine])
                if -work > worst:
                    worst, low, high, scale = -work, k, earlier + machine, pace
                feeds_next = machine < machines - 1 and until > period
                short = pace * ((values[k + 1] if feeds_next else line.due[item, until]) - values[k])
                if short > worst:
                    worst, low, high, scale = short, k, k + 1 if feeds_next else free, pace
                ready = line.setup_time[lots[lot, BEFORE], item, machine]
                ready += finish[lot - 1, machine] if lot > first else 0.0
                clock = finish[lot, machine] = (clock if clock > ready else ready) + work
        for machine in range(machines):
            late = finish[last, machine] - line.capacity[period, machine] - values[period]
            if late > overrun:
                overrun, late_period, late_machine = late, period, machine
    for k in range(free):
        row[k] = 0.0
    rule = most_broken(side, values) if len(side.limit) else -1
    if rule >= 0 and side.excess[rule] > max(worst, PATH_WEIGHT * overrun, 10 * ends.tolerance):
        _add(table.inverse, row, free, side.period[rule], free, 1.0)
        for term in range(side.counts[TERMS]):
            if side.term_rule[term] == rule:
                _add(table.inverse, row, free, free, side.term_value[term], side.term_factor[term])
        return float(side.excess[rule])
    if low >= 0 and (late_period < 0 or worst > PATH_WEIGHT * overrun):
        _add(table.inverse, row, free, low, high, scale)
        return worst
    if late_period < 0:
        return 0.0
    _add(table.inverse, row, free, late_period, free, 1.0)
    lot, machine, first = table.opens[late_period + 1] - 1, late_machine, table.opens[late_period]
    while lot >= first:
        item = lots[lot, ITEM]
        pace = line.unit_time[item, machine]
        _add(table.inverse, row, free, lots[lot, EARLIER] + machine, lots[lot, OWN] + machine, pace)
        ready = line.setup_time[lots[lot, BEFORE], item, machine]
        ready += finish[lot - 1, machine] if lot > first else 0.0
        if machine > 0 and finish[lot, machine - 1] > ready:
            machine -= 1
        else:
            lot -= 1
    return overrun


@inner_kernel
def _add(inverse: Floats, row: Floats, free: int, plus: int, minus: int, factor: float) -> None:
    """Add `factor` times the difference of two values to the row. A fixed value adds nothing."""
    for variable in (plus, minus):
        if variable < free:
            own = inverse[variable * free :]
            for k in range(free):
                row[k] += factor * own[k]
        factor = -factor
