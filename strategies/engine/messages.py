"""What the supervisor and its workers say to each other.

A `bytes` field is pickled by a worker and opened only by a worker, so the supervisor runs no plug-in's code.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import TypeAlias

from ...dsl.compiled.answer import Contribution
from ...dsl.errors import Error
from .plan import Plan


@dataclass(frozen=True)
class Ready:
    """A worker has read its brief."""


@dataclass(frozen=True)
class Begin:
    """The answer to `Ready`. Clocks differ between machines, so time is counted from the run's start."""

    number: int
    elapsed: float


@dataclass(frozen=True)
class Lead:
    """Run the strategy. Attempts after the first follow a leader's death."""

    attempt: int


@dataclass(frozen=True)
class Job:
    """One `Search.parallel`, from the leader to every other worker."""

    scope: str
    content: bytes


@dataclass(frozen=True)
class Finished:
    """The end of a `Job`, or of a `Lead`, whose scope is empty."""

    scope: str
    number: int
    result: bytes | None = None
    error: Error | None = None
    out_of_work: bool = False  # Whether a repeatable run reached its limit.


@dataclass(frozen=True)
class Bound:
    value: float


@dataclass(frozen=True)
class Unavoidable:
    """A cost that every plan has, against which the gap is measured."""

    cost: float


@dataclass(frozen=True)
class Unbounded:
    pass


@dataclass(frozen=True)
class Note:
    text: str
    failure: bool = False


@dataclass(frozen=True)
class Post:
    topic: str
    content: bytes


@dataclass(frozen=True)
class Stop:
    """Ends the searches within a scope; the empty scope is the whole run."""

    scope: str = ""


@dataclass(frozen=True)
class Tallies:
    """A worker's totals so far."""

    agents: dict[str, Contribution]


Message: TypeAlias = (
    Ready
    | Begin
    | Lead
    | Job
    | Finished
    | Plan
    | Bound
    | Unavoidable
    | Unbounded
    | Note
    | Post
    | Stop
    | Tallies
)
