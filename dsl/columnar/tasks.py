"""The columns of tasks, and the tasks that `no_overlap`, `cumulative` and `one_of` list."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from .. import limits
from ..compiled.arrays import Floats, Ints
from ..compiled.problem import Tasks
from ..errors import DataError
from ..ir.model import Task
from ..ir.terms import Aggregate, Apply, Expr, Multiply, Ref
from .domains import extent_of
from .draft import Rows
from .expand import expand
from .frame import Frame, Values
from .linear import INFINITY, ONE, ZERO, Linear, Terms

if TYPE_CHECKING:
    from .lower import Lowering


class Listed(NamedTuple):
    """Tasks by their numbers in the `TaskTable`, in order of the tuple (`rows`) that lists each."""

    rows: Ints
    tasks: Ints
    amounts: Floats


def add_task(lowering: Lowering, declared: Task) -> None:
    index, frame, _ = extent_of(lowering.values, declared.domain)
    draft, table, name = lowering.draft, lowering.table, declared.name
    members = _members(lowering, declared, frame) if declared.choice else None
    durations = np.full(frame.size, np.nan) if members else _durations(lowering, declared, frame)
    block = draft.add_columns(declared, name, index, ZERO, INFINITY, integer=False)
    ends = presence = None
    if declared.optional or members:
        ends = draft.add_columns(declared, f"{name}.end", index, ZERO, INFINITY, integer=False)
    if declared.optional:
        presence = draft.add_columns(declared, f"{name}.present", index, ZERO, ONE, integer=True)
    own = table.add(Tasks(block, durations, presence, ends), members and (members.rows, members.tasks))
    rows, leaves = table.leaves(own)
    if members:
        durations = np.full(frame.size, np.inf)
        np.minimum.at(durations, rows, table.durations[leaves])
        durations[np.isinf(durations)] = 0.0
        chosen = [Terms(members.rows, table.presence[members.tasks], ONE)]
        chosen += [Terms(None, table.presence[own], -ONE)] if presence else []
        count = ZERO if presence else ONE
        draft.add_rows(declared, index, Rows(Linear(ZERO, chosen).matrix(frame.size), count, count))
    if ends:
        length = Terms(rows, table.presence[leaves], -table.durations[leaves])
        terms = [Terms(None, table.ends[own], ONE), Terms(None, table.starts[own], -ONE), length]
        draft.definitions.append(
            draft.add_rows(declared, index, Rows(Linear(ZERO, terms).matrix(frame.size), ZERO, ZERO))
        )
    lowering.tasks[name] = Tasks(block, durations, presence, ends, members is not None)


def _durations(lowering: Lowering, declared: Task, frame: Frame) -> Values:
    assert declared.duration
    durations = np.array(frame.full(lowering.values.number(declared.duration, frame)))
    if (wrong := (durations < 0) | (durations >= limits.LARGEST)).any():
        message = f"`{declared.name}` would last {durations[np.argmax(wrong)]:g}{frame.at(wrong)}"
        raise declared.duration.span.error(
            message, f"a duration is 0 or more, and under {limits.LARGEST:g}", DataError
        )
    return durations


def _members(lowering: Lowering, declared: Task, frame: Frame) -> Listed:
    node = declared.choice
    assert isinstance(node, Apply)
    members = listed(lowering, node, frame)
    refuse_repeats(lowering, node, frame, members, "a task is one choice")
    if not declared.optional and (empty := np.bincount(members.rows, minlength=frame.size) == 0).any():
        remedy = "give it a task to choose, leave that case out with `where`, or write `optional` before `=`"
        raise node.span.error(f"this `one_of` runs over nothing{frame.at(empty)}", remedy, DataError)
    return members


def listed(lowering: Lowering, node: Apply, frame: Frame) -> Listed:
    parts = [_part(lowering, argument, frame) for argument in node.arguments]
    rows, tasks, amounts = (np.concatenate(column) for column in zip(*parts, strict=True))
    order = np.lexsort((tasks, rows))
    return Listed(rows[order], tasks[order], amounts[order])


def refuse_repeats(lowering: Lowering, node: Apply, frame: Frame, found: Listed, reason: str) -> None:
    order = np.lexsort((found.tasks, found.rows))
    if (twice := (np.diff(found.tasks[order]) == 0) & (np.diff(found.rows[order]) == 0)).any():
        entry = order[np.argmax(twice)]
        name = lowering.task_name(found.tasks[entry])
        message = f"`{name}` comes up twice in one `{node.function}`{frame.at(int(found.rows[entry]))}"
        raise node.span.error(message, f"{reason}: run over each task once")


def _part(lowering: Lowering, node: Expr, frame: Frame) -> Listed:
    inner = expand(lowering.values, node.domain, frame) if isinstance(node, Aggregate) else frame
    body = node.body if isinstance(node, Aggregate) else node
    amounts = np.ones(inner.size)
    if isinstance(body, Multiply):
        amounts = amounts * lowering.values.product(body, inner)
        if (wrong := (amounts < 0) | (amounts >= limits.LARGEST)).any():
            message = f"{body.span.quoted} would use {amounts[np.argmax(wrong)]:g}{inner.at(wrong)}"
            raise body.span.error(message, f"an amount is 0 or more, and under {limits.LARGEST:g}", DataError)
        body = next(factor for factor in body.factors if factor.type.kind == "task")
    assert isinstance(body, Ref)
    return Listed(inner.rows_in(frame), lowering.task(body, inner), amounts)
