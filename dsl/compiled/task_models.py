"""The mixed-integer model of each rule on tasks. Each function adds rows, and gives a plan's lift to them.

An absent task lies at 0 with no length, which is before every other, so presence needs no big-M of its own.
"""

from __future__ import annotations

from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from .arrays import Floats, Ints
from .program import Cumulatives, Intervals, NoOverlaps, Program
from .schedule import occupying, owners_of, slack, taken_arcs
from .schedule_order import handovers
from .task_rows import Piece, TaskRows, Term

Lift = Callable[[Floats], Floats]
_EARLY = 1e-9  # Relative: an arc is left out only if it misses its window by more.


class Arcs(NamedTuple):
    """Arcs by number, ascending, with their groups and the entries at their ends; -1 is the depot."""

    numbers: Ints
    groups: Ints
    before: Ints
    after: Ints


def add_rules(rows: TaskRows, program: Program, lower: Floats, upper: Floats) -> list[Lift]:
    """All but the pairs of `add_orders`. What the bounds rule out is left out."""
    rules, lifts = program.no_overlaps, []
    assert rules is not None
    if rules.intervals:
        _add_intervals(rows, rules.intervals)
    if rules.sequences:
        lifts.append(_add_sequences(rows, rules, possible_arcs(rules, lower, upper)))
    if rules.cumulatives:
        lifts.append(_add_flows(rows, rules.cumulatives, lower, upper))
    return lifts


def all_pairs(rules: NoOverlaps) -> tuple[Ints, Ints]:
    """The pairs of entries that `add_orders` must keep apart: arcs do so in the groups that have them."""
    parts = [np.zeros((2, 0), dtype=np.int64)]
    for group, (low, high) in enumerate(pairwise(rules.offsets.tolist())):
        if rules.sequences is None or rules.sequences.starts[group] < 0:
            entries = low + np.flatnonzero(rules.durations[low:high] > 0)
            entries = entries[np.argsort(rules.columns[entries], kind="stable")]
            parts.append(entries[np.array(np.triu_indices(len(entries), 1))])
    first, second = np.hstack(parts)
    return first, second


def add_orders(rows: TaskRows, rules: NoOverlaps, first: Ints, second: Ints) -> Lift:
    """A binary for each pair of entries, 1 when `first` goes first, and two big-M rows (Manne)."""
    starts, presence = rules.columns, _presence(rules)
    piece = Piece("group", "order", owners_of(rules.offsets)[first], (starts[first], starts[second]))
    binaries = rows.add_columns(piece)
    for one, other, active in ((first, second, 1), (second, first, 0)):
        terms: list[Term] = [
            (None, starts[one], 1),
            (None, presence[one], rules.durations[one]),
            (None, starts[other], -1),
        ]
        rows.add_rows(piece, terms, switch=(binaries, active))

    def lift(x: Floats) -> Floats:
        middles = x[starts] + occupying(rules, x).durations / 2
        return (middles[first] < middles[second]).astype(float)

    return lift


def possible_arcs(rules: NoOverlaps, lower: Floats, upper: Floats) -> Arcs:
    assert rules.sequences
    parts = [np.zeros((4, 0), dtype=np.int64)]
    for group in np.flatnonzero(rules.sequences.starts >= 0).tolist():
        entries = np.arange(rules.offsets[group], rules.offsets[group + 1])
        columns, times = rules.columns[entries], rules.square(rules.sequences.times, group)
        busy = np.append(rules.durations[entries] > 0, True)
        ready = np.append(lower[columns] + rules.durations[entries], 0.0)[:, None] + times
        in_time = ready * (1 - _EARLY) <= np.append(upper[columns], np.inf)
        possible = in_time & np.isfinite(times) & busy & busy[:, None] & ~np.eye(len(busy), dtype=bool)
        tails, heads = np.nonzero(possible)
        nodes, numbers = np.append(entries, -1), rules.sequences.starts[group] + tails * len(busy) + heads
        parts.append(np.stack([numbers, np.full(len(tails), group), nodes[tails], nodes[heads]]))
    return Arcs(*np.hstack(parts))


def _presence(rules: NoOverlaps) -> Ints:
    return np.full(len(rules.columns), -1) if rules.presence is None else rules.presence


def _add_intervals(rows: TaskRows, tasks: Intervals) -> None:
    leaves = ~np.isnan(tasks.durations)
    starts = tasks.starts[leaves]
    rows.add_rows(Piece("column", "absent", starts), [(None, starts, 1)], switch=(tasks.presence[leaves], 0))
    choosing = np.cumsum(~leaves) - 1
    members: Term = (choosing[owners_of(tasks.offsets)], tasks.starts[tasks.members], -1)
    starts = tasks.starts[~leaves]
    rows.add_rows(Piece("column", "start", starts), [(None, starts, 1), members], equal=True)


