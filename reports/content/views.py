"""Pictures and tables that a report is handed beside the plan, stated as data."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from ...dsl.compiled.arrays import Floats
from ...dsl.compiled.index import Label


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
    ordinal: bool = False  # The bars show an order within each period, and no lengths of time.

    def period_at(self, time: float) -> str:
        return max(mark for mark in self.marks if mark[0] <= time + 1e-9)[1]


@dataclass(frozen=True)
class Links:
    """A bipartite graph. An edge is its left end, its right end and its load."""

    title: str
    left: Sequence[str]
    right: Sequence[str]
    edges: Sequence[tuple[str, str, float]]
    sides: tuple[str, str] = ("from", "to")  # What the names at the left and at the right are.


@dataclass(frozen=True)
class Listing:
    """A plain table. `name` is that of its sheet or file, and its first `keys` columns hold labels."""

    title: str
    name: str
    header: Sequence[str]
    rows: Sequence[Sequence[Label | None]]
    keys: int = 1


@dataclass(frozen=True, eq=False)
class Stocks:
    """Each item's demand, production and stock by period, with whatever else its balance holds."""

    name: str  # The stock variable's.
    side: tuple[str, ...]
    keys: Sequence[Sequence[Label]]  # For each item, its labels in the sets of `side`.
    across: str
    periods: Sequence[Label]
    measures: Mapping[str, Floats]  # Items by periods.
    opening: Floats  # For each item: the stock, less any backlog, before the first period.

    title = "Demand, production and stock"

    def rows(self) -> Iterator[tuple[Sequence[Label], str, list[float | None]]]:
        """An item's labels, a measure, and its figures under `columns`."""
        opens = bool(self.opening.any())
        for item, labels in enumerate(self.keys):
            for name, values in self.measures.items():
                before = [float(self.opening[item]) if name == "stock" else None] * opens
                yield labels, name, [*before, *values[item].tolist()]

    @property
    def remark(self) -> str | None:
        return None if self.name == "stock" else self.name

    @property
    def columns(self) -> list[Label]:
        return [*["opening"] * bool(self.opening.any()), *self.periods]


View: TypeAlias = Timeline | Links | Listing | Stocks
