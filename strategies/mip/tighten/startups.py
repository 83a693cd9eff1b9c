"""Start-up inequalities: an item that stays set up for many slots counts as one setup.

With `start[u]` at least `setup[u] - setup[u-1]`, and d(u, l) the demand of periods u to l (van Hoesel,
Wagelmans and Wolsey),

    stock[k-1] + d(k, l) * setup[k] + sum(d(u, l) * start[u] for k < u <= l) >= d(k, l).

Where a period makes at most one batch, and demand is counted in batches with p = d(k, l) (van Eijl and van
Hoesel),

    stock[k-1] + sum(setup[u] for k <= u < k + p) + sum(max(d(u, l) - max(k + p - u, 0), 0) * start[u]) >= p.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import scipy.sparse as sp

from ....dsl.compiled.amend import widened
from ....dsl.compiled.arrays import Bools, Floats, Ints, Matrix
from ....dsl.compiled.bounds import propagate
from ....dsl.compiled.problem import Problem
from ....dsl.compiled.program import Program
from ..sparse import counts, entries, firsts, kept, scaled
from .chains import Chains
from .flows import lower_limits, unit_sides
from .structure import find_structure

REACH = 50  # The most lots in one inequality, unless they are those of two periods.
VIOLATION = 0.02  # Of a chain's mean order.
EACH = 3  # Inequalities for each order and round, from as many stretches of its reach.


@dataclass(frozen=True, eq=False)
class Startups:
    """Each matrix has a form in `[x, 1]` for every node of the chains."""

    chains: Chains
    starts: Matrix
    heads: Matrix  # What the first period of an inequality counts instead.
    batch: Floats  # For each chain, the most that its one lot in a period makes; or infinity.

    def violated(self, x: Floats) -> tuple[Matrix, Floats]:
        """Rows `matrix @ x >= limits` that `x` breaks."""
        chains, width = self.chains, self.starts.shape[1] - 1
        periods, demand, point = chains.periods, chains.demand.ravel(), np.append(x[:width], 1.0)
        reach = min(periods, max(REACH * len(demand) // len(chains.nodes), 2), REACH)
        ends, back = np.flatnonzero(demand > 0), np.arange(reach)
        nodes = np.maximum(ends[:, None] - back, 0)  # [order, u], from l backwards.
        inside = back <= (ends % periods)[:, None]
        due = np.cumsum(demand[nodes], axis=1)
        short = chains.supply + scaled(chains.backlog, (demand > 0).astype(float))
        opening = chains.stock[(np.arange(len(demand)) - 1) % len(demand)]
        forms = (self.starts, self.heads, short, opening)
        values = [(form @ point)[nodes] for form in forms]
        batch = self.batch[ends // periods]

        slack = np.full(nodes.shape, np.inf)
        for k in back:
            *weights, limit = _weights(due[:, : k + 1], batch)
            total = sum(
                (weight * value[:, : k + 1]).sum(axis=1)
                for weight, value in zip(weights, values, strict=True)
            )
            slack[:, k] = np.where(inside[:, k], total - limit, np.inf)
        usual = (chains.demand.sum(axis=1) / (chains.demand > 0).sum(axis=1))[ends // periods]
        order, span = np.nonzero(slack < -VIOLATION * np.minimum(usual, batch)[:, None])
        best = firsts(
            order * EACH + np.minimum(np.log2(1 + span / 4).astype(int), EACH - 1),
            slack[order, span] / (span + 4),
        )
        order, span = order[best], span[best]

        parts, limits = [sp.csr_array((0, width + 1))], [np.zeros(0)]
        for k in np.unique(span):
            chosen = order[span == k]
            *weights, limit = _weights(due[chosen, : k + 1], batch[chosen])
            cut, shape = np.repeat(np.arange(len(chosen)), k + 1), (len(chosen), len(demand))
            at = nodes[chosen, : k + 1].ravel()
            parts.append(
                sum(entries(w.ravel(), cut, at, shape) @ form for w, form in zip(weights, forms, strict=True))
            )
            limits.append(limit)
        matrix = sp.vstack(parts, format="csr")
        constants = matrix[:, [width]].toarray().ravel()
        matrix = widened(kept(matrix, (matrix.indices < width) & (matrix.data != 0)), len(x))
        matrix.sort_indices()
        return matrix, np.concatenate(limits) - constants


def _weights(due: Floats, batch: Floats) -> tuple[Floats, Floats, Floats, Floats, Floats]:
    """Of the starts, heads, shortages and opening stock; and the limit. The last column is period k."""
    first = np.zeros(due.shape)
    first[:, -1] = 1.0
    starts, heads, limit = due * (1 - first), due * first, due[:, -1].copy()
    if (discrete := np.isfinite(batch)).any():
        size, total = batch[discrete, None], due[discrete, -1:]
        batches = np.floor(total / size + 1e-9)
        later = batches - np.floor((total - due[discrete]) / size + 1e-9)
        run = np.maximum(batches - np.arange(due.shape[1])[::-1], 0)
        starts[discrete] = size * np.maximum(later - run, 0) * (1 - first[discrete])
        heads[discrete], limit[discrete] = size * (run > 0), (size * batches)[:, 0]
    return starts, heads, np.ones(due.shape), first, limit


def state_chains(problem: Problem) -> Chains | None:
    """As the structure's chains, but a binary that a state switches is a lot too: all or nothing."""
    program = problem.program
    matrix, limits, _ = unit_sides(*lower_limits(program)[:2])
    below = (np.diff(matrix.indptr) == 2) & (counts(matrix, matrix.data > 0) == 1) & (limits == 0)
    part = matrix[np.flatnonzero(below & (counts(matrix, program.integer[matrix.indices]) == 2))]
    integer = program.integer.copy()
    integer[np.setdiff1d(part.indices[part.data < 0], part.indices[part.data > 0])] = False
    structure = find_structure(replace(problem, program=replace(program, integer=integer)))
    return structure.chains if structure else None


