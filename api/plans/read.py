"""A stored plan laid over a problem's columns. The model or its data may have changed since it was made."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ...dsl.compiled.arrays import Floats, Ints
from ...dsl.compiled.index import Axis
from ...dsl.compiled.problem import Block, Problem
from ...dsl.compiled.stated import mark_presence, settled, without_helpers
from ...dsl.data import labels
from ...dsl.errors import DataError, did_you_mean
from ...dsl.io.display import counted
from ...tables.options import TableOptions
from .stored import Stored, check_rows, opened, section


@dataclass(frozen=True, eq=False)
class Reading:
    place: str
    x: Floats  # NaN for a variable that the plan does not name, and for a needed task that it does not list.
    ends: Floats  # As stated, in the columns of tasks.
    objective: float | None
    periods: list[Any] | None  # The plan's own horizon, if it states that.
    matched: int
    strangers: list[DataError]  # Names and rows that the model lacks.
    past: list[str]  # For each of those rows that is in a period outside the horizon: that period.


def read_start(problem: Problem, plan: Stored, options: TableOptions) -> tuple[Floats, list[str]]:
    """Values to start from, NaN where unknown, and notes."""
    reading = read_plan(problem, plan, options)
    if reading.strangers and not reading.matched:
        raise reading.strangers[0]
    x = reading.x
    if problem.horizon is not None:
        x[_new_periods(problem, problem.sets[problem.horizon].axes[0], reading)] = np.nan
    if not np.isnan(without_helpers(problem, x)).any():
        x = settled(problem, without_helpers(problem, x))
    if not reading.strangers:
        return x, []
    if len(reading.past) == len(reading.strangers):
        first, *more = dict.fromkeys(reading.past)
        gone = first + f" and {counted(len(more), 'other period')}" * bool(more)
        return x, [f"the horizon does not have {gone}, so the start's values there had no effect"]
    left_out, cause = counted(len(reading.strangers), "part"), reading.strangers[0].message
    return x, [f"{left_out} of the start did not fit and had no effect: {cause}"]


def read_plan(problem: Problem, plan: Stored, options: TableOptions) -> Reading:
    place, document = opened(plan, partial(_from_tables, problem, options), options.encoding)
    x, ends = np.full((2, problem.program.columns), np.nan)
    tasks = {name: part.block for name, part in problem.tasks.items()}
    matched, strangers, past = 0, [], []
    for key, blocks, width in (("variables", problem.variables, 1), ("tasks", tasks, 2)):
        for name, rows in section(document, key, place).items():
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
            unknown = np.flatnonzero(~known).tolist()
            past += _past(problem, block, [rows[k] for k in unknown])
            for k in unknown:
                title = f"{name}[{', '.join(map(str, rows[k][:-width]))}]"
                strangers.append(
                    DataError(f"the model has no `{title}`", place, "is this a plan for other data?")
                )
    mark_presence(problem, x, section(document, "tasks", place))
    return Reading(
        place, x, ends, document.get("objective"), document.get("periods"), matched, strangers, past
    )


def _from_tables(problem: Problem, options: TableOptions, path: Any) -> object:
    from .tables import plan_document

    return plan_document(problem, path, options)


def _past(problem: Problem, block: Block, rows: list[Any]) -> list[str]:
    if problem.horizon not in block.index.names:
        return []
    axis = block.index.names.index(problem.horizon)
    codes = labels.find(block.index.axes[axis], [row[axis] for row in rows])
    return [str(row[axis]) for row, code in zip(rows, codes, strict=True) if code < 0]


def _new_periods(problem: Problem, time: Axis, reading: Reading) -> Ints:
    """The columns of periods that the plan did not cover: it says nothing of them, which is not zero."""
    if reading.periods:
        codes = labels.find(time, reading.periods)
        if np.count_nonzero(codes >= 0) >= len(time):
            return np.zeros(0, dtype=np.int64)
    elif not reading.strangers:
        return np.zeros(0, dtype=np.int64)
    from ..replan.decisions import column_periods

    periods = column_periods(problem, time)
    if not reading.periods:  # Then it covers all up to its last value that is not zero.
        codes = np.arange(periods[np.nan_to_num(reading.x) != 0].max(initial=-1) + 1)
    return np.flatnonzero((periods >= 0) & ~np.isin(periods, codes))


def _table(block: Block, rows: Any, width: int, place: str) -> tuple[Ints, Floats]:
    """Each row's position in the block, or -1, and its `width` numbers."""
    check_rows(block.name, rows, block.index.names, width, place)
    codes = [labels.find(axis, [row[k] for row in rows]) for k, axis in enumerate(block.index.axes)]
    positions = np.broadcast_to(block.index.find(codes), len(rows))
    repeated = np.flatnonzero(np.bincount(positions[positions >= 0]) > 1)
    if len(repeated):
        title = block.title(block.start + int(repeated[0]))
        raise DataError(f"`{title}` is given more than once", place, "keep one of its rows")
    return positions, np.array([row[-width:] for row in rows], dtype=float).reshape(-1, width)
