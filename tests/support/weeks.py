"""A small plant whose horizon rolls, and models of it in several spellings."""

import functools

import lotsmith

DEMAND = {
    "rye": [40, 60, 10, 80, 30, 50, 20],
    "spelt": [30, 0, 70, 50, 20, 40, 60],
    "007": [20, 20, 90, 60, 10, 30, 40],
}
PLANT = {
    "Items": list(DEMAND),
    "capacity": 240,
    "setup_time": [20, 30, 10],
    "setup_cost": [150, 200, 90],
    "holding_cost": [1, 2, 1.5],
}
FAST = ("--strategy", "direct", "--workers", 1, "--quiet")

# Other names, no `horizon`, a stock over 0..T in whole units, and sales that may be lost.
RESPELT = """model respelt
set Goods
param T integer
set Nights = 0..T
set Days = {d for d in Nights where d > 0}
param want[Goods, Days]
param have[Goods] default 0
var lost[Goods, Days] >= 0
var left[Goods, Nights] >= 0 integer
var on[Days, Goods] binary
var bake[Days, Goods] >= 0
minimize spend: sum(100 * on[d, g] + left[g, d] + 9 * lost[g, d] for g in Goods, d in Days)
constraint opens[g in Goods]: left[g, 0] == have[g]
constraint flow[g in Goods, d in Days]: want[g, d] - lost[g, d] + left[g, d] == bake[d, g] + left[g, d-1]
constraint oven[d in Days]: sum(bake[d, g] for g in Goods) <= 150
constraint link[g in Goods, d in Days]: bake[d, g] <= 1000 * on[d, g]
"""
RESPELT_DATA = {"Goods": ["a", "b"], "T": 4, "want": [[40, 60, 10, 80], [30, 5, 70, 50]], "have": [15, 0]}


def weeks(first, last, **changed):
    """The plant's data for weeks `first` to `last`, with some items' demand replaced."""
    demand = {item: changed.get(item, values)[first - 1 : last] for item, values in DEMAND.items()}
    return {**PLANT, "Periods": [f"W{week}" for week in range(first, last + 1)], "demand": demand}


def built(model, *data):
    return (lotsmith.parse(model) if model.startswith("model ") else lotsmith.load(model)).build(*data)


def best(problem, **options):
    return problem.solve(**{"strategy": "direct", "workers": 1, "gap": 0, "time_limit": 120, **options})


@functools.cache
def last_week(model="clsp"):
    return best(built(model, weeks(1, 6)))
