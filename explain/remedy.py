"""The least change to one family of rules that gives the full model a plan."""

from __future__ import annotations

import math
import time
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..backends.base import Backend, Settings
from ..dsl.compiled.amend import with_integers_at
from ..dsl.compiled.arrays import Bools, Floats, Ints
from ..dsl.compiled.program import Program
from ..dsl.compiled.verify import ABSOLUTE
from .constraint_set import ConstraintSet, with_big_ms
from .elastic import Elastic, elastic
from .families import Family
from .findings import Change, Remedy
from .heuristic import searched
from .probe import Best, Solvers, after, compact, holds, minimise
from .rounding import rounded
from .task_rules import relief
from .wording import amount, reading

_NOTHING = 1e-7
_FEW = 600  # With more integers than this, a MIP solver betters no rounding within seconds.


@dataclass(frozen=True, eq=False)
class Request:
    core: Bools  # Rules that conflict by themselves.
    near: Ints  # The periods of the cause.
    bound: float | None  # A total that is known to be needed.
    polish: float  # Seconds to spend on bettering a remedy that works.


def remedy(
    system: ConstraintSet, family: Family, request: Request, solvers: Solvers, deadline: float
) -> Remedy | None:
    """None for a family that has nothing to give, such as bounds of zero."""
    if family.kind == "integer":
        return _fractions(system, family, solvers, deadline)
    stretched = elastic(system, family, system.real, request.near)
    if not len(stretched.rows) and family.kind != "row":
        return None
    if time.monotonic() >= deadline:
        return Remedy(family.name, family.place, "unknown")
    bound = request.bound or 0.0
    if not bound and 2 * system.part(request.core, "row").sum() <= system.problem.program.rows:
        # What a small part of the model needs, the full model needs too; and often it needs no more.
        part = compact(with_big_ms(elastic(system, family, request.core).switched))
        patience = request.polish / (3 if part.integer.sum() > _FEW / 2 else 1)
        needed = minimise(part, solvers.linear, min(after(0.15, deadline), time.monotonic() + patience))
        if needed.x is None and needed.proved:
            return Remedy(family.name, family.place, "impossible")
        bound = needed.bound
    enough = bound * (1 + 1e-7) + 10 * ABSOLUTE
    best = _least(system, stretched, enough, request.polish, solvers.linear, deadline)
    if best.x is None:
        return Remedy(family.name, family.place, "impossible" if best.proved else "unknown", bound=bound)
    if best.proved and stretched.strays(best.x):
        # Other periods fall short too, so they are part of the cause: find the least change over them all.
        periods = system.periods[family.rules]
        wider = elastic(
            system, family, system.real, np.arange(stretched.earliest(best.x) + 1, periods.max() + 2)
        )
        again = _least(system, wider, enough, request.polish, solvers.linear, deadline)
        stretched, best = (wider, again) if again.proved and again.x is not None else (stretched, best)
    assert best.x is not None
    moves = stretched.ways * best.x[stretched.moves]
    changes = tuple(_changes(system, family, stretched.switched.program, stretched.rows, moves))
    least = stretched.total(best.x) <= enough or (best.proved and not stretched.strays(best.x))
    bound = max(bound, best.bound / stretched.switched.program.cost.max(initial=1.0))
    return Remedy(family.name, family.place, "least" if least else "enough", changes, bound)


def _least(
    system: ConstraintSet, stretched: Elastic, enough: float, polish: float, backend: Backend, deadline: float
) -> Best:
    program, known = stretched.switched.program, 0.0
    soon = time.monotonic() + polish
    x = rounded(system, stretched, enough, backend, after(0.7, deadline), soon)
    if x is None and program.integer.sum() > _FEW:
        x = searched(system, stretched, backend, min(0.6 * (deadline - time.monotonic()), 3 * polish))
    if x is None:
        patience = Settings(enough=min(0.05 * (deadline - time.monotonic()), polish))
        first = minimise(with_big_ms(stretched.switched), backend, deadline, patience)
        if first.x is None or first.proved:
            return _exact(first, with_big_ms(stretched.switched), backend)
        x, known = first.x, first.bound
    elif stretched.total(x) <= enough and not stretched.strays(x):
        return Best(x, True)
    elif polish < math.inf and program.integer.sum() > _FEW:
        return Best(x, False)
    # No move need exceed a cost that is enough. That bounds the columns, and so makes the big-Ms small.
    upper = program.upper.copy()
    upper[stretched.moves] = np.minimum(upper[stretched.moves], program.value(x) * 1.001 + 1e-3)
    capped = with_big_ms(replace(stretched.switched, program=replace(program, upper=upper)))
    best = minimise(capped, backend, min(deadline, soon), Settings(start=x))
    return _exact(replace(best, bound=max(known, best.bound)), capped, backend)


def _exact(best: Best, program: Program, backend: Backend) -> Best:
    """A MIP solver leans on its tolerance, and would have 29.999999 be enough where 30 is needed."""
    if best.x is None or not program.integer.any() or program.no_overlaps is not None:
        return best
    x = backend.solve(with_integers_at(program, best.x), Settings(seconds=1.0, brief=True)).x
    return best if x is None else replace(best, x=x)


def _fractions(system: ConstraintSet, family: Family, solvers: Solvers, deadline: float) -> Remedy:
    others = system.real.copy()
    others[family.rules] = False
    verdict = holds(system, others, solvers, deadline)
    if not verdict:
        return Remedy(family.name, family.place, "unknown" if verdict is None else "impossible")
    name = family.name.removeprefix("integrality of ")
    return Remedy(family.name, family.place, "least", (Change(name, 0.0, f"{name} needs to take fractions"),))


def _changes(
    system: ConstraintSet, family: Family, program: Program, rows: Ints, moves: Floats
) -> Iterator[Change]:
    problem = system.problem
    moved = np.flatnonzero(np.abs(moves) > _NOTHING)
    for k in moved[np.argsort(rows[moved], kind="stable")]:
        row, move = int(rows[k]), round(float(moves[k]), 7)
        columns = program.matrix.indices[program.matrix.indptr[row] :][:2].tolist()
        if family.kind == "group":
            group = system.locate(int(system.row_rules[row]))[1]
            entries = program.matrix[[row]]
            terms = dict(zip(entries.indices.tolist(), entries.data.tolist(), strict=True))
            name, text = relief(problem, group, terms, _at_least(move))
            yield Change(name, move, text)
        elif family.kind == "row":
            name, read = problem.row_name(row), reading(system, row)
            move *= read.sign
            limit = read.upper if move > 0 else read.lower
            unwritten = bool(read.right) and family.limit is None and amount(limit) == "0"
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