def _add_sequences(rows: TaskRows, rules: NoOverlaps, arcs: Arcs) -> Lift:
    """A path from the depot through the present tasks. Times bar subtours (Miller, Tucker and Zemlin)."""
    assert rules.sequences
    sequences, groups, starts = rules.sequences, owners_of(rules.offsets), np.append(rules.columns, -1)
    piece = Piece("group", "arc", arcs.groups, (starts[arcs.before], starts[arcs.after]))
    taken, times = rows.add_columns(piece), sequences.times[arcs.numbers]
    busy = (sequences.starts[groups] >= 0) & (rules.durations > 0)
    row_of, nodes = np.cumsum(busy) - 1, (groups[busy], (rules.columns[busy],))
    for word, ends in (("out", arcs.before), ("in", arcs.after)):
        terms: list[Term] = [
            (row_of[ends[ends >= 0]], taken[ends >= 0], 1),
            (None, _presence(rules)[busy], -1),
        ]
        rows.add_rows(Piece("group", word, *nodes), terms, equal=True)
    opening = arcs.before < 0
    asked, first = np.unique(arcs.groups[opening], return_inverse=True)
    rows.add_rows(Piece("group", "first", asked), [(first, taken[opening], 1)], 1.0)
    late = opening & (times > 0)
    heads = starts[arcs.after[late]]
    rows.add_rows(
        Piece("group", "opening", arcs.groups[late], (heads,)),
        [(None, taken[late], times[late]), (None, heads, -1)],
    )
    inner = ~opening & (arcs.after >= 0)
    tails, heads = starts[arcs.before[inner]], starts[arcs.after[inner]]
    lags = rules.durations[arcs.before[inner]] + times[inner]
    piece = Piece("group", "gap", arcs.groups[inner], (tails, heads))
    rows.add_rows(piece, [(None, tails, 1), (None, heads, -1)], -lags, switch=(taken[inner], 1))
    weights = sequences.weights[:, arcs.numbers].tocoo()
    terms = [(None, sequences.columns, 1), (weights.row, taken[weights.col], -weights.data)]
    rows.add_rows(Piece("column", "sum", sequences.columns), terms, equal=True)
    return lambda x: np.isin(arcs.numbers, taken_arcs(rules, x).arcs).astype(float)


def _add_flows(rows: TaskRows, resources: Cumulatives, lower: Floats, upper: Floats) -> Lift:
    """Each task has its amount from the store or from ended tasks (Artigues, Michelon and Reusser).

    Resources share the binary that says that one task ends before another starts.
    """
    starts, presence, amounts = resources.columns, resources.presence, resources.amounts
    owners, size = owners_of(resources.offsets), len(lower)
    pairs = [
        low + np.array(np.nonzero(~np.eye(high - low, dtype=bool)))
        for low, high in pairwise(resources.offsets.tolist())
    ]
    one, other = np.hstack(pairs)
    in_time = (lower[starts[one]] + resources.durations[one]) * (1 - _EARLY) <= upper[starts[other]]
    one, other = one[in_time], other[in_time]
    keys = starts[one].astype(np.int64) * size + starts[other]
    once = np.sort(np.unique(keys, return_index=True)[1])
    a, b = one[once], other[once]
    piece = Piece("resource", "before", owners[a], (starts[a], starts[b]))
    before = rows.add_columns(piece)
    by_key = np.argsort(keys[once])

    def binary(first: Ints, second: Ints) -> Ints:
        """-1 where `first` cannot end before `second`."""
        sought, known = (
            starts[first].astype(np.int64) * size + starts[second],
            np.append(keys[once][by_key], -1),
        )
        at = np.searchsorted(known[:-1], sought)
        return np.where(known[at] == sought, np.append(before[by_key], -1)[at], -1)

    terms: list[Term] = [
        (None, starts[a], 1),
        (None, presence[a], resources.durations[a]),
        (None, starts[b], -1),
    ]
    rows.add_rows(
        piece._replace(kind="column", owners=starts[a], tasks=(starts[b],)), terms, switch=(before, 1)
    )
    piece, most = (
        Piece("resource", "flow", owners[one], (starts[one], starts[other])),
        np.minimum(amounts[one], amounts[other]),
    )
    flows = rows.add_columns(piece, most)
    rows.add_rows(piece, [(None, flows, 1), (None, binary(one, other), -most)])
    nodes = owners, (starts,)
    drawn = rows.add_columns(Piece("resource", "drawn", *nodes), amounts)
    rows.add_rows(
        Piece("resource", "in", *nodes),
        [(other, flows, 1), (None, drawn, 1), (None, presence, -amounts)],
        equal=True,
    )
    rows.add_rows(Piece("resource", "out", *nodes), [(one, flows, 1), (None, presence, -amounts)])
    rows.add_rows(
        Piece("resource", "store", np.arange(len(resources))),
        [(owners, drawn, 1), (None, resources.peaks, -1)],
    )
    # Cuts: at most one of two tasks goes first, and one must if they are too large to run together.
    both = (one < other) & (binary(other, one) >= 0)
    p, q = one[both], other[both]
    piece, either = (
        Piece("resource", "either", owners[p], (starts[p], starts[q])),
        [binary(p, q), binary(q, p)],
    )
    rows.add_rows(piece, [(None, part, 1) for part in either], 1.0)
    large = amounts[p] + amounts[q] > upper[resources.peaks[owners[p]]] * (1 + _EARLY)
    p, q = p[large], q[large]
    terms = [(None, presence[p], 1), (None, presence[q], 1), *((None, part[large], -1) for part in either)]
    rows.add_rows(Piece("resource", "apart", owners[p], (starts[p], starts[q])), terms, 1.0)

    def lift(x: Floats) -> Floats:
        times, here = x[starts], (presence < 0) | (x[presence] > 0.5)
        ends = times + resources.durations - slack(times, resources.durations)
        passed, taken = np.zeros(len(one)), np.zeros(len(starts))
        for resource in range(len(resources)):
            givers, takers, sizes = handovers(resources, resource, x)
            np.add.at(taken, takers[givers < 0], sizes[givers < 0])
            at = np.searchsorted(one * len(starts) + other, (givers * len(starts) + takers)[givers >= 0])
            np.add.at(passed, at[at < len(one)], sizes[givers >= 0][at < len(one)])
        return np.concatenate([here[a] & here[b] & (ends[a] <= times[b]), passed, taken])

    return lift
