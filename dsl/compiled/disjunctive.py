"""`no_overlap` for solvers that lack it: a binary and two big-M rows for each pair of tasks (Manne)."""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import pairwise
from weakref import WeakKeyDictionary

import numpy as np
from scipy import sparse

from ..errors import ModelError, UsageError
from .amend import widened, with_columns, with_rows
from .arrays import Floats, Ints
from .index import Index
from .problem import Block, Problem, block_at
from .program import NoOverlaps, Program
from .time_windows import occupation, windows

MOST_PAIRS = 3_000_000  # About 1 GB here, and several times that in a solver.


@dataclass(frozen=True, eq=False)
class Pairs:
    """The pairs of tasks whose windows let them meet. A pair's binary is 1 when `first` goes first."""

    group: Ints
    first: Ints
    second: Ints
    lower: Floats
    upper: Floats

    def lift(self, x: Floats) -> Floats:
        return np.concatenate([x, x[self.first] < x[self.second]])


_known: WeakKeyDictionary[Problem, Pairs] = WeakKeyDictionary()


def linearise(problem: Problem) -> Problem:
    """The same optimum with no `no_overlap` left. The binaries follow the original columns."""
    if problem.program.no_overlaps is None:
        return problem
    pairs = _pairs(problem)
    program = disjunctive_program(problem.program, pairs)
    variables, rows = dict(problem.variables), list[Block]()
    cuts = np.flatnonzero(np.diff(_kinds(problem, pairs), prepend=-1, append=-1))
    for low, high in pairwise(cuts.tolist()):
        source, index = _index(problem, pairs, slice(low, high))
        name = f"{source.name}.order"
        name += f"{len(variables)}" * (name in variables)
        variables[name] = Block(name, index, problem.program.columns + low, source.place)
        rows.append(replace(source, index=index, start=problem.program.rows + low))
    rows += [replace(block, start=block.start + len(pairs.first)) for block in rows]
    unknown = np.full(len(pairs.first), np.nan)
    return replace(
        problem,
        program=program,
        variables=variables,
        constraints=(*problem.constraints, *rows),
        no_overlaps=(),
        expressions={
            name: replace(expression, matrix=widened(expression.matrix, program.columns))
            for name, expression in problem.expressions.items()
        },
        hint=None if problem.hint is None else np.concatenate([problem.hint, unknown]),
    )


def lift(problem: Problem, x: Floats) -> Floats:
    """A plan for `problem` as a plan for `linearise(problem)`."""
    return x if problem.program.no_overlaps is None else _pairs(problem).lift(x)


def task_windows(problem: Problem) -> tuple[Floats, Floats]:
    """Bounds that keep an optimal plan, finite for every task that shares a machine."""
    lower, upper = windows(problem.program)
    tasks = problem.program.no_overlaps
    for columns in _members(tasks) if tasks and not (lower > upper).any() else []:
        endless = columns[np.isinf(upper[columns])]
        if len(columns) > 1 and len(endless):
            block = block_at(problem.column_blocks, int(endless[0]))
            raise ModelError(
                f"`no_overlap` needs to know how late `{block.title(int(endless[0]))}` can start, and "
                "the model may gain by waiting",
                block.place or None,
                f"bound the tasks, as in `constraint in_time[...]: end({block.name}[...]) <= latest_end`",
            )
    return lower, upper


def count_pairs(tasks: NoOverlaps) -> int:
    return sum(len(columns) * (len(columns) - 1) // 2 for columns in _members(tasks))


def find_pairs(program: Program, lower: Floats, upper: Floats) -> Pairs:
    assert program.no_overlaps is not None
    count = count_pairs(program.no_overlaps)
    if count > MOST_PAIRS:
        raise UsageError(
            f"a mixed-integer model of these tasks has {count:,} binaries, and the limit is {MOST_PAIRS:,}",
            help="use the strategy `auto` or the solver `cpsat`, which need none",
        )
    parts = [np.zeros((3, 0), dtype=np.int64)]
    for group, columns in enumerate(_members(program.no_overlaps)):
        early, late = np.triu_indices(len(columns), 1)
        parts.append(np.stack([np.full(len(early), group), columns[early], columns[late]]))
    group, first, second = np.hstack(parts)
    ends = upper + occupation(program)
    meet = (ends[first] > lower[second]) & (ends[second] > lower[first]) & ~(lower > upper).any()
    once = np.unique((first * program.columns + second)[meet], return_index=True)[1]
    kept = np.flatnonzero(meet)[np.sort(once)]
    return Pairs(group[kept], first[kept], second[kept], lower, upper)


def disjunctive_program(program: Program, pairs: Pairs) -> Program:
    first, second, count = pairs.first, pairs.second, len(pairs.first)
    duration, columns = occupation(program), program.columns + len(pairs.first)
    binary = program.columns + np.arange(count)
    # The most by which one task can end after the other starts.
    overhang = pairs.upper[first] + duration[first] - pairs.lower[second]
    reverse = pairs.upper[second] + duration[second] - pairs.lower[first]
    ones = np.ones(count)
    values = np.block([[ones, -ones], [-ones, ones], [overhang, -reverse]]).T.ravel()
    entries = np.tile(np.stack([first, second, binary]), 2).T.ravel()
    rows = sparse.csr_array((values, entries, np.arange(0, 6 * count + 1, 3)), shape=(2 * count, columns))
    rows.sum_duplicates()
    rows.eliminate_zeros()
    held = (duration > 0) | (pairs.lower > pairs.upper)
    lower, upper = np.where(held, pairs.lower, program.lower), np.where(held, pairs.upper, program.upper)
    wider = with_columns(replace(program, lower=lower, upper=upper, no_overlaps=None), ones, integer=True)
    return with_rows(wider, rows, upper=np.concatenate([overhang - duration[first], -duration[second]]))


def _pairs(problem: Problem) -> Pairs:
    """In the order of their kinds, so that each kind is one block."""
    if problem not in _known:
        pairs = find_pairs(problem.program, *task_windows(problem))
        order = np.argsort(_kinds(problem, pairs), kind="stable")
        _known[problem] = replace(
            pairs, group=pairs.group[order], first=pairs.first[order], second=pairs.second[order]
        )
    return _known[problem]


def _members(tasks: NoOverlaps) -> list[Ints]:
    spans = pairwise(tasks.offsets.tolist())
    return [np.sort(tasks.columns[low:high][tasks.durations[low:high] > 0]) for low, high in spans]


def _kinds(problem: Problem, pairs: Pairs) -> Ints:
    """A number for the declarations of each pair's constraint and two tasks."""
    starts = [block.start for block in problem.column_blocks]
    kind = np.searchsorted([block.start for block in problem.no_overlaps], pairs.group, "right")
    for columns in (pairs.first, pairs.second):
        kind = kind * (len(starts) + 1) + np.searchsorted(starts, columns, "right")
    return kind


def _index(problem: Problem, pairs: Pairs, span: slice) -> tuple[Block, Index]:
    """The constraint of some pairs of one kind, and their index: its subscripts, then those of both tasks."""
    numbers = (pairs.group[span], pairs.first[span], pairs.second[span])
    homes = (problem.no_overlaps, problem.column_blocks, problem.column_blocks)
    blocks = [block_at(home, int(part[0])) for home, part in zip(homes, numbers, strict=True)]
    listed = tuple(
        block.index.codes(axis)[part - block.start]
        for block, part in zip(blocks, numbers, strict=True)
        for axis in range(len(block.index.axes))
    )
    return blocks[0], Index(tuple(axis for block in blocks for axis in block.index.axes), listed or None)
