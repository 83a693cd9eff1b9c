"""A window that slides over the stages, and backtracks from a dead end."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...backends.base import Outcome
from ...dsl.compiled.arrays import Bools, Floats, Ints
from ...dsl.errors import UsageError
from ..engine.search import Search

PATIENCE = 4.0  # A window without a plan gets this many times its share of the time.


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
        return {"enough": self.enough, "seconds": self.seconds, "start": self.x if self.is_plan else None}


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
    """Offer the plan that the windows add up to.

    `solve` must give a true relaxation of the full model for a last resort. With `exact_tail` its later
    stages are only relaxed. `guide` solves the relaxation, for a `solve` that frees only some columns.
    """
    count = int(stages[decisions].max(initial=0)) + 1
    reserve = search.remaining() * search.later_stages / (1 + search.later_stages)
    x, begin, back, failures = np.zeros(len(stages)) if guide is None else guide, 0, 0, 0
    is_plan = False
    while not search.done():
        first, end = max(begin - back, 0), begin + window
        left = math.ceil(max(count - end, 0) / step) + 1
        share = max(search.remaining() - reserve, search.remaining() / 10) / (left + (left > 1))
        last_resort = first == 0 and failures >= (1 if guide is None else 4)
        seconds = (
            math.inf
            if last_resort or (first == 0 and guide is None)
            else share * PATIENCE * 2 ** min(failures, 20)
        )
        outcome = solve(Window(first, end, x, is_plan, failures, last_resort, share, seconds))
        if outcome.x is None:
            if last_resort and outcome.stop == "infeasible":
                return search.prove_infeasible()
            if last_resort and not search.done() and (outcome.stop != "unbounded" or end >= count):
                return search.note(f"a window has no plan: the solver says {outcome.message or outcome.stop}")
            window += window * (outcome.stop == "unbounded")
            back, failures = max(2 * back, step), failures + 1
            continue
        x, back, failures = outcome.x, 0, 0
        fractional = decisions & (np.abs(x - np.rint(x)) > 1e-6)
        is_plan = (end >= count or (exact_tail and not fractional.any())) and search.offer(x) is not None
        if end >= count or (is_plan and outcome.stop == "optimal"):
            return None
        begin += step
        if exact_tail and outcome.stop == "optimal" and fractional.any():
            # A window that is integral already would be solved to the same point.
            begin += max(int(stages[fractional].min()) - window - begin + step, 0) // step * step
    return None


def check_sizes(name: str, window: int | None, step: int | None, lookahead: int | None = None) -> None:
    if lookahead is not None and lookahead < 0:
        raise UsageError(f"`lookahead` of `{name}` must be 0 or more")
    if (window is not None and window < 1) or (step is not None and step < 1):
        raise UsageError(f"`window` and `step` of `{name}` must be 1 or more")
    if window is not None and step is not None and step > window:
        remedy = "a longer step would skip the members between two windows"
        raise UsageError(f"`step={step}` of `{name}` is longer than `window={window}`", help=remedy)
