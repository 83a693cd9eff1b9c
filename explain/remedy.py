"""The least change to one family of rules that gives the whole model a plan."""

from __future__ import annotations

import math
import time
from collections.abc import Iterator

import numpy as np

from ..dsl.compiled.arrays import Bools, Floats, Ints
from ..dsl.compiled.problem import block_at
from ..dsl.compiled.program import Program
from .constraint_set import Rulebook, with_big_ms
from .elastic import elastic, least
from .families import Family
from .findings import Change, Remedy
from .probe import Solvers, after, compact, holds, minimise
from .wording import amount, reading

_NOTHING = 1e-7


def remedy(book: Rulebook, family: Family, core: Bools, solvers: Solvers, deadline: float) -> Remedy:
    """`core` are rules that conflict by themselves."""
    if time.monotonic() >= deadline:
        return Remedy(family.name, family.place, "unknown")
    if family.kind == "whole":
        return _fractions(book, family, solvers, deadline)
    floor = 0.0
    if 2 * book.part(core, "row").sum() <= book.problem.program.rows:
        # What a small part of the model needs, the whole needs too; and often it needs no more.
        part = compact(with_big_ms(elastic(book, family, core).switched))
        needed = minimise(part, solvers.linear, after(0.15, deadline))
        if needed.x is None and needed.proved:
            return Remedy(family.name, family.place, "impossible")
        floor = needed.bound
    stretched = elastic(book, family, book.real)
    best = least(book, stretched, floor, solvers.linear, deadline)
    if best.x is None:
        return Remedy(family.name, family.place, "impossible" if best.proved else "unknown", bound=floor)
    moves = stretched.ways * best.x[stretched.moves]
    changes = tuple(_changes(book, family, stretched.switched.program, stretched.rows, moves))
    return Remedy(family.name, family.place, "least" if best.proved else "enough", changes, best.bound)


def _fractions(book: Rulebook, family: Family, solvers: Solvers, deadline: float) -> Remedy:
    others = book.real.copy()
    others[family.rules] = False
    verdict = holds(book, others, solvers, deadline)
    if not verdict:
        return Remedy(family.name, family.place, "unknown" if verdict is None else "impossible")
    name = family.name.removeprefix("integrality of ")
    return Remedy(family.name, family.place, "least", (Change(name, 0.0, f"{name} needs to take fractions"),))


def _changes(book: Rulebook, family: Family, program: Program, rows: Ints, moves: Floats) -> Iterator[Change]:
    problem = book.problem
    moved = np.flatnonzero(np.abs(moves) > _NOTHING)
    for k in moved[np.argsort(rows[moved], kind="stable")]:
        row, move = int(rows[k]), round(float(moves[k]), 7)
        columns = program.matrix.indices[program.matrix.indptr[row] :][:2].tolist()
        if family.kind == "group":
            group = book.locate(int(book.row_rules[row]))[1]
            name = block_at(problem.no_overlaps, group).title(group)
            tasks = " and ".join(map(problem.column_name, columns))
            yield Change(name, -move, f"{name} needs {tasks} to overlap by {_at_least(-move)}")
        elif family.kind == "row":
            name, read = problem.row_name(row), reading(book, row)
            move *= read.sign
            limit = read.upper if move > 0 else read.lower
            unwritten = bool(read.right) and amount(limit) == "0"
            yield Change(name, move, f"{name} needs {_step(None if unwritten else limit, move)}")
        else:
            limit = float(program.row_upper[row] if move > 0 else program.row_lower[row])
            name = problem.column_name(columns[0])
            yield Change(name, move, f"the {family.kind} bound of {name} needs {_step(limit, move)}")


def _step(limit: float | None, move: float) -> str:
    size = _at_least(abs(move))
    step = f"{size} {'more' if move > 0 else 'less'}"
    if limit is None:
        return f"{step} on its right side"
    reached = limit + math.copysign(float(size), move)
    return f"{step} (from {amount(limit)} to {amount(reached)})"


def _at_least(size: float) -> str:
    """Rounded up to four decimals, since an amount rounded down would not be enough."""
    return amount(size if size < 1e-3 else math.ceil(size * 1e4 - 5e-3) / 1e4)
