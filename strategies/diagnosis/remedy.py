"""The least change to one family of rules that gives the whole model a plan."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import sparse

from ...dsl.arrays import Floats, Ints
from ...dsl.problem import block_at
from ...dsl.program import Program
from .families import Family, amount, facing
from .findings import Change, Remedy
from .probe import Solvers, holds, minimise
from .rulebook import Rulebook, Switched, lengthened, widened, with_big_ms

_NOTHING = 1e-7


def remedy(book: Rulebook, family: Family, solvers: Solvers, deadline: float) -> Remedy:
    others = book.real.copy()
    others[family.rules] = False
    if family.kind == "whole":
        verdict = holds(book, others, solvers, deadline)
        if not verdict:
            return Remedy(family.name, family.place, "unknown" if verdict is None else "impossible")
        name = family.name.removeprefix("integrality of ")
        return Remedy(
            family.name, family.place, "least", (Change(name, 0.0, f"{name} needs to take fractions"),)
        )
    if family.kind in ("row", "group"):
        switched, rows = book.whole, np.flatnonzero(np.isin(book.row_rules, family.rules))
    else:
        switched, rows = _bounds_as_rows(book, book.in_force(others), family)
    # Every limit of the family gets a column that moves it, at a cost of 1 a unit.
    program = switched.program
    rising, falling = rows[np.isfinite(program.row_upper[rows])], rows[np.isfinite(program.row_lower[rows])]
    rows, ways = np.concatenate([rising, falling]), np.repeat([1.0, -1.0], [len(rising), len(falling)])
    moves = sparse.csr_array((-ways, (rows, np.arange(len(rows)))), shape=(program.rows, len(rows)))
    elastic = widened(program, moves, np.full(len(rows), np.inf), integer=False)
    elastic = replace(elastic, cost=(np.arange(elastic.columns) >= program.columns).astype(float))
    best = minimise(with_big_ms(replace(switched, program=elastic)), solvers.linear, deadline)
    if best.x is None:
        return Remedy(family.name, family.place, "impossible" if best.proved else "unknown")
    changes = _changes(book, family, program, rows, ways * best.x[program.columns :])
    return Remedy(family.name, family.place, "least" if best.proved else "enough", tuple(changes))


def _bounds_as_rows(book: Rulebook, switched: Switched, family: Family) -> tuple[Switched, Ints]:
    program, original = switched.program, book.problem.program
    columns = family.rules - book.starts[family.kind]
    none = np.full(len(columns), np.inf)
    limits = (original.lower[columns], none) if family.kind == "lower" else (-none, original.upper[columns])
    longer = lengthened(program, sparse.eye_array(program.columns, format="csr")[columns], *limits)
    return replace(switched, program=longer), np.arange(program.rows, longer.rows)


def _changes(book: Rulebook, family: Family, program: Program, rows: Ints, moves: Floats) -> Iterator[Change]:
    problem = book.problem
    moved = np.flatnonzero(np.abs(moves) > _NOTHING)
    for k in moved[np.argsort(rows[moved], kind="stable")]:
        row, move = int(rows[k]), round(float(moves[k]), 7)
        columns = [problem.column_name(column) for column in program.matrix[[row]].indices[:2]]
        limit = float(program.row_upper[row] if move > 0 else program.row_lower[row])
        if family.kind == "group":
            group = book.locate(int(book.row_rules[row]))[1]
            name = block_at(problem.no_overlaps, group).title(group)
            yield Change(
                name, -move, f"{name} needs {' and '.join(columns)} to overlap by {_at_least(-move)}"
            )
        elif family.kind == "row":
            name, sign = problem.row_name(row), facing(book, row)
            yield Change(name, sign * move, f"{name} needs {_step(sign * limit, sign * move)}")
        else:
            yield Change(
                columns[0], move, f"the {family.kind} bound of {columns[0]} needs {_step(limit, move)}"
            )


def _step(limit: float, move: float) -> str:
    size = _at_least(abs(move))
    reached = limit + math.copysign(float(size), move)
    return f"{size} {'more' if move > 0 else 'less'} (from {amount(limit)} to {amount(reached)})"


def _at_least(size: float) -> str:
    """Rounded up to four decimals, since an amount rounded down would not be enough."""
    return amount(size if size < 1e-3 else math.ceil(size * 1e4 - 5e-3) / 1e4)
