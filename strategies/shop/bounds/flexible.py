"""Lower bounds for flexible shops: longest paths, the resources' loads, and preemptive tardiness.

The loads and the tardiness are linear programs. Their bounds are worked out from the duals, by weak duality,
so they hold whatever the LP solver's tolerances.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ....dsl.compiled.arrays import Floats, Ints, Matrix
from ..structure.flexible import FlexibleShop, grain_of
from ..structure.goals import Goal, Goals
from ..structure.modes import scattered
from ..structure.paths import earliest_starts, least_time, longest_tails
from .assignment import changeover_shares

BUCKETS, MOST_CELLS = 150, 40_000  # Of time in the transportation problem, and jobs times those.
SAFETY = 1e-11


@dataclass(frozen=True, eq=False)
class Loads:
    """By mode and resource (machines first): the time it takes there, and the least changeover before it."""

    work: Matrix
    lead: Matrix
    spared: Floats  # By resource: the most changeover time that can lie before its first start.


def lower_bound(shop: FlexibleShop, goals: Goals, seconds: float) -> float:
    """With no `seconds`, it solves no LP."""
    heads, first, modes = earliest_starts(shop), shop.modes.offsets[:-1], shop.tables.modes
    loads, prices = _loads(shop)
    costs, widest = modes["cost"] + prices, goals.makespan
    least = {goal: goal.weight * least_time(shop, goal, heads) for goal in goals.goals}
    if not math.isfinite(goals.rest + sum(least.values())):
        return -math.inf
    fixed = goals.rest + sum(least.values()) + _closing_prices(shop)
    bound = fixed + float(np.minimum.reduceat(costs, first).sum())
    if seconds > 0:
        own = least[widest] if widest else 0.0
        bound += _queueing(shop, least, heads, loads, seconds / 3)
        for each in (loads, *(_assigned(shop, loads, seconds / 3) if widest else ())):
            bound = max(bound, fixed - own + _balanced(shop, widest, own, heads, each, costs, seconds / 3))
    safe = bound - SAFETY * (abs(bound - goals.rest) + abs(fixed - goals.rest))
    return _rounded(shop, goals, 0.0 if safe < 0 == bound else safe)


def _rounded(shop: FlexibleShop, goals: Goals, bound: float) -> float:
    """Up to the next value that a makespan can take, where that is all the cost."""
    goal, costs = goals.makespan, shop.costs
    if not goal or len(goals.goals) > 1 or shop.tables.modes["cost"].any() or len(costs.prices):
        return bound
    grain = grain_of(np.array([shop.grain, goal.floor]), goal.offsets(shop)) if shop.grain else 0.0
    if not grain:
        return bound
    return goals.rest + goal.weight * grain * math.ceil((bound - goals.rest) / goal.weight / grain - 1e-6)


def _loads(shop: FlexibleShop) -> tuple[Loads, Floats]:
    """Also each mode's least price of changeovers into it."""
    t, seats, size = shop.tables, shop.modes.seats.tocoo(), len(shop.modes)
    lead, prices, spared = np.zeros(seats.nnz), np.zeros(size), np.zeros(len(t.machines) + len(t.resources))
    for k, machine in enumerate(t.machines):
        side, own = int(machine["side"]), np.flatnonzero(seats.col == k)
        if side and len(own):
            span, slots = slice(machine["base"], machine["base"] + side**2), seats.data[own].astype(int) - 1
            others = ~np.eye(side - 1, dtype=bool)
            times = t.gaps[span].reshape(side, side)[:-1, :-1]
            lead[own] = times.min(axis=0, where=others, initial=t.facts[0]["never"] * (side > 2))[slots]
            lead[own] = np.minimum(lead[own], np.median(lead[own]) + shop.unit)
            spared[k] = lead[own].max()
            if len(shop.costs.prices):
                square = shop.costs.prices[span].reshape(side, side)
                prices[seats.row[own]] += square.min(axis=0, where=~np.eye(side, dtype=bool), initial=np.inf)[
                    slots
                ]
    shares = (
        shop.modes.needs @ sparse.diags_array(1 / t.resources["capacity"])
        if len(t.resources)
        else shop.modes.needs
    )
    work = sparse.diags_array(shop.modes.duration) @ sparse.hstack(
        [shop.modes.seats != 0, shares], format="csr"
    )
    return Loads(work.tocsc(), scattered(seats.row, seats.col, lead, work.shape), spared), prices


def _assigned(shop: FlexibleShop, loads: Loads, seconds: float) -> list[Loads]:
    """The loads with the assignment relaxation's shares for their changeovers, where it applies."""
    if (found := changeover_shares(shop, seconds)) is None:
        return []
    (shares, own), machine = found, shop.tables.modes["machine"]
    lead = scattered(np.arange(len(machine)), machine, shares, loads.work.shape)
    return [Loads(loads.work, lead, np.append(-own, np.zeros(len(shop.tables.resources))))]


def _closing_prices(shop: FlexibleShop) -> float:
    """What the changeovers into the breaks and to the end can gain, where some prices are negative."""
    t, prices = shop.tables, shop.costs.prices
    return float(prices.min(initial=0.0)) * (len(t.machines) + len(t.breaks))


