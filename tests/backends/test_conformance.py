"""What makes a backend. To hold a new one to it, add it to `BACKENDS` in support/solvers.py."""

import functools
import pickle
import time
from dataclasses import replace

import numpy as np
import pytest
from numpy import inf

import lotsmith
from lotsmith import UsageError
from lotsmith.backends.base import Settings
from lotsmith.backends.registry import get_backend
from lotsmith.dsl.compiled.verify import satisfies
from lotsmith.strategies.engine.search import Search
from support.programs import brute_force, program
from support.solvers import BACKENDS, installed

KNAPSACK = program([-10, -13, -7, -8], [(-inf, [3, 4, 2, 3], 7)], upper=1)  # Best: the first two, -23.
LINEAR = program(
    [2, 3, -1], [(4, [1, 1, 0], inf), (-inf, [1, 0, 2], 6), (1, [1, -1, 0], 1)], integer=False, constant=5
)  # Best: (2.5, 1.5, 1.75), 12.75.


@pytest.fixture(params=BACKENDS)
def backend(request):
    return installed(request.param)


@pytest.fixture
def linear_backend(backend):
    if not backend.continuous:
        pytest.skip(f"{backend.name} takes no continuous variables")
    return backend


@functools.cache
def compiled_bakery():
    return lotsmith.load("clsp").build()._compiled


def market_split(slack):
    """Cornuejols and Dawande's problem: hours of search, and with `slack` a plan that is plain to see."""
    weights = np.random.default_rng(1).integers(0, 100, (7, 60))
    halves = weights.sum(axis=1) // 2
    if not slack:
        return program([1] * 60, zip_rows(weights, halves), upper=1)
    rows = zip_rows(np.hstack([weights, np.eye(7), -np.eye(7)]), halves)
    return program([0] * 60 + [1] * 14, rows, upper=[1] * 60 + [9999] * 14, constant=-500)


def zip_rows(matrix, sides):
    return [(side, row, side) for row, side in zip(matrix, sides, strict=True)]


def test_optimal(backend):
    outcome = backend.solve(KNAPSACK, Settings())
    assert outcome.stop == "optimal"
    assert outcome.x == pytest.approx([1, 1, 0, 0], abs=1e-6)
    assert (outcome.objective, outcome.bound) == pytest.approx((-23, -23), abs=0.01)


@pytest.mark.parametrize("constant", [1000.5, -1000.5])
def test_the_constant_is_in_objective_and_bound(backend, constant):
    outcome = backend.solve(replace(KNAPSACK, constant=constant), Settings(gap=0))
    assert (outcome.objective, outcome.bound) == pytest.approx((constant - 23, constant - 23))


def test_random_programs_agree_with_brute_force(backend):
    rng = np.random.default_rng(0)
    seen = set()
    for _ in range(15):
        limits = [(-inf, 4), (-2, inf), (1, 5), (3, 3)]
        rows = [(limits[k][0], rng.integers(-3, 5, 5), limits[k][1]) for k in rng.integers(0, 4, 4)]
        case = program(rng.integers(-9, 10, 5), rows, lower=rng.integers(-2, 1, 5), upper=1, constant=3.0)
        best, outcome = brute_force(case), backend.solve(case, Settings())
        seen.add(outcome.stop)
        if best is None:
            assert (outcome.stop, outcome.x) == ("infeasible", None)
        else:
            assert satisfies(case, outcome.x)
            assert (outcome.objective, outcome.bound) == pytest.approx((best, best), abs=0.01)
    assert seen == {"optimal", "infeasible"}


@pytest.mark.parametrize(
    "case",
    [
        program([1, 1], [(5, [1, 1], inf)], upper=2),
        program([1], [(1, [2], 1)], upper=5),
        program([1], lower=3, upper=2),
        program([1], lower=0.2, upper=0.8),
        program([1], [(1, [0], inf)], upper=1),
        program([], [(1, [], inf)]),
    ],
    ids=[
        "rows",
        "integrality",
        "crossed bounds",
        "no integer within bounds",
        "false empty row",
        "no columns",
    ],
)
def test_infeasible(backend, case):
    outcome = backend.solve(case, Settings())
    assert (outcome.stop, outcome.x, outcome.objective) == ("infeasible", None, None)


