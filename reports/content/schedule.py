"""A plan's tasks, as lists and as Gantt charts."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...dsl.compiled.arrays import Floats
from ...dsl.compiled.index import Label
from ...dsl.compiled.problem import Block, Problem, Tasks
from .pivots import labels_at, member_name, tidy
from .views import Bar, Timeline


def task_records(tasks: Tasks, x: Floats) -> Iterator[tuple[Label, ...]]:
    """Labels, start and end."""
    block, start = tasks.block, x[tasks.block.span]
    labels = labels_at(block.index, np.arange(len(block.index)))
    return zip(*labels, tidy(start).tolist(), tidy(start + tasks.durations).tolist(), strict=True)


def timelines(problem: Problem, x: Floats) -> list[Timeline]:
    """A chart for each `no_overlap` family with a lane for each group, and one for the tasks in no group."""
    owners = {
        column: tasks
        for tasks in problem.tasks.values()
        for column in range(tasks.block.start, tasks.block.span.stop)
    }
    groups, charts = problem.program.no_overlaps, []
    for family in problem.no_overlaps if groups is not None else ():
        assert groups is not None
        lanes, bars = [], []
        for group in range(family.start, family.span.stop):
            lanes.append(member_name(family.index, group - family.start) or family.name)
            columns = groups.columns[groups.offsets[group] : groups.offsets[group + 1]].tolist()
            bars += [_bar(owners[column], column, x, lanes[-1], family) for column in columns]
        if bars:
            charts.append(Timeline(f"Schedule: {family.description or family.name}", lanes, bars))
    grouped = set() if groups is None else set(groups.columns.tolist())
    for name, tasks in problem.tasks.items():
        loose = [
            column for column in range(tasks.block.start, tasks.block.span.stop) if column not in grouped
        ]
        if loose:
            bars = [_bar(tasks, column, x, tasks.block.title(column), None) for column in loose]
            title = f"Schedule: {tasks.block.description or name}"
            charts.append(Timeline(title, [bar.lane for bar in bars], bars))
    return [replace(charts[0], title="Schedule")] if len(charts) == 1 else charts


def _bar(tasks: Tasks, column: int, x: Floats, lane: str, family: Block | None) -> Bar:
    """Coloured by the task's first label that does not already name its lane: its job, as a rule."""
    block = tasks.block
    position = column - block.start
    pairs = zip(block.index.names, block.index.labels(position), strict=True)
    group = next((label for name, label in pairs if not family or name not in family.index.names), block.name)
    start, end = tidy(np.array([x[column], x[column] + tasks.durations[position]])).tolist()
    return Bar(lane, start, end, str(group), block.title(column))
