"""The compiled simplex method against HiGHS, and the annealer against the optimum."""

from dataclasses import replace

import numpy as np
import pytest

import lotsmith
from lotsmith.backends import clock
from lotsmith.backends.base import Settings
from lotsmith.backends.highs import Highs
from lotsmith.strategies.auto import portfolio
from lotsmith.strategies.auto import strategy as auto
from lotsmith.strategies.compiled import kernels
from lotsmith.strategies.engine.search import Search
from lotsmith.strategies.mip.formulation import formulate
from lotsmith.strategies.mip.setups import annealer, screen, simplex
from lotsmith.strategies.mip.setups.network import find_setups
from lotsmith.strategies.mip.setups.walk import SetupWalk
from lotsmith.strategies.mip.setups.warm import warm_up
from support.lot_sizing import BALANCES, optimum, plant, respelt, searched

PLANTS = [
    (), ("backlog",), ("levels", "backlog"), ("levels", "lead_time", "backlog", "opening"), ("overtime",),
    ("machines", "levels"), ("maximise", "safety", "opening"), ("lost_sales",), ("returns", "backlog"),
    ("decay",),
]  # fmt: skip


def with_setups(problem, columns, on):
    """By HiGHS, on the rows as written."""
    program = problem.program
    lower, upper = program.lower.copy(), program.upper.copy()
    lower[columns] = upper[columns] = on
    return Highs().solve(replace(program, lower=lower, upper=upper), Settings(gap=0)).objective


def walk_on(problem, hot):
    setups = find_setups(formulate(Search.alone(problem, Highs()), True, root=False), 1e9)
    return SetupWalk(setups, problem.program.integer, np.random.default_rng(0), hot)


@pytest.mark.parametrize("seed", range(2 * len(PLANTS)))
def test_each_change_of_setups_is_priced_as_highs_prices_it(seed):
    has, rng = PLANTS[seed % len(PLANTS)], np.random.default_rng(seed)
    balance = BALANCES[seed % (4 if "decay" in has else len(BALANCES))]
    problem = plant(has, balance, seed % 3, seed, room=2.4)
    problem = respelt(problem, rng) if balance == "plain" else problem
    walk = walk_on(problem, hot=0.01)
    columns, compared = walk.setups.columns, 0
    for _ in range(25):
        on = rng.random(len(columns)) < 0.8
        cost = with_setups(problem, columns, on)
        accepted = walk.accept(np.append(on, 1.0), 1e5)
        assert accepted == (cost is not None)
        if accepted:
            compared += 1
            assert walk.cost == pytest.approx(cost, abs=0.01)
    assert compared


ECHELON = """
model echelon set I horizon T
set Parts within (I, I)
param demand[T] param units[I] param each[Parts] param added[I] param fixed[I] param capacity[T]
var make[I, T] >= 0 <= 900
var setup[I, T] binary
var owed[T] >= 0 initial 0
var E[I, T] {least} initial 0
minimize cost:
    sum(fixed[i] * setup[i, t] + added[i] * {held} for i in I, t in T) + 30 * sum(owed[t] for t in T)
constraint flow[i in I, t in T]: E[i, t-1] + make[i, t] + {late} == units[i] * demand[t] + E[i, t]
constraint covers[i in I, t in T]: E[i, t] >= {users}
constraint switch[i in I, t in T]: make[i, t] <= 900 * setup[i, t]
constraint use[t in T]: sum(make[i, t] + 5 * setup[i, t] for i in I) <= capacity[t]
"""
USERS = "sum(each[i, j] * {} for j in I where (i, j) in Parts)"
ECHELONS = {
    "backlog in every balance": {
        "least": ">= 0", "held": "E[i, t]", "late": "units[i] * (owed[t] - owed[t-1])",
        "users": USERS.format("E[j, t]"),
    },
    "net of backlog": {
        "least": ">= -9000", "held": "(E[i, t] + (if i == 1 then 0 else units[i] * owed[t]))",
        "late": "(if i == 1 then owed[t] - owed[t-1] else 0)",
        "users": USERS.format("(E[j, t] - (if j == 1 then owed[t] else 0))"),
    },
}  # fmt: skip


@pytest.mark.parametrize("spelling", ECHELONS)
@pytest.mark.parametrize("seed", range(3))
def test_echelon_stock_is_priced_as_highs_prices_it(spelling, seed):
    rng = np.random.default_rng(seed)
    data = {
        "I": 4,
        "T": 6,
        "Parts": [(2, 1), (3, 1), (4, 2), (4, 3)],
        "each": {(2, 1): 2, (3, 1): 1, (4, 2): 0.3, (4, 3): 1.1},
        "units": [1, 2, 1, 1.7],
        "demand": rng.uniform(0, 25, 6),
        "added": rng.integers(1, 4, 4),
        "fixed": rng.integers(20, 120, 4),
        "capacity": rng.integers(90, 140, 6),
    }
    problem = lotsmith.parse(ECHELON.format(**ECHELONS[spelling])).build(data)._compiled
    walk = walk_on(respelt(problem, rng) if seed else problem, hot=0.01)
    for _ in range(15):
        on = rng.random(24) < 0.7
        assert walk.accept(np.append(on, 1.0), 1e6)
        assert walk.cost == pytest.approx(with_setups(problem, walk.setups.columns, on), abs=0.01)


