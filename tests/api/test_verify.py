"""The checker, shown wrong plans."""

import copy
import itertools

import numpy as np
import openpyxl
import pytest
from numpy import inf

import lotsmith
from lotsmith.api.plans.read import read_start
from lotsmith.dsl.compiled.answer import Answer
from lotsmith.dsl.compiled.program import NoOverlaps
from lotsmith.dsl.compiled.verify import is_feasible, satisfies, violations
from lotsmith.models import catalog
from lotsmith.reports.save import save
from support.programs import program

MIXED = [False, True]  # A quantity and a switch.


@pytest.mark.parametrize(
    ("row", "x"),
    [
        ((-inf, [1, -1e9], 0), [100, 1e-7]),
        ((-inf, [1, -1e9], 0), [0.001, 0]),
        ((-inf, [1e-9, -1], 0), [100, 0]),
        ((-inf, [1, 1e9], 1e9 + 50), [50.01, 1]),
        ((-1e9 - 50, [-1, -1e9], inf), [50.01, 1]),
        ((1e7, [1, 0], 1e7), [1e7 + 0.1, 0]),
    ],
)
def test_a_big_m_does_not_widen_the_tolerance(row, x):
    assert not satisfies(program([0, 0], [row], upper=[inf, 1], integer=MIXED), np.array(x, dtype=float))


def test_a_value_just_outside_its_bound_cannot_feed_a_big_m():
    case = program([0, 0], [(-inf, [1, -1e9], 0)], upper=[inf, 0], integer=False)
    assert not satisfies(case, np.array([100, 1e-7]))


def test_rounding_noise_passes():
    case = program([0, 0], [(0.3, [1, 0.1], 0.3), (-inf, [1, -1e9], 0)], upper=[inf, 1], integer=MIXED)
    assert satisfies(case, np.array([0.2 + 1e-8, 1 - 1e-8]))


@pytest.mark.parametrize("x", [[np.nan, 0], [inf, 0], [0, 0.5], [-0.001, 0], [0, 2], [0], [0, 0, 0]])
def test_values_that_are_no_plan(x):
    assert not satisfies(program([0, 0], upper=[inf, 1], integer=MIXED), np.array(x, dtype=float))


def test_overlaps_agree_with_a_check_of_every_pair():
    rng = np.random.default_rng(0)
    verdicts = set()
    for _ in range(400):
        durations, starts = rng.integers(0, 4, 6).astype(float), rng.integers(0, 9, 6).astype(float)
        groups = NoOverlaps(np.array([0, 4, 4, 6]), np.arange(6), durations)
        pairs = [*itertools.combinations(range(4), 2), (4, 5)]
        ends = starts + durations
        apart = all(min(ends[a], ends[b]) <= max(starts[a], starts[b]) for a, b in pairs)
        assert satisfies(program([0] * 6, integer=False, no_overlaps=groups), starts) == apart
        verdicts.add(apart)
    assert verdicts == {True, False}


@pytest.fixture(scope="module")
def bakery():
    problem = lotsmith.load("clsp").build()
    return problem, problem.solve(strategy="direct", workers=1)


def test_every_single_change_to_a_plan_is_seen_alike_by_both_checks(bakery):
    problem, x = bakery[0]._compiled, bakery[1]._answer.x
    assert violations(problem, x) == []
    for column, change in itertools.product(range(len(x)), (0.01, -0.01, np.nan)):
        wrong = x.copy()
        wrong[column] += change
        assert violations(problem, wrong) and not is_feasible(problem, wrong)


def test_a_lot_without_its_setup_is_named(bakery):
    problem, result = bakery
    plan = copy.deepcopy(result.to_dict()) | {"objective": None}
    plan["variables"]["setup"].remove(["rye", "Jan", 1.0])
    (fault,) = problem.verify(plan)
    assert (fault.name, fault.amount) == (
        "needs_setup[rye, Jan]",
        pytest.approx(result["make"]["rye", "Jan"]),
    )
    assert "clsp.lot:" in fault.place


