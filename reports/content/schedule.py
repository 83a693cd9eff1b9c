"""A plan's tasks, as lists and as Gantt charts."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...dsl.compiled.arrays import Floats
from ...dsl.compiled.index import Label
from ...dsl.compiled.problem import Block, Problem, Tasks
from ...dsl.compiled.schedule import taken_arcs
from .pivots import labels_at, member_name, tidy
from .views import Bar, Timeline


def task_records(tasks: Tasks, x: Floats) -> Iterator[tuple[Label, ...]]:
    """Labels, start and end, of those that are present."""
    here = np.flatnonzero(tasks.present(x))
    starts, ends = (tidy(times[here]).tolist() for times in (x[tasks.block.span], tasks.end_times(x)))
    return zip(*labels_at(tasks.block.index, here), starts, ends, strict=True)


def timelines(problem: Problem, x: Floats) -> list[Timeline]:
    """A chart for each `no_overlap` family with a lane for each group, and one for the tasks in no group.

    A `one_of` is shown as the member that was chosen.
    """
    shown = {
        column: tasks
        for tasks in problem.tasks.values()
        if not tasks.chooses
        for column in tasks.block.numbers[tasks.present(x)].tolist()
    }
    groups, charts = problem.program.no_overlaps, []
    changeovers = _changeovers(problem, x)
    for family in problem.no_overlaps if groups is not None else ():
        assert groups is not None
        lanes, bars = [], []
        for group in range(family.start, family.span.stop):
            lanes.append(member_name(family.index, group - family.start) or family.name)
            for entry in range(groups.offsets[group], groups.offsets[group + 1]):
                if (column := int(groups.columns[entry])) in shown:
                    bar = _bar(shown[column], column, x, lanes[-1], family)
                    if time := changeovers.get(entry):
                        began = tidy(np.array([bar.start - time])).item()
                        bars.append(Bar(bar.lane, began, bar.start, bar.group, "changeover", setup=True))
                    bars.append(bar)
        if bars:
            charts.append(Timeline(f"Schedule: {family.description or family.name}", lanes, bars))
    grouped = set() if groups is None else set(groups.columns.tolist())
    for name, tasks in problem.tasks.items():
        if loose := [
            column for column in tasks.block.numbers.tolist() if column in shown and column not in grouped
        ]:
            bars = [_bar(tasks, column, x, tasks.block.title(column), None) for column in loose]
            title = f"Schedule: {tasks.block.description or name}"
            charts.append(Timeline(title, [bar.lane for bar in bars], bars))
    return [replace(charts[0], title="Schedule")] if len(charts) == 1 else charts


def _changeovers(problem: Problem, x: Floats) -> dict[int, float]:
    """The time before each entry of a group that has one."""
    rules = problem.program.no_overlaps
    if rules is None or not rules.sequences:
        return {}
    steps = taken_arcs(rules, x)
    return dict(zip(steps.after.tolist(), rules.sequences.times[steps.arcs].tolist(), strict=True))


def _bar(tasks: Tasks, column: int, x: Floats, lane: str, family: Block | None) -> Bar:
    """Coloured by the task's first label that does not already name its lane: its job, as a rule."""
    block = tasks.block
    position = column - block.start
    pairs = zip(block.index.names, block.index.labels(position), strict=True)
    group = next((label for name, label in pairs if not family or name not in family.index.names), block.name)
    start, end = tidy(np.array([x[column], x[column] + tasks.durations[position]])).tolist()
    return Bar(lane, start, end, str(group), block.title(column))
