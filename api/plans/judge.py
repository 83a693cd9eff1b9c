"""Verifying a stored plan."""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy as np

from ...dsl.compiled.arrays import Floats
from ...dsl.compiled.problem import Problem
from ...dsl.compiled.stated import missing_tasks, misstated_tasks, settled
from ...dsl.compiled.verify import Violation, violations
from ...tables.options import TableOptions
from .read import read_plan
from .stored import Stored


class Verdict(list[Violation]):
    """What a plan breaks or misstates, and its `objective` worked out anew; None where it has none."""

    def __init__(self, faults: Iterable[Violation], objective: float | None) -> None:
        super().__init__(faults)
        self.objective = objective


def judge(problem: Problem, plan: Stored, options: TableOptions, complete: bool = False) -> Verdict:
    reading = read_plan(problem, plan, options)
    if reading.strangers:
        raise reading.strangers[0]
    misstated = list(misstated_tasks(problem, reading.x, reading.ends))
    if missing := missing_tasks(problem, reading.x):
        return Verdict(missing + misstated, None)
    if complete:
        from ..replan.complete import completed

        x = completed(problem, reading.x, reading.place)
        faults = violations(problem, x)
        return Verdict(faults, None) if faults else Verdict([], _objective(problem, x))
    x = settled(problem, np.nan_to_num(reading.x), reading.objective)
    objective, stated = _objective(problem, x), reading.objective
    noise = 1e-9 * float(np.abs(problem.program.cost) @ np.abs(x))
    if stated is not None and not math.isclose(stated, objective, rel_tol=1e-6, abs_tol=noise):
        fault = f"is {objective:.10g}, but the plan states {stated:.10g}"
        misstated.append(Violation(problem.objective, fault, abs(stated - objective), reading.place))
    return Verdict(violations(problem, x) + misstated, objective)


def _objective(problem: Problem, x: Floats) -> float:
    return problem.sign * problem.program.value(x) + 0.0
