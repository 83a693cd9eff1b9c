"""Each run measured against the best known value and against its rivals."""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

from ..dsl.compiled.answer import relative_gap
from .experiment import Trial
from .store import Run

TIE = 1e-6  # Objectives this close, relatively, are the same.


@dataclass(frozen=True)
class Score:
    trial: Trial
    run: Run
    reference: float | None  # The given best known value, or else the best that any run found.
    distance: float | None  # From the reference, in per cent; negative if it is beaten.
    gap: float | None  # To the run's own bound, in per cent.
    first_seconds: float | None
    best_seconds: float | None
    integral: float | None
    win: bool  # Alone the best on this instance and seed.
    tie: bool
    behind: float | None  # The best of all runs on this instance, in per cent.


def score(runs: Mapping[Trial, Run]) -> list[Score]:
    rivals: defaultdict[object, list[tuple[int, float]]] = defaultdict(list)
    for trial, run in runs.items():
        if run.objective is not None:
            rivals[trial.instance].append((trial.seed, run.sign * run.objective))
    return [_score(trial, run, rivals[trial.instance]) for trial, run in runs.items()]


def primal_integral(history: list[tuple[float, float]], reference: float, seconds: float) -> float:
    """The area under the primal gap, which is 1 until there is a plan. Values are to be minimised."""

    def gap(value: float) -> float:
        if value <= reference:
            return 0.0
        return min(1.0, (value - reference) / max(abs(value), abs(reference)))

    steps = [(0.0, 1.0), *((min(when, seconds), gap(value)) for when, value in history), (seconds, 0.0)]
    return sum((until - since) * height for (since, height), (until, _) in itertools.pairwise(steps))


def _score(trial: Trial, run: Run, rivals: list[tuple[int, float]]) -> Score:
    least = min((value for _, value in rivals), default=None)
    target = least if trial.best_known is None else run.sign * trial.best_known
    history = [(when, run.sign * value) for when, value, _ in run.history]
    integral = None if target is None else primal_integral(history, target, trial.time_limit)
    if run.objective is None or target is None or least is None:
        return Score(trial, run, trial.best_known, None, None, None, None, integral, False, False, None)
    cost = run.sign * run.objective
    same_seed = [value for seed, value in rivals if seed == trial.seed]
    leaders = sum(_same(value, min(same_seed)) for value in same_seed)
    leads = _same(cost, min(same_seed))
    return Score(
        trial=trial,
        run=run,
        reference=run.sign * target,
        distance=_above(cost, target),
        gap=None if run.bound is None else 100 * relative_gap(run.objective, run.bound),
        first_seconds=history[0][0],
        best_seconds=next(when for when, value in history if _same(value, cost)),
        integral=integral,
        win=leads and leaders == 1,
        tie=leads and leaders > 1,
        behind=0.0 if _same(cost, least) else _above(cost, least),
    )


def _same(one: float, other: float) -> bool:
    return abs(one - other) <= TIE * max(1.0, abs(other))


def _above(cost: float, reference: float) -> float:
    """In per cent of the reference; of 1, if that is 0."""
    scale = abs(reference) if abs(reference) > 1e-9 else 1.0
    return round(100 * (cost - reference) / scale, 7) + 0.0
