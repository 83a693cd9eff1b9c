"""Models that once got a false proof."""

from pathlib import Path

import pytest

import lotsmith

HERE = Path(__file__).parent / "faults"
STRATEGIES = ["auto", "direct", "relax_and_fix", "fix_and_optimize", "rolling_horizon"]


def solved(model, data, strategy, **settings):
    problem = lotsmith.load(HERE / model if model.endswith(".lot") else model).build(data and HERE / data)
    return problem.solve(strategy=strategy, workers=1, time_limit=30, **settings)


@pytest.mark.parametrize("strategy", STRATEGIES)
@pytest.mark.parametrize(
    ("model", "data", "optimum"),
    [
        ("clsp", "millions.yaml", 0.004),
        ("clsp", "tiny_holding.yaml", 150),
        ("clsp", "tiny_objective.yaml", 2e-6),
        ("clsp", "huge_lots.yaml", 5.2e9),
        ("late.lot", "late.json", 360),
    ],
)
def test_extreme_numbers(model, data, optimum, strategy):
    result = solved(model, data, strategy)
    assert result.status in ("optimal", "feasible")
    assert result.objective >= optimum * (1 - 1e-9)
    assert result.bound is None or result.bound <= optimum * (1 + 1e-9)
    if strategy in ("auto", "direct") or result.status == "optimal":
        assert (result.status, result.objective) == ("optimal", pytest.approx(optimum, rel=1e-9, abs=0))


@pytest.mark.parametrize("strategy", ["auto", "direct"])
def test_clock_times_do_not_hide_the_gap(strategy):
    result = solved("clock.lot", "clock.yaml", strategy)
    assert (result.status, result["hours"]) == ("optimal", pytest.approx(40))
