"""A problem as its author wrote it: rules that can be left out one by one.

The compiler derives each big-M from other rows, so the compiled program is true only while all of them
hold. Here those constants are taken out, and derived afresh from whichever rules are in force.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, TypeAlias

import numpy as np
from scipy import sparse

from ..dsl.compiled.arrays import Bools, Floats, Ints
from ..dsl.compiled.bounds import propagate
from ..dsl.compiled.problem import Block, Derived, Problem
from ..dsl.compiled.program import NoOverlaps, Program
from .task_rules import count_rules, group_blocks, with_task_rules

Kind: TypeAlias = Literal["row", "group", "lower", "upper", "integer"]
KINDS: tuple[Kind, ...] = ("row", "group", "lower", "upper", "integer")
OF_COLUMNS: tuple[Kind, ...] = KINDS[2:]

_REACH = 1000  # What nothing bounds is taken to stay within this many times the model's largest figure.
_VAST = 1e10


@dataclass(frozen=True, eq=False)
class Switched:
    """A program whose switched rows stand as they do while they bind, without their switches."""

    program: Program
    switches: Derived
    reach: float


@dataclass(frozen=True, eq=False)
class ConstraintSet:
    """Rules are numbered kind after kind. Each pair of tasks in a group adds an order column and two rows."""

    problem: Problem
    full: Switched
    starts: dict[Kind, int]
    real: Bools  # The numbers that stand for a rule of the author's.
    row_rules: Ints  # The rule that each row belongs to.
    base_lower: Floats  # The bounds that are left without a rule: those of a binary, or of a helper.
    base_upper: Floats

    def part(self, rules: Bools, kind: Kind) -> Bools:
        """A view of the entries for one kind."""
        later = KINDS[KINDS.index(kind) + 1 :]
        return rules[self.starts[kind] : self.starts[later[0]] if later else None]

    def locate(self, rule: int) -> tuple[Kind, int]:
        """A rule's kind, and its row, group or column."""
        kind = next(kind for kind in reversed(KINDS) if self.starts[kind] <= rule)
        return kind, rule - self.starts[kind]

    def blocks(self) -> Iterator[tuple[Kind, Block]]:
        problem = self.problem
        yield from (("row", block) for block in problem.constraints)
        yield from (("group", block) for block in group_blocks(problem))
        yield from ((kind, block) for kind in OF_COLUMNS for block in problem.column_blocks)

    @cached_property
    def periods(self) -> Ints:
        """Each rule's period, or -1."""
        periods = np.full(len(self.real), -1)
        for span, codes, _ in self._axes(horizon=True):
            periods[span] = np.maximum(periods[span], codes)
        return periods

    @cached_property
    def series(self) -> Ints:
        """A number for each rule's labels other than its period."""
        series = np.zeros(len(self.real), dtype=np.int64)
        for span, codes, size in self._axes(horizon=False):
            series[span] = series[span] * size + codes
        return series

    @cached_property
    def members(self) -> Ints:
        """Each rule's first label other than its period, or -1. It keeps an item's rules together."""
        members = np.full(len(self.real), -1)
        for span, codes, _ in reversed(list(self._axes(horizon=False))):
            members[span] = codes
        return members

    @cached_property
    def holds_integers(self) -> Bools:
        """For each of the problem's rows: whether it is switched, or is an inequality that holds a binary."""
        program = self.problem.program
        binary = program.integer & (program.upper <= 1)
        holds: Bools = (abs(program.matrix) @ (binary + 0.0) > 0) & (program.row_lower < program.row_upper)
        holds[self.full.switches.rows[self.full.switches.rows < program.rows]] = True
        return holds

    def _axes(self, horizon: bool) -> Iterator[tuple[slice, Ints, int]]:
        for kind, block in self.blocks():
            span = slice(self.starts[kind] + block.start, self.starts[kind] + block.span.stop)
            for axis, name in enumerate(block.index.names):
                if (name == self.problem.horizon) == horizon:
                    yield span, block.index.codes(axis), block.index.shape[axis]

    def positions(self, rules: Bools) -> Ints:
        """Where each row stands in the program of these rules."""
        return np.cumsum((rules | ~self.real)[self.row_rules]) - 1

    def in_force(self, rules: Bools, native: bool = False) -> Switched:
        """The program of these rules. With `native`, their groups are `no_overlaps` instead of rows."""
        program, switches = self.full.program, self.full.switches
        kept = (rules | ~self.real)[self.row_rules]
        if native:
            kept[self.problem.program.rows :] = False
        own = slice(self.problem.program.columns)
        lower, upper, integer = program.lower.copy(), program.upper.copy(), program.integer.copy()
        lower[own] = np.where(self.part(rules, "lower"), lower[own], self.base_lower)
        upper[own] = np.where(self.part(rules, "upper"), upper[own], self.base_upper)
        integer[own] &= self.part(rules | ~self.real, "integer")
        groups = _groups(self.problem.program.no_overlaps, self.part(rules, "group")) if native else None
        rows = (program.matrix[kept], program.row_lower[kept], program.row_upper[kept])
        at = kept[switches.rows]
        renumbered = np.cumsum(kept)[switches.rows[at]] - 1
        return Switched(
            Program(program.cost, 0.0, lower, upper, integer, *rows, groups),
            Derived(renumbered, switches.switches[at], switches.active[at], switches.written[at]),
            self.full.reach,
        )


