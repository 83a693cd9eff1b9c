"""Checks a schedule against all that a program says of its tasks beyond its rows."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from .arrays import Floats
from .blocks import block_at
from .problem import Changeover, Problem
from .program import NoOverlaps, Program
from .schedule import arc_sums, in_sequence, is_present, owners_of, profile, slack, taken_arcs

Fault = tuple[str, str, float, str]  # As in a `Violation`: name, fault, amount and place.
RELATIVE = 1e-6


def tasks_hold(program: Program, x: Floats) -> bool:
    rules = program.no_overlaps
    if rules is None:
        return True
    return not any(
        next(check(rules, x), None) for check in (_overlapping, _misplaced, _hurried, _overused, _miscounted)
    )


def task_faults(problem: Problem, x: Floats) -> list[Fault]:
    rules = problem.program.no_overlaps
    if rules is None:
        return []
    blocks = problem.column_blocks

    def of_column(column: int, fault: str, amount: float) -> Fault:
        block = block_at(blocks, column)
        return block.title(column), fault, float(amount), block.place

    found = []
    for group, first, second, amount in _overlapping(rules, x):
        block = block_at(problem.no_overlaps, group)
        pair = f"{problem.column_name(first)} and {problem.column_name(second)}"
        found.append((block.title(group), f"is broken: {pair} overlap by {amount:.10g}", amount, block.place))
    for column, member in _misplaced(rules, x):
        due, why = (
            (x[member], f"`{problem.column_name(member)}` does") if member >= 0 else (0.0, "it is absent")
        )
        found.append(
            of_column(column, f"starts at {x[column]:.10g}, not at {due:.10g} as {why}", abs(x[column] - due))
        )
    found += [_changeover_fault(problem, rules, *step) for step in _hurried(rules, x)]
    for column, peak, time in _overused(rules, x):
        fault = f"is {x[column]:.10g}, but {peak:.10g} are in use at {time:.10g}"
        found.append(of_column(column, fault, peak - x[column]))
    for column, due in _miscounted(rules, x):
        fault = f"is {x[column]:.10g}, but the order of the tasks makes it {due:.10g}"
        found.append(of_column(column, fault, abs(x[column] - due)))
    return found


def _overlapping(rules: NoOverlaps, x: Floats) -> Iterator[tuple[int, int, int, float]]:
    """Neighbours in time that overlap: their group, their two columns, and by how much."""
    order, groups = in_sequence(rules, x)
    columns, durations = rules.columns[order], rules.durations[order]
    starts, ends = x[columns], x[columns] + durations
    at = np.flatnonzero((groups[:-1] == groups[1:]) & ((ends - slack(starts, durations))[:-1] > starts[1:]))
    shared = np.minimum(ends[at], ends[at + 1]) - np.maximum(starts[at], starts[at + 1])
    return zip(
        groups[at].tolist(), columns[at].tolist(), columns[at + 1].tolist(), shared.tolist(), strict=True
    )


def _misplaced(rules: NoOverlaps, x: Floats) -> Iterator[tuple[int, int]]:
    """Start columns that differ from their present member's, or from 0 (-1) though absent."""
    if tasks := rules.intervals:
        starts, here = x[tasks.starts], is_present(tasks.presence, x)
        allowed = slack(starts, np.asarray(np.nan_to_num(tasks.durations).max() or 1.0))
        yield from ((column, -1) for column in tasks.starts[~here & (np.abs(starts) > allowed)].tolist())
        owners, members = owners_of(tasks.offsets), tasks.members
        apart = here[members] & (np.abs(starts[owners] - starts[members]) > allowed[owners])
        yield from zip(
            tasks.starts[owners[apart]].tolist(), tasks.starts[members[apart]].tolist(), strict=True
        )


def _hurried(rules: NoOverlaps, x: Floats) -> Iterator[tuple[int, int, int, float]]:
    """Arcs whose time is not kept, with the entries at their ends and the gap between them."""
    if rules.sequences:
        arcs, _, before, after = taken_arcs(rules, x)
        starts, times = x[rules.columns], rules.sequences.times[arcs]
        gaps = np.where(
            after < 0, 0.0, starts[after] - np.where(before < 0, 0.0, (starts + rules.durations)[before])
        )
        short = (times > 0) & (times - gaps > slack(starts[after], rules.durations[after]))
        yield from zip(*(part[short].tolist() for part in (arcs, before, after, gaps)), strict=True)


def _overused(rules: NoOverlaps, x: Floats) -> Iterator[tuple[int, float, float]]:
    """Peak columns that are too low, with the true peak and its time."""
    if resources := rules.cumulatives:
        for resource, column in enumerate(resources.peaks.tolist()):
            times, use = profile(resources, resource, x)
            least = resources.amounts[resources.offsets[resource] : resources.offsets[resource + 1]].min(
                initial=1.0
            )
            if len(use) and use.max() - x[column] > RELATIVE * least + 1e-9 * use.max():
                yield column, float(use.max()), float(times[use.argmax()])


def _miscounted(rules: NoOverlaps, x: Floats) -> Iterator[tuple[int, float]]:
    if rules.sequences and len(columns := rules.sequences.columns):
        sums = arc_sums(rules, x)
        wrong = np.abs(x[columns] - sums) > 1e-9 * np.abs(sums) + 1e-12
        yield from zip(columns[wrong].tolist(), sums[wrong].tolist(), strict=True)


def _changeover_fault(
    problem: Problem, rules: NoOverlaps, arc: int, before: int, after: int, gap: float
) -> Fault:
    assert rules.sequences
    source, time = problem.changeovers[rules.sequences.sources[arc]], float(rules.sequences.times[arc])
    columns = [int(rules.columns[entry]) if entry >= 0 else -1 for entry in (before, after)]
    one, other = (problem.column_name(column) if column >= 0 else "" for column in columns)
    order = (
        f"{other} directly follows {one}"
        if one and other
        else f"{other} is first"
        if other
        else f"{one} is last"
    )
    name = changeover_title(problem, source, columns)
    if np.isinf(time):
        return name, f"is broken: {order}", 1.0, source.place
    return (
        name,
        f"is broken by {time - gap:.10g}: {order} after {gap:.10g}, and needs {time:.10g}",
        time - gap,
        source.place,
    )


def changeover_title(problem: Problem, source: Changeover, columns: list[int]) -> str:
    """`wash[a, b, m]`, where the subscripts of the two tasks tell those of the constraint."""
    labels = []
    for side, axis in source.subscripts:
        block = problem.tasks[source.families[side]].block
        if not block.start <= columns[side] < block.span.stop:
            return source.name
        labels.append(str(block.index.labels(columns[side] - block.start)[axis]))
    return f"{source.name}[{', '.join(labels)}]" if labels else source.name
