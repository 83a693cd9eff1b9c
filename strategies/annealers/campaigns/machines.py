"""Find the runs that fill a furnace's days on each machine, their cavities, and the stocks that they feed."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ....dsl.compiled.arrays import Bools, Floats, Ints
from ...mip.sparse import firsts
from ..chains import find_chains, joins
from ..graphs import components, multipliers
from ..rows import Rows, require
from .states import States


@dataclass(frozen=True, eq=False)
class Runs:
    """One entry for each column of days."""

    days: Ints
    cavities: Ints  # The days themselves, where nothing else is counted.
    slot: Ints  # Its row, `sum(days) == melt`.
    melt: Ints
    fewest: Ints
    most: Ints
    draw: Floats
    rows: Bools


@dataclass(frozen=True, eq=False)
class Balances:
    balance: Ints  # [product, month]: rows,
    factor: Floats  # which times this have what comes in as positive.
    stock: Ints  # [product, month]: columns, or -1.
    short: Ints
    late: Bools  # [product]: its shortage is carried on.


def find_runs(rows: Rows, states: States) -> Runs:
    program = rows.program
    melts, master = (
        rows.mark(states.melt),
        rows.mark(states.change, states.ends_in, states.melt, states.running),
    )
    melt, per_day = rows.one(melts)
    fed = (rows.count(melts) == 1) & (rows.count(master) == 1) & (rows.limit == 0) & ~states.rows
    fed &= (
        np.where(per_day < 0, rows.count(~master, 1), rows.count(~master, -1) * rows.equation)
        == rows.size - 1
    )
    slots = fed & rows.unit() & (rows.count(program.integer) == rows.size)
    slots &= rows.equation | ~np.isin(melt, melt[slots & rows.equation])
    at = rows.entries(slots, ~master)
    days, slot = rows.column[at], rows.row[at]
    require(len(days) and len(np.unique(days)) == len(days), "no machine shares out a resource's days")

    is_run, melting = rows.mark(days), np.flatnonzero(fed & ~slots & ~rows.equation)
    melting = melting[firsts(melt[melting], -rows.size[melting])]
    at = rows.entries(rows.mark_rows(melting), ~master)
    draw = np.zeros(program.columns)
    draw[rows.column[at]] = -rows.value[at] / per_day[rows.row[at]]
    stocked = rows.uses(rows.equation & (rows.count(~program.integer) > 0)) > 0
    (run, on_run), (other, on_other) = rows.one(is_run), rows.one(~is_run & ~master & (stocked | (draw > 0)))
    pairs = (rows.size == 2) & (rows.limit == 0) & (on_run * on_other < 0)
    barred = pairs & (program.upper[other] == 0)  # Its upper limit has become a bound.
    caps = np.flatnonzero(pairs & (rows.equation | (on_other > 0) | barred))
    partner = np.arange(program.columns)
    partner[run[caps]] = other[caps]
    pairs &= partner[run] == other
    fewest, most = np.where(partner == np.arange(program.columns), 1.0, [[0.0], [np.inf]])
    above, below = (np.flatnonzero(pairs & (rows.equation | side)) for side in (on_other > 0, on_other < 0))
    np.minimum.at(most, run[above], -on_run[above] / on_other[above])
    np.maximum.at(fewest, run[below], -on_run[below] / on_other[below])
    most[run[barred]] = 0.0
    whole = np.ceil(fewest[days] - 1e-9).astype(np.int64), np.floor(most[days] + 1e-9).astype(np.int64)
    known = slots | pairs | rows.mark_rows(melting)
    return Runs(days, partner[days], slot, melt[slot], *whole, draw[partner[days]], known)


def find_balances(rows: Rows, states: States, runs: Runs, month: Ints) -> Balances:
    """`month` is each run's."""
    program, months = rows.program, states.days.shape[1]
    makes = rows.mark(runs.cavities)
    plain = ~program.integer & ~makes
    balances = rows.equation & (rows.count(plain) > 0) & ~runs.rows
    _, one, two, ratio = joins(rows, balances, plain)
    part = components(program.rows, one, two)
    balances &= np.isin(part, part[balances & (rows.count(makes) > 0)])
    require(balances.any() and rows.uses(balances)[runs.cavities].max() == 1, "its runs feed no stock")
    balance = find_chains(rows, balances, plain)
    require(balance.shape[1] == months, "its stocks and its campaigns have different periods")

    when = np.zeros(program.columns, dtype=np.int64)
    when[runs.cavities] = month
    made, output = rows.one(makes)
    made, output = made[balance], output[balance]
    backwards = ((made >= 0) & (when[made] != np.arange(months))).any(axis=1, keepdims=True)
    balance, output = (np.where(backwards, each[:, ::-1], each) for each in (balance, output))
    factor = multipliers(program.rows, one, two, ratio)[balance]
    factor *= np.sign((factor * output).sum(axis=1, keepdims=True))

    place, scale = np.full(program.rows, -1), np.zeros(program.rows)
    place[balance.ravel()], scale[balance] = np.arange(balance.size), factor
    at = rows.entries(balances, plain & (program.lower < program.upper))
    column, cell = rows.column[at], place[rows.row[at]]
    first = np.full(program.columns, balance.size)
    np.minimum.at(first, column, cell)
    carried = rows.uses(balances)[column] == 2
    # Sales that earn money stand for a shortage: that of what is not sold.
    sales = (program.cost[column] < 0) & (program.upper[column] < np.inf) & ~carried
    adds = (rows.value[at] * scale[rows.row[at]] > 0) != sales
    stock, short = np.full((2, balance.size), -1)
    for found, fits in ((stock, ~adds & (carried | (cell % months == months - 1))), (short, adds)):
        own = np.flatnonzero(fits & (first[column] == cell))
        own = own[firsts(cell[own], ~carried[own], np.abs(program.cost[column[own]]))]
        found[cell[own]] = column[own]
    stock, short = stock.reshape(balance.shape), short.reshape(balance.shape)
    unit = np.abs(rows.at(balance[:, :1], stock[:, :1]) * factor[:, :1])
    late = (short >= 0).all(axis=1) & (rows.uses(balances)[short[:, 0]] == 2)
    return Balances(balance, factor / np.where(unit > 0, unit, 1.0), stock, short, late)