def test_a_misstated_objective_fails(bakery):
    problem, result = bakery
    (fault,) = problem.verify(result.to_dict() | {"objective": 1300})
    assert "cost is 1355, but the plan states 1300" in str(fault)


@pytest.mark.parametrize(
    ("plan", "message"),
    [
        ([], "not a plan"),
        ({"demand": {}}, "not a plan"),
        ({"format": 2, "variables": {}}, "format 2"),
        ({"status": "infeasible", "variables": {}}, "holds no plan"),
        ({"variables": [1]}, "must map each name"),
        ({"variables": {"maek": []}}, "did you mean `make`"),
        ({"variables": {"make": 3}}, "list of rows"),
        ({"variables": {"make": [["rye", 3]]}}, r"\[Items, Periods, value\]"),
        ({"variables": {"make": [["rye", "Jan", "3"]]}}, "finite numbers"),
        ({"variables": {"make": [["rye", "Jan", float("nan")]]}}, "finite numbers"),
        ({"variables": {"make": [["oat", "Jan", 3]]}}, r"no `make\[oat, Jan\]`"),
        ({"variables": {"make": [[["rye"], "Jan", 3]]}}, "the model has no"),
        ({"variables": {"make": [["rye", "Jan", 3]] * 2}}, "more than once"),
        ({"variables": {}, "objective": "low"}, "must be a number"),
    ],
)
def test_a_malformed_plan_is_bad_input(bakery, plan, message):
    with pytest.raises(lotsmith.DataError, match=message):
        bakery[0].verify(plan)


SHOP = """model shop
set Jobs
param length[Jobs]
task job[j in Jobs] lasts length[j]
minimize makespan: max(end(job[j]) for j in Jobs)
constraint machine: no_overlap(job[j] for j in Jobs)
"""


@pytest.mark.parametrize(
    ("rows", "faults"),
    [
        ([[1, 0, 4], [2, 4, 6], [3, 1, 1]], []),
        ([[1, 0, 4], [2, 3, 5], [3, 9, 9]], ["machine is broken: job[1] and job[2] overlap by 1"]),
        ([[1, 0, 3], [2, 4, 6], [3, 1, 1]], ["job[1] lasts 3 in the plan, not 4"]),
        ([[1, 0, 4], [2, 4, 6]], ["job[3] is not in the plan"]),
        ([[1, -4, 0], [2, 4, 6], [3, 0, 0]], ["job[1] is -4, below its bound of 0"]),
    ],
)
def test_schedules(rows, faults):
    problem = lotsmith.parse(SHOP).build({"Jobs": 3, "length": [4, 2, 0]})
    assert [f"{each.name} {each.fault}" for each in problem.verify({"tasks": {"job": rows}})] == faults


@pytest.mark.parametrize("name", ["plan.xlsx", "plan"])
@pytest.mark.parametrize("model", [*catalog.shipped(), "scalars"])
def test_a_plan_saved_as_tables_reads_back_the_same(model, name, tmp_path):
    text = "model m var a >= 1 <= 2 var b >= 3 <= 5 var c >= 0.5 <= 4 maximize gain: 3 * a - b"
    problem = (lotsmith.parse(text) if model == "scalars" else lotsmith.load(model)).build()
    compiled = problem._compiled
    x = compiled.completed(np.random.default_rng(0).integers(0, 3, compiled.program.columns) / 4)
    if any(tasks.presence is not None for tasks in compiled.tasks.values()):  # Choices must be real ones.
        x = problem.solve(strategy="direct", workers=1, gap=10)._answer.x
    answer = Answer(compiled, "highs", "none", 0, "feasible", "finished", x, 0.0, None, 0.0)
    save(answer, tmp_path / name)
    assert read_start(compiled, tmp_path / name, problem._options) == (pytest.approx(x), [])


def test_a_planners_edit_is_judged(bakery, tmp_path):
    problem, result = bakery
    result.save(tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    book["make"]["B2"].value += 5
    book.save(tmp_path / "edited.xlsx")
    assert problem.verify(tmp_path / "plan.xlsx") == []
    assert "balance[rye, Jan]" in [fault.name for fault in problem.verify(tmp_path / "edited.xlsx")]
