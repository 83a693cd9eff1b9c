"""Dantzig-Wolfe: the rows that items share get prices, and each item answers with its cheapest plan.

Rows within one item are left out, so this is a relaxation, and any prices give a bound.
"""

from __future__ import annotations

import contextlib
from dataclasses import replace

import numpy as np
import scipy.sparse as sp

from ....backends import clock
from ....dsl.compiled.arrays import Bools, Floats, Ints, Matrix
from ....dsl.compiled.program import Program
from ...engine.search import Search
from ..sparse import entries, only_rows, owners
from ..tighten.rounds import Relaxed
from .items import Items

ROUNDS = 200
# With this share of the prices still at their box, and so many items, they are sought by gradient steps.
FAR, SMOOTH = 0.2, 100
NEAR = 0.003  # The box after those steps, as a share of the mean price.
CLOSE = 1e-6  # Of the cost, between the master and the bound.
AGE = 3  # Rounds that a plan is kept without being used.
ROWS_EACH, FEW_ROWS = 3, 100  # With more shared rows than this, the master converges too slowly.
PRICE_NOISE = (0.003, 0.01, 0.03, 0.1)  # Of the mean price, to see which setups are only just worth it.


def generate_columns(
    search: Search, program: Program, items: Items, seconds: float, like: Relaxed | None = None
) -> Relaxed | None:
    """From a canonical program. Proves bounds as it goes. If time runs out, shared rows may be overrun.

    With `like`, the program is a restriction of the one which gave that: it starts there, and proves nothing.
    """
    deadline = clock.now() + seconds
    master = _Master(program, items)
    if master.shared.rows > ROWS_EACH * len(items) + FEW_ROWS:
        return None
    centre = np.zeros(master.shared.rows) if like is None or like.prices is None else like.prices
    steps, bound = master.answer(centre)
    if not np.isfinite(bound):
        return None
    report = search.prove if like is None else lambda bound: None
    report(bound)
    master.add(steps, np.arange(len(items)))
    # Prices are held in a box around the best so far, or they would swing from one extreme to the other.
    loads = abs(master.shared.matrix) @ np.abs(items.base + steps)
    loads += 0.1 * loads.mean() + 1e-9
    box = 0.2 * (np.abs(program.cost) @ np.abs(steps) + 1) / (len(loads) * loads)
    found, fits, strained = None, False, np.ones(len(loads), dtype=bool)
    for round_ in range(ROUNDS):
        if round_ == (0 if like else 2) and strained.mean() > FAR and len(items) >= SMOOTH:
            climbed = _climb(search, master, centre, loads, (deadline - clock.now()) / 2)
            steps, value = master.answer(climbed)
            if value > bound:
                centre, bound = climbed, value
                report(bound)
                box = np.minimum(box, NEAR * (np.abs(centre) @ loads) / (len(loads) * loads) + 1e-9)
                master.age[:] = AGE
                master.add(steps, np.arange(len(items)))
        outcome = search.solve(master.program(centre, box), seconds=deadline - clock.now())
        if outcome.x is None or outcome.duals is None or outcome.objective is None:
            break
        prices, worth = np.split(outcome.duals, [master.shared.rows])
        x, strained = master.take(outcome.x)
        if not (fits and strained.any()):
            found, fits = x, not strained.any()
        steps, value = master.answer(prices)
        if value > bound:
            centre, bound = prices, value
            report(bound)
            box = np.where(strained, 3 * box, box)
        else:
            box = np.where(strained, 0.5 * box, box)
        better = np.flatnonzero(master.costs(steps, prices) < worth - 1e-9 * (1 + np.abs(worth)))
        if not len(better) or outcome.objective - bound <= CLOSE * abs(bound):
            if not strained.any():
                break
            centre, box = prices, np.where(strained, 4 * box, box)
        master.add(steps, better)
    return (
        None
        if found is None
        else Relaxed(found, bound, _reduced_cost_score(search, master, centre), prices=centre)
    )


def _climb(search: Search, master: _Master, prices: Floats, loads: Floats, seconds: float) -> Floats:
    """With many items the bound is nearly smooth in the prices, and a step costs far less than a master."""
    from scipy.optimize import Bounds, minimize

    shared, deadline = master.shared, clock.now() + seconds
    bound = master.answer(prices)[1]
    lower, upper = np.isfinite(shared.row_lower), np.isfinite(shared.row_upper)
    unit = (abs(bound) + 1) / (len(loads) * loads)

    def descent(scaled: Floats) -> tuple[float, Floats]:
        nonlocal bound, prices
        steps, value = master.answer(scaled * unit)
        if value == -np.inf or search.done() or clock.now() > deadline:
            raise StopIteration
        if value > bound:
            bound, prices = value, scaled * unit
        limits = np.where(~upper | (lower & (scaled > 0)), shared.row_lower, shared.row_upper)
        slopes = np.where(lower | upper, limits - shared.matrix @ (master.items.base + steps), 0.0)
        return -value, -slopes * unit

    signs = Bounds(np.where(upper, -np.inf, 0.0), np.where(lower, np.inf, 0.0))
    with contextlib.suppress(StopIteration):
        options = {"maxcor": 50, "ftol": 1e-8, "maxfun": 200}
        minimize(descent, prices / unit, jac=True, method="L-BFGS-B", bounds=signs, options=options)
    return prices


