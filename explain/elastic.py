"""A program in which one family's limits may move, at a cost of 1 a unit, and the search for its optimum."""

from __future__ import annotations

import time
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ..backends.base import Backend, Settings
from ..dsl.compiled.amend import with_columns, with_integers_at, with_rows
from ..dsl.compiled.arrays import Bools, Floats, Ints
from ..dsl.compiled.program import Program
from ..dsl.compiled.verify import ABSOLUTE, satisfies
from .constraint_set import Rulebook, Switched, with_big_ms
from .families import Family
from .probe import Best, after, minimise


@dataclass(frozen=True, eq=False)
class Elastic:
    """Its last columns are moves: the k-th takes a limit of row `rows[k]` up or down, by `ways[k]`."""

    switched: Switched
    rows: Ints
    ways: Floats

    @property
    def moves(self) -> slice:
        return slice(self.switched.program.columns - len(self.rows), None)


def elastic(book: Rulebook, family: Family, rules: Bools) -> Elastic:
    """Of the given rules, with those of the family free to move."""
    own = np.zeros(len(rules), dtype=bool)
    own[family.rules] = rules[family.rules]
    rows: Ints
    if family.kind in ("row", "group"):
        switched = book.in_force(rules)
        rows = np.flatnonzero(own[book.row_rules[(rules | ~book.real)[book.row_rules]]])
    else:
        switched, rows = _bounds_as_rows(book, book.in_force(rules & ~own), family, np.flatnonzero(own))
    program = switched.program
    rising, falling = rows[np.isfinite(program.row_upper[rows])], rows[np.isfinite(program.row_lower[rows])]
    rows, ways = np.concatenate([rising, falling]), np.repeat([1.0, -1.0], [len(rising), len(falling)])
    moves = sparse.csr_array((-ways, (rows, np.arange(len(rows)))), shape=(program.rows, len(rows)))
    wider = replace(
        with_columns(program, np.full(len(rows), np.inf)),
        cost=np.repeat([0.0, 1.0], [program.columns, len(rows)]),
        matrix=sparse.hstack([program.matrix, moves], format="csr"),
    )
    return Elastic(replace(switched, program=wider), rows, ways)


def least(book: Rulebook, stretched: Elastic, floor: float, backend: Backend, deadline: float) -> Best:
    """`floor` is a total that no solution is under."""
    program = stretched.switched.program
    x = _rounded(book, stretched, backend, after(0.7, deadline))
    if x is None:
        first = minimise(
            with_big_ms(stretched.switched),
            backend,
            deadline,
            Settings(enough=0.05 * (deadline - time.monotonic())),
        )
        if first.x is None or first.proved:
            return _polished(first, with_big_ms(stretched.switched), backend)
        x, floor = first.x, max(floor, first.bound)
    elif program.value(x) <= floor * (1 + 1e-7) + 10 * ABSOLUTE:
        return Best(x, True, floor)
    # No move need exceed a total that is enough. That bounds the columns, and so makes the big-Ms small.
    upper = program.upper.copy()
    upper[stretched.moves] = program.value(x) * 1.001 + 1e-3
    capped = with_big_ms(replace(stretched.switched, program=replace(program, upper=upper)))
    best = minimise(capped, backend, deadline, Settings(start=x))
    proved = best.proved or (best.x is not None and program.value(best.x) <= floor * (1 + 1e-7) + ABSOLUTE)
    return _polished(Best(best.x, proved, max(floor, best.bound)), capped, backend)


def _polished(best: Best, program: Program, backend: Backend) -> Best:
    """A MIP solver leans on its tolerance, and would have 29.999999 be enough where 30 is needed."""
    if best.x is None or not program.integer.any():
        return best
    x = backend.solve(with_integers_at(program, best.x), Settings(seconds=1.0, brief=True)).x
    return best if x is None else replace(best, x=x)


def _rounded(book: Rulebook, stretched: Elastic, backend: Backend, deadline: float) -> Floats | None:
    """The relaxation with every setup that it touches made whole: quick where a MIP solver is not."""
    if book.problem.no_overlaps or not stretched.switched.program.integer.any():
        return None
    program, switches = with_big_ms(stretched.switched), stretched.switched.switches
    # The model's own costs break ties, towards making things when due. Those of setups would mislead.
    own = np.where(book.problem.program.integer, 0.0, book.problem.program.cost)
    cost = 1e4 * program.cost
    cost[: len(own)] = own / (np.abs(own).max() or 1.0)
    relaxed = replace(program, cost=cost, integer=np.zeros(program.columns, dtype=bool))
    x = backend.solve(relaxed, Settings(seconds=deadline - time.monotonic(), brief=True)).x
    if x is None:
        return None
    whole, falling = np.ceil(x - 1e-9), switches.switches[switches.active == 1]
    whole[falling] = np.floor(x[falling] + 1e-9)
    settings = Settings(seconds=max(deadline - time.monotonic(), 0.01), brief=True)
    x = backend.solve(with_integers_at(program, whole), settings).x
    return x if x is not None and satisfies(program, x) else None


def _bounds_as_rows(book: Rulebook, switched: Switched, family: Family, rules: Ints) -> tuple[Switched, Ints]:
    program, original = switched.program, book.problem.program
    columns = rules - book.starts[family.kind]
    limits = (
        (original.lower[columns], np.inf) if family.kind == "lower" else (-np.inf, original.upper[columns])
    )
    longer = with_rows(program, sparse.eye_array(program.columns, format="csr")[columns], *limits)
    return replace(switched, program=longer), np.arange(program.rows, longer.rows)
