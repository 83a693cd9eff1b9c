"""What is taken as proof, what a solver is shown, and what the verifier allows in tiny and huge units."""

from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import pytest

import lotsmith
from lotsmith.backends import highs
from lotsmith.backends.base import Outcome, Settings
from lotsmith.backends.guard import Guarded
from lotsmith.backends.highs import Highs
from lotsmith.dsl.compiled.narrow import narrowed
from lotsmith.dsl.compiled.units import units_of
from lotsmith.dsl.compiled.verify import is_feasible
from lotsmith.strategies.engine.search import Search
from support.programs import brute_force, program
from support.solvers import installed

FAULTS = Path(__file__).parent / "faults"


def plant(quantity=1.0, money=1.0, **more):
    """Its optimum, in plain units, is 190: lots in the first and third periods."""
    data = {"Items": 1, "Periods": 4, "demand": quantity * np.array([[30, 20, 60, 10]]), "capacity": 100}
    costs = {"setup_cost": 80 * money, "holding_cost": money / quantity, "unit_time": 1 / quantity}
    return lotsmith.load("clsp").build(data | costs | more)


@dataclass(frozen=True)
class Spy(Highs):
    """A plug-in backend that notes what it is given, and whose presolve may call anything infeasible."""

    seen: list = field(default_factory=list)
    misjudges: bool = False

    def solve(self, program, settings):
        self.seen.append(program)
        return (
            Outcome("infeasible")
            if self.misjudges and settings.presolve
            else super().solve(program, settings)
        )


@pytest.mark.parametrize(("quantity", "money"), [(1e8, 1e-6), (1e-6, 1e9), (1e7, 1e9), (1e-6, 1e-6)])
def test_any_backend_is_given_numbers_of_ordinary_size(quantity, money):
    search = Search.alone(plant(quantity, money)._compiled, spy := Spy())
    search.run("direct")
    assert search.best.cost == pytest.approx(190 * money, rel=1e-9) and search.done()
    for numbers in (spy.seen[0].cost, spy.seen[0].matrix.data, spy.seen[0].row_upper, spy.seen[0].upper):
        sizes = np.abs(numbers[np.isfinite(numbers) & (numbers != 0)])
        assert sizes.min() > 1e-3 and sizes.max() < 1e6


def test_an_ordinary_model_is_left_as_written():
    search = Search.alone(plant()._compiled, spy := Spy())
    search.run("direct")
    assert spy.seen[0] is search.problem.program


def test_a_warm_relaxation_answers_in_the_models_own_units():
    def solved(quantity, money):
        case = plant(quantity, money)._compiled.program
        relaxation = Guarded(Highs(), case).relaxation(case, Settings())
        relaxation.set_bounds(np.array([0]), np.array([45 * quantity]), np.array([47 * quantity]))
        row = program([0] * 12, [(12 * quantity, np.eye(12)[3], np.inf)])
        relaxation.set_bounds(np.array([3]), np.zeros(1), np.array([np.inf]))
        relaxation.add_rows(replace(row, row_lower=row.row_lower / 2))
        outcome = relaxation.solve()
        return outcome.objective / money, *outcome.x[:4] / quantity, *outcome.duals[:4] * quantity / money

    assert solved(1e8, 1e-6) == pytest.approx(solved(1, 1)) == solved(1e-6, 1e9)


def test_a_brief_solve_proves_nothing():
    search = Search.alone(plant()._compiled, Highs())
    outcome = search.solve(search.problem.program, brief=True)
    assert (outcome.stop, outcome.bound) == ("optimal", None)
    search.prove_from(search.solve(plant(capacity=10)._compiled.program, brief=True))
    assert search.bound is None


def test_infeasible_needs_a_second_opinion():
    search = Search.alone(plant()._compiled, Spy(misjudges=True))
    search.run("direct")
    assert (search.best.cost, search.bound) == pytest.approx((190, 190))


WIDE = """model wide
set Sites = 1..12
var open[Sites] binary
var flow[Sites] >= 0
minimize cost: sum((20 + s) * open[s] for s in Sites) / 100 - sum(min(flow[s], 1) for s in Sites)
constraint wanted[s in Sites]: flow[s] >= 2 - 2 * (1 - open[s]) - 1e-3 * s
constraint link[s in Sites]:
    flow[s] <= 1e12 * open[s]
constraint total: sum(flow[s] for s in Sites) >= 3
"""


