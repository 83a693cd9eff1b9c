"""Plans from elsewhere, in the form of the result document: to verify, or to start from."""

from __future__ import annotations

import math
import os
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real
from pathlib import Path
from typing import Any, TypeAlias, cast

import numpy as np

from ...dsl.compiled.arrays import Floats, Ints
from ...dsl.compiled.problem import Block, Problem
from ...dsl.compiled.verify import ABSOLUTE, Violation, violations
from ...dsl.data import labels
from ...dsl.errors import DataError, UsageError, did_you_mean
from ...dsl.io.display import counted
from ...tables.load import TableOptions, load_document
from ..result import Result
from .document import FORMAT

Stored: TypeAlias = Result | str | os.PathLike[str] | Mapping[str, Any]


@dataclass(frozen=True, eq=False)
class _Reading:
    place: str
    x: Floats  # NaN for a variable that the plan does not name, and for a task that it does not list.
    ends: Floats  # As stated, in the columns of tasks.
    objective: float | None
    matched: int
    strangers: list[DataError]  # Names and rows that the model lacks.


def read_start(problem: Problem, plan: Stored, options: TableOptions) -> tuple[Floats, list[str]]:
    """Values to start from, NaN where unknown, and notes. The model or its data may have changed since."""
    reading = _read(problem, plan, options)
    if reading.strangers and not reading.matched:
        raise reading.strangers[0]
    x = reading.x
    if not np.isnan(_without_helpers(problem, x)).any():
        x = problem.completed(_without_helpers(problem, x))
    if not reading.strangers:
        return x, []
    left_out = counted(len(reading.strangers), "part")
    return x, [f"{left_out} of the start did not fit and had no effect: {reading.strangers[0].message}"]


def judge(problem: Problem, plan: Stored, options: TableOptions) -> tuple[float, list[Violation]]:
    """A plan's objective, worked out anew, and all that it breaks or misstates."""
    reading = _read(problem, plan, options)
    if reading.strangers:
        raise reading.strangers[0]
    missing, misstated = [], []
    for tasks in problem.tasks.values():
        block = tasks.block
        starts, ends = reading.x[block.span], reading.ends[block.span]
        for k in np.flatnonzero(np.isnan(starts)).tolist():
            missing.append(
                Violation(block.title(block.start + k), "is not in the plan", math.inf, block.place)
            )
        errors = np.abs(ends - starts - tasks.durations)
        for k in np.flatnonzero(errors > ABSOLUTE + 1e-14 * np.abs(ends)).tolist():
            fault = f"lasts {ends[k] - starts[k]:.10g} in the plan, not {tasks.durations[k]:.10g}"
            misstated.append(Violation(block.title(block.start + k), fault, float(errors[k]), block.place))
    if missing:
        return math.nan, missing + misstated
    x = problem.completed(np.nan_to_num(reading.x))
    objective, stated = problem.sign * problem.program.value(x) + 0.0, reading.objective
    if stated is not None and not math.isclose(stated, objective, rel_tol=1e-6, abs_tol=ABSOLUTE):
        fault = f"is {objective:.10g}, but the plan states {stated:.10g}"
        misstated.append(Violation(problem.objective, fault, abs(stated - objective), reading.place))
    return objective, violations(problem, x) + misstated


def _without_helpers(problem: Problem, x: Floats) -> Floats:
    x = x.copy()
    for part in problem.maxima:
        x[part.block.span] = 0.0
    return x


