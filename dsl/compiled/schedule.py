"""What follows from the starts and the presence of a program's tasks: ends, sequences and peaks."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .arrays import Bools, Floats, Ints
from .program import Cumulatives, Intervals, NoOverlaps, Program

TOUCHING = 1e-6  # Of the longest task, if that is under 1: an overlap that is only a solver's error.


class Steps(NamedTuple):
    """The arcs that a schedule takes, with their groups and the entries at their ends; -1 is the depot."""

    arcs: Ints
    groups: Ints
    before: Ints
    after: Ints


def complete_tasks(program: Program, x: Floats) -> None:
    """Sets, in place, every column that follows from the starts and presence of the tasks with a duration."""
    rules = program.no_overlaps
    if rules is None:
        return
    if rules.intervals:
        _complete_intervals(rules.intervals, x)
    if resources := rules.cumulatives:
        x[resources.peaks] = [profile(resources, k, x)[1].max(initial=0.0) for k in range(len(resources))]
    if rules.sequences and len(rules.sequences.columns):
        x[rules.sequences.columns] = arc_sums(rules, x)


def _complete_intervals(tasks: Intervals, x: Floats) -> None:
    leaves = ~np.isnan(tasks.durations)
    here = is_present(tasks.presence, x) & leaves
    starts = np.where(here, x[tasks.starts], 0.0)
    values = np.stack([starts, np.where(here, starts + tasks.durations, 0.0), here])
    owners = owners_of(tasks.offsets)
    for _ in range(depth_of(tasks)):
        for row in values:
            row[~leaves] = np.bincount(owners, row[tasks.members], len(leaves))[~leaves]
    x[tasks.starts], x[tasks.ends] = values[:2]
    chooses = ~leaves & (tasks.presence >= 0)
    x[tasks.presence[chooses]] = np.minimum(values[2][chooses], 1.0)


def depth_of(tasks: Intervals) -> int:
    """How deep `one_of`s lie inside one another."""
    depth, members, owners = 0, tasks.members, owners_of(tasks.offsets)
    while len(members):
        depth, members = depth + 1, tasks.members[np.isin(owners, members)]
    return depth


def owners_of(offsets: Ints) -> Ints:
    """The group of each entry."""
    return np.repeat(np.arange(len(offsets) - 1), np.diff(offsets))


def is_present(presence: Ints, x: Floats) -> Bools:
    present: Bools = (presence < 0) | (x[presence] > 0.5)
    return present


def occupying(rules: NoOverlaps, x: Floats) -> NoOverlaps:
    """The groups, with a length of zero for the tasks that are absent."""
    if rules.presence is None:
        return rules
    return replace(rules, durations=rules.durations * is_present(rules.presence, x))


def in_sequence(rules: NoOverlaps, x: Floats) -> tuple[Ints, Ints]:
    """The entries that occupy their groups, group after group in order of time; and the group of each."""
    durations, groups = occupying(rules, x).durations, owners_of(rules.offsets)
    order = np.lexsort((x[rules.columns] + durations / 2, groups))
    order = order[durations[order] > 0]
    return order, groups[order]


def taken_arcs(rules: NoOverlaps, x: Floats) -> Steps:
    assert rules.sequences
    order, groups = in_sequence(rules, x)
    asked = rules.sequences.starts[groups] >= 0
    order, groups = order[asked], groups[asked]
    last = np.diff(groups, append=-1) != 0
    before = np.append(np.where(np.roll(last, 1), -1, np.roll(order, 1)), order[last])
    after, groups = np.append(order, np.full(last.sum(), -1)), np.append(groups, groups[last])
    first, size = rules.offsets[groups], np.diff(rules.offsets)[groups]
    tail, head = (np.where(entries < 0, size, entries - first) for entries in (before, after))
    return Steps(rules.sequences.starts[groups] + tail * (size + 1) + head, groups, before, after)


def arc_sums(rules: NoOverlaps, x: Floats) -> Floats:
    """What the columns that add up `next` terms should be."""
    assert rules.sequences
    taken = np.zeros(len(rules.sequences.times))
    taken[taken_arcs(rules, x).arcs] = 1.0
    sums: Floats = rules.sequences.weights @ taken
    return sums


def profile(resources: Cumulatives, resource: int, x: Floats, give: float = 0.0) -> tuple[Floats, Floats]:
    """When a resource's use changes, ends before starts, and the total after each change."""
    entries = np.arange(resources.offsets[resource], resources.offsets[resource + 1])
    entries = entries[is_present(resources.presence[entries], x)]
    starts, durations, amounts = (
        x[resources.columns[entries]],
        resources.durations[entries],
        resources.amounts[entries],
    )
    times = np.append(starts + durations, starts)
    early = np.append(starts + durations - slack(starts, durations, give), starts)
    order = np.argsort(early, kind="stable")
    use = np.cumsum(np.append(-amounts, amounts)[order])
    use = np.round(use, 12 - int(np.log10(amounts.sum()))) + 0.0 if len(use) else use
    return np.maximum.accumulate(times[order]), use


def slack(starts: Floats, durations: Floats, give: float = 0.0) -> Floats:
    """How far each task may seem to run past another's start; with `give`, by that share of itself too."""
    error: Floats = TOUCHING * min(durations.max(initial=0.0), 1.0) + 4e-15 * np.abs(starts + durations)
    return error + give * durations
