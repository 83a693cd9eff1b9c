"""Taillard's layout: a heading, the sizes and seeds, `Times`, then `Machines` numbered from 1; and again.

Some collections keep one instance to a file, with the sizes and the two tables but no words.
"""

from __future__ import annotations

from ...dsl.errors import DataError
from .instances import Line, as_data, checked_route, is_figure, lines_of, pick, sizes


def recognises(text: str) -> bool:
    return any(_is_title(line, "times") for line in lines_of(text[:4000])[1:3]) or _is_bare(lines_of(text))


def read(text: str, place: str, instance: object = None) -> dict[str, object]:
    lines = lines_of(text)
    if _is_bare(lines):
        middle = len(lines) // 2 + 1
        lines = [lines[0], Line(0, ["Times"]), *lines[1:middle], Line(0, ["Machines"]), *lines[middle:]]
    starts = [k - 1 for k, line in enumerate(lines) if k and _is_title(line, "times")]
    if not starts:
        raise DataError("expected a line `Times` under the sizes", place, "is this Taillard's layout?")
    start = starts[pick([""] * len(starts), instance, place)]
    jobs, machines = sizes(lines[start], place)
    times, names, after = start + 2, start + jobs + 3, start + 2 * jobs + 3
    if len(lines) < after:
        raise DataError(f"the file ends before the last of {jobs} jobs", place, "it may have been cut short")
    if not _is_title(lines[names - 1], "machines"):
        message = f"expected `Machines` after the times of {jobs} jobs"
        raise DataError(message, f"{place}:{lines[names - 1].number}", "check the number of jobs")
    if len(lines) > after and after not in starts and is_figure(lines[after].words[0]):
        raise DataError(f"there are more than {jobs} jobs", f"{place}:{lines[after].number}")

    def row(line: Line) -> list[float]:
        if len(line.words) != machines:
            raise DataError(f"expected {machines} numbers, found {len(line.words)}", f"{place}:{line.number}")
        return line.figures(place)

    routes = [
        checked_route(row(visits), row(durations), 1, machines, f"{place}:{visits.number}")
        for durations, visits in zip(lines[times : names - 1], lines[names:after], strict=True)
    ]
    return as_data(routes, machines)


def _is_bare(lines: list[Line]) -> bool:
    widths = {len(line.words) for line in lines[1:]}
    return len(widths) == 1 and lines[0].words == [f"{(len(lines) - 1) / 2:g}", str(*widths)]


def _is_title(line: Line, title: str) -> bool:
    return "".join(line.words).rstrip(":").lower() == title
