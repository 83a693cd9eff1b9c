"""Which of a model's variables are a plan's decisions, and in which period each one is taken.

Lots and integers are decisions. Stock, overtime, lost sales and the like follow from them and the data.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...dsl.compiled.arrays import Bools, Ints, Matrix
from ...dsl.compiled.index import Axis, Index
from ...dsl.compiled.problem import Block, Problem
from ...strategies.mip.sparse import entries, owners
from ..balances import StockBalance, blocks_in, stock_balances, switches_of


@dataclass(frozen=True, eq=False)
class Decisions:
    """One variable's decisions, each a row of `sums @ x`. Most are single columns.

    In a facility-location model, `serve[i, t, u]` is one lot for all the periods u that it serves.
    """

    block: Block
    index: Index
    sums: Matrix
    periods: Ints  # -1 for a decision that belongs to no period.


def lot_variables(problem: Problem) -> list[Block]:
    """What feeds a stock balance; in a model without one, what needs a setup."""
    if balances := stock_balances(problem):
        return [block for block in problem.variables.values() if any(block in each.lots for each in balances)]
    if not (problem.program.rows and problem.program.integer.any()):
        return []
    return blocks_in(problem, np.flatnonzero(switches_of(problem).of >= 0))


def integer_variables(problem: Problem) -> list[Block]:
    """Setups and other integers; but no stock, and no flag that only tells of stock, as "is late" does."""
    program = problem.program
    stocks = [block for each in stock_balances(problem) for block in (each.stock, *each.backlogs)]
    lots = lot_variables(problem)
    with_stocks, with_lots = (blocks_in(problem, _beside(problem, blocks)) for blocks in (stocks, lots))
    return [
        block
        for block in problem.variables.values()
        if program.integer[block.span].any()
        and block not in (*stocks, *lots)
        and (block in with_lots or block not in with_stocks)
    ]


def decisions(problem: Problem, blocks: list[Block], time: Axis | None) -> list[Decisions]:
    slots = {} if time is None else _slots(problem, time)
    return [_decisions(problem, block, time, slots) for block in blocks]


def time_axis(problem: Problem) -> Axis | None:
    """The horizon, or the set along which stock is carried."""
    if problem.horizon is not None:
        return problem.sets[problem.horizon].axes[0]
    return next((each.stock.index.axes[each.time] for each in stock_balances(problem)), None)


def column_periods(problem: Problem, time: Axis) -> Ints:
    """Each column's period, or -1."""
    periods = np.full(problem.program.columns, -1)
    for each in decisions(problem, list(problem.variables.values()), time):
        periods[each.sums.indices] = each.periods[owners(each.sums)]
    return periods


def _beside(problem: Problem, blocks: list[Block]) -> Ints:
    """The columns that share a row with these variables."""
    marked = np.zeros(problem.program.columns)
    for block in blocks:
        marked[block.span] = 1.0
    matrix = problem.program.matrix
    columns: Ints = matrix[np.flatnonzero(abs(matrix) @ marked)].indices
    return columns


def _decisions(problem: Problem, block: Block, time: Axis | None, slots: dict[str, Ints]) -> Decisions:
    index, columns = block.index, np.arange(block.start, block.span.stop)
    timed = [k for k, name in enumerate(index.names) if time and name == time.name]
    if timed:
        own = _setup_axis(problem, block, timed) if len(timed) > 1 else timed[0]
        periods = index.codes(own)
    else:
        slotted = [slots[name][index.codes(k)] for k, name in enumerate(index.names) if name in slots]
        periods = np.max(slotted, axis=0) if slotted else np.full(len(index), -1)
    rows = np.arange(len(index))
    if len(timed) > 1 and not problem.program.integer[block.span].any():
        axes = [k for k in range(len(index.axes)) if k == own or k not in timed]
        key = np.ravel_multi_index([index.codes(k) for k in axes], [index.shape[k] for k in axes])
        _, first, rows = np.unique(key, return_index=True, return_inverse=True)
        index = Index(tuple(index.axes[k] for k in axes), tuple(index.codes(k)[first] for k in axes))
        periods = periods[first]
    return Decisions(
        block, index, entries(1.0, rows, columns, (len(index), problem.program.columns)), periods
    )


def _setup_axis(problem: Problem, block: Block, timed: list[int]) -> int:
    """Of several subscripts over the horizon, the one that a lot shares with its setup."""
    if not problem.program.rows:
        return timed[0]
    switch = switches_of(problem).of[block.span]
    on: Bools = switch >= 0

    def pairs(axis: int) -> int:
        return len(np.unique(switch[on] * block.index.shape[axis] + block.index.codes(axis)[on]))

    return min(timed, key=pairs)


def _slots(problem: Problem, time: Axis) -> dict[str, Ints]:
    """Sets that subdivide the horizon, as one flat set of slots does, with each member's period."""
    found: dict[str, Ints] = {}
    for balance in stock_balances(problem):
        for block in balance.lots:
            if time.name not in block.index.names:
                found |= _slots_of(balance, block, time)
    return found


def _slots_of(balance: StockBalance, lots: Block, time: Axis) -> dict[str, Ints]:
    terms = balance.flows[:, lots.span].tocoo()
    axis = balance.stock.index.axes[balance.time]
    period_of = np.array([time.positions.get(label, -1) for label in axis.labels])
    positions, periods = terms.col[terms.data > 0], period_of[terms.row[terms.data > 0] % len(axis)]
    found = {}
    for k, slots in enumerate(lots.index.axes):
        codes, mapped = lots.index.codes(k)[positions], np.full(len(slots), -1)
        mapped[codes] = periods
        if (mapped[codes] == periods).all() and len(np.unique(periods)) > 1:
            found[slots.name] = mapped
    return found
