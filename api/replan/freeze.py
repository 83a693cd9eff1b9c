"""`--freeze`: the part of an earlier plan that may no longer change."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from numbers import Real

import numpy as np

from ...dsl.compiled.arrays import Floats
from ...dsl.compiled.index import Axis, Label
from ...dsl.compiled.problem import Problem
from ...dsl.data import labels
from ...dsl.data.dates import readings
from ...dsl.errors import UsageError
from ...dsl.io.display import counted, figure
from .begun import held_tasks, postponed
from .decisions import column_periods, decisions, integer_variables, lot_variables, time_axis
from .held import Held, as_bounds, as_rows, as_written
from .operations import held_operations, shop_modes

_PLACE = "--freeze"
_NOISE = 1e-9  # A stored plan has lost its last digits.


@dataclass(frozen=True, eq=False)
class Freeze:
    at: Label  # The period or the time.
    parts: list[Held]
    notes: list[str]
    time: float = 0.0  # Before which no other task may start.

    def for_search(self, problem: Problem) -> Problem:
        return as_bounds(self._unlimited(postponed(problem, self.time)), self.parts, _PLACE)

    def for_explaining(self, problem: Problem) -> Problem:
        return as_rows(self._unlimited(postponed(problem, self.time)), self.parts, _PLACE)

    def _unlimited(self, problem: Problem) -> Problem:
        """A big-M may assume that no lot exceeds the remaining demand, and a frozen one can."""
        program, x = problem.program, np.full(problem.program.columns, np.nan)
        for part in self.parts:
            fixed = (np.diff(part.sums.indptr) == 1) & (part.lower == part.upper)
            x[part.sums.indices[part.sums.indptr[:-1][fixed]]] = part.lower[fixed]
        written, activity = as_written(problem, program, x), program.matrix @ x
        lower = np.maximum(written.row_lower, np.fmin(program.row_lower, activity))
        upper = np.minimum(written.row_upper, np.fmax(program.row_upper, activity))
        return replace(problem, program=replace(program, row_lower=lower, row_upper=upper))


def frozen(problem: Problem, start: Floats, at: object) -> Freeze:
    """`at` is a period; or, in a shop, a time."""
    if isinstance(at, str):
        at = labels.from_text(at.strip())
    time = time_axis(problem)
    if time and not any(time.name in block.index.names for block in problem.variables.values()):
        time = None
    if problem.tasks and (time is None or _is_time(time, at)):
        return _before(at, partial(held_tasks, problem, start), "task")
    if time is None and isinstance(at, Real) and (modes := shop_modes(problem)):
        return _before(at, partial(held_operations, problem, modes, start), "operation")
    time = time or _set_holding(problem, at)
    period = int(labels.find(time, [at])[0])
    if period < 0:
        unfit = labels.not_in(time, at)
        listed = f"name the last period to keep, from {labels.preview(time.labels)}"
        raise UsageError(unfit.message, _PLACE, listed if readings(str(at)) else unfit.help)
    return _through(problem, start, time, period)


def _is_time(time: Axis, at: object) -> bool:
    return isinstance(at, int | float) and labels.find(time, [at])[0] < 0


def _set_holding(problem: Problem, at: object) -> Axis:
    """The one set of the integer decisions that has this member."""
    blocks = integer_variables(problem) or problem.variables.values()
    axes = {axis.name: axis for block in blocks for axis in block.index.axes}
    holding = [axis for axis in axes.values() if labels.find(axis, [at])[0] >= 0]
    if len(holding) != 1:
        message = f"the model has no horizon and no tasks, so {labels.describe(at)} is no period or time"
        raise UsageError(message, _PLACE, "declare the set of periods with `horizon` in place of `set`")
    return holding[0]


def _through(problem: Problem, start: Floats, time: Axis, period: int) -> Freeze:
    label, program = time.labels[period], problem.program
    parts, notes, covered = [], [], -1
    for each in decisions(problem, [*lot_variables(problem), *integer_variables(problem)], time):
        values = _cleaned(each.sums @ start, each.sums @ program.lower, each.sums @ program.upper)
        if program.integer[each.block.span].all():
            values = np.where(np.abs(values - np.rint(values)) < 1e-6, np.rint(values), values) + 0.0
        part = Held(f"frozen {each.block.name}", each.index, each.sums, values, values)
        part = part.only((each.periods >= 0) & (each.periods <= period) & ~np.isnan(values))
        covered = max(covered, each.periods[~np.isnan(values)].max(initial=-1))
        if len(part.lower):
            parts.append(part)
            notes += _beyond_bounds(problem, part)
    if 0 <= covered < period and (column_periods(problem, time)[~np.isnan(start)] < period).all():
        help = f"its last period is {time.labels[covered]}"
        raise UsageError(f"the earlier plan does not reach {label}", _PLACE, help)
    if not parts:
        raise UsageError(f"the plan has no lots or setups through {label} to freeze", _PLACE)
    names = ", ".join(part.name.removeprefix("frozen ") for part in parts)
    within = f" of {time.name}" * (time.name != problem.horizon)
    summary = f"frozen through {label}{within}: {names}; the status and bound are for the frozen problem"
    return Freeze(label, parts, [summary, *notes])


def _cleaned(values: Floats, lower: Floats, upper: Floats) -> Floats:
    inside = np.clip(values, lower, upper)
    return np.where(np.abs(values - inside) <= _NOISE * np.maximum(1.0, np.abs(values)), inside, values)


def _beyond_bounds(problem: Problem, part: Held) -> list[str]:
    inside = np.clip(part.lower, part.sums @ problem.program.lower, part.sums @ problem.program.upper)
    beyond = np.flatnonzero(inside != part.lower).tolist()
    if not beyond:
        return []
    k, more = beyond[0], f" (and {len(beyond) - 1:,} more)" * (len(beyond) > 1)
    title = f"{part.name}[{', '.join(map(str, part.index.labels(k)))}]"
    return [f"{title} is {figure(part.lower[k])}, but this data bounds it at {figure(inside[k])}{more}"]


def _before(at: object, held: Callable[[float], tuple[list[Held], int]], noun: str) -> Freeze:
    if isinstance(at, bool) or not isinstance(at, int | float | np.number) or not 0 <= float(at) < math.inf:
        message = f"{noun}s are frozen at a time, and {labels.describe(at)} is none"
        raise UsageError(message, _PLACE, "give a number from 0 up, in the unit of the tasks' durations")
    time = float(at)
    parts, count = held(time)
    summary = (
        f"frozen before {figure(time)}: {counted(count, noun)}, and no other may start earlier; "
        "the status and bound are for the frozen problem"
    )
    return Freeze(labels.as_label(time), parts, [summary], time)
