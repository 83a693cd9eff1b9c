"""OR-Library's layout: `jobs machines`, then a line for each job of `machine time` pairs, machines from 0.

The library's own file holds many instances, each under a line `instance NAME` and some words of description.
"""

from __future__ import annotations

from itertools import dropwhile

from ...dsl.errors import DataError
from .instances import Line, Route, as_data, checked_route, is_figure, lines_of, pick, sizes


def recognises(text: str) -> bool:
    _, lines = _instances(lines_of(text[:100_000]))[0]
    if len(lines) < 2 or len(lines[0].words) != 2 or not all(word.isdecimal() for word in lines[0].words):
        return False
    return len(lines[1].words) % 2 == 0 and all(map(is_figure, lines[1].words))


def read(text: str, place: str, instance: object = None) -> dict[str, object]:
    found = _instances(lines_of(text))
    name, lines = found[pick([name for name, _ in found], instance, place)]
    if not lines or len(lines[0].words) != 2:
        where = f"{place}:{lines[0].number}" if lines else place
        raise DataError("expected a line with the numbers of jobs and machines", where)
    jobs, machines = sizes(lines[0], place)
    rows, rest = lines[1 : jobs + 1], lines[jobs + 1 :]
    if len(rows) < jobs:
        raise DataError(
            f"the file ends after {len(rows)} of {jobs} jobs", place, "it may have been cut short"
        )
    if rest and (not name or is_figure(rest[0].words[0])):
        raise DataError(
            f"there are more than {jobs} jobs", f"{place}:{rest[0].number}", "check the number of jobs"
        )
    routes: list[Route] = []
    for line in rows:
        figures, where = line.figures(place), f"{place}:{line.number}"
        # Jobs may differ in length, but a short last line among full ones is a file that was cut.
        cut = line is rows[-1] and len(figures) < 2 * machines and {len(r) for r in routes} == {machines}
        if len(figures) % 2 or cut:
            message = f"expected pairs of a machine and a time, found {len(figures)} numbers"
            raise DataError(message, where, "the line may have been cut short")
        routes.append(checked_route(figures[::2], figures[1::2], 0, machines, where))
    return as_data(routes, machines)


def _instances(lines: list[Line]) -> list[tuple[str, list[Line]]]:
    """Each instance's name, and its lines from the sizes on."""
    found: list[tuple[str, list[Line]]] = []
    for line in lines:
        if len(line.words) == 2 and line.words[0].lower() == "instance":
            found.append((line.words[1], []))
        elif found and (found[-1][1] or all(map(is_figure, line.words))):
            found[-1][1].append(line)
    return found or [("", list(dropwhile(lambda line: not is_figure(line.words[0]), lines)))]
