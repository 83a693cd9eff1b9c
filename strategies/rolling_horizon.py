"""The rolling horizon."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from dataclasses import replace
from typing import Literal

import numpy as np

from ..backends.base import Outcome
from ..dsl.compiled.arrays import Bools, Floats, Ints
from ..dsl.compiled.program import Program
from ..dsl.errors import UsageError
from .engine.search import Search
from .mip.formulation import Formulation, formulate
from .mip.partition import chosen, positions, time_axis
from .mip.sparse import kept, spans
from .mip.stages import number_stages
from .mip.subproblem import without
from .mip.windows import Window, check_sizes, fitting, for_windows, slide, without_implied


def rolling_horizon(
    search: Search,
    *,
    over: str | None = None,
    window: int | None = None,
    step: int | None = None,
    freeze: Literal["integers", "all"] = "integers",
    tail: Literal["relax", "drop"] = "relax",
    lookahead: int = 0,
    decide: str | None = None,
    vars: list[str] | str | None = None,
    tighten: bool = True,
) -> None:
    """Plan a few periods, freeze the first of them and move on, with the future relaxed or dropped.

    Each window is the full model with columns fixed or taken out, so opening stock, lags and totals over the
    horizon keep their meaning.
    """
    check_sizes("rolling_horizon", window, step, lookahead)
    formulation = for_windows(search, tighten, plan_first=over is None)
    program, axis = formulation.program, over or time_axis(formulation)
    rule = _rule(search, decide) if decide else None
    stages = number_stages(search, formulation, (axis,) if axis else (), "forward", formulation.integer)
    decisions = chosen(formulation, vars)
    original = np.arange(program.columns) < formulation.problem.program.columns
    frozen = (stages >= 0) & (decisions | (freeze == "all") & original & ~program.integer)

    def solve(window: Window) -> Outcome:
        ahead = stages >= window.end
        dropped = (stages >= window.end + lookahead) & (tail == "drop")
        variant = replace(program, integer=program.integer & ~(ahead & search.backend.continuous))
        variant = without_implied(formulation, variant, ahead & search.backend.continuous)
        variant = without(variant, dropped) if dropped.any() else variant
        free = ~(frozen & (stages < window.begin)) & ~dropped
        if rule and not window.failures:
            columns = np.flatnonzero(decisions & free & (stages >= 0) & ~ahead)
            guide = _relaxed(search, formulation, variant, free, window.x)
            values = None if guide is None else rule(search, columns, guide)
            if values is not None:
                given = np.isfinite(values)
                lower, upper = variant.lower.copy(), variant.upper.copy()
                lower[columns[given]] = upper[columns[given]] = values[given]
                variant = replace(variant, lower=lower, upper=upper)
        return formulation.solve(search, free, window.x, variant, **window.settings)

    # With a dropped tail, the window slides on to the last period that has any column.
    pending = (stages >= 0) if tail == "drop" or rule else formulation.integer
    sizes = window or max(step or 1, 3), step or 1
    if window is None and step is None and not formulate(search, True, root=False).light:
        sizes = fitting(search, formulation, int(stages.max(initial=0)) + 1)
    if tail == "drop" and axis:
        _note_totals(search, formulation, axis, stages, sizes[0] + lookahead)
    slide(
        search, stages, pending, solve, *sizes, tail == "relax" and not rule and formulation.implied is None
    )


def _note_totals(search: Search, formulation: Formulation, axis: str, stages: Ints, seen: int) -> None:
    """A rule for the horizon as a whole, such as a budget, is used up by windows that see no later period."""
    problem = formulation.problem
    matrix = problem.program.matrix
    wide = spans(kept(matrix, stages[matrix.indices] >= 0), stages) >= seen
    for block in problem.constraints:
        if wide[block.span].any() and not positions(block.index, problem.sets[axis]):
            search.note(
                f"`{block.name}` spans the windows, and with `tail=drop` each window uses it with no "
                "regard for later periods; `tail=relax` weighs them all"
            )


def _rule(search: Search, name: str) -> Callable[[Search, Ints, Floats], Floats | None]:
    rule = search.find(name)
    try:
        inspect.signature(rule).bind("search", "columns", "relaxed")
    except TypeError:
        message = f"`decide` of `rolling_horizon` names `{name}`, which is not a rule"
        raise UsageError(message, help="a rule is a function `rule(search, columns, relaxed)`") from None
    return rule


def _relaxed(
    search: Search, formulation: Formulation, variant: Program, free: Bools, x: Floats
) -> Floats | None:
    linear = replace(variant, integer=variant.integer & ~(free & search.backend.continuous))
    return formulation.solve(search, free, x, linear).x
