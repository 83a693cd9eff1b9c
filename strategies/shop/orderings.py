"""Subproblems that keep each machine's sequence as rows, except for some stretches, which stay `no_overlap`s.

Their size follows the tasks and not their pairs, and every other row of the model is in them.
"""

from __future__ import annotations

from dataclasses import replace
from typing import Any, Literal, TypeAlias

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ...backends.base import Outcome
from ...dsl.compiled.amend import with_rows
from ...dsl.compiled.arrays import Bools, Floats, Ints
from ...dsl.compiled.disjunctive import disjunctive_program, find_pairs, task_windows
from ...dsl.compiled.program import NoOverlaps, Program
from ...dsl.compiled.time_windows import occupation
from ..engine.search import Search

Part: TypeAlias = Literal["window", "machine", "job"]

PARTS: tuple[Part, ...] = ("window", "machine", "job")
FIRST_PAIRS = 40  # How many orderings a subproblem opens at first.
FREE_INTEGERS = 150  # Of the model's own integer columns, besides those in rows with a freed task.


class Orderings:
    """An entry is a task of some length on one machine. `free` masks are over entries in working order."""

    def __init__(self, program: Program, lower: Floats, upper: Floats) -> None:
        assert program.no_overlaps is not None
        tasks, busy = program.no_overlaps, program.no_overlaps.durations > 0
        self.program, self.lower, self.upper = program, lower, upper
        self.machine = np.repeat(np.arange(len(tasks)), np.diff(tasks.offsets))[busy]
        self.columns, self.duration = tasks.columns[busy], occupation(program)
        self.pairs = dict.fromkeys(PARTS, float(FIRST_PAIRS))
        self.all_integers = program.integer.sum() <= FREE_INTEGERS
        self._uses = (program.matrix != 0).astype(np.float64)
        timed = ~program.integer & np.isin(np.arange(program.columns), tasks.columns)
        links = self._uses[np.flatnonzero(self._uses @ timed == 2)].multiply(timed).tocsr()
        links.eliminate_zeros()
        self._job = connected_components(links.T @ links, directed=False)[1]

    @staticmethod
    def of(search: Search) -> Orderings:
        if Orderings not in search.cache:
            search.cache[Orderings] = Orderings(search.problem.program, *task_windows(search.problem))
        orderings: Orderings = search.cache[Orderings]
        return orderings

    def choose(self, kind: Part, x: Floats, rng: np.random.Generator) -> Bools:
        """The entries nearest to a random one, by the kind's measure, that make up its number of pairs."""
        columns = self._in_order(x)
        size, middle = len(columns), x[columns] + self.duration[columns] / 2
        centre = rng.integers(size)
        if kind == "window":
            far = np.abs(middle - middle[centre])
        elif kind == "machine":
            turn = rng.permutation(self.machine.max() + 1)[self.machine]
            far = np.abs(np.arange(size) - centre) + size * (turn + 1) * (
                self.machine != self.machine[centre]
            )
        else:
            own = np.flatnonzero(self._job[columns] == self._job[columns[centre]])
            # A job moves as a whole, earlier or later, so its neighbours on one side count as nearer.
            far = _gaps(own, size, rng.choice([0.3, 3.0]))
        nearest = np.argsort(far, kind="stable")
        low, high = 0, size
        while low < high:
            count = (low + high + 1) // 2
            lengths = np.bincount(self._stretches(np.isin(np.arange(size), nearest[:count])))
            fits = (lengths * (lengths - 1)).sum() <= 2 * self.pairs[kind]
            low, high = (count, high) if fits else (low, count - 1)
        return np.isin(np.arange(size), nearest[:low])

    def solve(self, search: Search, x: Floats, free: Bools | None = None, **settings: Any) -> Outcome:
        """Solve with the tasks in the order of `x` but for the free stretches. `x` need not be a plan."""
        program = self._restricted(x, np.zeros(len(self.columns), dtype=bool) if free is None else free)
        lower, upper, start = self.lower, self.upper, settings.get("start")
        if start is not None and free is not None:
            lower, upper = np.minimum(lower, start), np.maximum(upper, start)
            held = self._held(self._in_order(x)[free], search.rng)
            lower, upper = np.where(held, start, lower), np.where(held, start, upper)
            program = replace(
                program,
                lower=np.where(held, start, program.lower),
                upper=np.where(held, start, program.upper),
            )
        if search.backend.native_tasks:
            program = replace(program, lower=lower, upper=upper)
        else:
            pairs = find_pairs(program, lower, upper)
            program = disjunctive_program(program, pairs)
            settings["start"] = None if start is None else pairs.lift(start)
        return search.solve(program, **settings)

    def _in_order(self, x: Floats) -> Ints:
        return self.columns[np.lexsort((x[self.columns], self.machine))]

    def _stretches(self, free: Bools) -> Ints:
        """Numbers the entries, free neighbours on a machine alike."""
        joined = free[1:] & free[:-1] & (self.machine[1:] == self.machine[:-1])
        return np.concatenate([[0], np.cumsum(~joined)])

    def _restricted(self, x: Floats, free: Bools) -> Program:
        columns, stretch, program = self._in_order(x), self._stretches(free), self.program
        offsets = np.searchsorted(stretch, np.arange(stretch[-1] + 2))
        entries = np.arange(len(columns))
        # Of two stretches in a row, one is a single entry: each entry is tied to the nearest of the other.
        before = np.concatenate([offsets[stretch] - 1, entries])
        after = np.concatenate([entries, offsets[stretch + 1]])
        inside = (before >= 0) & (after < len(columns))
        before, after = np.unique(np.stack([before[inside], after[inside]]), axis=1)
        same = self.machine[before] == self.machine[after]
        unit = sparse.eye_array(program.columns, format="csr")
        first, second = columns[before[same]], columns[after[same]]
        lengths = np.diff(offsets)
        members = columns[lengths[stretch] > 1]
        return replace(
            with_rows(program, unit[second] - unit[first], self.duration[first]),
            no_overlaps=NoOverlaps(
                np.append(0, lengths[lengths > 1].cumsum()), members, self.duration[members]
            ),
        )

    def _held(self, freed: Ints, rng: np.random.Generator) -> Bools:
        """The model's own integers that keep their values."""
        held: Bools = self.program.integer & (self.duration == 0) & (not self.all_integers)
        near = self._uses.T @ (self._uses[:, freed].sum(axis=1) > 0) > 0
        held &= ~near
        held[rng.permutation(np.flatnonzero(held))[:FREE_INTEGERS]] = False
        return held


def _gaps(marked: Ints, size: int, bias: float) -> Floats:
    """How far each place is from a marked one, with distances forward counted `bias` times."""
    places, fenced = np.arange(size), np.concatenate([[-np.inf], marked, [np.inf]])
    at = np.searchsorted(fenced, places)
    gaps: Floats = np.minimum(fenced[at] - places, bias * (places - fenced[at - 1]))
    return gaps
