"""The operations and modes of a model's tasks."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import pairwise

import numpy as np

from ....dsl.compiled.arrays import Ints
from ....dsl.compiled.problem import Tasks
from ....dsl.compiled.program import Intervals, Program
from .modes import Modes, scattered
from .network import NotAShop

_NONE = np.zeros(0, dtype=np.int64)
_NO_INTERVALS = Intervals(_NONE, _NONE, _NONE, np.zeros(0), np.zeros(1, dtype=np.int64), _NONE)


def task_modes(program: Program, families: Iterable[Tasks]) -> Modes:
    """Optional tasks of which at most one is present are one operation's modes. One more mode is absence."""
    tasks, size = program.no_overlaps, program.columns
    assert tasks is not None
    intervals, pools = tasks.intervals or _NO_INTERVALS, tasks.cumulatives
    length, flag, end = np.full(size, np.nan), np.full(size, -1), np.full(size, -1)
    for family in families:
        length[family.block.span] = family.durations
    length[tasks.columns], length[intervals.starts] = tasks.durations, intervals.durations
    flag[intervals.starts], end[intervals.starts] = intervals.presence, intervals.ends
    leaves, is_leaf = _leaves(intervals), ~np.isnan(length)
    one_ofs = np.flatnonzero(np.isnan(intervals.durations))

    owner = np.arange(size)
    taken = ~is_leaf | (flag < 0)
    choices = sorted((intervals.starts[leaves[k]] for k in one_ofs), key=len, reverse=True)
    for members in [*choices, *_exclusive(program, np.flatnonzero(~taken), flag)]:
        if len(members) and not taken[members].any():
            owner[members], taken[members] = members.min(), True
    starts = np.flatnonzero(is_leaf)
    optional = np.unique(owner[starts[flag[starts] >= 0]])
    clock = np.append(starts, np.full(len(optional), -1))
    owners = np.append(owner[starts], optional)
    duration = np.append(length[starts], np.zeros(len(optional)))
    order = np.lexsort((duration, clock < 0, owners))
    clock, duration, count = clock[order], duration[order], len(order)
    flags, ends = (np.where(clock < 0, -1, column[clock]) for column in (flag, end))
    mode_of = np.full(size, -1)
    mode_of[clock[clock >= 0]] = np.flatnonzero(clock >= 0)

    group = np.repeat(np.arange(len(tasks)), np.diff(tasks.offsets))
    busy = tasks.durations > 0
    slots = np.arange(len(group)) - tasks.offsets[group] + 1
    seats = scattered(mode_of[tasks.columns[busy]], group[busy], slots[busy], (count, len(tasks)))
    if seats.nnz < busy.sum():
        raise NotAShop("a task must not overlap itself")
    needs = scattered(_NONE, _NONE, 0.0, (count, 0))
    if pools is not None:
        pool = np.repeat(np.arange(len(pools)), np.diff(pools.offsets))
        needs = scattered(mode_of[pools.columns], pool, pools.amounts, (count, len(pools)))
    twice, known = np.tile(np.arange(count), 2), np.zeros(size + 1, dtype=bool)
    known[np.concatenate([clock, flags, ends])] = True
    modes = Modes(
        np.unique(owners[order], return_inverse=True)[1], duration, clock, flags, seats, needs,
        scattered(np.append(clock, ends), twice, 1.0, (size, count)),
        scattered(np.append(flags, ends), twice, np.append(np.ones(count), duration), (size, count)),
        np.zeros(size), known[:-1],
    )  # fmt: skip

    # An absent task's columns are 0, so each column of a `one_of` is the sum of its members'.
    parents = np.repeat(np.arange(len(one_ofs)), [len(leaves[k]) for k in one_ofs])
    members = np.concatenate([_NONE, *(leaves[k] for k in one_ofs)]).astype(np.int64)
    for columns in (intervals.starts, intervals.ends, intervals.presence):
        real = np.flatnonzero(columns[one_ofs] >= 0)
        if len(real):
            weights = scattered(parents, columns[members], 1.0, (len(one_ofs), size))
            modes = modes.with_sums(columns[one_ofs[real]], weights[real])
    return modes


def _leaves(intervals: Intervals) -> list[list[int]]:
    members, durations = intervals.members.tolist(), intervals.durations.tolist()
    leaves: list[list[int]] = []
    for k, (low, high) in enumerate(pairwise(intervals.offsets.tolist())):
        is_one_of = np.isnan(durations[k])
        leaves.append([leaf for member in members[low:high] for leaf in leaves[member]] if is_one_of else [k])
    return leaves


def _exclusive(program: Program, optional: Ints, flag: Ints) -> list[Ints]:
    """Sets of optional tasks of which a row allows at most one; those of equations first."""
    task = np.full(program.columns, -1)
    task[flag[optional]] = optional
    matrix, found = program.matrix, []
    rows = np.flatnonzero((matrix != 0) @ (task >= 0).astype(np.float64) > 1)
    for row in sorted(rows.tolist(), key=lambda row: program.row_lower[row] != program.row_upper[row]):
        span = slice(matrix.indptr[row], matrix.indptr[row + 1])
        columns, own = matrix.indices[span], task[matrix.indices[span]] >= 0
        unit = matrix.data[span][own][0]
        values, others = matrix.data[span] / unit, columns[~own]
        least = values[~own] @ np.where(values[~own] > 0, program.lower[others], program.upper[others])
        limit = (program.row_upper[row] if unit > 0 else program.row_lower[row]) / unit
        if (values[own] == 1).all() and limit - least < 1.999:
            found.append(task[columns[own]])
    return found
