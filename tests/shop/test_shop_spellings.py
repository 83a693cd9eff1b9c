"""Users' own task models, against brute force."""

import math

import numpy as np
import pytest

from lotsmith.dsl.compiled.verify import violations
from lotsmith.strategies.shop import auto, generic
from lotsmith.strategies.shop.structure.network import NotAShop
from lotsmith.strategies.shop.structure.recognise import read_shop
from support.shops import DURATIONS, random_plant, searched
from support.spellings import MAKESPAN, OTHERS, SHOPS, TIMED, Spelling

SPELLINGS = {**SHOPS, **OTHERS}
ANNEALED = [name for name in OTHERS if name not in ("early and late", "late jobs", "a budget of lateness")]

# No brute force here knows these rules, so the solvers are held against each other.
SIDE_RULES = {
    "no waiting": MAKESPAN
    + "constraint hot[(j, k) in Operations where k > 1]: start(op[j, k]) <= end(op[j, k-1]) + lag[j, k]",
    "one operator": MAKESPAN + "constraint loading: no_overlap(op[j, 1] for j in Jobs)",
    "just in time": "minimize z: sum(weight[j] * abs(done[j] - due[j]) for j in Jobs)",
    "a booked start": MAKESPAN + "constraint booked: start(op[2, 1]) == 7",
}


def plants(name, spelling, kinds=DURATIONS):
    first = sum(name.encode())
    return [random_plant(first + k, durations=kind, **spelling.plants) for k, kind in enumerate(kinds)]


def assert_solved(search, optimum):
    if optimum == math.inf:
        assert (search.best, search.bound) == (None, math.inf)
    else:
        assert violations(search.problem, search.best.x) == []
        assert (search.best.cost, search.bound) == pytest.approx((optimum, optimum), abs=1e-4)


@pytest.mark.parametrize("name", SHOPS)
def test_the_shop_heuristics_prove_the_optimum_however_it_is_spelt(name, monkeypatch):
    monkeypatch.setattr(auto, "TINY", 0)
    for plant in plants(name, SHOPS[name]):
        problem = SHOPS[name].build(plant)
        assert len(read_shop(problem.program))
        assert_solved(searched(problem), SHOPS[name].optimum(plant))


@pytest.mark.parametrize("name", OTHERS)
@pytest.mark.parametrize("cpsat_is_installed", [True, False])
def test_other_objectives_and_side_constraints_are_honoured(name, cpsat_is_installed, monkeypatch):
    if not cpsat_is_installed:
        monkeypatch.setattr(generic, "find_spec", lambda name: None)
    for plant in plants(name, OTHERS[name], ["whole", "irrational"]):
        problem = OTHERS[name].build(plant)
        with pytest.raises(NotAShop):
            read_shop(problem.program)
        assert_solved(searched(problem), OTHERS[name].optimum(plant))


@pytest.mark.parametrize("name", ANNEALED)
def test_annealing_alone_finds_the_optimum(name):
    for plant in plants(name, OTHERS[name]):
        search = searched(OTHERS[name].build(plant), lambda search: generic.anneal(search, 5000))
        cost = search.best.cost if search.best else math.inf
        assert cost == pytest.approx(OTHERS[name].optimum(plant), abs=1e-4)


@pytest.mark.parametrize("name", SPELLINGS)
@pytest.mark.parametrize("solver", ["highs", "cpsat"])
def test_a_solver_alone_agrees(name, solver):
    if solver == "cpsat":
        pytest.importorskip("ortools")
        if name == "a budget of lateness":
            pytest.skip("a weighted sum of continuous variables has no exact grid")
    for plant in plants(name, SPELLINGS[name], ["zeros", "decimal"]):
        assert_solved(
            searched(SPELLINGS[name].build(plant), "direct", solver), SPELLINGS[name].optimum(plant)
        )


@pytest.mark.parametrize("name", SIDE_RULES)
def test_further_rules_cost_the_same_on_every_route(name):
    pytest.importorskip("ortools")
    problem = Spelling(TIMED + SIDE_RULES[name]).build(random_plant(5, 4, timed=True))
    optimum = searched(problem, "direct").best.cost
    assert_solved(searched(problem, "direct", "cpsat"), optimum)
    assert_solved(searched(problem), optimum)


@pytest.mark.parametrize("by", ["window", "machine", "job"])
def test_reordering_improves_a_first_schedule(by):
    problem = OTHERS["late jobs" if by == "job" else "flow time"].build(random_plant(3, 6, 4, timed=True))
    first = searched(problem, generic.first_ordering).best
    assert searched(problem, f"reorder(by={by}, iterations=3)").best.cost < first.cost - 1e-3


@pytest.mark.parametrize("name", ["sparse", "weighted tardiness"])
def test_a_counted_run_repeats_exactly(name):
    problem = SPELLINGS[name].build(random_plant(1, 9, 6, timed=True))
    one, two = (searched(problem, "auto(iterations=1)", seed=4).best for _ in range(2))
    assert np.array_equal(one.x, two.x)