def test_numbers_too_far_apart_are_named_and_prove_nothing():
    problem = lotsmith.parse(WIDE + "constraint few: sum(open[s] for s in Sites) <= 5.5").build()
    result = problem.solve(strategy="direct", workers=1)
    assert result.status == "feasible" and result.bound <= 1.15 - 5 <= result.objective + 1e-9
    assert any("link[" in note and "1e+12" in note for note in result.notes)


def test_narrowing_keeps_every_plan_that_is_cheap_enough():
    rng, cut = np.random.default_rng(0), 0
    points = np.array(np.meshgrid(range(2), range(2), range(4), range(-1, 4))).reshape(4, -1)

    def plans(case, most):
        rows = case.matrix @ points
        inside = ((case.lower - 1e-6 <= points.T) & (case.upper + 1e-6 >= points.T)).all(axis=1)
        meets = ((case.row_lower - 1e-6 <= rows.T) & (case.row_upper + 1e-6 >= rows.T)).all(axis=1)
        return inside & meets & (case.cost @ points <= most)

    for _ in range(150):
        weights = rng.integers(-3, 4, (3, 4)) * np.where(rng.random((3, 4)) < [0.5, 0.5, 0.2, 0], 1000, 1)
        sides = rng.integers(-2, 6, 3) + 1000 * rng.integers(0, 2, 3)
        rows = [
            (-np.inf, w, b) if rng.random() < 0.5 else (-b, w, np.inf)
            for w, b in zip(weights, sides, strict=True)
        ]
        case = program(rng.integers(-2, 5, 4), rows, lower=[0, 0, 0, -1], upper=[1, 1, 3, 3])
        most = (brute_force(case) or 0) + 3
        narrow = narrowed(case, most)
        assert np.array_equal(plans(narrow, most), plans(case, most))
        cut += abs(narrow.matrix).sum() < abs(case.matrix).sum() - 500
    assert cut > 50


@pytest.mark.parametrize("solver", ["cpsat", "cvxpy:SCIP"])
def test_no_solver_has_its_gap_hidden(solver):
    problem = lotsmith.load(FAULTS / "clock.lot").build(FAULTS / "clock.yaml")._compiled
    search = Search.alone(problem, installed(solver))
    search.run("direct")
    assert search.best.cost == search.bound == 5 * 1.8e9 + 40 * 3600


def test_an_open_gap_is_told_as_a_share_of_what_can_be_avoided():
    def lot_for_lot(search):
        search.offer(np.array([0, 0, 0, 0, 1, 1, 1, 1, 0, 0, 0, 0.0]))
        search.prove(0)

    result = plant(unit_cost=1e6).solve(strategy=lot_for_lot, workers=1)
    assert (result.status, result.objective) == ("feasible", 1.2e8 + 320)
    assert 1.2e8 + 80 < result.bound <= 1.2e8 + 190  # The relaxation's, though the strategy gave only 0.
    assert any("same in every plan" in note for note in result.notes)


@pytest.mark.parametrize("quantity", [1e-7, 1e-6, 1, 1e8])
def test_the_verifier_judges_alike_in_any_units(quantity):
    problem = plant(quantity)._compiled

    def plan(make, setup, stock):
        return np.concatenate([quantity * np.array(make), setup, quantity * np.array(stock)])

    assert (units_of(problem.program) is None) == (quantity == 1)
    assert is_feasible(problem, plan([50, 0, 70, 0], [1, 0, 1, 0], [20 + 1e-10, 0, 10, 0]))
    assert not is_feasible(problem, plan([50, 0, 69.99, 0], [1, 0, 1, 0], [20, 0, 10, 0]))
    assert not is_feasible(problem, plan([50, 0, 69.99, 0.01], [1, 0, 1, 0], [20, 0, 9.99, 0]))
    assert not is_feasible(problem, plan([49.99, 0, 70.01, 0], [1, 0, 1, 0], [19.99, -0.01, 10, 0]))


def test_the_interior_point_method_alone_does_not_prove_infeasibility(monkeypatch):
    solve = highs._solve

    def mistaken(case, settings):
        return Outcome("infeasible") if settings.options["solver"] == "ipm" else solve(case, settings)

    monkeypatch.setattr(highs, "_solve", mistaken)
    case = lotsmith.load("clsp").build()._compiled.program
    assert highs.Highs().solve(case, Settings(options={"solver": "ipm"})).objective == pytest.approx(1355)