def _balanced(
    shop: FlexibleShop,
    goal: Goal | None,
    least: float,
    heads: Floats,
    loads: Loads,
    costs: Floats,
    seconds: float,
) -> float:
    """The modes' costs and the makespan's, if operations could be shared out among their modes.

    Each resource's work lies between its first head, and its last deadline or the makespan less its least
    tail.
    """
    from scipy.optimize import linprog

    modes, first = shop.tables.modes, shop.modes.offsets
    tails = longest_tails(shop, goal.offsets(shop)) if goal else np.full(len(modes), -np.inf)
    slack = longest_tails(shop, -modes["latest"])
    weight, floor = (goal.weight, least / goal.weight) if goal else (0.0, 0.0)
    rows, limits, on_goal = [], [], []
    for k in np.flatnonzero(np.diff(loads.work.indptr)).tolist():
        users = loads.work.indices[loads.work.indptr[k] : loads.work.indptr[k + 1]]
        opening = heads[users].min() - loads.spared[k]
        for after, is_goal in ((tails, True), (slack, False)):
            room = floor * is_goal - opening - (after - modes["duration"])[users].min()
            if np.isfinite(room):
                rows.append(k)
                limits.append(max(room, 0.0))  # A resource may go unused.
                on_goal.append(is_goal)
    plain = least + float(np.minimum.reduceat(costs, first[:-1]).sum())
    if not rows:
        return plain
    work, counts = (
        (loads.work + loads.lead)[:, rows].T.tocsr() / shop.unit,
        np.array(on_goal, dtype=np.float64),
    )
    money, rooms = max(weight * shop.unit, float(np.abs(costs).max())) or 1.0, np.array(limits) / shop.unit
    choice = scattered(modes["operation"], np.arange(len(modes)), 1.0, (len(shop), len(modes) + 1))
    matrix = sparse.hstack([work, sparse.csr_array(-counts[:, None])])
    solved = linprog(
        np.append(costs, weight * shop.unit) / money, matrix, rooms,
        choice, np.ones(len(shop)), options={"time_limit": seconds},
    )  # fmt: skip
    # If the LP ran out of time, equal duals still give the mean load.
    duals = np.maximum(-solved.ineqlin.marginals, 0.0) * money if solved.status == 0 else counts * money
    if (total := duals @ counts) > weight * shop.unit:
        duals *= weight * shop.unit / total
    return max(
        plain, least + float(np.minimum.reduceat(costs + duals @ work, first[:-1]).sum() - duals @ rooms)
    )


def _queueing(
    shop: FlexibleShop, least: dict[Goal, float], heads: Floats, loads: Loads, seconds: float
) -> float:
    """What the goals of single operations cost beyond `least`, because those queue for the same machines."""
    modes, first = shop.tables.modes, shop.modes.offsets
    seated = scattered(modes["operation"], modes["machine"], 1.0, (len(shop), len(shop.tables.machines)))
    if not seated.nnz:
        return 0.0
    pool = connected_components(seated.T @ seated, directed=False)[1]
    lead = np.zeros(len(modes))
    lead[modes["machine"] >= 0] = loads.lead[
        np.flatnonzero(modes["machine"] >= 0), modes["machine"][modes["machine"] >= 0]
    ]
    jobs: dict[int, dict[int, tuple[float, ...]]] = {}
    for goal, cost in least.items():
        op, offsets = next(iter(goal.exits.items()))
        span = slice(first[op], first[op + 1])
        own = modes[span]
        if len(goal.exits) == 1 and (own["machine"] >= 0).all() and np.isfinite(offsets).all():
            due = cost / goal.weight - (offsets - own["duration"]).min()
            figures = (
                (own["duration"] + lead[span]).min(),
                (heads[span] - lead[span]).min(),
                due,
                goal.weight,
            )
            jobs.setdefault(int(pool[own["machine"][0]]), {})[op] = figures
    sizes = np.bincount(pool)
    return sum(
        _transport(np.array(list(part.values())), sizes[k], seconds / len(jobs)) for k, part in jobs.items()
    )


def _transport(jobs: Floats, machines: Ints, seconds: float) -> float:
    """Weighted tardiness if jobs could be cut up at will (Bulbul, Kaminsky and Yano's costs for the pieces).

    A job of length p pays `weight / p * (t - due + p / 2)` for each unit of its work at a time t past its due
    date.
    """
    from scipy.optimize import linprog

    length, release, due, weight = (column[:, None] for column in jobs.T)
    count = min(BUCKETS, MOST_CELLS // len(jobs))
    if count < 5 or len(jobs) <= machines:
        return 0.0
    edges = np.linspace(release.min(), release.max() + length.sum() / machines + length.max(), count + 1)
    opening, width = np.maximum(edges[:-1], release), edges[1] - edges[0]
    prices = weight / length * (opening - due + length / 2) * (opening >= due)
    open_ = np.append(edges[1:-1], np.inf) > release
    job, bucket = np.nonzero(open_)
    cells, money = np.arange(len(job)), float(prices.max()) or 1.0
    # The last bucket has no end, and so no limit.
    filling = scattered(np.where(bucket < count - 1, bucket, -1), cells, 1.0, (count, len(cells)))
    solved = linprog(
        prices[open_] / money, filling, np.full(count, float(machines)),
        scattered(job, cells, 1.0, (len(jobs), len(cells))), length[:, 0] / width,
        options={"time_limit": seconds},
    )  # fmt: skip
    if solved.status != 0:
        return 0.0
    duals = np.maximum(-solved.ineqlin.marginals, 0.0) * money * (np.arange(count) < count - 1)
    cheapest = (prices + duals).min(axis=1, where=open_, initial=np.inf)
    return max(0.0, float(cheapest @ length[:, 0] - duals.sum() * machines * width))
