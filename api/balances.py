"""A model's stock balances, with each term named: stock, backlog, lots, and whatever else comes or goes."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ..dsl.compiled.arrays import Floats, Ints, Matrix
from ..dsl.compiled.problem import Block, Problem
from ..strategies.mip.sparse import firsts, kept, owners, scaled
from ..strategies.mip.tighten.balances import find_balances
from ..strategies.mip.tighten.canonical import canonical
from ..strategies.mip.tighten.chains import Flows
from ..strategies.mip.tighten.switches import Switches, find_switches


@dataclass(frozen=True, eq=False)
class StockBalance:
    """One stock variable's rows. At node `item * periods + t`, `flows @ x` is the demand.

    What comes in is positive, and the closing stock has the coefficient -1.
    """

    stock: Block
    time: int  # Which of the stock's axes.
    items: Ints  # For each item, the position of one of its tuples in the stock's index.
    rows: Ints  # Items by periods; -1 where there is none.
    flows: Matrix
    demand: Floats  # Items by periods. The first period's is net of the opening stock.
    backlogs: list[Block]
    inflows: list[Block]
    outflows: list[Block]
    lots: list[Block]  # The inflows that are production, and not lost sales or purchases that fill a gap.


@lru_cache(maxsize=1)
def stock_balances(problem: Problem) -> list[StockBalance]:
    """Along the horizon; in a model without one, along the set that gives most."""
    blocks = list(problem.variables.values())
    if not problem.program.rows or not blocks:
        return []
    if problem.horizon is not None:
        return _along(problem, problem.sets[problem.horizon].names[0])
    found = [_along(problem, time) for time in sorted({axis for each in blocks for axis in each.index.names})]
    return max(found, key=lambda balances: sum(each.rows.size for each in balances), default=[])


@lru_cache(maxsize=1)
def switches_of(problem: Problem) -> Switches:
    return find_switches(canonical(problem.program))


def blocks_in(problem: Problem, columns: Ints) -> list[Block]:
    """The variables that these columns belong to."""
    present = np.zeros(problem.program.columns, dtype=bool)
    present[columns] = True
    return [block for block in problem.variables.values() if present[block.span].any()]


def _along(problem: Problem, time: str) -> list[StockBalance]:
    program = problem.program
    blocks = list(problem.variables.values())
    guess = find_balances(program, blocks, time, np.zeros(program.columns, dtype=bool))
    if not guess.rows.size:
        return []
    periods, signs = guess.rows.shape[1], np.sign(guess.weights).ravel()
    matrix = scaled(program.matrix[guess.rows.ravel()], signs)
    carried = Flows(matrix, signs, signs != 0, periods).split()[0]
    carried.eliminate_zeros()
    first = firsts(owners(carried) // periods)
    items, columns = owners(carried)[first] // periods, carried.indices[first]
    found = []
    for stock in blocks_in(problem, columns):
        own = (columns >= stock.start) & (columns < stock.span.stop)
        names = stock.index.names
        axis = names.index(time) if time in names else len(names) - 1
        chosen = items[own], slice(stock.index.shape[axis])
        positions = columns[own] - stock.start
        found.append(_named(problem, stock, axis, positions, guess.rows[chosen], guess.weights[chosen]))
    real = [each for each in found if _is_stock(problem, each, time)]
    # A limit on how fast a lot may grow has the shape of a balance too.
    return [each for each in real if not any(each.stock in other.lots for other in real)]


def _named(
    problem: Problem, stock: Block, axis: int, items: Ints, rows: Ints, weights: Floats
) -> StockBalance:
    program, signs = problem.program, np.sign(weights).ravel()
    matrix = scaled(program.matrix[rows.ravel()], signs)
    closing = (matrix.indices >= stock.start) & (matrix.indices < stock.span.stop) & (matrix.data < 0)
    units = np.bincount(owners(matrix), -matrix.data * closing, len(signs))
    factors = np.divide(signs, units, out=np.zeros(len(signs)), where=units > 0)
    flows = scaled(program.matrix[rows.ravel()], factors)
    limits = np.select(
        [factors > 0, factors < 0], [program.row_lower[rows.ravel()], program.row_upper[rows.ravel()]]
    )
    owed = Flows(flows, signs, signs != 0, rows.shape[1]).split()[1]
    backlogs = [each for each in blocks_in(problem, owed.indices[owed.data > 0]) if each is not stock]
    inflows, outflows = (
        [
            each
            for each in blocks_in(problem, flows.indices[side])
            if each is not stock and each not in backlogs
        ]
        for side in (flows.data > 0, flows.data < 0)
    )
    rows = np.where(factors.reshape(rows.shape) != 0, rows, -1)
    demand = (factors * limits).reshape(rows.shape) + 0.0
    lots = _lots(problem, inflows, rows)
    return StockBalance(stock, axis, items, rows, flows, demand, backlogs, inflows, outflows, lots)


def _lots(problem: Problem, inflows: list[Block], rows: Ints) -> list[Block]:
    """Those with a setup or in whole batches; else the cheapest, and those that share a capacity."""
    if len(inflows) < 2:
        return inflows
    program = problem.program
    decided = program.integer | (switches_of(problem).of >= 0)
    if switched := [block for block in inflows if decided[block.span].any()]:
        return switched
    others = np.diff(program.matrix.indptr) > 1
    others[rows[rows >= 0]] = False
    shared = blocks_in(problem, kept(program.matrix, others[owners(program.matrix)]).indices)
    cheapest = min(inflows, key=lambda block: program.cost[block.span].mean())
    return [block for block in inflows if block in shared or block is cheapest]


def _is_stock(problem: Problem, balance: StockBalance, time: str) -> bool:
    """A machine's state is handed on too, and so is a finishing time; but nothing is demanded of either."""
    program, rows = problem.program, balance.rows[balance.rows >= 0]
    exact = (program.row_lower[rows] == program.row_upper[rows]).all()
    demanded = (balance.demand[:, 1:] > 0).any()
    timed = any(time in block.index.names for block in balance.inflows) or time in balance.stock.index.names
    if not (balance.inflows and timed):
        return False
    return bool(demanded or (exact and program.upper[balance.stock.span].max() > 1))
