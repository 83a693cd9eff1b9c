"""Vallada and Ruiz's layout: `jobs machines 1`; `machines`; a line for each job of `machine time` pairs, with
machines from 0; `SSD`; and for each machine a line `M0`, `M1`, ... and its changeovers, a row for each job
before.
"""

from __future__ import annotations

import numpy as np

from ...dsl.errors import DataError
from ..jobshop.instances import Line, checked_route, lines_of, pick, sizes


def recognises(text: str) -> bool:
    lines = lines_of(text[:1_000_000])
    return len(lines) > 3 and len(lines[1].words) == 1 and any(line.words == ["SSD"] for line in lines)


def read(text: str, place: str, instance: object = None) -> dict[str, object]:
    pick([""], instance, place)
    lines = lines_of(text)
    if not lines:
        raise DataError("expected a line with the numbers of jobs and machines", place)
    jobs, machines = sizes(lines[0], place)
    expected = 3 + jobs + machines * (jobs + 1)
    if len(lines) != expected:
        message = f"{jobs} jobs on {machines} machines take {expected} lines, and the file has {len(lines)}"
        raise DataError(message, place, "check the sizes in its first line; it may have been cut short")
    duration, changeover = np.zeros((jobs, machines)), np.zeros((machines, jobs, jobs))
    for job, line in enumerate(lines[2 : 2 + jobs]):
        figures, where = _row(line, 2 * machines, place), f"{place}:{line.number}"
        times = dict(checked_route(figures[::2], figures[1::2], 0, machines, where))
        if len(times) < machines:
            raise DataError("the job names a machine twice", where, "give one time for each machine")
        duration[job] = [times[machine + 1] for machine in range(machines)]
    _caption(lines[2 + jobs], "SSD", place)
    for machine in range(machines):
        first = 3 + jobs + machine * (jobs + 1)
        _caption(lines[first], f"M{machine}", place)
        changeover[machine] = [_row(line, jobs, place) for line in lines[first + 1 : first + 1 + jobs]]
    return {"Jobs": jobs, "Machines": machines, "duration": duration, "changeover": changeover}


def _row(line: Line, count: int, place: str) -> list[float]:
    if len(line.words) != count:
        raise DataError(f"expected {count} numbers, found {len(line.words)}", f"{place}:{line.number}")
    return line.figures(place)


def _caption(line: Line, word: str, place: str) -> None:
    if line.words != [word]:
        raise DataError(f"expected `{word}`, found `{' '.join(line.words)[:40]}`", f"{place}:{line.number}")
