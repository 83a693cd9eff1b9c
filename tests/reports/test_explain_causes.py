"""`explain`'s first sentence against sums done by hand, and remedies that keep to the data's bounds."""

import json
import re
from pathlib import Path

import numpy as np
import pytest

import lotsmith

RYE = {"Items": ["rye"], "Periods": ["W1", "W2", "W3"], "demand": 40, "setup_cost": 100, "holding_cost": 1}
# Other names, no stock variable, the limit on the left, and the capacity in the big-M too.
KILN = """model kiln
set Tiles horizon Days
param orders[Tiles, Days] >= 0
param roof[Days] default 999
param hours[Days] >= 0 <= roof[d]
var lit[Tiles, Days] binary
var fire[Tiles, Days] >= 0
minimize z: sum(lit[k, d] for k in Tiles, d in Days)
constraint kiln[d in Days]: hours[d] >= sum(2 * fire[k, d] for k in Tiles)
constraint on[k in Tiles, d in Days]: 2 * fire[k, d] <= roof[d] * lit[k, d]
constraint served[k in Tiles, d in Days]:
    sum(fire[k, e] for e in Days where e <= d) >= sum(orders[k, e] for e in Days where e <= d)
""".replace("hours[Days]", "hours[d in Days]")
LINES = """model lines
set Goods set Lines horizon Weeks
set Able within (Goods, Lines)
param sales[Goods, Weeks] >= 0
param hours[Lines, Weeks] >= 0
param room[Weeks] >= 0 default 999
param most_extra default 0
var run[Able, Weeks] >= 0
var extra[Lines, Weeks] >= 0 <= most_extra
var left[Goods, Weeks] >= 0 initial 0
minimize z: sum(left[g, w] for g in Goods, w in Weeks)
constraint flow[g in Goods, w in Weeks]:
    sales[g, w] == left[g, w-1] - left[g, w] + sum(run[g, l, w] for l in Lines where (g, l) in Able)
constraint busy[l in Lines, w in Weeks]:
    sum(run[g, l, w] for g in Goods where (g, l) in Able) <= hours[l, w] + extra[l, w]
constraint store[w in Weeks]: sum(left[g, w] for g in Goods) <= room[w]
"""
PLANT = {"Goods": ["a", "b"], "Lines": ["x", "y", "z"], "Weeks": 2, "hours": 10}


def explained(model, *data, **options):
    model = lotsmith.parse(model) if "\n" in model else lotsmith.load(model)
    return model.build(*data).explain(time_limit=600, **options)


def changes(found):
    return {each.name: pytest.approx(each.amount) for mend in found.remedies for each in mend.changes}


def test_the_shortage_comes_first_and_the_remedies_are_where_it_is():
    found = explained("clsp", RYE, {"capacity": [50, 50, 0]})
    assert str(found).startswith("clsp is infeasible: through W3, demand needs 120 and capacity is 100 (")
    assert changes(found) == {"machine_time[W3]": 20, "balance[rye, W3]": -20}
    assert found.conflict and len(str(found).splitlines()) < 15


def test_a_cumulative_spelling_with_a_bound_on_its_capacity():
    data = {"Tiles": 2, "Days": 4, "orders": 5, "hours": [25, 20, 0, 0], "roof": [30, 30, 10, 30]}
    found = explained(KILN, data)
    assert re.fullmatch(
        r"through period 3, .*orders.* needs 60 and hours is 45 \(kiln, <model>:9\)\."
        r" The shortfall grows to 35 through period 4\.",
        found.cause,
    )
    assert found.remedies[0].family == "kiln"
    assert {each.name: each.amount for each in found.remedies[0].changes} == pytest.approx(
        {"kiln[2]": 5, "kiln[3]": 10, "kiln[4]": 20}
    )


def test_no_remedy_takes_demand_or_stock_below_zero():
    found = explained("clsp", RYE, {"demand": [[90, 5, 10]], "capacity": [81, 0, 0], "opening_stock": 9})
    assert changes(found)["balance[rye, W3]"] == -10 and changes(found)["balance[rye, W2]"] == -5
    assert not [mend for mend in found.remedies if "bounds" in mend.family]


