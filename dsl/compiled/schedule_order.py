"""The linear program that is left of a schedule once its choices and orders are kept."""

from __future__ import annotations

import heapq
from dataclasses import replace

import numpy as np
from scipy import sparse

from .amend import with_integers_at, with_rows
from .arrays import Floats, Ints
from .program import Cumulatives, Program
from .schedule import complete_tasks, in_sequence, is_present, profile, slack, taken_arcs
from .time_windows import linked

_LEAK = 1e-3  # Of a task: an overlap on a resource that a big-M let through, and that is to be undone.


def in_order_of(program: Program, x: Floats) -> Program:
    """With the integers of `x`, and its order of tasks on each machine and resource. The rows stay first."""
    rules = program.no_overlaps
    if rules is None:
        return with_integers_at(program, x)
    x = x.copy()
    complete_tasks(program, x)
    fixed = replace(with_integers_at(linked(program), x), no_overlaps=None)
    lower, upper = fixed.lower, fixed.upper
    order, groups = in_sequence(rules, x)
    before, after = (entries[groups[:-1] == groups[1:]] for entries in (order[:-1], order[1:]))
    lags = [(rules.columns[before], rules.columns[after], rules.durations[before])]
    if tasks := rules.intervals:
        upper[tasks.starts[~is_present(tasks.presence, x)]] = 0.0
    if sequences := rules.sequences:
        lower[sequences.columns] = upper[sequences.columns] = x[sequences.columns]
        arcs, _, before, after = taken_arcs(rules, x)
        times = sequences.times[arcs]
        if np.isinf(times).any():  # A forbidden succession, which no timing cures.
            return with_rows(fixed, sparse.csr_array((1, program.columns)), 1.0)
        np.maximum.at(lower, rules.columns[after[before < 0]], times[before < 0])
        inner = (before >= 0) & (after >= 0) & (times > 0)
        before, after = before[inner], after[inner]
        lags.append((rules.columns[before], rules.columns[after], rules.durations[before] + times[inner]))
    if resources := rules.cumulatives:
        for resource, peak in enumerate(resources.peaks.tolist()):
            before, after, amounts = handovers(resources, resource, x, _LEAK)
            lower[peak] = np.clip(amounts[before < 0].sum(), lower[peak], upper[peak])
            before, after = before[before >= 0], after[before >= 0]
            lags.append((resources.columns[before], resources.columns[after], resources.durations[before]))
    first, second, gaps = (np.concatenate(column) for column in zip(*lags, strict=True))
    unit = sparse.eye_array(program.columns, format="csr")
    return with_rows(fixed, unit[second] - unit[first], gaps)


def handovers(
    resources: Cumulatives, resource: int, x: Floats, give: float = 0.0
) -> tuple[Ints, Ints, Floats]:
    """A resource flow (Artigues, Michelon and Reusser): entries that pass an amount on, -1 for the store.

    Each task takes what has been free for longest, and the store holds the schedule's peak.
    """
    entries = np.arange(resources.offsets[resource], resources.offsets[resource + 1])
    entries = entries[is_present(resources.presence[entries], x)]
    starts, durations = x[resources.columns[entries]], resources.durations[entries]
    ends = starts + durations - slack(starts, durations, give)
    peak = float(profile(resources, resource, x, give)[1].max(initial=0.0))
    free, flows = [(-np.inf, -1, peak)], []
    for k in np.argsort(starts, kind="stable").tolist():
        entry, amount = int(entries[k]), float(resources.amounts[entries[k]])
        needed = amount
        while needed > 1e-11 * peak and free:
            since, giver, left = heapq.heappop(free)
            flows.append((giver, entry, min(left, needed)))
            if left - needed > 1e-11 * peak:
                heapq.heappush(free, (since, giver, left - needed))
            needed -= left
        heapq.heappush(free, (float(ends[k]), entry, amount))
    table = np.array(flows).reshape(-1, 3)
    return table[:, 0].astype(np.int64), table[:, 1].astype(np.int64), table[:, 2]
