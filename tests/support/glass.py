"""Tiny glass plants, and their costs by means that share nothing with the models."""

import itertools
import math

import numpy as np


def plant(seed, colour=(1, 2, 3), furnace=(1,), days=(3, 3), change_days=(0, 1, 1, 2), colours=3):
    """Sets are numbered from 1."""
    rng = np.random.default_rng(seed)
    products, machines, furnaces = len(colour), len(furnace), max(furnace)
    fewest = rng.integers(1, 3, (products, machines))
    return {
        "Products": products,
        "Colours": colours,
        "Furnaces": furnaces,
        "Machines": machines,
        "Months": len(days),
        "days": list(days),
        "colour": list(colour),
        "furnace": list(furnace),
        "first_colour": rng.integers(1, colours + 1, furnaces).tolist(),
        "melt_capacity": [int(rng.integers(7, 12)) * furnace.count(y + 1) for y in range(furnaces)],
        "efficiency": rng.choice([0.75, 1], machines).tolist(),
        "cavity_rate": rng.integers(2, 6, (products, machines)).tolist(),
        "min_cavities": fewest.tolist(),
        "max_cavities": (fewest + 1).tolist(),
        "demand": (
            rng.integers(0, 5, (products, len(days))) * machines * np.array(days) / products * 3
        ).tolist(),
        "opening_stock": rng.integers(0, 3, products).tolist(),
        "holding_cost": rng.integers(1, 4, products).tolist(),
        "shortage_cost": rng.integers(8, 20, products).tolist(),
        "change_days": rng.choice(change_days, (colours, colours, furnaces)).tolist(),
        "change_cost": rng.integers(1, 30, (colours, colours, furnaces)).tolist(),
    }


def stock_cost(data, made):
    """Of `made[product, month]`, in holding and shortage."""
    net = np.array(data["opening_stock"])[:, None] + np.cumsum(made - np.array(data["demand"]), axis=1)
    shortage = np.maximum(-net.min(axis=1), 0)
    return data["holding_cost"] @ (net + shortage[:, None]).sum(axis=1) + data["shortage_cost"] @ shortage


def brute_force(data):
    """The least cost of a plant with one furnace, over all that it can do in each month."""
    states = {(data["first_colour"][0] - 1, True, ()): 0}
    for days in data["days"]:
        months = [list(_months(data, opening, days)) for opening in range(data["Colours"])]
        following = {}
        for (opening, running, made), spent in states.items():
            for closing, busy, cost, output in months[opening]:
                if running or busy == 0:
                    state = (closing, busy == days, (*made, output))
                    following[state] = min(following.get(state, math.inf), spent + cost)
        states = following
    return min(spent + stock_cost(data, np.array(made).T) for (_, _, made), spent in states.items())


def _months(data, opening, days):
    for walk in _walks([opening], data["Colours"]):
        changes = list(itertools.pairwise(walk))
        changing, cost = (
            sum(data[name][a][b][0] for a, b in changes) for name in ("change_days", "change_cost")
        )
        colours = sorted(set(walk))
        for lengths in itertools.product(range(days + 1), repeat=len(colours)):
            if changing + sum(lengths) <= days:
                campaigns = [_campaign(data, *each) for each in zip(colours, lengths, strict=True)]
                for outputs in itertools.product(*campaigns):
                    yield walk[-1], changing + sum(lengths), cost, tuple(map(sum, zip(*outputs, strict=True)))


def _walks(walk, colours):
    yield walk
    for colour in range(colours):
        if colour != walk[-1] and (walk[-1], colour) not in itertools.pairwise(walk):
            yield from _walks([*walk, colour], colours)


def _campaign(data, colour, days):
    """Every output of so many days in one colour."""
    machines = []
    for k in range(data["Machines"]):
        one_day = [
            (i, data["cavity_rate"][i][k] * cavities, data["efficiency"][k])
            for i in range(data["Products"])
            for cavities in range(data["min_cavities"][i][k], data["max_cavities"][i][k] + 1)
            if data["colour"][i] == colour + 1
        ]
        machines.append(itertools.combinations_with_replacement(one_day, days))
    outputs = set()
    for choice in itertools.product(*machines):
        runs = [run for machine in choice for run in machine]
        if sum(glass for _, glass, _ in runs) <= data["melt_capacity"][0] * days:
            products = range(data["Products"])
            outputs.add(tuple(sum(glass * good for i, glass, good in runs if i == j) for j in products))
    return outputs
