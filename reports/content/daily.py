"""A timeline in days as a table with a row for each day and a column for each lane."""

from __future__ import annotations

import math
from collections.abc import Iterator

from ...dsl.compiled.index import Label
from .views import Timeline

_LONGEST = 10_000


def is_calendar(timeline: Timeline) -> bool:
    return timeline.unit == "day" and 0 < _length(timeline) <= _LONGEST


def days(timeline: Timeline) -> Iterator[list[Label | None]]:
    """The period, the day within it from 1, and what each lane does on that day."""
    length = _length(timeline)
    doing: dict[str, list[list[str]]] = {lane: [[] for _ in range(length)] for lane in timeline.lanes}
    for bar in sorted(timeline.bars, key=lambda bar: bar.start):
        for day in range(max(0, math.floor(bar.start + 1e-6)), math.ceil(bar.end - 1e-6)):
            doing[bar.lane][day].append(bar.text or bar.group)
    openings = {math.floor(time + 1e-6): name for time, name in timeline.marks}
    period, opened = None, 0
    for day in range(length):
        if day in openings:
            period, opened = openings[day], day
        yield [period, day - opened + 1, *("; ".join(lane[day]) or None for lane in doing.values())]


def _length(timeline: Timeline) -> int:
    return math.ceil(max((bar.end for bar in timeline.bars), default=0.0) - 1e-6)
