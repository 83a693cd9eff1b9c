"""Cicirello's layout: under `Process Times:`, `Weights:` and `Duedates:` a line for each job; under
`Setup Times:` lines of `from to time`, with jobs from 0 and -1 for the start.
"""

from __future__ import annotations

import numpy as np

from ...dsl.errors import DataError
from ..jobshop.instances import Line, lines_of, pick

LISTS = {"duration": "Process Times:", "weight": "Weights:", "due": "Duedates:"}
SETUPS, END = "Setup Times:", "End Problem Specification"


def recognises(text: str) -> bool:
    return "Begin Problem Specification" in " ".join(text[:5000].split())


def read(text: str, place: str, instance: object = None) -> dict[str, object]:
    pick([""], instance, place)
    sections: dict[str, list[Line]] = {}
    current: list[Line] = []
    for line in lines_of(text):
        if (caption := " ".join(line.words)) in (*LISTS.values(), SETUPS, END):
            if caption in sections:
                raise DataError(
                    f"`{caption}` comes twice", f"{place}:{line.number}", "a file holds one instance"
                )
            current = sections[caption] = []
        else:
            current.append(line)
    for caption in (*LISTS.values(), SETUPS, END):
        if caption not in sections:
            raise DataError(f"there is no line `{caption}`", place, "the file may have been cut short")
    lists = {
        name: [x for line in sections[caption] for x in line.figures(place)]
        for name, caption in LISTS.items()
    }
    jobs = len(lists["duration"])
    for name, figures in lists.items():
        if len(figures) != jobs or not jobs:
            raise DataError(
                f"`{LISTS[name]}` has {len(figures)} numbers for {jobs} jobs", place, "give one for each job"
            )
    setups = np.where(np.eye(jobs + 1, jobs, dtype=bool), 0.0, np.nan)  # The last row is the start's.
    for line in sections[SETUPS]:
        first = line.words[0] == "-1"
        figures = Line(line.number, ["0" if first else line.words[0], *line.words[1:]]).figures(place)
        if len(figures) != 3 or not all(job.is_integer() and job < jobs for job in figures[:2]):
            raise DataError(f"expected two jobs from 0 to {jobs - 1} and a time", f"{place}:{line.number}")
        setups[jobs if first else int(figures[0]), int(figures[1])] = figures[2]
    if len(missing := np.argwhere(np.isnan(setups))):
        before, after = missing[0].tolist()
        message = f"there is no setup time from {-1 if before == jobs else before} to {after}"
        raise DataError(message, place, f"add it under `{SETUPS}`")
    return {"Jobs": jobs, **lists, "changeover": setups[:-1], "first_setup": setups[-1]}