def test_a_long_walk_keeps_its_costs_true():
    problem = plant(("levels", "backlog"), seed=2, items=4, periods=8, room=2.5)
    walk = walk_on(problem, hot=20.0)
    walk.load(np.ones(len(walk.setups.columns) + 1))
    for _ in range(10):
        walk.run(600, 60.0)
        cost = with_setups(problem, walk.setups.columns, walk.basis.on[:-1])
        assert walk.cost == pytest.approx(cost, abs=0.5)
    assert walk.accepted > 300


@pytest.fixture
def any_size(monkeypatch):
    monkeypatch.setattr(annealer, "LEAST_SETUPS", 1)
    monkeypatch.setattr(annealer, "LEAST_GAP", 1e-9)
    monkeypatch.setattr(portfolio, "TUNING", replace(portfolio.TUNING, unguided_gap=0.0))


def started(problem):
    """With every setup on, and the relaxation's bound."""
    search = Search.alone(problem, Highs())
    search.prove_relaxation()
    assert search.offer(np.where(problem.program.integer, 1.0, np.nan))
    assert kernels.ready(search, warm_up)
    return search, annealer.SetupAnnealer()


@pytest.mark.parametrize("has", [("levels", "backlog"), ("machines",), ("maximise", "lost_sales")], ids=str)
def test_annealing_alone_finds_the_optimum(has, any_size):
    problem = plant(has, seed=5, room=2.4)
    search, annealing = started(problem)
    assert annealing.applies(search)
    annealing.round(search, 300)
    assert search.best.by == "setup_annealing"
    assert search.best.cost == pytest.approx(optimum(problem), rel=1e-3)


def test_without_capacity_it_runs_on_the_kernels_that_were_warmed_up(any_size):
    problem = plant(("levels",), seed=5, room=5000)
    search, annealing = started(problem)
    assert annealing.applies(search) and not len(annealing.setups.network.limits)
    annealing.round(search, 300)
    assert search.best.cost == pytest.approx(optimum(problem), rel=1e-3)
    assert len(screen.sift.signatures) == len(simplex.resolve.signatures) == 1


def test_it_steps_aside_where_a_limit_on_lots_decides_the_cost(any_size):
    problem = plant(("backlog",), seed=5, room=50)
    lots = np.zeros(problem.program.columns, dtype=bool)
    lots[problem.variables["make"].span] = True
    program = replace(problem.program, upper=np.where(lots, 5.0, problem.program.upper))
    search, annealing = started(replace(problem, program=program, derived=None))
    assert annealing.applies(search)
    annealing.round(search, 100)
    assert not annealing.applies(search)


@pytest.mark.parametrize("strategy", ["auto", "fix_and_optimize"])
def test_the_strategies_anneal_where_the_gap_is_wide(strategy, any_size, monkeypatch):
    rounds, real = [], annealer.anneal
    monkeypatch.setattr(annealer, "anneal", lambda *given: rounds.append(real(*given)))
    monkeypatch.setattr(auto, "TINY", 0)
    problem = plant(("levels", "backlog"), seed=1, room=1.2)
    search, _ = started(problem)
    search.run(strategy)
    assert rounds and search.best.cost == pytest.approx(optimum(problem), rel=1e-3)


def test_a_subproblem_changes_only_its_own_setups(any_size):
    search, annealing = started(plant(("backlog",), seed=5, room=2.4))
    columns = search.problem.program.integer
    free = columns & (np.cumsum(columns) % 6 < 3)
    assert annealing.applies(search)
    annealing.round(search, 100, free)
    assert search.best.x[columns & ~free].all() and not search.best.x[free].all()


@pytest.mark.parametrize("has", [("whole_lots",), ("carry_over",), ("minimum_lot",)], ids=str)
def test_other_integers_and_minimum_lots_are_left_to_the_solver(has):
    assert find_setups(formulate(Search.alone(plant(has), Highs()), True, root=False), 1e9) is None


@pytest.mark.parametrize("strategy", ["auto", "relax_and_fix then fix_and_optimize"])
def test_a_small_model_never_calls_the_compiler(strategy, monkeypatch):
    monkeypatch.setattr(kernels, "_compiler", None)
    problem = plant(("levels", "backlog"), seed=1, room=1.2)
    assert searched(problem, strategy).best.cost == pytest.approx(optimum(problem))


def test_nor_does_one_whose_relaxation_is_a_fair_guide(monkeypatch):
    monkeypatch.setattr(kernels, "_compiler", None)
    monkeypatch.setattr(clock, "_work", 0.0)
    data = lotsmith.generate("clsp", items=12, periods=15, seed=3)
    search = Search.alone(lotsmith.load("clsp").build(data)._compiled, Highs(), 3)
    search.run("auto")
    assert search.open_gap() < annealer.LEAST_GAP
