"""Shadow prices against finite differences."""

import itertools
import json
import random

import numpy as np
import openpyxl
import pytest
from scipy.optimize import linprog

import lotsmith
from support.weeks import FAST, best, built

STEP = 1e-3


def cost_with_setups(data, setups, demand, capacity):
    """The lot-sizing LP for given setups, written without the compiler. Infinite if it has no plan."""
    items, periods = setups.shape
    size = items * periods
    carry = np.kron(np.eye(items), np.eye(periods, k=-1) - np.eye(periods))
    found = linprog(
        np.concatenate([np.repeat(data["unit_cost"], periods), np.repeat(data["holding_cost"], periods)]),
        np.hstack([np.kron(data["unit_time"], np.eye(periods)), np.zeros((periods, size))]),
        capacity - data["setup_time"] @ setups,
        np.hstack([np.eye(size), carry]),
        demand.ravel(),
        [(0, None if on else 0) for on in setups.ravel()] + [(0, None)] * size,
    )
    return found.fun if found.status == 0 else np.inf


@pytest.mark.parametrize(("seed", "items"), [(0, 1), (1, 1), (2, 2), (3, 3), (4, 3)])
def test_capacity_and_demand_against_finite_differences(seed, items):
    rng, periods = random.Random(seed), 5
    demand = np.array(
        [
            [rng.choice([0, 20, 35, 60]) * (t > 0) + 5 * (t == 4) for t in range(periods)]
            for _ in range(items)
        ],
        float,
    )
    capacity = np.full(periods, 45.0 * items + 5)
    data = {
        name: np.array([rng.choice(values) for _ in range(items)])
        for name, values in {
            "unit_time": [1, 0.5],
            "setup_time": [0, 5],
            "setup_cost": [60, 150],
            "unit_cost": [0, 3],
            "holding_cost": [1, 2.5],
        }.items()
    }
    result = best(
        built("clsp", data | {"Items": items, "Periods": periods, "demand": demand, "capacity": capacity})
    )
    setups = np.reshape(list(result["setup"].values()), demand.shape)
    base = cost_with_setups(data, setups, demand, capacity)
    for t in range(periods):
        slope = (cost_with_setups(data, setups, demand, capacity + STEP * np.eye(periods)[t]) - base) / STEP
        assert result.duals("machine_time")[t + 1] == pytest.approx(slope, abs=1e-4)
    compared = 0
    for i, t in itertools.product(range(items), range(periods)):
        more = demand.copy()
        more[i, t] += STEP
        if np.isfinite(slope := (cost_with_setups(data, setups, more, capacity) - base) / STEP):
            assert result.duals("balance")[i + 1, t + 1] == pytest.approx(slope, abs=1e-4)
            compared += 1
    assert compared


MIX = """model mix
param wood default 40 param least default 3 param top default 9
var chairs >= 0 var tables >= 0 var open binary
maximize profit: 30 * chairs + 20 * tables - 5 * open
constraint timber: 4 * chairs + 5 * tables <= wood
constraint promised: tables >= least
constraint room: 1 <= chairs <= top
constraint shop: not open implies chairs + tables <= 0
"""


@pytest.mark.parametrize("data", [{}, {"top": 2}])
@pytest.mark.parametrize(
    ("row", "name", "value"), [("timber", "wood", 40), ("promised", "least", 3), ("room", "top", 9)]
)
def test_prices_are_in_the_models_own_sense(data, row, name, value):
    result = best(built(MIX, data))
    more = best(built(MIX, data, {name: data.get(name, value) + 0.1}))
    assert result.duals(row) == pytest.approx((more.objective - result.objective) / 0.1)


def test_a_schedule_is_priced_with_its_order_fixed():
    text = """model shop set Jobs param length[Jobs] param ready[Jobs] task job[j in Jobs] lasts length[j]
    minimize makespan: max(end(job[j]) for j in Jobs)
    constraint release[j in Jobs]: start(job[j]) >= ready[j]
    constraint machine: no_overlap(job[j] for j in Jobs)"""
    result = best(built(text, {"Jobs": 3, "length": [4, 2, 3], "ready": [0, 6, 7]}))
    assert dict(result.duals("release")) == {1: 0, 2: 1, 3: 0}
    with pytest.raises(lotsmith.UsageError, match="no linear constraint called `machine`"):
        result.duals("machine")


def test_every_output_has_them_and_says_what_they_mean(cli):
    outputs = [word for name in ("p.json", "p.xlsx", "p.html") for word in ("--output", name)]
    status, out, _ = cli("solve", "clsp", "--set", "capacity=170", "--duals", *outputs, *FAST)
    with open("p.json") as document, open("p.html", encoding="utf-8") as page:
        prices, html = json.load(document)["duals"]["machine_time"], page.read()
    book = openpyxl.load_workbook("p.xlsx")
    assert status == 0 and prices and all(price < 0 for _, price in prices)
    assert [list(row) for row in book["machine_time_duals"].values][1:] == prices
    assert all("integers fixed" in text for text in (out, html, str(list(book["summary"].values))))
