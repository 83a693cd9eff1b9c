"""Tiny random models in extreme units, each with its optimum by trying every plan in plain units."""

import functools
import itertools
from dataclasses import dataclass

import numpy as np

import lotsmith

PLANT = """model plant extends clsp
param fixed
replace minimize cost: setups + production + holding + fixed
"""
LATE = """model late
set Items
horizon Periods
param demand[Items, Periods]
param setup_cost[Items]
param holding_cost[Items]
param M
param fixed
var make[Items, Periods] >= 0
var setup[Items, Periods] binary
var stock[Items, Periods] initial 0
minimize cost: fixed + sum(
    setup_cost[i] * setup[i, t] + max(holding_cost[i] * stock[i, t], -4 * holding_cost[i] * stock[i, t])
    for i in Items, t in Periods)
constraint balance[i in Items, t in Periods]: stock[i, t-1] + make[i, t] == demand[i, t] + stock[i, t]
constraint needs_setup[i in Items, t in Periods]: make[i, t] <= M * setup[i, t]
"""
MARKET = """model market
horizon Weeks
param market[Weeks]
param hours[Weeks]
param pace
param price
param opening
param keeping
param fixed
var open[Weeks] binary
var made[Weeks] >= 0
var sold[w in Weeks] >= 0 <= market[w]
var kept[Weeks] >= 0 initial 0
maximize profit: sum(price * sold[w] - opening * open[w] - keeping * kept[w] for w in Weeks) - fixed
constraint stock[w in Weeks]: kept[w] + sold[w] <= kept[w-1] + made[w]
constraint shift[w in Weeks]: pace * made[w] <= hours[w] * open[w]
"""
LINE = """model line
set Jobs
param length[Jobs]
param ready[Jobs]
param weight[Jobs]
param fixed
task job[j in Jobs] lasts length[j]
minimize waiting: sum(weight[j] * end(job[j]) for j in Jobs) + fixed
constraint released[j in Jobs]: start(job[j]) >= ready[j]
constraint machine: no_overlap(job[j] for j in Jobs)
"""


@dataclass
class Case:
    text: str
    data: dict
    money: float  # What a cost of 1 in plain units comes to.
    optimum: float  # In plain units, to be minimised, without `unavoidable`; infinite if there is no plan.
    unavoidable: float = 0.0  # In plain units.

    def compiled(self):
        return _parsed(self.text).build(self.data)._compiled

    def plain(self, cost):
        return (cost - self.data["fixed"]) / self.money - self.unavoidable


def random_units(rng):
    """Quantities, money and time are each multiplied by a power of ten from 1e-6 to 1e9, or left alone."""
    while True:
        quantity, money, time = 10.0 ** (rng.integers(-6, 10, 3) * (rng.random(3) < 0.6))
        if all(1e-8 <= each / quantity <= 1e13 for each in (time, money)):  # The language's limits.
            return quantity, money, time


def random_case(number):
    rng = np.random.default_rng(number)
    units = random_units(rng)
    case = rng.choice([_plant, _plant, _late, _market, _line])(rng, *units)
    case.data["fixed"] = case.money * rng.choice([0, 0, 1, -1]) * 10.0 ** rng.integers(2, 10)
    return case


@functools.cache
def _parsed(text):
    return lotsmith.parse(text)


@functools.cache
def _lots(periods, most):
    return np.array(list(itertools.product(range(most + 1), repeat=periods)))


def _plant(rng, quantity, money, time):
    """Whole lots are enough, since with the setups fixed this is a network flow."""
    periods = rng.integers(3, 5)
    demand, capacity = rng.integers(0, 3, (2, periods)), rng.integers(3, 8, periods)
    setup, holding, setup_time = rng.integers(3, 30, 2), rng.integers(1, 6, 2), rng.integers(0, 2, 2)
    unit_cost = rng.choice([0, 0, 10**6])
    costs, loads = [], []
    for item in range(2):
        lots = _lots(periods, 7)
        stock = np.cumsum(lots - demand[item], axis=1)
        kept = (stock >= 0).all(axis=1) & (stock[:, -1] == 0)
        lots, stock = lots[kept], stock[kept]
        costs.append(setup[item] * (lots > 0).sum(axis=1) + holding[item] * stock.sum(axis=1))
        loads.append(lots + setup_time[item] * (lots > 0))
    fits = (loads[0][:, None] + loads[1] <= capacity).all(axis=2)
    data = {
        "Items": 2,
        "Periods": periods,
        "demand": demand * quantity,
        "capacity": capacity * time,
        "unit_time": time / quantity,
        "setup_time": setup_time * time,
        "setup_cost": setup * money,
        "holding_cost": holding * money / quantity,
        "unit_cost": unit_cost * money / quantity,
    }
    optimum = np.where(fits, costs[0][:, None] + costs[1], np.inf).min()
    return Case(PLANT, data, money, optimum, unit_cost * demand.sum())


def _late(rng, quantity, money, time):
    """With a big-M by hand, of up to 1e9 lots."""
    items, periods = rng.choice([(1, 4), (2, 3)])
    demand = rng.integers(0, 3, (items, periods))
    setup, holding = rng.integers(3, 30, items), rng.integers(1, 4, items)
    lots, optimum = _lots(periods, 8), 0
    for item in range(items):
        stock = np.cumsum(lots - demand[item], axis=1)
        optimum += (
            (setup[item] * (lots > 0) + holding[item] * np.maximum(stock, -4 * stock)).sum(axis=1).min()
        )
    data = {
        "Items": items,
        "Periods": periods,
        "demand": demand * quantity,
        "setup_cost": setup * money,
        "holding_cost": holding * money / quantity,
        "M": min(quantity * 10.0 ** rng.integers(1, 10), 1e14),
    }
    return Case(LATE, data, money, optimum)


def _market(rng, quantity, money, time):
    """A maximisation in which nothing is demanded, so that only caps tell the size of the lots."""
    market, hours = rng.integers(0, 5, 4), rng.integers(1, 7, 4)
    price, opening, keeping = rng.integers(5, 12), rng.integers(3, 25), rng.integers(1, 4)
    lots = _lots(4, 6)
    lots = lots[(lots <= hours).all(axis=1)]
    stock, cost = 0, opening * (lots > 0).sum(axis=1)
    for week in range(4):
        sold = np.minimum(stock + lots[:, week], market[week])
        stock = stock + lots[:, week] - sold
        cost = cost + keeping * stock - price * sold
    data = {
        "Weeks": 4,
        "market": market * quantity,
        "hours": hours * time,
        "pace": time / quantity,
        "price": price * money / quantity,
        "opening": opening * money,
        "keeping": keeping * money / quantity,
    }
    return Case(MARKET, data, money, cost.min())


def _line(rng, quantity, money, time):
    """One machine, whose clock may have started long ago."""
    jobs, clock = rng.integers(3, 5), rng.choice([0, 0, 10**6])
    length, ready, weight = rng.integers(1, 9, jobs), rng.integers(0, 8, jobs), rng.integers(1, 5, jobs)

    def cost(order):
        now = total = 0
        for job in order:
            now = max(now, ready[job]) + length[job]
            total += weight[job] * now
        return total

    data = {
        "Jobs": jobs,
        "length": length * time,
        "ready": (clock + ready) * time,
        "weight": weight * money / time,
    }
    return Case(LINE, data, money, min(map(cost, itertools.permutations(range(jobs)))), clock * weight.sum())
