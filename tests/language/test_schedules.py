"""A small shop that uses every construct: wrong schedules, results, reports, and the new words as names."""

from dataclasses import dataclass

import numpy as np
import pytest

import lotsmith
from lotsmith.api.plans.read import read_start
from lotsmith.backends.base import Settings
from lotsmith.backends.guard import Guarded
from lotsmith.backends.highs import Highs
from lotsmith.dsl.compiled.verify import is_feasible
from lotsmith.reports.content.profiles import profiles
from lotsmith.reports.content.schedule import timelines
from lotsmith.strategies.engine.repair import verified
from support.language import compiled, optimum

SHOP = """model shop
set Jobs set Machines
param duration[Jobs, Machines] param clean[Jobs, Jobs] default 0
task run[j in Jobs, m in Machines] lasts duration[j, m] optional
task job[j in Jobs] = one_of(run[j, m] for m in Machines)
task pause lasts 1
task extra lasts 2 optional
let washes = sum(next(run[a, m], run[b, m]) for a in Jobs, b in Jobs, m in Machines where clean[a, b] > 0)
minimize finish: max(end(job[j]) for j in Jobs) + washes + present(extra)
constraint machine[m in Machines]:
    no_overlap((run[j, m] for j in Jobs), (pause for k in 1..1 where m == "saw"))
constraint lunch: start(pause) == 20
constraint wash[a in Jobs, b in Jobs, m in Machines where a != b]:
    next(run[a, m], run[b, m]) implies end(run[a, m]) + clean[a, b] <= start(run[b, m])
constraint never[m in Machines]: not next(run["c", m], run["a", m])
constraint warm: is_first(run["b", "saw"]) implies start(run["b", "saw"]) >= 4
constraint crew: cumulative((2 * job[j] for j in Jobs), 3 * extra) <= 4
"""
DATA = {
    "Jobs": ["a", "b", "c", "nil"],
    "Machines": ["saw", "mill"],
    "duration": {"a": [2, 3], "b": [1, 3], "c": [2, 3], "nil": [0, 0]},
    "clean": {("a", "c"): 9, ("a", "b"): 1, ("a", "nil"): 50, ("nil", "b"): 50},
}
# From a to c takes 9, but only 2 by way of b. The task of no length lies inside another.
SOUND = {"a": ("saw", 0), "b": ("saw", 3), "c": ("saw", 4), "nil": ("saw", 1)}


@pytest.fixture(scope="module")
def shop():
    return lotsmith.parse(SHOP).build(DATA)


def plan(tables=None, **moved):
    runs = [
        [job, machine, start, start + DATA["duration"][job][machine == "mill"]]
        for job, (machine, start) in (SOUND | moved).items()
        if machine
    ]
    jobs = [[job, *times] for job, _, *times in runs]
    return {"tasks": {"run": runs, "job": jobs, "pause": [[20, 21]], "extra": []} | (tables or {})}


def test_a_sound_schedule_verifies_with_or_without_its_one_of(shop):
    brief = plan()
    del brief["tasks"]["job"], brief["tasks"]["extra"]
    assert [(list(verdict), verdict.objective) for verdict in map(shop.verify, (plan(), brief))] == [
        ([], 7)
    ] * 2


WRONG = [
    (
        plan(b=("saw", 2.5)),
        "wash[a, b, saw] is broken by 0.5: run[b, saw] directly follows run[a, saw] after 0.5",
    ),
    (plan(b=("mill", 3)), "wash[a, c, saw] is broken by 7"),
    (plan(a=("saw", 6), b=("mill", 0)), "never[saw] is broken: run[a, saw] directly follows run[c, saw]"),
    (plan(a=("mill", 0)), "warm is broken by 1: run[b, saw] is first"),
    (plan(c=("saw", 19)), "machine[saw] is broken: run[c, saw] and pause overlap by 1"),
    (plan({"extra": [[5, 7]]}), "crew is broken by 1"),
    (plan(c=(None, 0)), "job[c] is not in the plan"),
    (
        plan({"run": [*plan(nil=("saw", 0))["tasks"]["run"], ["nil", "mill", 0, 0]]}, nil=("saw", 0)),
        "job[nil] is broken by 1",
    ),
    (
        plan({"job": plan(c=("saw", 5))["tasks"]["job"]}),
        "job[c] starts at 5 in the plan, and its choice at 4",
    ),
    (plan({"job": plan(c=("mill", 4))["tasks"]["job"]}), "job[c] lasts 3 in the plan, not 2"),
    (plan({"extra": [[30, 31]]}), "extra lasts 1 in the plan, not 2"),
    (plan() | {"objective": 6}, "finish is 7, but the plan states 6"),
]


