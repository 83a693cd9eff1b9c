"""Brandimarte's layout: `jobs machines flexibility`, then a line for each job.

It has the job's number of steps, and for each step its number of choices and their `machine time` pairs, with
machines from 1. The flexibility, a mean number of choices, may be missing.
"""

from __future__ import annotations

from ...dsl.errors import DataError
from ..jobshop.instances import Line, Route, checked_route, lines_of, pick, sizes


def recognises(text: str) -> bool:
    """By its first job. Without the flexibility, that must not also be a line of a plain job shop."""
    lines = lines_of(text[:100_000])
    if len(lines) < 2 or len(lines[0].words) not in (2, 3):
        return False
    try:
        machines = sizes(lines[0], "")[1]
        _steps(lines[1], machines, "")
    except DataError:
        return False
    return len(lines[0].words) == 3 or len(lines[1].words) != 2 * machines


def read(text: str, place: str, instance: object = None) -> dict[str, object]:
    pick([""], instance, place)
    lines = lines_of(text)
    if not lines or len(lines[0].words) > 3:
        raise DataError(
            "expected a line with the numbers of jobs and machines",
            f"{place}:{lines[0].number}" if lines else place,
        )
    jobs, machines = sizes(lines[0], place)
    if len(lines) <= jobs:
        raise DataError(
            f"the file ends after {len(lines) - 1} of {jobs} jobs", place, "it may have been cut short"
        )
    if len(lines) > jobs + 1:
        raise DataError(
            f"there are more than {jobs} jobs",
            f"{place}:{lines[jobs + 1].number}",
            "check the number of jobs",
        )
    routes = [_steps(line, machines, place) for line in lines[1:]]
    ways = [
        (job, step, machine, time)
        for job, route in enumerate(routes, 1)
        for step, choices in enumerate(route, 1)
        for machine, time in sorted(choices)
    ]
    return {
        "Jobs": jobs,
        "Steps": max(map(len, routes)),
        "Machines": machines,
        "Able": [list(way[:3]) for way in ways],
        "duration": [way[3] for way in ways],
    }


def _steps(line: Line, machines: int, place: str) -> list[Route]:
    figures, where, steps, at = line.figures(place), f"{place}:{line.number}", list[Route](), 1
    while at < len(figures):
        end = at + 1 + 2 * int(figures[at])
        if figures[at] < 1 or not figures[at].is_integer() or end > len(figures):
            message = f"step {len(steps) + 1} should have {figures[at]:g} pairs of a machine and a time"
            raise DataError(message, where, "a step needs at least one; the line may have been cut short")
        steps.append(checked_route(figures[at + 1 : end : 2], figures[at + 2 : end : 2], 1, machines, where))
        if len(dict(steps[-1])) < len(steps[-1]):
            raise DataError(f"step {len(steps)} names a machine twice", where, "keep one of its times")
        at = end
    if len(steps) != figures[0] or not steps:
        raise DataError(
            f"expected {figures[0]:g} steps, found {len(steps)}", where, "a job and its steps take one line"
        )
    return steps
