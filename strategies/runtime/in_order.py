"""Lexicographic optimisation: a run for each objective, which keeps what the earlier ones reached."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import replace

from ...dsl.compiled.answer import Answer
from ...dsl.compiled.arrays import Floats
from ...dsl.compiled.in_order import stage
from ...dsl.compiled.problem import Problem
from ...dsl.errors import UsageError
from .record import Progress


def run_in_order(
    run: Callable[..., Answer],
    problem: Problem,
    seconds: float,
    start: Floats | None,
    began: float,
    progress: Callable[[Progress], object] | None,
) -> Answer:
    """Each objective has an equal share of the time that is left when its turn comes.

    `progress` hears only the last one's figures, as those are the result's.
    """
    reached, earlier = list[float](), list[Answer]()
    quiet = progress and (lambda news: progress(replace(news, objective=None, bound=None, by=None)))
    for to_come in range(len(problem.earlier), 0, -1):
        own, spent = stage(problem, reached), time.monotonic() - began
        answer = run(
            own, seconds=min(spent + (seconds - spent) / (to_come + 1), seconds), start=start, progress=quiet
        )
        if answer.status == "no_solution" and answer.stopped_by == "time_limit":
            answer = run(own, seconds=seconds, start=start, progress=quiet)
        earlier.append(answer)
        if answer.x is None or answer.stopped_by == "interrupt":
            objective = None if answer.x is None else problem.sign * problem.program.value(answer.x) + 0.0
            cut_short = replace(answer, objective=objective, bound=None, history=(), bounds=())
            return _joined(problem, earlier, cut_short, proved=False)
        start = answer.x
        reached.append(float(own.program.cost @ start))
    last = run(stage(problem, reached), seconds=seconds, start=start, progress=progress)
    return _joined(problem, earlier, last, all(answer.status == "optimal" for answer in earlier))


def final_stage(run: Callable[[Problem], Answer], problem: Problem) -> Problem:
    """For a file that holds one objective: the last, with rows that keep the others at their optima."""
    reached: list[float] = []
    for goal in problem.earlier:
        own = stage(problem, reached)
        answer = run(own)
        if answer.status == "infeasible":
            return replace(problem, earlier=())
        if answer.x is None or answer.status != "optimal":
            raise UsageError(
                f"only one objective can be handed on, and the optimum of `{goal.name}`, which comes before "
                f"`{problem.objective}`, "
                + ("is unbounded" if answer.status == "unbounded" else "was not proved in time"),
                help=f"in a variant, `drop {goal.name}` and limit it with a constraint",
            )
        reached.append(float(own.program.cost @ answer.x))
    return stage(problem, reached)


def _joined(problem: Problem, earlier: list[Answer], last: Answer, proved: bool) -> Answer:
    unproved = [answer for answer in earlier if answer.status == "feasible"]
    notes = [note for answer in (*earlier, last) for note in answer.notes]
    for answer in unproved:
        bound = "" if answer.bound is None else f"; its bound is {answer.bound:.10g}"
        notes.append(
            f"`{answer.problem.objective}` reached {answer.objective:.10g}, which is not proved best{bound}"
        )
    if earlier[-1].status == "unbounded":
        notes.append(f"it is `{earlier[-1].problem.objective}` that is unbounded")
    if last.status == "optimal" and not proved:
        stopped_by = unproved[0].stopped_by if unproved and last.stopped_by == "proof" else last.stopped_by
        last = replace(last, status="feasible", stopped_by=stopped_by)
    return replace(last, problem=problem, notes=tuple(dict.fromkeys(notes)))
