"""Dead ends, and the faults that hand-written rolling horizons are known for."""

import pytest

import lotsmith
from lotsmith.strategies.mip import windows
from support.lot_sizing import optimum, searched

# The relaxation makes the last period's 5 with half a batch, so the first periods see no need to make any.
# But a whole batch does not fit in any later period.
DEAD_END = """
model dead_end
horizon T = 1..4
var batch[T] binary
var stock[T] >= 0 initial 0
minimize cost: sum(stock[t] + batch[t] for t in T)
constraint balance[t in T]: stock[t-1] + 10 * batch[t] == (if t == 4 then 5 else 0) + stock[t]
var other[T] binary
constraint paired[t in T]: batch[t] == other[t]
constraint room[t in T where t > 1]: batch[t] + other[t] <= 1.5
"""

LINE = """
model line
horizon T = 1..6
param demand[T]
param opening default 0
param lag integer default 0
param most default 1000
var make[T] >= 0 <= 40 initial 0
var setup[T] binary
var stock[T] >= 0 initial opening
minimize cost: sum(30 * setup[t] + stock[t] for t in T)
constraint balance[t in T]: stock[t-1] + make[t-lag] == demand[t] + stock[t]
constraint switch[t in T]: make[t] <= 40 * setup[t]
constraint setups: sum(setup[t] for t in T) <= most
"""
HORIZONS = [
    f"rolling_horizon(window=1, freeze={freeze}, tail={tail}, tighten=false)"
    for freeze in ("integers", "all")
    for tail in ("relax", "drop")
]


def plan(text, strategy, **data):
    problem = lotsmith.parse(text).build(data)._compiled
    search = searched(problem, strategy)
    return {name: search.best.x[block.span].round(6).tolist() for name, block in problem.variables.items()}


@pytest.mark.parametrize("strategy", ["relax_and_fix(window=1, tighten=false)", *HORIZONS])
def test_a_dead_end_is_left_by_going_back(strategy, monkeypatch):
    seen, window = [], windows.Window
    monkeypatch.setattr(windows, "Window", lambda *fields: seen.append(window(*fields)) or seen[-1])
    assert plan(DEAD_END, strategy)["batch"] == [1, 0, 0, 0]
    begins = [each.begin for each in seen]
    assert begins != sorted(begins)


@pytest.mark.parametrize("strategy", HORIZONS)
def test_the_opening_stock_is_used_once(strategy):
    found = plan(LINE, strategy, demand=10, opening=25)
    assert sum(found["make"]) == 35


@pytest.mark.parametrize("strategy", HORIZONS)
def test_a_lag_of_two_periods_is_kept(strategy):
    found = plan(LINE, strategy, demand=[0, 0, 40, 40, 0, 40], lag=2)
    assert found["make"][:2] == [40, 40]
    assert sum(found["make"][:4]) == 120


@pytest.mark.parametrize("strategy", HORIZONS)
def test_a_total_holds_over_the_horizon_and_not_in_each_window(strategy):
    assert sum(plan(LINE, strategy, demand=10, most=2)["setup"]) == 2
    at_least = LINE + "constraint quota: sum(make[t] for t in T) >= 100"
    assert sum(plan(at_least, strategy, demand=10)["make"]) == 100


@pytest.mark.parametrize("strategy", [*HORIZONS, "relax_and_fix(window=1)"])
def test_no_plan_is_stitched_past_a_window_that_has_none(strategy):
    problem = lotsmith.parse(LINE).build({"demand": [10, 10, 200, 0, 0, 0]})._compiled
    search = searched(problem, strategy)
    assert search.best is None
    assert search.bound == optimum(problem)


def test_a_rule_decides_the_window():
    def always(search, columns, relaxed):
        return relaxed[columns] * 0 + 1

    problem = lotsmith.parse(LINE).build({"demand": 10})
    result = problem.solve(
        strategy="rolling_horizon(window=1, decide=always)", plugins={"always": always}, workers=1
    )
    assert (result.status, result.objective) == ("feasible", 180)