@pytest.mark.parametrize(("wrong", "fault"), WRONG, ids=[fault[:30] for _, fault in WRONG])
def test_a_wrong_schedule_has_just_its_fault(shop, wrong, fault):
    (found,) = shop.verify(wrong)
    assert f"{found.name} {found.fault}".startswith(fault)


def test_columns_that_disagree_with_the_schedule_are_faults(shop):
    problem = shop._compiled
    x, _ = read_start(problem, plan(), shop._options)
    assert is_feasible(problem, x)
    absent = [problem.tasks["extra"].block.start, problem.tasks["extra"].ends.start]
    shifted = [problem.tasks["job"].block.start, problem.tasks["job"].ends.start]
    for columns, step in [
        (absent, 1),
        (shifted, 1),
        (problem.cumulatives[0].start, -1),
        (problem.successions[0].start, -1),
    ]:
        wrong = x.copy()
        wrong[columns] += step
        assert not is_feasible(problem, wrong)


def test_charts_show_changeovers_and_use_but_no_absent_task(shop):
    x, _ = read_start(shop._compiled, plan(), shop._options)
    (chart,), (crew,) = timelines(shop._compiled, x), profiles(shop._compiled, x)
    assert [(bar.text, bar.start, bar.end) for bar in chart.bars] == [
        *[("run[a, saw]", 0, 2), ("changeover", 2, 3), ("run[b, saw]", 3, 4), ("run[c, saw]", 4, 6)],
        *[("run[nil, saw]", 1, 1), ("pause", 20, 21)],
    ]
    assert crew.rows == [("crew", 0, 2, 2, 4), ("crew", 2, 3, 0, 4), ("crew", 3, 6, 2, 4)]


@dataclass(frozen=True)
class KnowsOnlyGroups:
    """A backend written for the first release."""

    name, native_tasks, continuous = "old", True, True

    def solve(self, program, settings):
        assert program.no_overlaps is None or program.no_overlaps.plain
        return Highs().solve(program, settings)


def test_a_backend_that_knows_only_groups_is_given_rows(shop):
    assert not Guarded(KnowsOnlyGroups(), shop._compiled.program).native_tasks


def test_a_result_leaves_out_absent_tasks_and_comes_back_from_every_file(shop, tmp_path):
    result = shop.solve(strategy="direct", workers=1, start=plan())
    assert (result.status, result.objective) == ("optimal", pytest.approx(optimum(SHOP, DATA)))
    assert [job for job, _ in result["run"]] == DATA["Jobs"] and result.to_dict()["tasks"]["extra"] == []
    assert len(result["extra"]) == 0
    for name in ("plan.json", "plan.xlsx", "plan"):
        result.save(tmp_path / name)
        assert shop.verify(tmp_path / name) == []
    result.save(tmp_path / "plan.html")
    assert "in use" in (tmp_path / "plan.html").read_text(encoding="utf-8")


def test_pairs_take_no_columns_or_rows():
    def size(jobs):
        program = compiled(
            SHOP, DATA | {"Jobs": ["a", "b", "c", *range(jobs)], "duration": 1, "clean": 1}
        ).program
        return program.columns + program.rows + program.matrix.nnz

    assert size(60) - size(40) == size(40) - size(20)


def test_a_third_argument_names_the_group():
    text = """model m set Jobs = 1..3 task op[Jobs] lasts 1 minimize z: end(op[3]) + end(op[1])
    constraint all: no_overlap(op[j] for j in Jobs) constraint odd: no_overlap(op[1], op[3])
    constraint order[j in Jobs where j > 1]: end(op[j-1]) <= start(op[j])
    constraint wait: next(op[1], op[3], {}) implies end(op[1]) + 5 <= start(op[3])"""
    assert [optimum(text.format(name)) for name in ("all", "odd")] == [4, 8]


def test_the_new_words_are_still_names():
    text = """model optional set one_of = 1..2 param optional = 3 param present[one_of] = 2
    var next >= 1 var is_first >= 2 var is_last binary let cumulative = next + is_first
    task piecewise[one_of] lasts optional optional task plain lasts optional
    minimize z: cumulative + is_last
        + sum(present[i] * present(piecewise[i]) + end(piecewise[i]) for i in one_of)
    constraint no_overlap: no_overlap(piecewise[i] for i in one_of)
    constraint c: next(piecewise[1], piecewise[2], no_overlap) or is_last and next >= 20"""
    assert optimum(text) == 3 + 2 * 2 + 3 + 6


def test_an_overlap_that_a_solver_let_through_is_undone():
    problem = compiled(
        "model m task a lasts 2 task b lasts 2 minimize z: end(a) + end(b)"
        " constraint c: cumulative(a, b) <= 1"
    )
    x = verified(problem, np.array([0, 1.9999, 1]), lambda program: Highs().solve(program, Settings()).x)
    assert x.tolist() == [0, 2, 1]
