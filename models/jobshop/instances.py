"""What the two benchmark layouts and the generator share."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from ...dsl.errors import DataError

Route = Sequence[tuple[int, float]]  # Each step's machine, from 1, and its duration.


class Line(NamedTuple):
    number: int
    words: list[str]

    def figures(self, place: str) -> list[float]:
        for word in self.words:
            if not is_figure(word):
                raise DataError(
                    f"expected a number of at least 0, found `{word[:40]}`", f"{place}:{self.number}"
                )
        return [float(word) for word in self.words]


def lines_of(text: str) -> list[Line]:
    """The lines that hold anything but a comment. Ctrl-Z ends a DOS file."""
    lines = enumerate(text.partition("\x1a")[0].split("\n"), 1)
    return [Line(number, words) for number, line in lines if (words := line.partition("#")[0].split())]


def is_figure(word: str) -> bool:
    try:
        return 0 <= float(word) < math.inf
    except ValueError:
        return False


def sizes(line: Line, place: str) -> tuple[int, int]:
    figures = line.figures(place)[:2]
    if len(figures) < 2 or not all(figure >= 1 and figure.is_integer() for figure in figures):
        message = "expected the numbers of jobs and machines, whole and at least 1"
        raise DataError(message, f"{place}:{line.number}")
    return int(figures[0]), int(figures[1])


def pick(names: Sequence[str], instance: object, place: str) -> int:
    """The position of the instance that is asked for, by its name or its number from 1."""
    if instance is None and len(names) == 1:
        return 0
    wanted = str(instance).casefold()
    for keys in ([name.casefold() for name in names], [str(k + 1) for k in range(len(names))]):
        if instance is not None and wanted in keys:
            return keys.index(wanted)
    known = ", ".join(filter(None, names))
    remedy = f"pick one with `--instance`: {f'{known}, or ' if known else ''}a number from 1 to {len(names)}"
    if instance is None:
        raise DataError(f"the file holds {len(names)} instances", place, remedy)
    raise DataError(f"the file holds no instance `{instance}`", place, remedy)


def as_data(routes: Sequence[Route], machines: int) -> dict[str, object]:
    steps = [step for route in routes for step in route]
    return {
        "Jobs": len(routes),
        "Steps": max(map(len, routes)),
        "Machines": machines,
        "Operations": [[job, step + 1] for job, route in enumerate(routes, 1) for step in range(len(route))],
        "machine": [machine for machine, _ in steps],
        "duration": [duration for _, duration in steps],
    }


def checked_route(
    machines: Sequence[float], times: Sequence[float], first: int, count: int, place: str
) -> Route:
    """`first` is the file's number for the first of its `count` machines."""
    for machine in machines:
        if not (machine.is_integer() and first <= machine < first + count):
            last = first + count - 1
            message = f"there is no machine {machine:g}: this layout numbers them from {first} to {last}"
            raise DataError(message, place, "check the line against the instance's sizes")
    return [(int(machine) + 1 - first, time) for machine, time in zip(machines, times, strict=True)]