def _read(problem: Problem, plan: Stored, options: TableOptions) -> _Reading:
    place, document = _open(problem, plan, options)
    x, ends = np.full((2, problem.program.columns), np.nan)
    tasks = {name: part.block for name, part in problem.tasks.items()}
    matched, strangers = 0, []
    for key, blocks, width in (("variables", problem.variables, 1), ("tasks", tasks, 2)):
        for name, rows in _section(document, key, place).items():
            if name not in blocks:
                help = did_you_mean(str(name), blocks) or "is this a plan for another model?"
                strangers.append(DataError(f"`{name}` is not among the model's {key}", place, help))
                continue
            block = blocks[name]
            positions, numbers = _table(block, rows, width, place)
            known = positions >= 0
            if width == 1:
                x[block.span] = 0.0
            else:
                ends[block.start + positions[known]] = numbers[known, 1]
            x[block.start + positions[known]] = numbers[known, 0]
            matched += int(known.sum())
            for k in np.flatnonzero(~known).tolist():
                title = f"{name}[{', '.join(map(str, rows[k][:-width]))}]"
                strangers.append(
                    DataError(f"the model has no `{title}`", place, "is this a plan for other data?")
                )
    stated = document.get("objective")
    if stated is not None and not _is_number(stated):
        raise DataError("`objective` must be a number or null", place)
    return _Reading(place, x, ends, stated, matched, strangers)


def _open(problem: Problem, plan: Stored, options: TableOptions) -> tuple[str, Mapping[str, Any]]:
    document: object
    if isinstance(plan, str | os.PathLike):
        place = os.fspath(plan)
        if os.path.isdir(place) or Path(place).suffix.lower() in (".xlsx", ".csv"):
            from .tables import plan_document

            return place, plan_document(problem, Path(place), options)
        if Path(place).suffix.lower() in (".html", ".htm"):
            raise UsageError("a plan cannot be read from a report", place, "`--output plan.json` writes one")
        document = load_document(Path(place), options.encoding)
    else:
        place, document = "<plan>", plan.to_dict() if isinstance(plan, Result) else plan
    if not isinstance(document, Mapping) or not {"variables", "tasks"} & document.keys():
        help = 'a plan is a result document, or at least {"variables": {"make": [["rye", "Jan", 100]]}}'
        raise DataError("this is not a plan: it has neither `variables` nor `tasks`", place, help)
    if document.get("format", FORMAT) != FORMAT:
        message = f"this result has format {document['format']!r}, and only format {FORMAT} can be read"
        raise DataError(message, place, "a later version of Lotsmith may have written it")
    if document.get("status") in ("infeasible", "unbounded", "no_solution"):
        raise DataError(f"this result holds no plan: its status is `{document['status']}`", place)
    return place, document


def _section(document: Mapping[str, Any], key: str, place: str) -> Mapping[str, Any]:
    section = document.get(key) or {}
    if not isinstance(section, Mapping):
        raise DataError(f"`{key}` must map each name to a list of rows", place)
    return section


def _table(block: Block, rows: object, width: int, place: str) -> tuple[Ints, Floats]:
    """Each row's position in the block, or -1, and its `width` numbers."""
    axes = block.index.axes
    shape = f"[{', '.join([*block.index.names, *(('value',) if width == 1 else ('start', 'end'))])}]"
    if not isinstance(rows, list | tuple):
        raise DataError(f"`{block.name}` must be a list of rows", place, f"each row is {shape}")
    for number, row in enumerate(rows, 1):
        is_row = isinstance(row, list | tuple) and len(row) == len(axes) + width
        if not (is_row and all(map(_is_number, row[-width:]))):
            message = f"row {number} of `{block.name}` is {str(row)[:80]}"
            raise DataError(message, place, f"each row is {shape}, and ends in finite numbers")
    codes = [labels.find(axis, [row[k] for row in rows]) for k, axis in enumerate(axes)]
    positions = np.broadcast_to(block.index.find(codes), len(rows))
    repeated = np.flatnonzero(np.bincount(positions[positions >= 0]) > 1)
    if len(repeated):
        title = block.title(block.start + int(repeated[0]))
        raise DataError(f"`{title}` is given more than once", place, "keep one of its rows")
    return positions, np.array([row[-width:] for row in rows], dtype=float).reshape(-1, width)


def _is_number(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and -1e300 < cast(float, value) < 1e300