def constraint_set(problem: Problem) -> ConstraintSet:
    program = problem.program
    none = np.zeros(0, dtype=np.int64)
    derived = problem.derived or Derived(none, none, np.zeros(0), np.zeros(0))
    full, groups = _with_task_rules(problem, _unswitched(problem, derived))
    base_lower, base_upper = np.full(program.columns, -np.inf), np.full(program.columns, np.inf)
    for block in problem.variables.values():
        span = block.span
        if (
            program.integer[span].all()
            and program.lower[span].min(initial=0) >= 0
            and program.upper[span].max(initial=0) == 1
        ):
            base_lower[span], base_upper[span] = 0.0, 1.0
    base_lower[derived.switches], base_upper[derived.switches] = 0.0, 1.0
    rows, integer = np.ones(program.rows, dtype=bool), program.integer.copy()
    # What defines a `max`, a task's end or a `piecewise` is no rule; the row that uses it is.
    for part in problem.maxima:
        rows[part.rows] = False
    for block in problem.definitions:
        rows[block.numbers] = False
    for block in [
        *problem.helper_blocks,
        *(tasks.presence for tasks in problem.tasks.values() if tasks.presence),
    ]:
        span = block.span
        integer[span] = False
        base_lower[span], base_upper[span] = program.lower[span], program.upper[span]
    integer[derived.switches[np.isinf(derived.written)]] = False  # `implies` means nothing else.
    count = count_rules(problem)
    parts = [
        rows,
        np.arange(count + (program.no_overlaps is not None and not program.no_overlaps.plain)) < count,
        program.lower > base_lower,
        program.upper < base_upper,
        integer,
    ]
    starts = dict(zip(KINDS, np.cumsum([0, *map(len, parts[:-1])]).tolist(), strict=True))
    row_rules = np.concatenate([np.arange(program.rows), starts["group"] + groups])
    return ConstraintSet(problem, full, starts, np.concatenate(parts), row_rules, base_lower, base_upper)


def with_big_ms(switched: Switched) -> Program:
    """An ordinary program, each switch giving just what the other rows show that it must."""
    program, switches = switched.program, switched.switches
    if not len(switches.rows):
        return program
    implied = np.isinf(switches.written)
    plain = _giving(program, switches, np.where(implied, 0.0, switches.written))
    row_lower, row_upper = plain.row_lower.copy(), plain.row_upper.copy()
    row_lower[switches.rows[implied]], row_upper[switches.rows[implied]] = -np.inf, np.inf
    lower, upper = propagate(replace(plain, row_lower=row_lower, row_upper=row_upper))
    lower, upper = (
        np.where(np.isfinite(lower), lower, np.minimum(upper, 0) - switched.reach),
        np.where(np.isfinite(upper), upper, np.maximum(lower, 0) + switched.reach),
    )
    sides = _sides(program, switches.rows)
    rows = sparse.diags_array(sides) @ program.matrix[switches.rows]
    limits = np.where(sides > 0, program.row_upper[switches.rows], -program.row_lower[switches.rows])
    excess = rows.maximum(0) @ upper + rows.minimum(0) @ lower - limits
    # The bounds of rules that conflict can grow without end, beyond any figure that a solver takes.
    most = np.where(implied, max(_VAST, switched.reach), switches.written)
    return _giving(program, switches, np.clip(excess, 0.0, most))


def _sides(program: Program, rows: Ints) -> Floats:
    """1 for a row with an upper limit, and -1 for one with a lower limit."""
    return np.where(np.isfinite(program.row_lower[rows]), -1.0, 1.0)


def _giving(program: Program, switches: Derived, gives: Floats) -> Program:
    """Each switched row gives way by so much when its switch is off."""
    return _adding(program, switches, _sides(program, switches.rows) * gives * (2 * switches.active - 1))


def _adding(program: Program, switches: Derived, coefficients: Floats) -> Program:
    """With `coefficient * (switch - active)` added to each switched row."""
    entries = sparse.csr_array((coefficients, (switches.rows, switches.switches)), shape=program.matrix.shape)
    matrix = program.matrix + entries
    matrix.eliminate_zeros()
    shift = np.bincount(switches.rows, coefficients * switches.active, program.rows)
    return replace(
        program, matrix=matrix, row_lower=program.row_lower + shift, row_upper=program.row_upper + shift
    )


def _unswitched(problem: Problem, switches: Derived) -> Switched:
    program = replace(problem.program, cost=np.zeros(problem.program.columns), constant=0.0, no_overlaps=None)
    if len(switches.rows):
        program = _adding(program, switches, -program.matrix[switches.rows, switches.switches])
    figures = np.abs(
        np.concatenate([program.lower, program.upper, program.row_lower, program.row_upper, [1]])
    )
    figures = figures[np.isfinite(figures) & (figures > 0)]
    # A bound such as 1e9 stands for infinity, and says nothing of the model's scale.
    largest = figures[figures <= max(1e8, 1e4 * np.median(figures))].max()
    work = sum(float(tasks.durations.sum()) for tasks in problem.tasks.values())
    if (rules := problem.program.no_overlaps) is not None and rules.sequences:
        times = rules.sequences.times
        work += len(rules.columns) * float(times.max(where=np.isfinite(times), initial=0.0))
    return Switched(program, switches, _REACH * float(largest) + 2 * work)


def _with_task_rules(problem: Problem, switched: Switched) -> tuple[Switched, Ints]:
    if problem.program.no_overlaps is None:
        return switched, np.zeros(0, dtype=np.int64)
    program, new, owners = with_task_rules(problem, switched.program)
    pairs = zip(vars(switched.switches).values(), vars(new).values(), strict=True)
    return Switched(program, Derived(*map(np.concatenate, pairs)), switched.reach), owners


def _groups(groups: NoOverlaps | None, kept: Bools) -> NoOverlaps | None:
    if groups is None or not kept.any():
        return None
    sizes = np.diff(groups.offsets)
    entries = np.repeat(kept, sizes)
    return NoOverlaps(np.cumsum([0, *sizes[kept]]), groups.columns[entries], groups.durations[entries])