def _reduced_cost_score(search: Search, master: _Master, prices: Floats) -> Floats:
    steps = master.answer(prices)[0]
    noises = [size * np.abs(prices).mean() * search.rng.normal(size=len(prices)) for size in PRICE_NOISE]
    perturbed = [prices + way * noise * (prices != 0) for noise in noises for way in (-1, 1)]
    flips = sum((master.answer(each)[0] != steps) * 1.0 for each in perturbed)
    return np.asarray(np.minimum(2 * flips / len(perturbed), 1.0))


class _Master:
    """Its columns are those of no item, an overrun each way for every shared row, and the items' plans."""

    def __init__(self, program: Program, items: Items) -> None:
        matrix = program.matrix
        owned = np.flatnonzero(items.owner[matrix.indices] >= 0)
        row, owner = owners(matrix)[owned], items.owner[matrix.indices[owned]]
        private = np.bincount(row, minlength=program.rows) > 0
        private[row[1:][(np.diff(row) == 0) & (np.diff(owner) != 0)]] = False
        self.shared = only_rows(program, np.flatnonzero(~private & (np.diff(matrix.indptr) > 0)))
        self.items, self.loose = items, np.flatnonzero(items.owner < 0)
        self.base = np.where(items.owner >= 0, items.base, 0.0)
        self.plans: Matrix = sp.csr_array((0, program.columns))
        self.item: Ints = np.zeros(0, dtype=np.int64)
        self.age: Ints = np.zeros(0, dtype=np.int64)

    def answer(self, prices: Floats) -> tuple[Floats, float]:
        """The items' plans at these prices, and the Lagrangian bound."""
        shared = self.shared
        prices = np.where(np.isfinite(np.where(prices > 0, shared.row_lower, shared.row_upper)), prices, 0.0)
        reduced = shared.cost - shared.matrix.T @ prices
        steps, least = self.items.plan(reduced)
        loose = np.where(np.abs(reduced[self.loose]) < 1e-9, 0.0, reduced[self.loose])
        rows = _least(prices, shared.row_lower, shared.row_upper)
        others = _least(loose, shared.lower[self.loose], shared.upper[self.loose])
        bound = shared.constant + rows + others + reduced @ self.base + least.sum()
        return steps, float(bound) if least.max() < 1e50 else -np.inf

    def costs(self, steps: Floats, prices: Floats) -> Floats:
        reduced = self.shared.cost - self.shared.matrix.T @ prices
        return np.bincount(self.items.owner + 1, steps * reduced, len(self.items) + 1)[1:].astype(float)

    def add(self, steps: Floats, chosen: Ints) -> None:
        columns = np.flatnonzero(steps)
        plans = entries(steps[columns], self.items.owner[columns], columns, (len(self.items), len(steps)))
        young = np.flatnonzero(self.age < AGE)
        self.plans = sp.vstack([self.plans[young], plans[chosen]], format="csr")
        self.item = np.concatenate([self.item[young], chosen])
        self.age = np.concatenate([self.age[young], np.zeros(len(chosen), dtype=np.int64)])

    def program(self, centre: Floats, box: Floats) -> Program:
        shared, loose, count = self.shared, self.loose, len(self.item)
        unit, added = sp.eye_array(shared.rows), 2 * shared.rows + count
        one_each = entries(1.0, self.item, np.arange(count), (len(self.items), count))
        blocks = [
            [shared.matrix[:, loose], unit, -unit, shared.matrix @ self.plans.T],
            [None, None, None, one_each],
        ]
        matrix = sp.block_array(blocks, format="csr")
        matrix.sort_indices()
        used, ones = shared.matrix @ self.base, np.ones(len(self.items))
        return replace(
            shared,
            cost=np.concatenate([shared.cost[loose], centre + box, box - centre, self.plans @ shared.cost]),
            constant=shared.value(self.base),
            lower=np.concatenate([shared.lower[loose], np.zeros(added)]),
            upper=np.concatenate([shared.upper[loose], np.full(added, np.inf)]),
            integer=np.zeros(len(loose) + added, dtype=bool),
            matrix=matrix,
            row_lower=np.concatenate([shared.row_lower - used, ones]),
            row_upper=np.concatenate([shared.row_upper - used, ones]),
        )

    def take(self, values: Floats) -> tuple[Floats, Bools]:
        """A solution of the master as one of the model, and the rows whose price met its box."""
        loose, overruns, weights = np.split(values, np.cumsum([len(self.loose), 2 * self.shared.rows]))
        self.age = np.where(weights > 1e-9, 0, self.age + 1)
        x = self.base + self.plans.T @ weights
        x[self.loose] = loose
        return x, overruns.reshape(2, -1).sum(axis=0) > 1e-7


def _least(weights: Floats, lower: Floats, upper: Floats) -> float:
    return float(weights @ np.select([weights > 0, weights < 0], [lower, upper], 0.0))
