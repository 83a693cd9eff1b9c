"""PSPLIB's single-mode layout (Kolisch and Sprecher): tables of successors, requests and availabilities."""

from __future__ import annotations

from itertools import dropwhile, takewhile

import numpy as np

from ...dsl.errors import DataError
from ..jobshop.instances import Line, is_figure, pick


def recognises(text: str) -> bool:
    return "PRECEDENCE RELATIONS:" in " ".join(text[:5000].split())


def read(text: str, place: str, instance: object = None) -> dict[str, object]:
    pick([""], instance, place)
    numbered = enumerate(text.partition("\x1a")[0].split("\n"), 1)
    lines = [Line(number, words) for number, line in numbered if (words := line.split())]
    successors = _table(lines, "PRECEDENCE RELATIONS:", place)
    requests = _table(lines, "REQUESTS/DURATIONS:", place)
    available = _table(lines, "RESOURCEAVAILABILITIES:", place)[0]
    capacity, count, precedes = available.figures(place), len(successors), []
    if {"N", "D"} & {word[0] for word in lines[lines.index(available) - 1].words}:
        raise DataError(
            "`project` has renewable resources only",
            f"{place}:{available.number}",
            "use a single-mode file, `.sm`",
        )
    for activity, line in enumerate(successors, 1):
        figures, where = line.figures(place), f"{place}:{line.number}"
        if len(figures) < 3 or figures[0] != activity or figures[2] != len(figures) - 3:
            raise DataError(
                f"expected activity {activity}, its modes, its number of successors and those", where
            )
        if figures[1] != 1:
            raise DataError(
                f"activity {activity} has {figures[1]:g} modes", where, "use a single-mode file, `.sm`"
            )
        if not all(later.is_integer() and 1 <= later <= count for later in figures[3:]):
            raise DataError(f"a successor is not an activity from 1 to {count}", where)
        precedes += [[activity, int(later)] for later in figures[3:]]
    if len(requests) != count:
        raise DataError(f"`REQUESTS/DURATIONS:` has {len(requests)} lines for {count} activities", place)
    for activity, line in enumerate(requests, 1):
        if len(line.words) != 3 + len(capacity) or line.figures(place)[0] != activity:
            message = f"expected activity {activity}, its mode, its duration and {len(capacity)} requests"
            raise DataError(message, f"{place}:{line.number}")
    table = np.array([line.figures(place) for line in requests])
    return {
        "Activities": count,
        "Resources": len(capacity),
        "Precedes": precedes,
        "duration": table[:, 2],
        "need": table[:, 3:],
        "capacity": capacity,
    }


def _table(lines: list[Line], caption: str, place: str) -> list[Line]:
    """The lines of figures between a caption and the stars that close its part."""
    rest = list(dropwhile(lambda line: " ".join(line.words) != caption, lines))
    part = list(takewhile(lambda line: not line.words[0].startswith("*"), rest))
    table = list(dropwhile(lambda line: not is_figure(line.words[0]), part))
    if not table or len(part) == len(rest):
        raise DataError(
            f"there is no complete table under `{caption}`", place, "the file may have been cut short"
        )
    return table