@pytest.mark.parametrize("integer", [True, False])
def test_unbounded(linear_backend, integer):
    case = program([-1, 0], [(-inf, [1, -1], 1)], integer=integer)
    assert linear_backend.solve(case, Settings()).stop == "unbounded"


def test_an_open_ray_does_not_make_an_infeasible_program_unbounded(linear_backend):
    rows = [
        (-inf, [0, 1, 1, 0], 1),
        (-inf, [0, 1, 0, 1], 1),
        (-inf, [0, 0, 1, 1], 1),
        (1.5, [0, 1, 1, 1], inf),
    ]
    case = program([-1, 0, 0, 0], rows, upper=[inf, 1, 1, 1], integer=[False, True, True, True])
    assert linear_backend.solve(case, Settings()).stop == "infeasible"


def test_no_rows(backend):
    outcome = backend.solve(program([1, -2], lower=-1, upper=3, constant=1), Settings())
    assert (outcome.stop, outcome.objective) == ("optimal", pytest.approx(-6))


def test_no_columns(backend):
    outcome = backend.solve(program([], constant=7), Settings())
    assert (outcome.stop, outcome.objective, len(outcome.x)) == ("optimal", 7, 0)


def test_time_out_without_a_plan(backend):
    outcome = backend.solve(market_split(slack=False), Settings(seconds=0.2))
    assert (outcome.stop, outcome.x, outcome.objective) == ("limit", None, None)


def test_time_out_with_a_plan_and_a_true_bound(backend):
    case = market_split(slack=True)
    outcomes = (backend.solve(case, Settings(seconds=seconds)) for seconds in (0.3, 2, 10))
    silent = backend.name == "cvxpy:GLPK_MI"  # Its Python interface gives no bound.
    outcome = next(each for each in outcomes if each.x is not None and (silent or each.bound is not None))
    assert outcome.stop == "limit"
    assert satisfies(case, outcome.x)
    assert outcome.objective == pytest.approx(case.value(outcome.x))
    assert silent or outcome.bound == pytest.approx(-500, abs=1e-3)  # The relaxation needs no slack.


@pytest.mark.parametrize("gap", [0.3, 0.9, 5])
def test_a_wide_gap_gives_a_true_bound_within_it(backend, gap):
    rng = np.random.default_rng(3)
    for constant in (0, 0, 150, 400):
        rows = [(-inf, rng.integers(1, 60, 12), 130) for _ in range(3)]
        case = program(-rng.integers(20, 90, 12), rows, upper=1, constant=constant)
        outcome = backend.solve(case, Settings(gap=gap))
        assert outcome.stop == "optimal"
        assert outcome.bound - 1e-6 <= brute_force(case) <= outcome.objective + 1e-6
        assert outcome.objective - outcome.bound <= gap * max(abs(outcome.objective), 1) + 1e-6


@pytest.mark.parametrize(
    ("name", "option"),
    [
        ("highs", "mip_max_improving_sols"),
        ("cvxpy", "mip_max_improving_sols"),
        *(("cvxpy:SCIP", f"limits/{what}") for what in ("nodes", "solutions", "stallnodes")),
        ("cvxpy:GUROBI", "SolutionLimit"),
        ("cvxpy:CPLEX", "mip.limits.solutions"),
        ("cvxpy:XPRESS", "MAXMIPSOL"),
        ("cvxpy:COPT", "NodeLimit"),
        ("cvxpy:CBC", "maximumSolutions"),
    ],
)
def test_a_limit_among_the_options_is_reported_and_keeps_the_plan(name, option):
    case = market_split(slack=True)
    outcome = installed(name).solve(case, Settings(options={option: 1}))
    assert outcome.stop == "limit" and satisfies(case, outcome.x)


