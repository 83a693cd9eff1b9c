"""Pictures that a model family can ask a report for, stated as data."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias


@dataclass(frozen=True)
class Bar:
    lane: str
    start: float
    end: float
    group: str  # Bars of a group share a colour.
    text: str = ""
    setup: bool = False  # Drawn as a changeover, not as work.


@dataclass(frozen=True)
class Timeline:
    """A Gantt chart, or with whole days a campaign calendar."""

    title: str
    lanes: Sequence[str]
    bars: Sequence[Bar]
    marks: Sequence[tuple[float, str]] = ()  # Where each period begins.
    unit: str = "time"


@dataclass(frozen=True)
class Links:
    """A bipartite graph. An edge is its left end, its right end and its load."""

    title: str
    left: Sequence[str]
    right: Sequence[str]
    edges: Sequence[tuple[str, str, float]]
    sides: tuple[str, str] = ("from", "to")  # What the names at the left and at the right are.


View: TypeAlias = Timeline | Links
