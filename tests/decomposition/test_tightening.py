import math

import numpy as np
import pytest

from lotsmith.backends.highs import Highs
from lotsmith.strategies.engine.search import Search
from lotsmith.strategies.mip import formulation as formulations
from lotsmith.strategies.mip.column_generation.wagner_whitin import cheapest_plans
from lotsmith.strategies.mip.formulation import formulate
from lotsmith.strategies.mip.tighten import chains, describe
from support.lot_sizing import BALANCES, optimum, plant, random_plant, respelt, searched


def tightened(problem):
    search = Search.alone(problem, Highs(), 600)
    return search, formulate(search, tighten=True)


@pytest.mark.parametrize("seed", range(60))
def test_tightening_keeps_the_optimum(seed):
    problem = random_plant(seed)
    best = optimum(problem)
    search = searched(problem, "direct(tighten=true)")
    assert (search.best.cost if search.best else math.inf) == pytest.approx(best, rel=1e-6)
    assert search.bound == pytest.approx(best, rel=1e-6)
    assert not search._session.best_known.refuted


@pytest.mark.parametrize("seed", range(60))
def test_prices_give_a_true_bound(seed, monkeypatch):
    monkeypatch.setattr(formulations, "MANY", 1)
    problem = random_plant(seed)
    search, _ = tightened(problem)
    assert search.bound is None or search.bound <= optimum(problem) + 1e-5


@pytest.mark.parametrize("balance", BALANCES)
@pytest.mark.parametrize("has", [(), ("backlog",), ("machines", "opening"), ("maximise", "safety")], ids=str)
@pytest.mark.parametrize("many", [1, 10**9], ids=["prices", "cuts"])
def test_without_capacity_the_relaxation_is_exact_however_it_is_spelt(has, balance, many, monkeypatch):
    monkeypatch.setattr(formulations, "MANY", many)
    problem = plant(has, balance, BALANCES.index(balance) % 3, seed=3, items=4, room=50)
    search, formulation = tightened(problem)
    assert (formulation.items is not None) == (many == 1)
    # With backlog or unit costs that vary, the inequalities need not describe the whole convex hull.
    assert search.bound == pytest.approx(optimum(problem), rel=1e-5 if many == 1 else 0.03)
    assert searched(problem, "relaxation").bound < search.bound - 50


def test_rescaled_and_reordered_rows_give_the_same_bound():
    problem = plant(("backlog", "levels"), seed=1)
    bounds = [tightened(respelt(problem, np.random.default_rng(seed)))[0].bound for seed in range(4)]
    assert bounds == pytest.approx([tightened(problem)[0].bound] * 4, rel=1e-3)


@pytest.mark.parametrize(
    ("has", "found"),
    [
        ((), "3 items"),
        (("backlog",), "3 items, 3 with backlog"),
        (("machines",), "3 items, 3 on parallel machines"),
        (("levels",), "3 items, 2 in echelon form"),
    ],
)
@pytest.mark.parametrize("balance", ["plain", "no_stock"])
def test_check_says_what_it_found(has, found, balance):
    assert describe(plant(has, balance)) == [f"single-item lot sizing along T: {found}"]


def test_echelon_inequalities_tighten_a_bill_of_materials(monkeypatch):
    problem = plant(("levels",), room=50)
    with_echelons = tightened(problem)[0].bound
    monkeypatch.setattr(chains, "LEVELS", 0)
    assert tightened(problem)[0].bound + 1 < with_echelons <= optimum(problem)


@pytest.mark.parametrize("seed", range(12))
def test_the_recursion_matches_every_choice_of_setups(seed):
    rng = np.random.default_rng(seed)
    periods, sources = 4, 2
    demand = rng.integers(0, 4, (5, periods)) * 1.0
    fixed, unit = rng.uniform(0, 9, (2, 5, periods, sources))
    holding, late = rng.uniform(0, 3, (2, 5, periods))
    late[rng.random(late.shape) < (1, 0.3, 0)[seed % 3]] = np.inf
    least, lots, stock, owed = cheapest_plans(demand, fixed, unit, holding, late)
    for i in range(5):
        carry = [[holding[i, t:u].sum() + late[i, u:t].sum() for u in range(periods)] for t in range(periods)]
        serving = (unit[i][:, :, None] + np.array(carry)[:, None, :]).reshape(-1, periods)
        never = [late[i, u:].sum() for u in range(periods)]
        costs = []
        for code in range(2 ** (periods * sources)):
            on = code >> np.arange(periods * sources) & 1 == 1
            each = np.vstack([serving[on], never]).min(axis=0)
            costs.append(fixed[i].ravel()[on].sum() + each[demand[i] > 0] @ demand[i][demand[i] > 0])
        paid = (fixed[i] * (lots[i] > 0) + unit[i] * lots[i]).sum() + holding[i] @ stock[i]
        assert least[i] == pytest.approx(min(costs))
        assert paid + late[i][owed[i] > 0] @ owed[i][owed[i] > 0] == pytest.approx(least[i])