def find_startups(problem: Problem) -> Startups | None:
    """In a problem whose changeovers are flows, or that has start-up variables."""
    chains, program = state_chains(problem), problem.program
    if chains is None:
        return None
    setups, size = chains.setups, chains.demand.size
    plain = np.flatnonzero((np.diff(setups.indptr) == 1) & (counts(setups, setups.data == 1) == 1))
    plain = plain[setups.indices[setups.indptr[plain]] < program.columns]
    lot, before, forms = _start_forms(program, chains, plain, setups.indices[setups.indptr[plain]])
    if not len(lot):
        return None
    placed = entries(1.0, lot, np.arange(len(lot)), (len(chains.nodes), len(lot))) @ widened(
        forms, program.columns + 1
    )

    def by_node(replaced: Ints) -> Matrix:
        mask = np.isin(np.arange(len(chains.nodes)), replaced)
        adding = entries(1.0, chains.nodes, np.arange(len(mask)), (size, len(mask)))
        return sp.csr_array(
            adding @ (scaled(placed, mask.astype(float)) + scaled(setups, (~mask).astype(float)))
        )

    most = chains.lots @ np.append(propagate(program)[1], 1.0)
    batch = np.zeros(len(chains))
    np.maximum.at(batch, chains.nodes // chains.periods, most)
    crowded = (np.bincount(chains.nodes, minlength=size) > 1).reshape(chains.demand.shape).any(axis=1)
    other = (
        (np.diff(chains.supply.indptr) + np.diff(chains.backlog.indptr))
        .reshape(chains.demand.shape)
        .any(axis=1)
    )
    orders = chains.demand / np.where((batch > 0) & np.isfinite(batch), batch, 1.0)[:, None]
    discrete = ~crowded & ~other & (batch > 0) & (orders.sum(axis=1) >= 0.5 * (orders > 0).sum(axis=1))
    within = lot[chains.nodes[lot] == chains.nodes[before]]
    return Startups(chains, by_node(lot), by_node(within), np.where(discrete, batch, np.inf))


def _start_forms(program: Program, chains: Chains, lots: Ints, columns: Ints) -> tuple[Ints, Ints, Matrix]:
    """Lots; an earlier lot of each; and a form that is at least 0, and at least the rise in the setup."""
    matrix, limits, _ = unit_sides(*lower_limits(program)[:2])
    matrix = matrix[np.flatnonzero((limits == 0) & (counts(matrix, program.lower[matrix.indices] < 0) == 0))]
    setup = entries(1.0, columns, lots, (program.columns, len(chains.nodes)))
    up, down = kept(matrix, matrix.data > 0), -kept(matrix, matrix.data < 0)

    # `stay <= before` and `stay <= after`, which gives `after - stay`.
    single = np.flatnonzero(np.diff(up.indptr) == 1)
    under = sp.csr_array(down[single].T @ up[single] @ setup)
    stay = np.flatnonzero(np.diff(under.indptr) == 2)
    earlier, later = np.sort([under.indices[under.indptr[stay] + k] for k in (0, 1)], axis=0)
    good = _in_order(chains, earlier, later)
    shape = (int(good.sum()), program.columns)
    forms = chains.setups[later[good]][:, :-1] - entries(1.0, np.arange(shape[0]), stay[good], shape)
    found = [(later[good], earlier[good], forms)]
    # `before + starts - others >= after`, which gives `starts`.
    raised, lowered = sp.csr_array(up @ setup), sp.csr_array(down @ setup)
    rows = np.flatnonzero((np.diff(raised.indptr) == 1) & (np.diff(lowered.indptr) == 1))
    earlier, later = raised.indices[raised.indptr[rows]], lowered.indices[lowered.indptr[rows]]
    good = _in_order(chains, earlier, later)
    found.append((later[good], earlier[good], up[rows[good]] - chains.setups[earlier[good]][:, :-1]))
    later, earlier = (np.concatenate([part[k] for part in found]) for k in (0, 1))
    chosen = firsts(later)
    return later[chosen], earlier[chosen], sp.vstack([part[2] for part in found], format="csr")[chosen]


def _in_order(chains: Chains, earlier: Ints, later: Ints) -> Bools:
    """Lots of one chain, in one period or in two that follow each other."""
    first, second = chains.nodes[earlier], chains.nodes[later]
    return np.asarray(
        (earlier < later) & (second - first <= 1) & (first // chains.periods == second // chains.periods)
    )