@pytest.mark.parametrize("name", ["cvxpy:GUROBI", "cvxpy:CPLEX", "cvxpy:XPRESS", "cvxpy:COPT"])
def test_a_licence_that_is_too_small_is_named(name):
    case = program([-1] * 12_000, [(-inf, [2] * 12_000, 7)], upper=1)
    try:
        assert installed(name).solve(case, Settings()).objective == pytest.approx(-3)  # With a full licence.
    except UsageError as refusal:
        assert any(word in refusal.message.lower() for word in ("size", "licen", "too many"))


@pytest.mark.parametrize(
    "strategy", ["direct", "relax_and_fix then fix_and_optimize(iterations=4)", "rolling_horizon"]
)
def test_strategies_run_on_it(linear_backend, strategy):
    search = Search.alone(compiled_bakery(), linear_backend)
    search.run(strategy)
    assert search.notes == []
    assert search.bound <= 1355 + 1e-6 and 1355 - 1e-6 <= search.best.cost <= 1355 * 1.05
    assert strategy != "direct" or search.done()


def test_enough_stops_a_long_search_that_has_a_plan(backend):
    began = time.monotonic()
    outcome = backend.solve(market_split(slack=True), Settings(seconds=40, enough=0.1))
    assert outcome.stop == "limit" and outcome.x is not None
    assert time.monotonic() - began < 30


@pytest.mark.parametrize("name", ["highs", "cvxpy"])
def test_highs_reports_plans_as_it_runs_and_stops_on_request(name):
    class Impatient:
        def __init__(self):
            self.plans = []
            self.found = self.plans.append

        def proved(self, bound):
            assert bound <= -500 + 1e-3

        def suggestion(self):
            return None

        def wants_stop(self):
            return bool(self.plans)

    case, watcher = market_split(slack=True), Impatient()
    outcome = get_backend(name).solve(case, Settings(watcher=watcher))
    assert outcome.stop == "limit" and satisfies(case, watcher.plans[0])
    assert outcome.objective == pytest.approx(case.value(watcher.plans[-1]))


def test_a_start_is_not_lost(backend):
    rng = np.random.default_rng(2)
    weights, hidden = rng.integers(0, 100, (7, 60)), rng.integers(0, 2, 60).astype(float)
    case = program([1] * 60, zip_rows(weights, weights @ hidden), upper=1)
    outcome = backend.solve(case, Settings(seconds=0.2, start=hidden))
    assert outcome.objective <= hidden.sum() + 1e-6
    assert satisfies(case, outcome.x)


def test_an_unknown_option_is_refused_by_name(backend):
    with pytest.raises(UsageError, match="no_such_option"):
        backend.solve(KNAPSACK, Settings(options={"no_such_option": 1}))


def test_it_prints_nothing_and_can_be_pickled(backend, capfd):
    if backend.name == "cvxpy:COPT":  # Its first use prints a notice of its licence.
        backend.solve(KNAPSACK, Settings())
        capfd.readouterr()
    assert pickle.loads(pickle.dumps(backend)).solve(KNAPSACK, Settings()).stop == "optimal"
    assert capfd.readouterr() == ("", "")


def test_a_linear_program_and_its_duals(linear_backend):
    outcome = linear_backend.solve(LINEAR, Settings())
    assert outcome.x == pytest.approx([2.5, 1.5, 1.75])
    assert (outcome.objective, outcome.bound) == pytest.approx((12.75, 12.75))
    if outcome.duals is not None:
        assert LINEAR.cost - LINEAR.matrix.T @ outcome.duals == pytest.approx([0, 0, 0], abs=1e-7)


def test_a_relaxation_follows_new_bounds_and_rows(linear_backend):
    relaxation = linear_backend.relaxation(KNAPSACK, Settings())
    assert relaxation.solve().objective == pytest.approx(-23.5)
    relaxation.set_bounds(np.array([2]), np.zeros(1), np.zeros(1))
    assert relaxation.solve().objective == pytest.approx(-23)
    relaxation.add_rows(program([0] * 4, [(-inf, [1, 1, 0, 0], 1)]))
    assert relaxation.solve().objective == pytest.approx(-21)
    relaxation.set_bounds(np.array([0, 1]), np.ones(2), np.ones(2))
    assert relaxation.solve().stop == "infeasible"
    assert KNAPSACK.upper.tolist() == [1, 1, 1, 1]
