"""Lexicographic optimisation: a run for each objective, which keeps what the earlier ones reached."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import replace

from ...dsl.compiled.answer import Answer
from ...dsl.compiled.arrays import Floats
from ...dsl.compiled.in_order import stage
from ...dsl.compiled.problem import Problem


def run_in_order(run: Callable[..., Answer], problem: Problem, seconds: float, start: Floats | None, began: float) -> Answer:
    """Each objective has an equal share of the time that is left when its turn comes."""
    reached, earlier = list[float](), list[Answer]()
    for to_come in range(len(problem.earlier), 0, -1):
        own, spent = stage(problem, reached), time.monotonic() - began
        answer = run(own, seconds=min(spent + (seconds - spent) / (to_come + 1), seconds), start=start)
        if answer.status == "no_solution" and answer.stopped_by == "time_limit":
            answer = run(own, seconds=seconds, start=start)
        earlier.append(answer)
        if answer.x is None or answer.stopped_by == "interrupt":
            objective = None if answer.x is None else problem.sign * problem.program.value(answer.x) + 0.0
            cut_short = replace(answer, objective=objective, bound=None, history=(), bounds=())
            return _joined(problem, earlier, cut_short, proved=False)
        start = answer.x
        reached.append(float(own.program.cost @ start))
    last = run(stage(problem, reached), seconds=seconds, start=start)
    return _joined(problem, earlier, last, all(answer.status == "optimal" for answer in earlier))


def _joined(problem: Problem, earlier: list[Answer], last: Answer, proved: bool) -> Answer:
    unproved = [answer for answer in earlier if answer.status == "feasible"]
    notes = [note for answer in (*earlier, last) for note in answer.notes]
    for answer in unproved:
        bound = "" if answer.bound is None else f"; its bound is {answer.bound:.10g}"
        notes.append(f"`{answer.problem.objective}` reached {answer.objective:.10g}, which is not proved best{bound}")
    if earlier[-1].status == "unbounded":
        notes.append(f"it is `{earlier[-1].problem.objective}` that is unbounded")
    if last.status == "optimal" and not proved:
        stopped_by = unproved[0].stopped_by if unproved and last.stopped_by == "proof" else last.stopped_by
        last = replace(last, status="feasible", stopped_by=stopped_by)
    return replace(last, problem=problem, notes=tuple(dict.fromkeys(notes)))
