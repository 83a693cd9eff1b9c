"""Relax-and-fix."""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..backends.base import Outcome
from ..dsl.compiled.arrays import Bools, Ints
from .engine.search import Search
from .mip.formulation import Formulation, formulate
from .mip.lookahead import Nearby
from .mip.partition import Over, chosen, integer_sets, partitions, timeline
from .mip.resolver import Resolver
from .mip.stages import number_stages
from .mip.windows import Window, check_sizes, fitting, for_windows, slide, without_implied

FEW = 4  # A window with no more integers than this is branched on a warm relaxation, with no new solver.
BOUND_SHARE = 0.05  # Of the time left at the end, for a bound if there is none.


def relax_and_fix(
    search: Search,
    *,
    over: Over | None = None,
    window: int | None = None,
    step: int | None = None,
    order: str = "forward",
    lookahead: int | None = None,
    vars: Sequence[str] | None = None,
    tighten: bool = True,
) -> None:
    """Integer in a moving window, fixed behind it and relaxed ahead; goes back from a dead end.

    With `lookahead`, what lies farther than that from the window keeps the values of the relaxation.
    """
    check_sizes("relax_and_fix", window, step, lookahead)
    formulation = for_windows(search, tighten, over is None, with_root=lookahead is not None)
    fitted = (
        over is None and window is None and step is None and not formulate(search, True, root=False).light
    )
    decisions = chosen(formulation, vars)
    for sets in partitions(over) or [tuple(integer_sets(formulation, decisions)[:1])]:
        stages = number_stages(search, formulation, sets, order, decisions)
        if (
            fitted
            and order == "forward"
            and lookahead is None
            and (axis := timeline(formulation))
            and axis.name in sets
        ):
            stages = axis.members[0].copy()
        stages[formulation.integer & ~decisions] = -1  # These are integer, and free, in every window.
        nearby = (
            Nearby(formulation, sets, stages, lookahead or 0, search.rng)
            if lookahead is not None and formulation.root
            else None
        )
        count = int(stages[decisions].max(initial=0)) + 1
        size = window or max(step or 1, 3, math.ceil(count / 8))
        sizes = fitting(search, formulation, count) if fitted else (size, step or math.ceil(size / 2))
        fix_by_stages(search, formulation, stages, decisions, *sizes, nearby)
    if search.bound is None:
        search.prove_relaxation(BOUND_SHARE * search.remaining())


def fix_by_stages(
    search: Search,
    formulation: Formulation,
    places: Ints,
    decisions: Bools,
    window: int,
    step: int,
    nearby: Nearby | None = None,
) -> None:
    """`places` has every column's stage, but only the `decisions` are fixed or relaxed."""
    program, stages = formulation.program, np.where(decisions, places, -1)
    resolver = functools.cache(lambda: Resolver(search, program))
    warm = search.backend.continuous and not nearby and (formulation.cuts is None or formulation.cut_at_root)

    def solve(window: Window) -> Outcome:
        fixed = (stages >= 0) & (stages < window.begin)
        relaxed = (stages >= window.end) & search.backend.continuous
        integers = np.flatnonzero(formulation.integer & ~fixed & ~relaxed)
        free = ~fixed & (nearby.columns(window) if nearby and not window.last_resort else True)
        if warm and len(integers) <= FEW and not window.failures:
            lower, upper = (np.where(fixed, np.rint(window.x), end) for end in (program.lower, program.upper))
            return resolver().branch(search, integers, lower, upper)
        variant = replace(program, integer=program.integer & ~relaxed)
        variant = without_implied(formulation, variant, (places >= window.end) & search.backend.continuous)
        full_model = free.all() and not relaxed.any()
        settings = {**window.settings, "brief": False} if full_model else window.settings
        outcome = formulation.solve(search, free, window.x, variant, **settings)
        if full_model and outcome.x is not None:
            search.prove_from(outcome, search.offer(outcome.x))
        return outcome

    exact, guide = (nearby.feasible, nearby.guide) if nearby else (True, None)
    exact = exact and formulation.implied is None
    slide(search, stages, formulation.integer, solve, window, step, exact, guide)
