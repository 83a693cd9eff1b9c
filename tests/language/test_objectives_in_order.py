"""`minimize ... then minimize ...` against sorting every sequence."""

import itertools
import random
from dataclasses import replace

import pytest

import lotsmith
from lotsmith.backends.base import Settings
from lotsmith.backends.registry import get_backend
from lotsmith.dsl.compiled.answer import Answer
from lotsmith.dsl.compiled.disjunctive import linearise
from lotsmith.strategies.runtime.in_order import run_in_order

MODEL = """model m set Jobs param duration[Jobs] param due[Jobs] param gain[Jobs, Jobs]
task op[j in Jobs] lasts duration[j]
minimize late: sum(max(end(op[j]) - due[j], 0) for j in Jobs) "days late"
then maximize saved: 1 + sum(gain[a, b] * next(op[a], op[b]) for a in Jobs, b in Jobs)
then minimize flow: sum(end(op[j]) for j in Jobs)
constraint machine: no_overlap(op[j] for j in Jobs)
"""


def instance(seed):
    rng = random.Random(seed)
    duration, due = rng.choices([1, 1.5, 3], k=4), rng.choices([2, 6, 12], k=4)
    gain = [rng.choices([0, 0, 1], k=4) for _ in range(4)]

    def figures(order):
        ends = list(itertools.accumulate(duration[j] for j in order))
        late = sum(max(end - due[j], 0) for j, end in zip(order, ends, strict=True))
        return late, -1 - sum(gain[a][b] for a, b in itertools.pairwise(order)), sum(ends)

    late, lost, flow = min(map(figures, itertools.permutations(range(4))))
    data = {"Jobs": 4, "duration": duration, "due": due, "gain": gain}
    return lotsmith.parse(MODEL).build(data), pytest.approx([late, -lost, flow], abs=1e-4)


def solved_by(solver):
    def run(problem, **_):
        backend = get_backend(solver)
        program = problem.program if backend.native_tasks else linearise(problem).program
        x = problem.completed(backend.solve(program, Settings(gap=0.0)).x[: problem.program.columns].round(4))
        value = problem.sign * problem.program.value(x)
        return Answer(problem, solver, "direct", 0, "optimal", "proof", x, value, value, 0.0)

    return run


@pytest.mark.parametrize("solver", ["highs", "cvxpy", "cpsat"])
@pytest.mark.parametrize("seed", range(3))
def test_each_objective_keeps_the_earlier_ones(seed, solver):
    problem, best = instance(seed)
    answer = run_in_order(solved_by(solver), problem._compiled, 60, None, 0.0, None)
    lets = answer.problem.expressions
    assert [
        (lets[name].matrix @ answer.x + lets[name].constants).item() for name in ("late", "saved", "flow")
    ] == best


def test_a_result_has_every_objective_and_the_last_as_its_own():
    problem, best = instance(3)
    result = problem.solve(strategy="direct", workers=1)
    assert [result.to_dict()["expressions"][name] for name in ("late", "saved", "flow")] == best
    assert (result.status, result.objective) == ("optimal", pytest.approx(result["flow"]))
    assert problem.verify(result) == []


def test_optimal_needs_them_all_proved():
    def run(problem, **_):
        answer = solved_by("highs")(problem)
        return (
            replace(answer, status="feasible", stopped_by="time_limit")
            if problem.objective == "saved"
            else answer
        )

    answer = run_in_order(run, instance(0)[0]._compiled, 60, None, 0.0, None)
    assert (answer.status, answer.stopped_by) == ("feasible", "time_limit")
    assert "`saved` reached" in answer.notes[0]


def test_another_tool_gets_the_last_objective_with_the_first_kept():
    text = "model m var x >= 0 <= 4 var y >= 0 maximize a: x then minimize b: y constraint c: y >= x"
    highs = lotsmith.parse(text).build({}).to_highs()
    highs.run()
    assert highs.getInfo().objective_function_value == pytest.approx(4)


@pytest.mark.parametrize(
    ("change", "names"),
    [
        ("replace maximize a: x", ["a", "b"]),
        ("replace minimize b: 2 * x", ["a", "b"]),
        ("replace minimize c: x", ["c"]),
        ("replace minimize b: x then minimize a: x", ["b", "a"]),
        ("drop a", ["b"]),
    ],
)
def test_a_variant_changes_one_objective_or_all(tmp_path, change, names):
    (tmp_path / "base.lot").write_text("model base var x binary minimize a: x then minimize b: x")
    (tmp_path / "own.lot").write_text(f"model own extends base {change}")
    problem = lotsmith.load(tmp_path / "own.lot").build({})._compiled
    assert [*(goal.name for goal in problem.earlier), problem.objective] == names
