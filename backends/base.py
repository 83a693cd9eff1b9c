"""What every backend is asked, and what it answers."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Literal, Protocol, TypeAlias

from ..dsl.compiled.arrays import Floats, Ints
from ..dsl.compiled.program import Program

Stop: TypeAlias = Literal["optimal", "infeasible", "unbounded", "limit", "failure"]


class Watcher(Protocol):
    """Follows a running solve. A backend calls what it can, and may call nothing."""

    def found(self, x: Floats) -> None:
        """The solver has a better plan."""

    def proved(self, bound: float) -> None:
        """The solver has a better bound."""

    def suggestion(self) -> Floats | None:
        """A plan found elsewhere since the last call."""

    def wants_stop(self) -> bool: ...


@dataclass(frozen=True)
class Settings:
    """How to solve one program. `seconds`, `gap` and `options` bind; a backend may ignore the others."""

    seconds: float = math.inf
    gap: float = 1e-4
    options: Mapping[str, object] = field(default_factory=dict)  # The user's, by the solver's own names.
    threads: int = 1
    seed: int = 0
    start: Floats | None = None  # Complete and feasible.
    enough: float = math.inf  # Stop after this many seconds if there is a plan by then.
    nodes: int | None = None
    brief: bool = False  # One of many small subproblems: skip what pays off only in a long search.
    watcher: Watcher | None = None
    presolve: bool = True  # False for a second opinion on "infeasible".
    interior: bool = False  # An interior-point method, for the value of an LP on which the simplex stalls.
    bounding: bool = False  # Only the bound is wanted: spend no time on heuristics.


@dataclass(frozen=True, eq=False)
class Outcome:
    """Why the solver stopped, apart from whether it has a plan. Values include the program's constant."""

    stop: Stop
    x: Floats | None = None
    objective: float | None = None
    bound: float | None = None
    duals: Floats | None = None  # Of a linear program's rows: reduced costs are `cost - matrix.T @ duals`.
    message: str = ""
    trusted: bool = True  # False where `guard` finds that the verdict proves nothing.


class Relaxation(Protocol):
    """A linear program that is solved again and again with other bounds, warm where the solver can."""

    def set_bounds(self, columns: Ints, lower: Floats, upper: Floats) -> None: ...

    def add_rows(self, rows: Program) -> None:
        """Append the rows of a program over the same columns."""

    def solve(self, seconds: float = math.inf) -> Outcome: ...


class Backend(Protocol):
    """A solver. Instances are cheap and picklable, and import their library on first use.

    One that cannot take every model may add `check(problem)`, to refuse by name before any work is done.
    """

    @property
    def name(self) -> str: ...

    @property
    def native_tasks(self) -> bool:
        """Whether it takes `Program.no_overlaps`. Others are given the disjunctive MIP."""

    @property
    def continuous(self) -> bool:
        """Whether it can solve linear relaxations."""

    def solve(self, program: Program, settings: Settings) -> Outcome: ...

    def relaxation(self, program: Program, settings: Settings) -> Relaxation:
        """The program without its integrality."""


BackendFactory: TypeAlias = Callable[[], Backend]
