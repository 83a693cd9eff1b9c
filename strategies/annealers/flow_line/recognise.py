"""Read a flow line from the rows: lots timed slot by slot down the machines, and a path of changeovers."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ....dsl.compiled.arrays import Bools, Floats, Ints
from ..core import Core, Rules, taken
from ..rows import Rows, require
from .arcs import Changeovers, find_changeovers
from .grid import Grid, find_grid
from .layout import Layout
from .line import Line, packed, unit_costs


class _Figures:
    """Reads one figure from the several places that should agree on it, and remembers if any did not."""

    def __init__(self) -> None:
        self.agree = True

    def check(self, values: Floats | Ints, expected: Floats | float) -> None:
        self.agree &= bool(np.allclose(values, expected, rtol=1e-9, atol=0))

    def common(self, values: Floats, axis: int | tuple[int, ...], where: Bools | bool = True) -> Floats:
        """The largest, which keeps the line's plans feasible."""
        most = values.max(
            axis=axis, keepdims=True, where=where, initial=0.0 if where is not True else -np.inf
        )
        self.check(np.where(where, values, most), most)
        return np.asarray(most.squeeze(axis))


def find_layout(rows: Rows) -> Layout:
    grid, figures = find_grid(rows), _Figures()
    arcs = find_changeovers(rows, grid)
    program, there = rows.program, arcs.change >= 0
    lot_unit, stock_unit, net = _quantities(rows, grid, figures)
    unit_time, setup_time, capacity = _times(rows, grid, arcs, figures)
    require(unit_time.min() > 0, "a lot takes no time")

    safety = taken(program.lower, grid.stock[:, :, -1]).clip(min=0) * stock_unit[:, -1]
    due = np.maximum.accumulate(np.pad(net[:, :, -1].cumsum(axis=0) + safety, ((1, 0), (0, 0)))).T
    waiting = np.maximum(-net[0], 0) * (np.arange(net.shape[2]) < net.shape[2] - 1)
    figures.check(net[:, :, :-1], np.pad(-waiting[None, :, :-1], ((0, len(net) - 1), (0, 0), (0, 0))))
    reserve = np.clip((taken(program.lower, grid.stock) * stock_unit).min(axis=0), 0, waiting)
    opening = (waiting - reserve)[:, ::-1].cumsum(axis=1)[:, ::-1]
    holding = taken(program.cost, grid.stock) / stock_unit
    costs = taken(program.cost, arcs.change)
    setup_cost = np.where(there.any(axis=(0, 1)), costs.min(axis=(0, 1), where=there, initial=np.inf), 0.0)
    outside = ~rows.mark(arcs.change, grid.make, grid.stock, grid.finish)
    fixed = (holding * waiting).sum() - (holding[:, :, -1] * net[:, :, -1].cumsum(axis=0)).sum()
    line = Line(
        packed(due),
        packed(capacity),
        packed(unit_time / lot_unit),
        unit_costs(figures.common(program.cost[grid.make], 1) / lot_unit, holding),
        packed(setup_time),
        packed(setup_cost),
        packed(opening),
        arcs.first_item,
        grid.make.shape[1],
        float(fixed + program.value(rows.rest * outside)),
    )

    most = np.minimum(np.maximum(due[:, -1:], opening), capacity[:, None, None, :] / line.unit_time)
    most = np.broadcast_to(most, grid.make.shape)
    known = arcs.rows | rows.mark_rows(grid.balance, grid.after_slot, grid.after_machine)
    known |= rows.mark_rows(_idle_gates(rows, grid, arcs, most / lot_unit))
    core = Core(
        rows, known, rows.mark(arcs.change, arcs.barred), rows.mark(grid.make, grid.stock, grid.finish)
    )
    demand = net[:, :, -1]
    rules = _rules(core, line, grid, arcs, lot_unit, stock_unit, demand, reserve, most)
    plain = figures.agree and _says_no_more(core, grid, arcs)
    surcharge = packed(np.where(there, costs - setup_cost, 0.0))
    return Layout(
        core, line, grid, arcs.change, lot_unit, stock_unit, demand, reserve, surcharge, rules, plain
    )


def _quantities(rows: Rows, grid: Grid, figures: _Figures) -> tuple[Floats, Floats, Floats]:
    """The units of the lots and of the stocks, and each balance's demand."""
    balance, make, stock = grid.balance, grid.make, grid.stock
    made = rows.at(balance[:, None], make)
    out, kept = -rows.at(balance, stock), rows.at(balance[1:], stock[:-1])
    out = np.where(out == 0, made[:, 0], out)
    figures.check(kept, out[1:])
    terms = (made != 0).sum() * 2 - (made[..., 0] != 0).sum() + (stock >= 0).sum() + (kept != 0).sum()
    figures.check(rows.count(rows.mark(make, stock))[balance].sum(), terms)
    gain = figures.common(made / out[:, None], (0, 1))
    draw = figures.common(-rows.at(balance[:, None, :, :-1], make[..., 1:]) / out[:, None, :, :-1], (0, 1))
    require(gain.min() > 0 and draw.min(initial=1) > 0, "its machines do not feed one another")
    stock_unit = np.ones(gain.shape)
    stock_unit[:, :-1] = (gain[:, 1:] / draw)[:, ::-1].cumprod(axis=1)[:, ::-1]
    others = rows.matrix @ np.where(rows.mark(make, stock), 0.0, rows.rest)
    return gain * stock_unit, stock_unit, (rows.limit - others)[balance] / out * stock_unit


