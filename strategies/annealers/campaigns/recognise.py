"""Read a `Plant` from the rows: resources in one state at a time, whose machines fill their days."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ....dsl.compiled.arrays import Bools, Floats, Ints
from ...mip.sparse import firsts
from ..core import Core, Rules, taken
from ..graphs import components, numbered, ranks
from ..rows import Rows, require
from .machines import Balances, Runs, find_balances, find_runs
from .plant import AT_FIRST, LATE, LOST, Cells, Furnaces, Plant, RunColumns, Stocks
from .states import States, find_states

UNMET = 30.0  # What demand that must be met costs when it is not, as a multiple of holding it throughout.


def find_plant(rows: Rows) -> Plant:
    program, states = rows.program, find_states(rows)
    runs = find_runs(rows, states)
    furnace, month, local = _places(rows, states.melt)[:, runs.melt]
    balances = find_balances(rows, states, runs, month)
    at = rows.entries(rows.mark_rows(balances.balance), rows.mark(runs.cavities))
    product, output = np.full(program.columns, -1), np.zeros(program.columns)
    item, when = _places(rows, balances.balance, program.rows)[:, rows.row[at]]
    product[rows.column[at]], output[rows.column[at]] = item, rows.value[at] * balances.factor[item, when]
    product, output = product[runs.cavities], output[runs.cavities]
    require(output.min() >= 0, "a run uses up stock")

    states, colour = _shared_colours(states, furnace, local, product)
    slot = numbered(month, runs.slot)
    first = firsts(slot)
    slot_melt = np.ravel_multi_index(
        (furnace[first], colour[first], month[first]), states.melt.transpose(0, 2, 1).shape
    )
    cells, columns, product_colour, day_rows = _cells(rows, runs, slot, product, output, colour)
    stocks, stock_columns, units, shortage, base = _stocks(rows, balances, len(product_colour))
    furnaces, furnace_columns = _furnaces(rows, states, cells, slot_melt)
    base[rows.mark(furnace_columns, runs.days, runs.cavities)] = 0.0

    known = states.rows | runs.rows | day_rows | rows.mark_rows(balances.balance)
    counted = rows.mark(runs.days, runs.cavities)
    decided = rows.mark(furnace_columns) | (counted & program.integer)
    core = Core(rows, known, decided, rows.mark(stock_columns) | (counted & ~program.integer))
    none = Rules(None, np.zeros(0))
    parts = slot_melt, cells, columns, product_colour, shortage, stocks, stock_columns, units, base
    plant = Plant(
        core, furnaces, furnace_columns, _furnace_rules(core, furnaces, furnace_columns), *parts, none
    )
    return replace(plant, run_rules=_run_rules(plant))


def _places(rows: Rows, table: Ints, size: int | None = None) -> Ints:
    """For each column or row in the table, its indices there."""
    places = np.zeros((table.ndim, size or rows.program.columns), dtype=np.int64)
    places[:, table[table >= 0]] = np.nonzero(table >= 0)
    return places


def _shared_colours(states: States, furnace: Ints, local: Ints, product: Ints) -> tuple[States, Ints]:
    """Two furnaces' colours are the same if they make the same products. Also gives each run's colour."""
    count, _, width = states.melt.shape
    made = product >= 0
    part = components(
        count * width + product.max() + 1, (furnace * width + local)[made], count * width + product[made]
    )
    useful = np.isin(part[: count * width], part[count * width :]).reshape(count, width)
    colour: Ints = np.zeros((count, width), dtype=np.int64)
    colour[useful] = numbered(part[: count * width][useful.ravel()])
    colours = max(width, int(colour.max()) + 1)
    for own, has in zip(colour, useful, strict=True):
        require(
            len(set(own[has])) == has.sum(), "a product is made in two states of one resource", near=False
        )
        own[~has] = np.setdiff1d(np.arange(colours), own[has])[: (~has).sum()]
    source = np.full((count, colours), width)
    source[np.arange(count)[:, None], colour] = np.arange(width)

    def renumbered(table: NDArray[Any], missing: int) -> Ints:
        for axis in range(2, table.ndim):
            padded = np.pad(
                table, [(0, int(each == axis)) for each in range(table.ndim)], constant_values=missing
            )
            table = np.take_along_axis(
                padded, np.expand_dims(source, [1, *(set(range(2, table.ndim)) - {axis})]), axis
            )
        return np.asarray(table)

    return replace(
        states,
        first_colour=colour[np.arange(count), states.first_colour],
        change=renumbered(states.change, -1),
        ends_in=renumbered(states.ends_in, -1),
        melt=renumbered(states.melt, -1),
        change_days=renumbered(states.change_days, 0).astype(float),
    ), colour[furnace, local]


def _cells(
    rows: Rows, runs: Runs, slot: Ints, product: Ints, output: Floats, colour: Ints
) -> tuple[Cells, RunColumns, Ints, Bools]:
    """Also each product's colour, and the rows that give a machine one run a day.

    A run that feeds no stock, and a machine's idle time where it may have any, count as further products.
    """
    program, slots, first = rows.program, int(slot.max()) + 1, firsts(slot)
    daily = rows.binary[runs.days]
    day_rows = (
        ~rows.equation
        & rows.unit()
        & (rows.limit == 1)
        & (rows.count(rows.mark(runs.days[daily]), 1) == rows.size)
    )
    at = rows.entries(day_rows)
    at = at[firsts(rows.column[at], -rows.size[rows.row[at]])]
    day_row = np.full(program.columns, -1)
    day_row[rows.column[at]] = rows.row[at]
    day_row = day_row[runs.days]
    machine = components(slots + program.rows, slot[day_row >= 0], slots + day_row[day_row >= 0])
    day = np.zeros(program.rows, dtype=np.int64)
    used = np.unique(day_row[day_row >= 0])
    day[used] = ranks(machine[slots + used], used)

    kind = numbered(slot, product, runs.fewest, runs.most, runs.draw, output)
    day = np.where(day_row >= 0, day[day_row], np.where(daily, ranks(kind, runs.days), -1))
    heads, real = firsts(kind), int(product.max()) + 1
    idle = np.flatnonzero(~rows.equation[runs.slot[first]])
    nameless = heads[product[heads] < 0]
    where = np.append(slot[nameless], idle)
    spare = real + numbered(colour[first][where], ranks(where))
    own = product[heads].copy()
    own[kind[nameless]] = spare[: len(nameless)]
    require(
        len(set(zip(own, slot[heads], strict=True))) == len(own),
        "a machine has two ways to make a product",
        near=False,
    )
    product, products = own[kind], int(spare.max(initial=real - 1)) + 1
    product_colour = np.zeros(products, dtype=np.int64)
    product_colour[product], product_colour[spare] = colour, colour[first][where]

    def table(values: Floats | Ints | Bools) -> Floats:
        full = np.zeros((products, slots), dtype=values.dtype)
        full[product[heads], slot[heads]] = values[heads]
        return np.asarray(full)

    distinct = runs.cavities != runs.days
    most = np.where(distinct & (program.upper[runs.cavities] == 0), 0, runs.most)
    allowed = table(np.bincount(kind, program.upper[runs.days] > 0)[kind] * (runs.fewest <= most)) > 0
    allowed[spare[len(nameless) :], idle] = True
    costs = table(program.cost[runs.days]), table(program.cost[runs.cavities] * distinct)
    cells = Cells(
        allowed,
        table(runs.fewest).astype(np.int64),
        table(most).astype(np.int64),
        table(runs.draw),
        table(output),
        *costs,
    )
    # Of columns that are alike in all that matters here, one will do.
    kept = firsts(numbered(product, slot, day), runs.days)
    cavities = np.where(distinct, runs.cavities, -1)
    columns = RunColumns(
        runs.days[kept], cavities[kept], product[kept], slot[kept], day[kept], numbered(machine[:slots])
    )
    return cells, columns, product_colour, rows.mark_rows(used)


def _stocks(rows: Rows, balances: Balances, products: int) -> tuple[Stocks, Ints, Floats, Ints, Floats]:
    program, balance = rows.program, balances.balance
    lost = ~balances.late & (balances.short >= 0).all(axis=1)
    short = np.where((lost | balances.late)[:, None] | (np.arange(balance.shape[1]) == 0), balances.short, -1)
    columns = np.stack([balances.stock, short])
    units = rows.at(balance, columns) * balances.factor * [[[-1.0]], [[1.0]]]
    units[units == 0] = 1.0
    base, there = rows.rest.copy(), columns >= 0
    base[columns[there]] = np.where(units > 0, program.lower[columns], program.upper[columns])[there]
    require(np.isfinite(base).all(), "a stock has no least value", near=False)
    others = rows.matrix @ np.where(program.integer, 0.0, base)
    net = ((others - rows.limit)[balance] * balances.factor).cumsum(axis=1)
    costs = taken(program.cost, columns) / units
    costs[1][~there[1]] = UNMET * balance.shape[1] * (np.abs(costs).max() or 1.0)
    shortage = np.where(balances.late, LATE, np.where(lost, LOST, AT_FIRST))

    def padded(table: Floats, missing: float = 0.0) -> Floats:
        widths = [(0, 0)] * (table.ndim - 2) + [(0, products - len(balance)), (0, 0)]
        return np.ascontiguousarray(np.pad(table, widths, constant_values=missing))

    stocks = Stocks(padded(net), padded(costs[0]), padded(costs[1]))
    kinds = np.pad(shortage, (0, products - len(balance))).astype(np.int64)
    return stocks, padded(columns * 1.0, -1).astype(np.int64), padded(units, 1.0), kinds, base


def _furnaces(rows: Rows, states: States, cells: Cells, slot_melt: Ints) -> tuple[Furnaces, Ints]:
    program, melt, (count, months, colours) = rows.program, states.melt.transpose(0, 2, 1), states.melt.shape
    parts = states.change.reshape(count, months, -1), states.ends_in, states.melt, states.running[..., None]
    columns = np.concatenate(parts, axis=2)
    cost = taken(program.cost, columns)
    cost[..., : colours**2][taken(program.upper, parts[0]) < 1] = np.inf
    # It must be able to feed all its machines, each on its lightest product.
    lightest = np.where(cells.allowed, cells.draw * cells.fewest, np.inf).min(axis=0)
    able = np.bincount(slot_melt, lightest, melt.size).reshape(melt.shape) <= 1 + 1e-10
    can_melt = np.ascontiguousarray(able & (taken(program.upper, melt) >= 1))
    opens = np.append(0, states.days.max(axis=0).cumsum())
    days, first_colour = np.ascontiguousarray(states.days), np.ascontiguousarray(states.first_colour)
    change_days, cost = np.ascontiguousarray(states.change_days), np.ascontiguousarray(cost)
    return Furnaces(opens, days, first_colour, can_melt, change_days, cost, states.pauses), columns


def _furnace_rules(core: Core, furnaces: Furnaces, columns: Ints) -> Rules:
    colours = furnaces.can_melt.shape[1]
    most, bounded = np.isfinite(furnaces.cost) * 1.0, core.rows.mark(columns)
    most[..., -1 - colours : -1] = furnaces.can_melt.transpose(0, 2, 1) * furnaces.days[..., None]
    return core.rules(core.mapping(columns.ravel()), most.ravel(), np.ones(most.size), bounded, bounded)


def _run_rules(plant: Plant) -> Rules:
    """Columns for single days are taken to stand in a row as the first day's does."""
    core, cells, runs, stocks = plant.core, plant.cells, plant.run_columns, plant.stock_columns
    first, monthly = runs.day <= 0, runs.day < 0
    counts = np.full((2, *cells.allowed.shape), -1)
    counts[:, runs.product[first], runs.slot[first]] = runs.days[first], runs.cavities[first]
    mapping = core.mapping(np.append(counts, stocks), np.append(np.ones(counts.size), 1 / plant.stock_units))
    days = (
        cells.allowed
        * np.broadcast_to(plant.furnaces.days[:, None], plant.furnaces.can_melt.shape).ravel()[
            plant.slot_melt
        ]
    )
    net = plant.stocks.net
    due = np.where(
        plant.shortage[:, None] == LOST, -np.diff(net, axis=1, prepend=0.0), -net.min(axis=1, keepdims=True)
    )
    most = np.concatenate([days, days * cells.most, np.full(net.shape, np.inf), due.clip(min=0)], axis=None)
    day = float((cells.output * cells.most)[cells.allowed].mean()) if cells.allowed.any() else 0.0
    usual = np.concatenate(
        [np.ones(days.shape), np.maximum(cells.most, 1), np.full(stocks.shape, day or 1.0)], axis=None
    )
    bounded = core.rows.mark(runs.days[monthly], runs.cavities[monthly], stocks)
    return core.rules(
        mapping, most, usual, bounded, bounded, plant.base, core.rows.mark(runs.days, runs.cavities)
    )
