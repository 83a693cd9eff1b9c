"""Relax-and-fix."""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..backends.base import Outcome
from ..dsl.compiled.arrays import Ints
from .engine.search import Search
from .mip.formulation import Formulation, formulate, guided
from .mip.lookahead import Nearby
from .mip.partition import Over, chosen, integer_sets, partitions
from .mip.resolver import Resolver
from .mip.stages import number_stages
from .mip.windows import Window, check_sizes, slide

FEW = 4  # A window with no more integers than this is branched on a warm relaxation, with no new solver.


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
    formulation = formulate(search, tighten) if lookahead is None else guided(search, tighten)
    decisions = chosen(formulation, vars)
    for sets in partitions(over) or [tuple(integer_sets(formulation, decisions)[:1])]:
        stages = number_stages(search, formulation, sets, order, decisions)
        stages[formulation.integer & ~decisions] = -1  # These are integer, and free, in every window.
        nearby = (
            Nearby(formulation, sets, stages, lookahead or 0, search.rng)
            if lookahead is not None and formulation.root
            else None
        )
        stages = np.where(decisions, stages, -1)
        size = window or max(step or 1, 3, math.ceil((stages.max(initial=0) + 1) / 8))
        fix_by_stages(search, formulation, stages, size, step or math.ceil(size / 2), nearby)


def fix_by_stages(
    search: Search,
    formulation: Formulation,
    stages: Ints,
    window: int,
    step: int,
    nearby: Nearby | None = None,
) -> None:
    program = formulation.program
    resolver = functools.cache(lambda: Resolver(search, program))
    warm = search.backend.continuous and not nearby and (formulation.cuts is None or formulation.cut_at_root)

    def solve(window: Window) -> Outcome:
        fixed = (stages >= 0) & (stages < window.begin)
        relaxed = (stages >= window.end) & search.backend.continuous
        integers = np.flatnonzero(formulation.integer & ~fixed & ~relaxed)
        free = ~fixed & (nearby.columns(window) if nearby and not window.last_resort else True)
        if warm and len(integers) <= FEW and not window.failures:
            lower, upper = (np.where(fixed, np.rint(window.x), end) for end in (program.lower, program.upper))
            outcome = resolver().branch(search, integers, lower, upper)
        else:
            variant = replace(program, integer=program.integer & ~relaxed)
            outcome = formulation.solve(search, free, window.x, variant, **window.settings)
        if free.all() and outcome.bound is not None:
            search.prove(outcome.bound)
        return outcome

    exact, guide = (nearby.feasible, nearby.guide) if nearby else (True, None)
    slide(search, stages, formulation.integer, solve, window, step, exact, guide)
