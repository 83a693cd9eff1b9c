"""Demand, production and stock side by side, for every stock balance."""

from __future__ import annotations

import numpy as np

from ..dsl.compiled.arrays import Floats, Ints
from ..dsl.compiled.problem import Block, Problem
from ..reports.content.pivots import fresh, labels_at, tidy
from ..reports.content.views import Stocks, View
from ..strategies.mip.sparse import firsts, kept, owners
from ..strategies.mip.tighten.totals import as_balances
from .balances import StockBalance, stock_balances


def stock_tables(problem: Problem, x: Floats) -> list[View]:
    balances = stock_balances(problem)
    if not balances and problem.horizon is not None:  # Rows may say that all made so far covers all due.
        problem, extend = as_balances(problem)
        balances, x = stock_balances(problem), extend(x)
    lots = [block for balance in balances for block in balance.lots]
    return [_table(problem, balance, lots, x) for balance in balances]


def _table(problem: Problem, balance: StockBalance, lots: list[Block], x: Floats) -> Stocks:
    flows, shape, index = balance.flows, balance.rows.shape, balance.stock.index
    coming, going = kept(flows, flows.data > 0), -kept(flows, flows.data < 0)

    def total(side: np.ndarray, blocks: list[Block]) -> Floats:
        values = np.zeros(len(x))
        for block in blocks:
            values[block.span] = x[block.span]
        amounts: Floats = (side @ values).reshape(shape)
        return amounts

    demand, opening = _demand(problem, balance)
    measures = [("demand", demand)]
    for block in balance.outflows:
        measures.append((f"used by {block.name}" if block in lots else block.name, total(going, [block])))
    measures.append(("production", total(coming, balance.lots)))
    measures += [(each.name, total(coming, [each])) for each in balance.inflows if each not in balance.lots]
    measures.append(("stock", total(going, [balance.stock])))
    measures += [(each.name, total(coming, [each])) for each in balance.backlogs]
    # A stock may run over 0..T, and its period 0 then holds nothing but the opening stock.
    terms = np.diff(flows.indptr).reshape(shape)
    first = int(terms[:, 0].max() <= 1 < terms.max())
    opening = total(going, [balance.stock])[:, 0] if first else opening
    taken: set[str] = set()
    side = [k for k in range(len(index.axes)) if k != balance.time]
    labels = labels_at(index, balance.items)
    return Stocks(
        name=balance.stock.name.partition(".")[0],
        side=tuple(index.names[k] for k in side),
        keys=[[labels[k][item] for k in side] for item in range(shape[0])],
        across=index.names[balance.time],
        periods=list(index.axes[balance.time].labels)[first : shape[1]],
        measures={fresh(name, taken): tidy(values[:, first:]) for name, values in measures},
        opening=tidy(opening),
    )


def _demand(problem: Problem, balance: StockBalance) -> tuple[Floats, Floats]:
    """Demand and opening stock, which the first period's row holds as one constant."""
    demand, index = balance.demand.copy(), balance.stock.index
    opening = _initial(problem, balance, balance.stock, -1)
    owed = sum((_initial(problem, balance, block, 1) for block in balance.backlogs), np.zeros(len(demand)))
    demand[:, 0] += opening - owed
    if not opening.any() and not owed.any():  # The model may spell it `if t == first(Periods) then ...`.
        codes = [index.codes(k)[balance.items][:, None] for k in range(len(index.axes))]
        codes[balance.time] = np.arange(demand.shape[1])[None, :]
        for table in problem.parameters.values():
            if table.index.names == index.names and table.member_of is None and demand[:, 1:].any():
                at = table.index.find(codes)
                given = np.where(at >= 0, table.values[at], 0.0)
                if np.allclose(given[:, 1:], demand[:, 1:], rtol=1e-9, atol=0):
                    return given, given[:, 0] - demand[:, 0]
    return demand, opening - owed


def _initial(problem: Problem, balance: StockBalance, block: Block, sign: int) -> Floats:
    """What a stock or backlog brings into the first period, at the rate at which the second takes it over."""
    items, periods = balance.rows.shape
    found = np.zeros(items)
    if block.name in problem.initial and periods > 1:
        second = balance.flows[np.arange(items) * periods + 1][:, block.span]
        carried = kept(second, sign * second.data < 0)
        at: Ints = firsts(owners(carried))
        values = np.nan_to_num(problem.initial[block.name][carried.indices[at]])
        found[owners(carried)[at]] = np.abs(carried.data[at]) * values
    return found
