"""Tasks for solvers that lack them: the mixed-integer model of a full program, and its names."""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from ..errors import ModelError, UsageError
from .amend import widened
from .arrays import Bools, Floats, Ints
from .problem import Problem, block_at
from .program import NoOverlaps, Program
from .schedule import owners_of
from .task_models import Lift, add_orders, add_rules, all_pairs
from .task_names import named_blocks
from .task_rows import TaskRows
from .time_windows import occupation, windows

MOST_PAIRS = 3_000_000  # About 1 GB here, and several times that in a solver.


@dataclass(frozen=True, eq=False)
class Pairs:
    """The pairs of entries whose windows let them meet, and the columns of their starts."""

    entries: tuple[Ints, Ints]
    first: Ints
    second: Ints
    lower: Floats
    upper: Floats

    def lift(self, x: Floats) -> Floats:
        """For a program of plain groups."""
        return np.concatenate([x, x[self.first] < x[self.second]])


class Linear(NamedTuple):
    program: Program
    lift: Lift  # From a plan of the original to a plan of this program.


_known: WeakKeyDictionary[Problem, tuple[Problem, Lift]] = WeakKeyDictionary()


def linearise(problem: Problem) -> Problem:
    """The same optimum with nothing left but rows. The new columns follow the original ones."""
    return problem if problem.program.no_overlaps is None else _linearised(problem)[0]


def lift(problem: Problem, x: Floats) -> Floats:
    """A plan for `problem` as a plan for `linearise(problem)`."""
    return x if problem.program.no_overlaps is None else _linearised(problem)[1](x)


def written_out(program: Program, bounds: tuple[Floats, Floats] | None = None) -> Linear:
    """As `linearise`, without names. The `bounds` must be finite for the tasks; by default, their windows."""
    lower, upper = bounds or windows(program)
    if _endless(program, lower, upper).any():
        raise ModelError("the solver needs to know how late each task can start", help="bound the tasks")
    return _written_out(program, find_pairs(program, lower, upper))[0]


def task_windows(problem: Problem) -> tuple[Floats, Floats]:
    """Bounds that keep an optimal plan, finite for every task that is optional or shares a resource."""
    lower, upper = windows(problem.program)
    if (endless := _endless(problem.program, lower, upper)).any():
        column = int(np.argmax(endless))
        block = block_at(problem.column_blocks, column)
        subject = "`no_overlap`" if column in problem.program.no_overlaps.columns else "the solver"  # type: ignore[union-attr]
        raise ModelError(
            f"{subject} needs to know how late `{block.title(column)}` can start, and "
            "the model may gain by waiting",
            block.place or None,
            f"bound the tasks, as in `constraint in_time[...]: end({block.name}[...]) <= latest_end`",
        )
    return lower, upper


def count_pairs(tasks: NoOverlaps) -> int:
    """The binaries of the mixed-integer model: one for each pair, or two where it has arcs or flows."""
    sizes = np.bincount(owners_of(tasks.offsets)[tasks.durations > 0], minlength=len(tasks))
    pairs = sizes * (sizes - 1) // 2
    count = pairs.sum() + (pairs[tasks.sequences.starts >= 0].sum() if tasks.sequences else 0)
    sizes = np.diff(tasks.cumulatives.offsets) if tasks.cumulatives else sizes[:0]
    return int(count + (sizes * (sizes - 1)).sum())


def find_pairs(program: Program, lower: Floats, upper: Floats) -> Pairs:
    rules = program.no_overlaps
    assert rules is not None
    if (count := count_pairs(rules)) > MOST_PAIRS:
        raise UsageError(
            f"a mixed-integer model of these tasks has {count:,} binaries, and the limit is {MOST_PAIRS:,}",
            help="use the strategy `auto` or the solver `cpsat`, which need none",
        )
    one, other = all_pairs(rules)
    first, second = rules.columns[one].astype(np.int64), rules.columns[other].astype(np.int64)
    ends = upper + occupation(program)
    meet = (ends[first] > lower[second]) & (ends[second] > lower[first]) & ~(lower > upper).any()
    once = np.unique((first * program.columns + second)[meet], return_index=True)[1]
    kept = np.flatnonzero(meet)[np.sort(once)]
    return Pairs((one[kept], other[kept]), first[kept], second[kept], lower, upper)


def disjunctive_program(program: Program, pairs: Pairs) -> Program:
    return _written_out(program, pairs)[0].program


def _written_out(program: Program, pairs: Pairs) -> tuple[Linear, TaskRows]:
    rules = program.no_overlaps
    assert rules is not None
    held = (occupation(program) > 0) | (pairs.lower > pairs.upper)
    if rules.intervals:
        held[rules.intervals.starts] = True
    if rules.cumulatives:
        held[rules.cumulatives.peaks] = True
    lower, upper = np.where(held, pairs.lower, program.lower), np.where(held, pairs.upper, program.upper)
    rows = TaskRows(replace(program, lower=lower, upper=upper))
    lifts = [add_orders(rows, rules, *pairs.entries), *add_rules(rows, program, pairs.lower, pairs.upper)]
    linear = rows.sized(pairs.lower, pairs.upper)
    return Linear(linear, lambda x: np.concatenate([x, *(part(x) for part in lifts)])), rows


def _endless(program: Program, lower: Floats, upper: Floats) -> Bools:
    """The starts that a big-M depends on, and that have no upper bound."""
    needed, rules = np.zeros(program.columns, dtype=bool), program.no_overlaps
    if rules is None or (lower > upper).any():
        return needed
    for part in (rules, rules.cumulatives):
        for low, high in pairwise(part.offsets.tolist() if part is not None else ()):
            assert part is not None
            columns = part.columns[low:high][part.durations[low:high] > 0]
            needed[columns] |= len(columns) > 1
    if rules.intervals:
        needed[rules.intervals.starts] = True
    return needed & np.isinf(upper)


def _linearised(problem: Problem) -> tuple[Problem, Lift]:
    if problem not in _known:
        pairs = _by_kind(problem, find_pairs(problem.program, *task_windows(problem)))
        (program, lifted), rows = _written_out(problem.program, pairs)
        variables = dict(problem.variables)
        for block in named_blocks(problem, rows.column_pieces, problem.program.columns):
            name = block.name + f"{len(variables)}" * (block.name in variables)
            variables[name] = replace(block, name=name)
        unknown = np.full(program.columns - problem.program.columns, np.nan)
        linear = replace(
            problem,
            program=program,
            variables=variables,
            constraints=(
                *problem.constraints,
                *named_blocks(problem, rows.row_pieces, problem.program.rows, True),
            ),
            no_overlaps=(),
            expressions={
                name: replace(expression, matrix=widened(expression.matrix, program.columns))
                for name, expression in problem.expressions.items()
            },
            hint=None if problem.hint is None else np.concatenate([problem.hint, unknown]),
        )
        _known[problem] = linear, lifted
    return _known[problem]


def _by_kind(problem: Problem, pairs: Pairs) -> Pairs:
    """In order of declaration of each pair's constraint and two tasks, so that each kind is one block."""
    assert problem.program.no_overlaps is not None
    groups = owners_of(problem.program.no_overlaps.offsets)[pairs.entries[0]]
    starts = [block.start for block in problem.column_blocks]
    kinds = [np.searchsorted(starts, columns, "right") for columns in (pairs.second, pairs.first)]
    order = np.lexsort(
        (*kinds, np.searchsorted([block.start for block in problem.no_overlaps], groups, "right"))
    )
    entries = pairs.entries[0][order], pairs.entries[1][order]
    return replace(pairs, entries=entries, first=pairs.first[order], second=pairs.second[order])
