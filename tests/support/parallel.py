"""Tiny parallel-machine plants, their costs by means that share nothing with the models, and searches."""

import itertools

import numpy as np
from scipy.optimize import linprog

import lotsmith
from lotsmith.backends.registry import get_backend
from lotsmith.models import catalog
from lotsmith.strategies.engine.search import Search


def searched(model, data, strategy=None, seed=0, solver="highs"):
    """A search in this process, after it has run the strategy. `model` is a model or a shipped name."""
    problem = (lotsmith.load(model) if isinstance(model, str) else model).build(data)._compiled
    search = Search.alone(problem, get_backend(solver), 600, seed, gap=0, shipped=catalog.strategies())
    if strategy:
        search.run(strategy)
    return search


def optimum(model, data):
    search = searched(model, data, "direct")
    assert search.done()
    return search.best.cost


def plant(seed, items=3, machines=3, periods=3, identical=False):
    """Unit times are an item's work over a machine's speed."""
    rng = np.random.default_rng(seed)
    kinds = 1 if identical else machines

    def by_link(low, high):
        return np.broadcast_to(rng.integers(low, high, (items, kinds)), (items, machines)).tolist()

    speed = np.broadcast_to(rng.choice([0.5, 1, 2], kinds), machines)
    return {
        "Items": items,
        "Machines": machines,
        "Periods": periods,
        "demand": rng.integers(0, 60, (items, periods)).tolist(),
        "capacity": np.broadcast_to(rng.integers(30, 60, (kinds, periods)), (machines, periods)).tolist(),
        "unit_time": (rng.choice([0.7, 1, 1.5], (items, 1)) / speed).tolist(),
        "setup_time": by_link(0, 12),
        "setup_cost": by_link(10, 80),
        "unit_cost": by_link(0, 3),
        "holding_cost": rng.integers(1, 4, items).tolist(),
        "backlog_cost": rng.integers(5, 20, items).tolist(),
    }


def total_links(data):
    return [[i + 1, j + 1] for i in range(data["Items"]) for j in range(data["Machines"])]


def chain_links(order):
    """The item at position k has machines k and k + 1."""
    return [[item + 1, (k + step) % len(order) + 1] for k, item in enumerate(order) for step in (0, 1)]


def cost_of_setups(data, lots):
    """Each lot (item, machine, period, from 0) is split by the period it serves. The rest is never made."""
    periods, demand = data["Periods"], np.array(data["demand"], dtype=float)
    time = np.array(data["capacity"], dtype=float)
    for i, j, t in lots:
        time[j, t] -= data["setup_time"][i][j]
    if time.min() < 0:
        return np.inf
    unmet = np.outer(data["backlog_cost"], periods - np.arange(periods))
    fixed = sum(data["setup_cost"][i][j] for i, j, _ in lots) + (unmet * demand).sum()
    shares = [(*lot, due) for lot in lots for due in range(periods)]
    if not shares:
        return fixed
    cost, rows = np.zeros(len(shares)), np.zeros((demand.size + time.size, len(shares)))
    for k, (i, j, t, due) in enumerate(shares):
        waiting = data["holding_cost"][i] * (due - t) if due >= t else data["backlog_cost"][i] * (t - due)
        cost[k] = data["unit_cost"][i][j] + waiting - unmet[i, due]
        rows[i * periods + due, k] = 1
        rows[demand.size + j * periods + t, k] = data["unit_time"][i][j]
    return fixed + linprog(cost, rows, np.append(demand, time)).fun


def subsets(members):
    return (part for size in range(len(members) + 1) for part in itertools.combinations(members, size))
