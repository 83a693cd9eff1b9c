"""Small plants of the kinds that have a compiled search, and the same plants in other units."""

import functools

import numpy as np

import lotsmith
from support.flexible import random_shop, shop_data

# The powers of quantity, money and time in each parameter.
UNITS = {
    **dict.fromkeys(("demand", "least_lot", "opening_stock", "batch", "need"), (1, 0, 0)),
    **dict.fromkeys(("changeover_cost", "setup_cost"), (0, 1, 0)),
    **dict.fromkeys(
        ("capacity", "changeover_time", "setup_time", "duration", "changeover", "due"), (0, 0, 1)
    ),
    **dict.fromkeys(("holding_cost", "backlog_cost", "unit_cost"), (-1, 1, 0)),
    "unit_time": (-1, 0, 1),
    "weight": (0, 1, -1),
    "limit": (0, 0, 1),
    "crew": (1, 0, 0),
}
BIG_M = """model cells
set Jobs  set Steps  set Machines
set Able within (Jobs, Steps, Machines)
param duration[Able]
param limit
var begin[Jobs, Steps] >= 0 <= limit
var at[Able] binary
var before[i in Jobs, Steps, j in Jobs, Steps where i < j] binary
var done >= 0 <= limit
let over[j in Jobs, k in Steps] =
    begin[j, k] + sum(duration[j, k, m] * at[j, k, m] for m in Machines where (j, k, m) in Able)
minimize makespan: done
constraint choose[j in Jobs, k in Steps]: sum(at[j, k, m] for m in Machines where (j, k, m) in Able) == 1
constraint route[j in Jobs, k in Steps where k > 1]: over[j, k-1] <= begin[j, k]
constraint closing[j in Jobs]: over[j, last(Steps)] <= done
constraint ahead[(i, h, m) in Able, j in Jobs, k in Steps where i < j and (j, k, m) in Able]:
    begin[i, h] + duration[i, h, m]
    <= begin[j, k] + limit * (3 - before[i, h, j, k] - at[i, h, m] - at[j, k, m])
constraint behind[(i, h, m) in Able, j in Jobs, k in Steps where i < j and (j, k, m) in Able]:
    begin[j, k] + duration[j, k, m]
    <= begin[i, h] + limit * (2 + before[i, h, j, k] - at[i, h, m] - at[j, k, m])
"""
CREW = """model site
set Jobs
param duration[Jobs]  param need[Jobs]  param crew
task work[j in Jobs] lasts duration[j]
minimize makespan: max(end(work[j]) for j in Jobs)
constraint follows: end(work[1]) <= start(work[2])
constraint hands: cumulative(need[j] * work[j] for j in Jobs) <= crew
"""
IN_MONEY = ("clsd", "glsp", "dlsp", "flowshop", "weighted_tardiness")  # The others' objective is a time.
SEQUENCES = ("clsd", "glsp", "dlsp")
SHOPS = ("flexible_jobshop", "unrelated_machines", "weighted_tardiness", "big_m", "crew")


def plain_data(kind, seed):
    draw = np.random.default_rng(seed).integers
    if kind == "clsd":
        return {"unit_time": 1, **lotsmith.generate(kind, items=3, periods=3, seed=seed)}
    if kind == "glsp":
        return {"unit_time": 1, **lotsmith.generate(kind, items=3, machines=2, periods=2, slots=2, seed=seed)}
    if kind == "dlsp":
        return {"batch": 1, **lotsmith.generate(kind, items=3, periods=8, seed=seed)}
    if kind == "flowshop":
        return lotsmith.generate(kind, items=2, machines=2, periods=3, seed=seed)
    if kind in ("flexible_jobshop", "big_m"):
        return shop_data(random_shop(seed)) | ({"limit": 60} if kind == "big_m" else {})
    if kind == "unrelated_machines":
        return {"Jobs": 4, "Machines": 2, "duration": draw(1, 9, (4, 2)), "changeover": draw(0, 5, (2, 4, 4))}
    jobs = {"Jobs": 4, "duration": draw(1, 9, 4)}
    if kind == "crew":
        return {**jobs, "need": draw(1, 5, 4), "crew": 5}
    return {**jobs, "due": draw(1, 12, 4), "weight": draw(1, 5, 4), "changeover": draw(0, 5, (4, 4))}


def compiled(kind, seed, units=(1.0, 1.0, 1.0)):
    """Also what an objective of 1 in plain units comes to."""
    data = {
        name: np.array(value) * np.prod(np.power(units, UNITS[name])) if name in UNITS else value
        for name, value in plain_data(kind, seed).items()
    }
    return _model(kind).build(data)._compiled, units[1 if kind in IN_MONEY else 2]


@functools.cache
def _model(kind):
    texts = {"big_m": BIG_M, "crew": CREW}
    return lotsmith.parse(texts[kind]) if kind in texts else lotsmith.load(kind)
