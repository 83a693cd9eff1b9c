"""One machine whose every slot makes a whole batch or nothing, read off the rows."""

from __future__ import annotations

import contextlib
from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import splu

from ....dsl.compiled.arrays import Floats, Ints
from ....dsl.compiled.program import Program
from ...mip.tighten.flows import as_flow
from ...mip.tighten.startups import state_chains
from ..layout import Layout
from ..structure.sequences import Sequences

LARGEST = 5_000_000  # Slots times items times batches.


@dataclass(frozen=True, eq=False)
class Plant:
    """What else the model says is left to the pricing of the plans that are found from this."""

    due: Ints  # [slot, item]: the batches that must be made by the end of the slot.
    making: Floats  # [slot, item]: the cost of a batch, with that of holding it to the end.
    holding: Floats  # [slot, item]: the cost of the state.
    changing: Floats  # [slot, from, to]
    rest: float  # The least that everything else costs; minus infinity if this is no relaxation of the model.


def find_plant(layout: Layout) -> Plant | None:
    sequences, program = layout.sequences, layout.problem.program
    if sequences.kind != "states" or len(sequences.lanes) > 1 or len(sequences.periods) < sequences.slots:
        return None
    chains = state_chains(layout.problem)
    if (
        chains is None
        or chains.periods != sequences.slots
        or chains.backlog.count_nonzero()
        or chains.echelon.any()
    ):
        return None
    states = sequences.states[:, :, 0]
    item_of = np.full(program.columns + 1, -1)
    item_of[states[states >= 0]] = np.nonzero(states >= 0)[1]
    lots, setups = chains.lots, chains.setups
    if (np.diff(lots.indptr) != 1).any() or (np.diff(setups.indptr) != 1).any():
        return None
    item, (chain, slot) = item_of[setups.indices], np.divmod(chains.nodes, chains.periods)
    batch = np.zeros(len(chains))
    batch[chain] = lots.data
    whole = program.integer[lots.indices] & (program.upper[lots.indices] <= 1) & (batch[chain] == lots.data)
    if not whole.all() or (item < 0).any() or (states[slot, item] != setups.indices).any():
        return None
    due, making = np.zeros(states.shape, dtype=np.int64), np.full(states.shape, np.inf)
    due[:, item] = np.ceil(np.cumsum(chains.demand, axis=1) / batch[:, None] - 1e-9)[chain].T
    if due.size * max(due.max(), len(sequences.items)) > LARGEST or len(np.unique(item)) != len(chains):
        return None
    cost, rest = _without_stock(program, lots.indices, sequences.columns)
    proved = sequences.exclusive and not chains.supply.count_nonzero() and (cost[lots.indices] >= 0).all()
    proved = proved and len(np.unique(lots.indices)) == lots.nnz and _are_products(program, sequences, cost)
    cost = np.append(np.where(program.upper > 0, cost, np.inf), 0.0)
    making[slot, item] = cost[lots.indices]
    changeovers = np.concatenate([sequences.changeovers, np.full((1, *sequences.changeovers.shape[1:]), -1)])
    holding = np.where(sequences.allowed, cost[states], np.inf)
    return Plant(due, making, holding, cost[changeovers[sequences.tables]], rest if proved else -np.inf)


def _without_stock(program: Program, lots: Ints, decided: Ints) -> tuple[Floats, float]:
    """The same objective, plus multiples of the balances, so that batches bear the cost of stock.

    Also the least that the other columns and the constant add.
    """
    other = np.ones(program.columns, dtype=bool)
    other[lots] = other[decided] = False
    matrix = program.matrix
    rows = np.flatnonzero((program.row_lower == program.row_upper) & (np.diff(matrix[:, lots].indptr) > 0))
    stocks = np.intersect1d(matrix[rows].indices, np.flatnonzero(other))
    duals = np.zeros(len(rows))
    if len(stocks) == len(rows) > 0:
        with contextlib.suppress(RuntimeError):  # Singular.
            duals = splu(sp.csc_matrix(matrix[rows][:, stocks].T)).solve(program.cost[stocks])
    cost = program.cost - matrix[rows].T @ duals
    cost[np.abs(cost) < 1e-12 * (abs(matrix[rows]).T @ np.abs(duals))] = 0.0
    other &= cost != 0
    least = cost[other] @ np.where(cost > 0, program.lower, program.upper)[other]
    return cost, float(least + duals @ program.row_lower[rows] + program.constant)


def _are_products(program: Program, sequences: Sequences, cost: Floats) -> bool:
    """Whether the rows prove that each changeover is paid for, and none pays."""
    table, before, after = np.nonzero(sequences.changeovers >= 0)
    slot, columns = np.flatnonzero(sequences.tables >= 0)[table], sequences.changeovers[table, before, after]
    if (cost[columns] < 0).any():
        return False
    if _are_flows(program, sequences):
        return True
    factors = np.full((2, program.columns), -1)
    if flow := as_flow(program):
        factors[:, flow.products[0]] = np.sort(flow.products[1:], axis=0)
    wanted = np.sort([sequences.states[slot - 1, before, 0], sequences.states[slot, after, 0]], axis=0)
    return bool((factors[:, columns] == wanted).all())


def _are_flows(program: Program, sequences: Sequences) -> bool:
    """Whether equations make the changeovers out of each state, and those into it, add up to that state."""
    tables, states = sequences.changeovers, sequences.states[:, :, 0]
    if (tables < 0).any() or (program.lower[tables] < 0).any():
        return False
    matrix, sums = program.matrix, set()
    for row in np.flatnonzero((program.row_lower == 0) & (program.row_upper == 0)):
        span = slice(matrix.indptr[row], matrix.indptr[row + 1])
        columns, values = matrix.indices[span], matrix.data[span]
        if len(values) and np.ptp(np.abs(values)) == 0:
            sums.add(frozenset([frozenset(columns[values > 0]), frozenset(columns[values < 0])]))
    return all(
        frozenset([frozenset(arcs), frozenset([state])]) in sums
        for slot, table in zip(np.flatnonzero(sequences.tables >= 0), tables, strict=True)
        for ends, sides in ((states[slot - 1], table), (states[slot], table.T))
        for state, arcs in zip(ends, sides, strict=True)
    )
