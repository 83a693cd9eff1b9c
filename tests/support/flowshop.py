"""A simulation of the flow line and a brute-force search, which share nothing with the product."""

import itertools
from collections import defaultdict

import numpy as np
import pytest
from scipy.optimize import linprog

from lotsmith.strategies.annealers.flow_line.recognise import find_layout
from lotsmith.strategies.annealers.recognition import find
from support.annealing import built

SLACK = 1e-5


def draw(seed, items, machines, periods, capacity=(150, 260)):
    """Rougher than the paper's data: zeros, uneven capacity, no triangle inequality, any first item."""
    rng = np.random.default_rng(seed)
    changed = 1 - np.eye(items, dtype=int)[:, :, None]
    tables = {
        "demand": rng.choice([0, 0, 10, 20, 35], (items, periods)),
        "capacity": rng.integers(*capacity, (machines, periods)),
        "unit_time": rng.choice([0.5, 1, 2], (items, machines)),
        "unit_cost": rng.integers(0, 4, (items, machines, periods)),
        "holding_cost": rng.choice([0, 0.5, 2], (items, machines)),
        "setup_time": rng.choice([0, 5, 30], (items, items, machines)) * changed,
        "setup_cost": rng.choice([0, 5, 60], (items, items, machines)) * changed,
    }
    sets = {"Items": items, "Machines": machines, "Periods": periods}
    return {**sets, "first_item": 1 + seed % items, **{name: a.tolist() for name, a in tables.items()}}


def laid_out(data):
    problem = built("flowshop", data)
    return problem, find(problem, find_layout)


def replay(data, document):
    """Run a result's lots down the line, as early as they can go. Gives the cost, and fails on any fault."""
    items, machines, periods = data["Items"], data["Machines"], data["Periods"]
    capacity = np.broadcast_to(data["capacity"], (machines, periods))
    changes, lots = defaultdict(list), defaultdict(float)
    for slot, before, item, period, _ in document["variables"]["change"]:
        changes[period - 1, slot].append((before - 1, item - 1))
    for slot, item, machine, period, size in document["variables"]["make"]:
        lots[period - 1, slot, item - 1, machine - 1] = size
    state, cost, stock = data["first_item"] - 1, 0.0, np.zeros((items, machines))
    for period in range(periods):
        free = [0.0] * machines
        for slot in range(1, items + 1):
            assert [before for before, _ in changes[period, slot]] == [state], "the sequence is broken"
            item, arrival = changes[period, slot][0][1], 0.0
            for machine in range(machines):
                size = lots.pop((period, slot, item, machine), 0.0)
                start = max(arrival, free[machine] + data["setup_time"][state][item][machine])
                arrival = free[machine] = start + size * data["unit_time"][item][machine]
                assert arrival <= capacity[machine, period] + SLACK, "a machine runs late"
                cost += data["setup_cost"][state][item][machine]
                cost += size * data["unit_cost"][item][machine][period]
                stock[item, machine] += size
                if machine:
                    stock[item, machine - 1] -= size
            state = item
        stock[:, -1] -= [row[period] for row in data["demand"]]
        assert stock.min() >= -SLACK, "something is short"
        cost += (stock * data["holding_cost"]).sum()
    assert max(lots.values(), default=0) <= SLACK, "a lot has no setup"
    return cost


def check(data, result):
    assert result.objective is not None, result.notes
    assert replay(data, result.to_dict()) == pytest.approx(result.objective, abs=1e-4)


def brute_force(data):
    """The least cost over every way to fill the slots, or infinity."""
    items, periods = data["Items"], data["Periods"]
    orders = itertools.product(range(items), repeat=items * periods)
    return min(price(data, np.reshape(order, (periods, items))) for order in orders)


def price(data, order):
    """The least cost of a sequence, given as each period's and slot's item, by a linear program."""
    periods, slots = order.shape
    machines = data["Machines"]
    unit = np.eye(2 * order.size * machines)
    size, end = unit.reshape(2, periods, slots, machines, -1)
    made = np.zeros((data["Items"], machines, len(unit)))
    rows, state, cost, constant = [], data["first_item"] - 1, np.zeros(len(unit)), 0.0
    for period in range(periods):
        for slot, item in enumerate(order[period]):
            for machine in range(machines):
                at = period, slot, machine
                start = end[at] - data["unit_time"][item][machine] * size[at]
                free = end[period, slot - 1, machine] if slot else 0
                rows.append((free - start, -data["setup_time"][state][item][machine]))
                rows.append((end[at], data["capacity"][machine][period]))
                if machine:
                    rows.append((end[period, slot, machine - 1] - start, 0))
                if slot and item == state:
                    rows.append((size[at], 0))
                made[item, machine] += size[at]
                cost += data["unit_cost"][item][machine][period] * size[at]
                constant += data["setup_cost"][state][item][machine]
            state = item
        for item, machine in np.ndindex(made.shape[:2]):
            last = machine == machines - 1
            held = made[item, machine] - (0 if last else made[item, machine + 1])
            delivered = sum(data["demand"][item][: period + 1]) * last
            rows.append((-held, -delivered))
            cost += data["holding_cost"][item][machine] * held
            constant -= data["holding_cost"][item][machine] * delivered
    outcome = linprog(cost, *zip(*rows, strict=True))
    return outcome.fun + constant if outcome.success else np.inf
