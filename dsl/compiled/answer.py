"""How a run ended: what the result document, the terminal and the reports are made from."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

from .arrays import Floats
from .index import Index, Label
from .problem import Problem

Status: TypeAlias = Literal["optimal", "feasible", "infeasible", "unbounded", "no_solution"]
StoppedBy: TypeAlias = Literal["proof", "time_limit", "finished", "interrupt", "failure"]


@dataclass(frozen=True)
class Contribution:
    """What one strategy or agent did."""

    batches: int = 0
    plans: int = 0
    improvements: int = 0
    seconds: float = 0.0


@dataclass(frozen=True)
class Changes:
    """How many binaries differ from the earlier plan, and what they cost beside the objective."""

    count: int
    cost: float


@dataclass(frozen=True, eq=False)
class ShadowPrices:
    """What one more unit on the right of each of a constraint's rows adds to the model's objective."""

    name: str
    description: str | None
    index: Index
    values: Floats


@dataclass(frozen=True, eq=False)
class Answer:
    """A verified plan, if there is one, and how the run went. Objectives are in the model's own sense."""

    problem: Problem
    solver: str
    strategy: str
    seed: int
    status: Status
    stopped_by: StoppedBy
    x: Floats | None
    objective: float | None
    bound: float | None
    seconds: float
    history: tuple[tuple[float, float, str], ...] = ()  # Seconds, objective, who found it.
    bounds: tuple[tuple[float, float], ...] = ()  # Seconds, bound.
    agents: Mapping[str, Contribution] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    frozen: Label | None = None  # The period or time, if the status and bound are for a frozen problem.
    changes: Changes | None = None
    duals: tuple[ShadowPrices, ...] | None = None  # If they were asked for.

    @property
    def gap(self) -> float | None:
        if self.objective is None or self.bound is None:
            return None
        return relative_gap(self.objective, self.bound)


def relative_gap(objective: float, bound: float) -> float:
    """The distance to the bound as a share of the objective; rounding noise counts as none."""
    distance = abs(objective - bound)
    return 0.0 if distance <= 1e-9 * max(1.0, abs(objective)) else distance / max(abs(objective), 1e-9)