def _times(rows: Rows, grid: Grid, arcs: Changeovers, figures: _Figures) -> tuple[Floats, Floats, Floats]:
    program, finish = rows.program, grid.finish
    timed = np.stack([grid.after_slot, np.where(grid.after_machine < 0, grid.after_slot, grid.after_machine)])
    unit = -rows.at(timed, finish)
    figures.check(rows.limit[timed], 0.0)
    figures.check(rows.at(grid.after_slot[:, 1:], finish[:, :-1]), unit[0, :, 1:])
    figures.check(rows.at(grid.after_machine[..., 1:], finish[..., :-1]), unit[1, ..., 1:])
    work = rows.at(timed[:, :, :, None], grid.make) / unit[:, :, :, None]
    setups = rows.at(grid.after_slot[:, :, None, None], arcs.change[..., None]) / unit[0, :, :, None, None]
    figures.check(rows.count(rows.binary)[grid.after_machine[..., 1:]], 0.0)
    figures.check(rows.count(rows.mark(arcs.change))[grid.after_slot].sum(), (setups > 0).sum())
    setup_time = figures.common(setups, (0, 1), (arcs.change >= 0)[..., None])
    unit_time = figures.common(work, (0, 1, 2))

    # A period may also end by a row such as `finish <= capacity + overtime`, with its other columns at rest.
    last = rows.mark(finish[:, -1])
    inner = rows.mark(finish, grid.make, grid.stock, arcs.change)
    at = rows.entries(~rows.equation & (rows.count(inner) == 1) & (rows.limit > 0), last, 1)
    upper, others = program.upper.copy(), rows.matrix @ np.where(inner, 0.0, rows.rest)
    np.minimum.at(upper, rows.column[at], (rows.limit - others)[rows.row[at]] / rows.value[at])
    figures.check(
        np.maximum(
            upper[finish[:, -1:]] - upper[finish],
            0,
            where=np.isfinite(upper[finish]),
            out=np.zeros(finish.shape),
        ),
        0.0,
    )
    return unit_time, setup_time, upper[finish[:, -1]]


def _idle_gates(rows: Rows, grid: Grid, arcs: Changeovers, most: Floats) -> Ints:
    """The gates that allow all that their lots could be anyway. The others are side rules."""
    largest = np.zeros(rows.program.columns)
    largest[grid.make] = most
    allowed = np.full(rows.program.rows, np.inf)
    at = rows.entries(rows.mark_rows(arcs.gates), rows.binary)
    np.minimum.at(allowed, rows.row[at], -rows.value[at])
    return np.asarray(arcs.gates[((rows.matrix @ largest) * (1 - 1e-9) <= allowed)[arcs.gates]])


def _rules(
    core: Core,
    line: Line,
    grid: Grid,
    arcs: Changeovers,
    lot_unit: Floats,
    stock_unit: Floats,
    demand: Floats,
    reserve: Floats,
    most: Floats,
) -> Rules:
    periods, program, stock = len(demand), core.rows.program, grid.stock
    total = np.broadcast_to(np.maximum(line.due[:, -1:], line.opening), stock.shape)

    def by_period(*parts: Floats | Ints | Bools | float) -> Floats:
        wholes = arcs.change, grid.make, stock
        shaped = (np.broadcast_to(part, whole.shape) for part, whole in zip(parts, wholes, strict=True))
        return np.hstack([part.reshape(periods, -1) for part in shaped]).ravel()

    upstream, per_unit = (
        np.full(stock.shape, -1),
        np.pad(stock_unit[:, :-1], ((0, 0), (1, 0)), constant_values=1),
    )
    upstream[..., 1:] = stock[..., :-1]
    mapping = core.mapping(
        by_period(arcs.change, grid.make, stock).astype(int), by_period(1, 1 / lot_unit, 1 / stock_unit)
    )
    mapping += core.mapping(by_period(-1, -1, upstream).astype(int), by_period(1, 1, -1 / per_unit))
    base = np.zeros(program.columns + 1)
    base[stock] = reserve / stock_unit
    base[stock[..., -1]] = -demand.cumsum(axis=0) / stock_unit[:, -1]
    lot = float(line.due[:, -1].mean()) / periods or 1.0
    above = core.rows.mark(arcs.change, grid.make, stock)
    below = core.rows.mark(arcs.change, grid.make, stock[..., :-1]) & (
        program.lower > base[:-1] * (1 + 1e-12)
    )
    limits, usual = by_period(arcs.change >= 0, most, total), by_period(1, lot, lot)
    rules = core.rules(mapping, limits, usual, above, below, base[:-1], core.rows.mark(arcs.barred))
    missing = arcs.change < 0
    missing[0, 0, np.arange(missing.shape[2]) != arcs.first_item] = False
    if not missing.any():
        return rules
    barring = sparse.csr_array(by_period(missing, 0, 0)[None] * 1.0)
    return Rules(sparse.vstack([rules.matrix, barring], "csr"), np.append(rules.limit, 0.0))


def _says_no_more(core: Core, grid: Grid, arcs: Changeovers) -> bool:
    rows, program, items = core.rows, core.rows.program, grid.make.shape[2]
    gated = (rows.uses(rows.mark_rows(arcs.gates)) > 0) | (program.upper == 0)
    return bool(
        not core.foreign.any()
        and not program.cost[grid.finish].any()
        and (program.lower[grid.finish] <= 0).all()
        and (program.lower[core.sized] >= 0).all()
        and not program.integer[core.sized].any()
        and not (rows.count(rows.mark(grid.finish)) > 0)[~core.known].any()
        and gated[grid.make].all()
        and grid.stock.min() >= 0
        and (arcs.change >= 0).sum() == arcs.change.size - items * (items - 1)
        and (program.cost[core.sized] >= 0).all()
    )
