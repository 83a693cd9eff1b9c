"""A window that slides over the stages, and backtracks from a dead end."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...backends.base import Outcome
from ...dsl.compiled.arrays import Bools, Floats, Ints
from ...dsl.compiled.program import Program
from ...dsl.errors import UsageError
from ..engine.search import Search
from .completion import complete
from .formulation import HEAVY_ROOT_SHARE, ROOT_SHARE, Formulation, formulate, guided
from .start import improve_sequences, starting_plan

PATIENCE = 4.0  # A window without a plan gets this many times its share of the time.
# Of the time: kept back to complete a plan by other means, on a light model and on a heavy one.
SPARE, HEAVY_SPARE = 0.1, 0.3
INTEGERS, LEAST_SECONDS = 150, 0.6  # For one window of a heavy model.


@dataclass(frozen=True, eq=False)
class Window:
    """Stages before `begin` are settled as in `x`, and those up to `end` are decided now."""

    begin: int
    end: int
    x: Floats
    is_plan: bool  # Whether `x` is a plan already.
    failures: int  # Since the last window that had a plan.
    last_resort: bool  # No short cut may be taken: without a plan here, the search ends.
    enough: float
    seconds: float

    @property
    def settings(self) -> dict[str, Any]:
        start = self.x if self.is_plan else None
        return {"enough": self.enough, "seconds": self.seconds, "start": start, "brief": not self.last_resort}


def for_windows(search: Search, tighten: bool, plan_first: bool, with_root: bool = False) -> Formulation:
    """A heavy model gets only the cuts that a moment at the root finds: its windows have no time for more."""
    light = formulate(search, True, root=False).light
    if plan_first and not light and slide not in search.state:
        starting_plan(search)
    share = ROOT_SHARE if light else HEAVY_ROOT_SHARE
    formulation = guided(search, tighten, share) if with_root else formulate(search, tighten, share=share)
    if light or formulation.cuts is None:
        return formulation
    if formulation.root is None:
        return formulate(search, False)
    return replace(formulation, root=replace(formulation.root, complete=True))


def fitting(search: Search, formulation: Formulation, count: int) -> tuple[int, int]:
    """For a heavy model of `count` stages: a window that the solver can finish, and a step that fits."""
    each = formulation.decisions.sum() / count
    seconds = (1 - HEAVY_SPARE) * search.remaining() / (1 + search.later_stages)
    step = math.ceil(count / max(seconds / LEAST_SECONDS, 1))
    window = max(round(INTEGERS / max(each, 1e-9)), step, 1)
    return window, max(step, math.ceil(window / 2))


def without_implied(formulation: Formulation, program: Program, tail: Bools) -> Program:
    """A cheap tail: its implied columns stay at their lower bounds, as fractional binaries allow."""
    implied = formulation.implied
    if implied is None or not (tail := tail & implied.columns).any():
        return program
    lower, upper, rows = (
        program.row_lower.copy(),
        program.row_upper.copy(),
        implied.rows[tail[implied.defined]],
    )
    lower[rows], upper[rows] = -np.inf, np.inf
    return replace(
        program, upper=np.where(tail, program.lower, program.upper), row_lower=lower, row_upper=upper
    )


def slide(
    search: Search,
    stages: Ints,
    decisions: Bools,
    solve: Callable[[Window], Outcome],
    window: int,
    step: int,
    exact_tail: bool = True,
    guide: Floats | None = None,
) -> None:
    """Offer the plan that the windows add up to; or, if they run out of time, complete it by other means.

    `solve` must give a true relaxation of the full model for a last resort. With `exact_tail` its later
    stages are only relaxed. `guide` solves the relaxation, for a `solve` that frees only some columns.
    """
    count = int(stages[decisions].max(initial=0)) + 1
    own, light = search.remaining() / (1 + search.later_stages), formulate(search, True, root=False).light
    reserve = search.remaining() - own * (1 - (SPARE if light else HEAVY_SPARE))
    # A light model's windows may overrun into the time of later stages, which need a plan anyway.
    spare = SPARE * search.remaining() if light else reserve - HEAVY_SPARE * own / 3
    x, begin, back, failures = np.zeros(len(stages)) if guide is None else guide, 0, 0, 0
    is_plan = False
    while not search.done() and (usable := search.remaining() - spare) > 0:
        first, end = max(begin - back, 0), begin + window
        left = math.ceil(max(count - end, 0) / step) + 1
        share = max(search.remaining() - reserve, usable / 10) / (left + (left > 1))
        last_resort = first == 0 and failures >= (1 if guide is None else 4)
        unlimited = last_resort or (first == 0 and guide is None)
        seconds = usable if unlimited else min(share * PATIENCE * 2 ** min(failures, 20), usable)
        outcome = solve(Window(first, end, x, is_plan, failures, last_resort, share, seconds))
        if outcome.x is None:
            if last_resort and outcome.stop == "infeasible":
                search.prove_from(outcome)
            if outcome.stop == "limit" and (last_resort or not light):
                break
            if last_resort and not search.done() and (outcome.stop != "unbounded" or end >= count):
                return search.note(f"a window has no plan: the solver says {outcome.message or outcome.stop}")
            window += window * (outcome.stop == "unbounded")
            back, failures = max(2 * back, step), failures + 1
            continue
        x, back, failures = outcome.x, 0, 0
        fractional = decisions & (np.abs(x - np.rint(x)) > 1e-6)
        is_plan = (end >= count or (exact_tail and not fractional.any())) and search.offer(x) is not None
        if is_plan and (end >= count or outcome.stop == "optimal"):
            return None
        if end >= count:  # The solver's tolerances let through what verification does not.
            begin = count
            break
        begin += step
        if exact_tail and outcome.stop == "optimal" and fractional.any():
            # A window that is integral already would be solved to the same point.
            begin += max(int(stages[fractional].min()) - window - begin + step, 0) // step * step
    return _finish(search, (stages >= 0) & (stages < begin) & decisions, x, f"{min(begin, count)} of {count}")


def _finish(search: Search, settled: Bools, x: Floats, progress: str) -> None:
    if slide in search.state or (search.done() and search.remaining()):
        return
    dived = search.backend.continuous and complete(search, settled, x)
    if search.incumbent():
        improve_sequences(search, search.remaining() / (1 + search.later_stages))
    how = (
        "a dive completed the plan" if dived and dived is search.best else "the plan was found by other means"
    )
    if search.incumbent():
        search.note(f"the windows of `{search.name}` settled {progress} stages and gave no plan; {how}")


def check_sizes(name: str, window: int | None, step: int | None, lookahead: int | None = None) -> None:
    if lookahead is not None and lookahead < 0:
        raise UsageError(f"`lookahead` of `{name}` must be 0 or more")
    if (window is not None and window < 1) or (step is not None and step < 1):
        raise UsageError(f"`window` and `step` of `{name}` must be 1 or more")
    if window is not None and step is not None and step > window:
        remedy = "a longer step would skip the members between two windows"
        raise UsageError(f"`step={step}` of `{name}` is longer than `window={window}`", help=remedy)
