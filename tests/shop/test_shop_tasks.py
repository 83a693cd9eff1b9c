"""Tasks on each backend: the disjunctive model, CP-SAT's whole numbers, and tasks of no length."""

import pytest

import lotsmith
from lotsmith.backends.registry import get_backend
from lotsmith.dsl.compiled.disjunctive import lift, linearise
from lotsmith.dsl.compiled.verify import satisfies
from support.shops import compiled, random_plant, searched

# The second job's middle step has no length, and falls while the first job holds the same machine.
PASSING = {
    "Jobs": 2,
    "Steps": 3,
    "Machines": 3,
    "Operations": [[1, 1], [2, 1], [2, 2], [2, 3]],
    "machine": [1, 2, 1, 3],
    "duration": [10, 4, 0, 6],
}

QUEUE = """
model queue
set Jobs
param time[Jobs]
task work[j in Jobs] lasts time[j]
constraint one: no_overlap(work[j] for j in Jobs)
"""
FLOW = "minimize flow: sum(end(work[j]) for j in Jobs)\n"


def queue(lines, times):
    return lotsmith.parse(QUEUE + lines).build({"Jobs": len(times), "time": times})


@pytest.mark.parametrize(
    ("solver", "strategy"),
    [(solver, "direct") for solver in ("highs", "cvxpy", "cpsat")]
    + [
        ("highs", name) for name in ("auto", "gtwa", "gtwsa", "prt", "mtpr", "shifting_bottleneck", "reorder")
    ],
)
def test_a_task_of_no_length_follows_its_route_and_waits_for_no_machine(solver, strategy):
    if solver == "cpsat":
        pytest.importorskip("ortools")
    problem = lotsmith.load("jobshop").build(PASSING)._compiled
    best = searched(problem, strategy, solver).best
    assert best.cost == pytest.approx(10)
    assert best.x[problem.tasks["op"].block.span] == pytest.approx([0, 0, 4, 4])


def test_a_job_that_leaves_out_a_step_keeps_its_order():
    data = {**PASSING, "Operations": [[1, 1], [1, 3]], "machine": [1, 2], "duration": [2, 3]}
    assert searched(lotsmith.load("jobshop").build(data)._compiled).best.cost == 5


def test_the_disjunctive_model_has_a_binary_for_each_pair_and_a_derived_big_m():
    plant = random_plant(0, 4, 3)
    problem = compiled(plant)
    assert not problem.program.integer.any()
    linear = linearise(problem).program
    assert linear.no_overlaps is None and linear.integer.sum() == 3 * 6
    assert abs(linear.matrix).max() <= sum(time for route in plant.routes for _, time, _ in route)
    assert satisfies(linear, lift(problem, searched(problem, "gtwa(iterations=1)").best.x))


def test_tasks_whose_windows_cannot_meet_get_no_binary():
    problem = queue(FLOW + "constraint shift[j in Jobs]: 10 * j <= start(work[j]) <= 10 * j + 5", [2, 8, 2])
    assert linearise(problem._compiled).program.integer.sum() == 1


def test_where_waiting_pays_the_error_asks_for_a_bound():
    problem = queue("maximize late: start(work[1]) - start(work[2])", [1, 2])
    with pytest.raises(lotsmith.Error, match=r"how late `work\[1\]` can start"):
        problem.to_highs()


@pytest.mark.parametrize(
    ("times", "flow"), [([0.1, 0.25], 0.45), ([1 / 3, 1 / 7], 13 / 21), ([1e-3, 2e4], 20000.002)]
)
def test_cpsat_scales_fractions_exactly(times, flow):
    pytest.importorskip("ortools")
    search = searched(queue(FLOW, times)._compiled, "direct", "cpsat")
    assert (search.best.cost, search.bound) == pytest.approx((flow, flow), rel=1e-12)


@pytest.mark.parametrize(
    ("lines", "times", "message"),
    [
        ("maximize late: start(work[1]) - start(work[2])", [1, 2], r"needs a bound on `work\[1\]`"),
        (FLOW, [2**0.5, 1], r"`work\[1\]` has figures that no multiple"),
        (
            FLOW + "var speed >= 0  constraint pace: 3 * speed >= start(work[1]) + start(work[2])",
            [1, 2],
            "cannot represent the continuous variable `speed`",
        ),
    ],
)
def test_cpsat_refuses_by_name_what_it_cannot_take_exactly(lines, times, message):
    pytest.importorskip("ortools")
    with pytest.raises(lotsmith.UsageError, match=message):
        get_backend("cpsat").check(queue(lines, times)._compiled)
