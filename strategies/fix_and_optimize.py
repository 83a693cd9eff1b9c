"""Fix-and-optimize."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from ..dsl.compiled.arrays import Bools, Floats
from .engine.search import Search
from .mip.formulation import Formulation, formulate
from .mip.partition import Coordinates, Over, chosen, coordinates, integer_sets, partitions, time_axis
from .mip.reoptimize import reoptimize
from .mip.setups.annealer import SetupAnnealer
from .mip.start import starting_plan
from .mip.windows import check_sizes

FIRST_SIZE = 60  # Integers, where no window is given.
FIRST_SECONDS = 1.0
FIRST_MOVES = 25  # For each setup of a subproblem that is annealed. They grow with the seconds,
SOLVER_SECONDS = 16.0  # and from so many on, the solver gets the pass after one that gains nothing.


def fix_and_optimize(
    search: Search,
    *,
    over: Over | None = None,
    window: int | None = None,
    step: int | None = None,
    order: Literal["systematic", "random"] = "systematic",
    vars: Sequence[str] | None = None,
    tighten: bool = True,
) -> None:
    """Free some of the integers at a time, and re-solve from the best plan.

    With no options, subproblems whose relaxation is a poor guide are annealed, for as long as that pays.
    """
    check_sizes("fix_and_optimize", window, step)
    if starting_plan(search) is None:
        return
    if fix_and_optimize not in search.state:  # An agent of a team goes on where its last turn ended.
        formulation = formulate(search, tighten)
        decisions = chosen(formulation, vars)
        products = partitions(over) or [(name,) for name in integer_sets(formulation, decisions)] or [()]
        sweeps = [_sweep(formulation, sets, decisions, window or step, step) for sets in products]
        unguided = tighten and all(option is None for option in (over, window, step, vars, search.iterations))
        annealer = SetupAnnealer() if unguided else None
        search.state[fix_and_optimize] = _Passes(formulation, sweeps, order == "random", annealer)
    passes: _Passes = search.state[fix_and_optimize]
    reserve = search.remaining() * search.later_stages / (1 + search.later_stages)
    for _ in itertools.islice(itertools.count(), search.iterations):
        if search.done() or search.remaining() <= reserve or not passes.advance(search):
            return


@dataclass(eq=False)
class _Sweep:
    """Windows along each set of a product."""

    axes: list[Coordinates]
    ordered: list[bool]
    decisions: Bools
    widths: list[float]
    stride: float  # A step, as a share of the window.

    def windows(self, rng: np.random.Generator, shuffle: bool) -> list[list[Floats]]:
        """For one pass: each subproblem's distance from every member of each set."""
        along = []
        for axis, width, ordered in zip(self.axes, self.widths, self.ordered, strict=True):
            size = min(max(round(width), 1), axis.size)
            place = rng.permutation(axis.size) if shuffle and not ordered else np.arange(axis.size)
            begins = [*range(0, axis.size - size, max(round(size * self.stride), 1)), axis.size - size]
            along.append([np.maximum(np.maximum(b - place, place - b - size + 1), 0) / size for b in begins])
        subproblems = [list(each) for each in itertools.product(*along)]
        return [subproblems[k] for k in rng.permutation(len(subproblems))] if shuffle else subproblems

    def distance(self, subproblem: list[Floats]) -> Floats:
        """Zero within the subproblem, and for the columns that lack its sets or are not to be fixed."""
        distance = np.zeros(len(self.decisions))
        for axis, scores in zip(self.axes, subproblem, strict=True):
            distance = np.maximum(distance, np.where(axis.indexed, axis.lowest(scores), 0.0))
        return distance

    def resize(self, factor: float) -> None:
        for k, axis in enumerate(self.axes):
            width = self.widths[k] * factor ** (1 / len(self.axes))
            self.widths[k] = min(max(width, self.widths[k] + 1 if factor > 1 else 1), axis.size)


def _sweep(
    formulation: Formulation, sets: tuple[str, ...], decisions: Bools, window: int | None, step: int | None
) -> _Sweep:
    axes = [axis for name in sets if (axis := coordinates(formulation, name)).size]
    share = (FIRST_SIZE / max(int(decisions.sum()), 1)) ** (1 / max(len(axes), 1))
    widths = [float(window or max(math.ceil(share * axis.size), 2)) for axis in axes]
    ordered = [axis.name == time_axis(formulation) for axis in axes]
    return _Sweep(axes, ordered, decisions, widths, step / window if step and window else 0.5)


@dataclass(eq=False)
class _Passes:
    formulation: Formulation
    sweeps: list[_Sweep]
    shuffle: bool
    annealer: SetupAnnealer | None
    annealing: bool = True  # Whether this pass may anneal.
    seconds: float = FIRST_SECONDS
    improved: bool = True
    slow: bool = False
    waiting: Iterator[tuple[_Sweep, list[Floats]]] = field(default_factory=lambda: iter(()))

    def advance(self, search: Search) -> bool:
        """Re-solve the next subproblem; false once the full model has been solved."""
        plan = search.best
        assert plan is not None
        sweep, subproblem = next(self.waiting, None) or self._next_pass(search.rng)
        distance = sweep.distance(subproblem)
        integers = self.formulation.integer & ((distance == 0) | ~sweep.decisions)
        if self.annealing and self.annealer and self.annealer.applies(search):
            self.annealer.round(search, FIRST_MOVES * self.seconds / FIRST_SECONDS, integers)
            self.improved |= search.best is not plan
            return True
        attempt = reoptimize(search, self.formulation, plan, integers, distance, self.seconds)
        self.improved |= attempt.gain > 0
        if not attempt.finished and not self.slow and not search.done():
            self.slow = True
            sweep.resize(0.8)
        return not (attempt.full_model and attempt.finished)

    def _next_pass(self, rng: np.random.Generator) -> tuple[_Sweep, list[Floats]]:
        if not self.improved:
            self.seconds *= 2
            for sweep in self.sweeps:
                sweep.resize(1.5)
        self.annealing = self.improved or not self.annealing or self.seconds < SOLVER_SECONDS
        self.improved = self.slow = False
        self.waiting = (
            (sweep, subproblem) for sweep in self.sweeps for subproblem in sweep.windows(rng, self.shuffle)
        )
        return next(self.waiting)
