"""What a report works out for any model: the split of the objective, loads and agents' shares."""

import numpy as np
import pytest

from lotsmith.reports.content.costs import cost_split
from lotsmith.reports.content.daily import days
from lotsmith.reports.content.loads import loads
from lotsmith.reports.content.summary import finders
from lotsmith.reports.content.views import Bar, Timeline
from support.answers import BAKERY, bakery, hostile, solved


def split(result):
    return {part.name: part.value for part in cost_split(result._answer.problem, result._answer.x)}


def loads_of(result):
    return {load.name: load for load in loads(result._answer.problem, result._answer.x)}


def test_the_split_names_the_models_own_costs():
    assert split(bakery()) == pytest.approx({"setups": 1120, "production": 0, "holding": 235})


@pytest.mark.parametrize(
    ("lines", "parts"),
    [
        ("minimize z: 2 * x + 3 * y + 7", {"x": 4, "y": 15, "constant": 7}),
        ("let a = x + y\nlet b = y\nminimize z: a + 10 * b", {"a": 7, "10 * b": 50}),
        ("let sales = 4 * x\nlet cost = y + 1\nmaximize z: sales - cost", {"sales": 12, "cost": -6}),
        ("let total = x + y\nminimize z: x + 2 * y", {"x": 2, "y": 10}),
        ("minimize z: x + max(x, y)", {"x": 2, "other": 5}),
    ],
)
def test_the_split_adds_up(lines, parts):
    result = solved(f"model m\nvar x >= 2 <= 3\nvar y >= 5 <= 6\n{lines}")
    assert split(result) == pytest.approx(parts)
    assert sum(parts.values()) == pytest.approx(result.objective)


def test_load_is_worked_out_from_the_plan():
    result = bakery()
    (load,) = loads_of(result).values()
    times = dict(zip(BAKERY["Items"], BAKERY["setup_time"], strict=True))
    used = [
        sum(result["make"][i, t] + times[i] * result["setup"][i, t] for i in times) for t in BAKERY["Periods"]
    ]
    assert load.name == "machine_time"
    assert load.used == pytest.approx(used) and list(load.capacity) == [200] * 4


def test_overtime_adds_to_capacity_and_other_rows_are_no_loads():
    found = loads_of(
        solved("""model m
        set I = 1..2
        horizon T = 1..2
        var x[I, t in T] >= 4 * t <= 20
        var extra[T] >= 0
        var y binary
        minimize z: sum(extra[t] + x[1, t] + x[2, t] for t in T) + y
        constraint hours[t in T]: sum(x[i, t] for i in I) <= 10 + extra[t]
        constraint ranged: 1 <= sum(x[i, 1] for i in I) <= 50
        constraint enough: sum(x[i, 1] for i in I) >= 3
        constraint switched: not y implies sum(x[i, 2] for i in I) <= 30""")
    )
    assert set(found) == {"hours", "ranged"}
    assert list(found["hours"].capacity) == [10, 16] and list(found["hours"].given) == [10, 10]


def test_a_finishing_time_that_was_left_late_is_not_a_full_load():
    problem = solved("""model m
        set S = 1..3
        horizon T = 1..2
        var work[S, t in T] >= t
        var finish[S, T] >= 0
        minimize z: sum(work[s, t] for s in S, t in T)
        constraint after[s in S, t in T]: finish[s, t] >= (if s > 1 then finish[s-1, t] else 0) + work[s, t]
        constraint in_time[t in T]: finish[3, t] <= 100""")._answer.problem
    x = np.array([1, 2, 1, 2, 1, 2, 50, 2, 70, 90, 100, 100.0])
    assert [list(load.used) for load in loads(problem, x)] == [[3, 6]]


def test_each_agent_has_its_share_of_the_gain():
    shares = {finder.name: finder.share for finder in finders(hostile()._answer)}
    assert shares == {"<b>": 0.75, "[red]": 0.25, "first": 0}


def test_a_calendar_has_a_row_for_each_day():
    bars = [Bar("f", 0, 1, "red"), Bar("f", 1, 1.5, "blue", "change", setup=True), Bar("f", 1.5, 3, "blue")]
    timeline = Timeline("t", ["f", "idle"], bars, [(0, "Jan"), (2, "Feb")], "day")
    assert list(days(timeline)) == [
        ["Jan", 1, "red", None],
        ["Jan", 2, "change; blue", None],
        ["Feb", 1, "blue", None],
    ]


def test_a_machine_has_the_load_of_the_items_assigned_to_it():
    found = loads_of(
        solved("""model m
        set I = 1..3
        set M = 1..2
        horizon T = 1..2
        param machine[i in I] = if i < 3 then 1 else 2
        var x[i in I, t in T] >= i * t
        minimize z: sum(x[i, t] for i in I, t in T)
        constraint hours[m in M, t in T]: sum(x[i, t] for i in I where machine[i] == m) <= 10
        constraint most[i in I, t in T]: x[i, t] <= 9""")
    )
    assert set(found) == {"hours"} and list(found["hours"].used) == [3, 6, 3, 6]
