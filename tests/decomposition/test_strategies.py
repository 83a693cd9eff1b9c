import math

import pytest

import lotsmith
from lotsmith.backends.registry import get_backend
from lotsmith.strategies.auto import strategy as auto
from lotsmith.strategies.auto.perturbation import IteratedLocalSearch
from lotsmith.strategies.auto.tuning import TUNING
from lotsmith.strategies.engine.search import Search
from lotsmith.strategies.mip import formulation
from support.lot_sizing import optimum, plant, random_plant, searched

STRATEGIES = [
    "relax_and_fix(window=1)",
    "relax_and_fix(window=2, step=1, lookahead=1)",
    "relax_and_fix(over=(T, I), window=2, order=demand, tighten=false)",
    "relax_and_fix(over=[I, T], order=random, window=1, vars=[setup])",
    "relax_and_fix(order=backward, window=2, step=2, lookahead=0, tighten=false)",
    "rolling_horizon(window=2, freeze=all)",
    "rolling_horizon(window=1, tail=drop)",
    "rolling_horizon(window=2, step=2, tail=drop, lookahead=1, freeze=all, tighten=false)",
    "fix_and_optimize(over=[T, I], window=1, iterations=6)",
    "fix_and_optimize(over=(T, I), order=random, window=2, vars=[setup], iterations=4)",
    "team(fix_and_optimize(iterations=2), tabu(iterations=2), iterations=2)",
]


def assert_true_claims(search, best):
    assert not search._session.best_known.refuted
    assert search.bound is None or search.bound <= best + 1e-6 * abs(best)
    assert (search.best is None) == (best == math.inf)
    assert search.best is None or search.best.cost >= best - 1e-6 * abs(best)


@pytest.mark.parametrize("seed", range(100, 124))
def test_every_strategy_finds_a_plan_and_claims_nothing_false(seed):
    problem = random_plant(seed)
    best = optimum(problem)
    for strategy in STRATEGIES[seed % 2 :: 2]:
        assert_true_claims(searched(problem, strategy), best)


@pytest.mark.parametrize("seed", range(200, 220))
def test_auto_proves_the_optimum(seed, monkeypatch):
    monkeypatch.setattr(auto, "TINY", 0)
    monkeypatch.setattr(formulation, "MANY", 1 if seed % 4 < 2 else 10**9)
    problem = random_plant(seed)
    search, best = searched(problem, "auto"), optimum(problem)
    assert_true_claims(search, best)
    assert search.bound == pytest.approx(best, rel=1e-6)


@pytest.mark.parametrize("solver", ["cvxpy", "cvxpy:SCIP"])
@pytest.mark.parametrize("strategy", [STRATEGIES[k] for k in (1, 2, 5, 6, 8)] + ["auto"])
def test_on_other_backends(solver, strategy, monkeypatch):
    monkeypatch.setattr(auto, "TINY", 0)
    problem = plant(("backlog", "maximise", "minimum_lot"), items=2, periods=4)
    assert_true_claims(searched(problem, strategy, get_backend(solver)), optimum(problem))


def test_fix_and_optimize_grows_its_subproblems_until_it_has_the_optimum():
    problem = plant(("minimum_lot",), seed=5)
    search = searched(problem, "fix_and_optimize(window=1)")
    assert search.best.cost == pytest.approx(optimum(problem)) == search.bound


def test_one_worker_and_one_seed_repeat_exactly():
    problem, strategy = plant(items=5, seed=2), "relax_and_fix(order=random) then " + STRATEGIES[9]
    first, second = searched(problem, strategy), searched(problem, strategy)
    assert first.best.x.tolist() == second.best.x.tolist()


def test_a_tight_model_with_many_items_gets_a_plan_by_rounding(monkeypatch):
    monkeypatch.setattr(formulation, "MANY", 1)
    data = lotsmith.generate("clsp", items=150, periods=8, load=1.3)
    problem = lotsmith.load("clsp").build(data)._compiled
    monkeypatch.setitem(vars(TUNING), "lp_columns", 0)  # Only pricing with a margin can then make it fit.
    search = searched(problem, auto.first_plan)
    assert search.best.by == "rounding"
    assert search.best.cost < 1.05 * search.bound
    monkeypatch.setattr(formulation, "MANY", 10**9)
    assert search.bound == pytest.approx(searched(problem, "relaxation(tighten=true)").bound, rel=1e-4)


@pytest.mark.parametrize(
    ("strategy", "message"),
    [
        ("relax-and-fix", "underscores"),
        ("relax_and_fix(window=0)", "1 or more"),
        ("relax_and_fix(window=2, step=3)", "longer than"),
        ("relax_and_fix(order=demnd)", "demand"),
        ("relax_and_fix(over=I, order=capacity)", "cannot order `I`"),
        ("rolling_horizon(lookahead=-1)", "0 or more"),
        ("fix_and_optimize(over=Periods)", "Periods"),
    ],
)
def test_wrong_options_are_refused(strategy, message):
    with pytest.raises(lotsmith.Error, match=message):
        searched(plant(), strategy)


def test_a_perturbation_leaves_the_optimum_and_never_loses_it(monkeypatch):
    monkeypatch.setitem(vars(TUNING), "descent_seconds", 60)
    problem = plant(items=4, seed=2)
    search, best = searched(problem, "direct"), optimum(problem)
    roaming = Search.alone(problem, search.backend, 600)
    roaming.offer(search.best.x)
    roaming.prove(0.8 * best)
    ils, costs = IteratedLocalSearch(roaming, formulation.formulate(roaming, tighten=False)), []
    for _ in range(30):
        ils.perturbation(roaming)
        costs += [ils.descent.best.cost] if ils.descent else []
    assert max(costs) > best + 1
    assert roaming.best.cost == pytest.approx(best)