def test_a_capacity_at_its_declared_bound_is_no_remedy():
    found = explained(KILN, {"Tiles": 1, "Days": 1, "orders": 20, "hours": 30, "roof": 30})
    assert {mend.family: mend.outcome for mend in found.remedies}["kiln"] == "impossible"


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (
            {"Able": [["a", "x"], ["b", "y"], ["b", "z"]], "sales": [[5, 20], [1, 1]]},
            "through period 2, sales needs 25 and hours is 20 (busy of x,",
        ),
        (
            {"Able": [["a", "x"], ["a", "y"], ["b", "z"]], "sales": [[21, 0], [1, 1]]},
            "in period 1, sales needs 21 and hours is 20 (busy of x, y,",
        ),
        (
            {"Able": [["a", "x"], ["a", "y"], ["a", "z"], ["b", "z"]], "sales": [[25, 30], [1, 8]]},
            "through period 2, sales needs 64 and hours is 60 (busy, summed,",
        ),
        (
            {"Able": [["a", "x"], ["b", "y"]], "sales": [[15, 0], [1, 1]], "most_extra": 2},
            "in period 1, sales needs 13 beyond what extra can give, and hours is 10 (busy of x,",
        ),
        (
            {"Able": [["a", "x"], ["b", "y"]], "sales": [[0, 18], [1, 1]], "room": 5},
            "in period 1, sales and hours need 8 and room is 5 (store,",
        ),
    ],
)
def test_the_machines_that_are_short_are_named(data, cause):
    assert explained(LINES, PLANT, data).cause.startswith(cause)


def test_a_shutdown_of_a_larger_plant():
    data = lotsmith.generate("clsp", items=20, periods=14, seed=2, load=1.2)
    capacity = np.where(np.isin(np.arange(1, 15), [7, 8, 9, 10]), 0.0, data["capacity"])
    found = explained("clsp", data, {"capacity": capacity})
    needs, has = np.sum(data["demand"], axis=0).cumsum(), capacity.cumsum()
    week = int(np.argmax(needs > has))
    assert found.cause.startswith(
        f"through period {week + 1}, demand needs {needs[week]} and capacity is {has[week]:.0f}"
    )
    (remedy,) = found.remedies
    assert remedy.total >= remedy.bound >= (needs - has).max() - 1e-6
    for change in remedy.changes:
        period = int(change.name.removeprefix("machine_time[")[:-1])
        assert period >= 6
        capacity[period - 1] += change.amount + 1e-4
    assert len(str(found).splitlines()) < 20
    assert (capacity.cumsum() >= needs).all()


@pytest.mark.parametrize("seed", range(3))
def test_a_shortage_is_never_claimed_of_a_plant_that_has_a_plan(seed):
    data = lotsmith.generate("clsp", items=3, periods=4, load=2, seed=seed)
    data["capacity"] -= 15 * seed
    highs = lotsmith.load("clsp").build(data).to_highs()
    highs.run()
    assert explained("clsp", data).status == {"kOptimal": "feasible"}.get(
        highs.getModelStatus().name, "infeasible"
    )


def plan(*lots):
    rows = [["rye", f"W{week}", lot] for week, lot in enumerate(lots, 1) if lot]
    return {"variables": {"make": rows, "setup": [[*row[:2], 1] for row in rows]}}


def test_the_frozen_part_that_cannot_hold_and_how_much_can_stay(cli):
    Path("old.json").write_text(json.dumps(plan(80, 0, 40)))
    Path("now.json").write_text(json.dumps({**RYE, "demand": [[40, 55, 40]], "capacity": 100}))
    status, out, _ = cli("explain", "clsp", "now.json", "--start", "old.json", "--freeze", "W3")
    assert status == 0
    assert re.match(r"clsp is infeasible: what is frozen cannot hold, at .*\[rye, W2\]", out)
    assert "freeze only through W1" in out and "W3" not in out


def test_a_frozen_lot_that_no_longer_fits():
    found = explained("clsp", RYE, {"capacity": [60, 100, 100]}, start=plan(80, 0, 40), freeze="W1")
    assert found.cause.startswith("in W1, frozen make needs 80 and capacity is 60")
    assert found.remedies[0].changes[0].statement == "solve without it"


def test_a_shortage_that_is_there_anyway_is_not_blamed_on_the_freeze():
    found = explained("clsp", RYE, {"capacity": [80, 0, 30]}, start=plan(80, 0, 40), freeze="W2")
    assert "frozen" not in str(found) and "demand needs 120 and capacity is 110" in found.cause


def test_one_item_at_a_time_is_a_capacity():
    data = {
        "Items": 2,
        "Periods": 4,
        "demand": [[0, 1, 1, 0], [1, 0, 1, 0]],
        "holding_cost": 1,
        "changeover_cost": 1,
    }
    assert explained("dlsp", data).cause.startswith(
        "through period 3, demand needs at least 4 and the limit is 3"
    )
