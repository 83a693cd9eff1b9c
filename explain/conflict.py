"""A deletion filter: it narrows infeasible rules to an irreducible infeasible subsystem (IIS).

Rules are left out a run at a time, and a run that cannot go is halved, so a conflict of k rules among n
takes about 2k log(n/k) solves, most of them small. In time order, that finds the earliest conflict.
"""

from __future__ import annotations

import time

import numpy as np

from ..dsl.compiled.arrays import Bools, Ints
from .constraint_set import ConstraintSet
from .families import Family
from .probe import Solvers, after, holds

_SHARE = 0.15  # Of the time left, what one solve may take.
# Nobody reads a conflict of more rules than this one by one, so few solves go on showing each to be needed.
UNREADABLE = 400
_PATIENCE = 150
_GLANCE = 1.0  # Seconds.


def first_periods(system: ConstraintSet, solvers: Solvers, deadline: float) -> Bools | None:
    """The rules of the first 1, 2, 4... periods if those conflict already, which is quick to find out."""
    periods, count = system.periods, 1
    while count <= periods.max(initial=0):
        verdict = holds(system, _first(system, count), solvers, after(_SHARE, deadline))
        if verdict is None:
            return None
        if not verdict:
            return _shortened(system, count // 2, count, solvers, deadline)
        count *= 2
    return None


def through(system: ConstraintSet, period: int, solvers: Solvers, deadline: float) -> Bools | None:
    """The rules up to a period that is under suspicion, if they are soon shown to conflict."""
    rules, until = _first(system, period + 1), min(deadline, time.monotonic() + 2 * _GLANCE)
    return rules if holds(system, rules, solvers, until) is False else None


def _shortened(system: ConstraintSet, fine: int, short: int, solvers: Solvers, deadline: float) -> Bools:
    """Bisection between a number of periods that have a plan and one that have none, while that is quick."""
    while short - fine > 1:
        middle = (fine + short) // 2
        until = min(after(_SHARE, deadline), time.monotonic() + _GLANCE)
        if holds(system, _first(system, middle), solvers, until) is False:
            short = middle
        else:
            fine = middle
    return _first(system, short)


def _first(system: ConstraintSet, periods: int) -> Bools:
    """A column of a later period may stand in an early row, and must keep its bounds there."""
    return system.real & ((system.periods < periods) | _of_columns(system))


def narrow(
    system: ConstraintSet,
    rules: Bools,
    families: list[Family],
    solvers: Solvers,
    deadline: float,
    soon: float,
) -> tuple[Bools, bool]:
    """Fewer rules that still conflict, and whether each of them was shown to be needed.

    A conflict that is too large to read is left as it is by `soon`.
    """
    fewer, irreducible = _filtered(system, rules, families, solvers, after(0.9, deadline), soon)
    if not irreducible and fewer.sum() > UNREADABLE and time.monotonic() >= soon:
        return pruned(system, rules), False
    # The many brief solves are trusted only once a thorough one has found no plan either.
    return (pruned(system, rules), False) if holds(system, fewer, solvers, deadline) else (fewer, irreducible)


def _filtered(
    system: ConstraintSet,
    rules: Bools,
    families: list[Family],
    solvers: Solvers,
    deadline: float,
    soon: float,
) -> tuple[Bools, bool]:
    periods, members = system.periods, system.members
    # A row that goes takes its columns' bounds with it, so rows are tried first.
    of_columns = _of_columns(system)
    order = np.lexsort((members, periods))[::-1]
    runs: list[tuple[Ints, bool]] = [(order[of_columns[order]], True), (order[~of_columns[order]], True)]
    runs += [(family.rules, False) for family in families]
    # A conflict that is there without the freeze is the deeper cause, so all that is frozen is tried first.
    runs += [(np.concatenate([order[:0], *(family.rules for family in families if family.frozen)]), False)]
    rules, irreducible, in_vain, sooner = pruned(system, rules), True, 0, min(soon, after(0.4, deadline))
    while runs:
        unreadable = rules.sum() > UNREADABLE
        if time.monotonic() >= (sooner if unreadable else deadline) or (unreadable and in_vain > _PATIENCE):
            return rules, False
        run, divisible = runs.pop()
        run = run[rules[run]]
        if not len(run):
            continue
        rest = rules.copy()
        rest[run] = False
        until = min(after(_SHARE, deadline), sooner if unreadable else deadline)
        verdict = holds(system, rest, solvers, until, brief=True)
        in_vain += verdict is not False
        if verdict is False:
            rules = pruned(system, rest)
        elif divisible and len(run) > 1:
            runs += [(run[len(run) // 2 :], True), (run[: len(run) // 2], True)]
        elif divisible and verdict is None:
            irreducible = False
    return rules, irreducible


def _of_columns(system: ConstraintSet) -> Bools:
    return np.arange(len(system.real)) >= system.starts["lower"]


def pruned(system: ConstraintSet, rules: Bools) -> Bools:
    """Without the rules on columns that are in no row, unless a column's own rules conflict."""
    switched = system.in_force(rules)
    program = switched.program
    used = np.where(program.integer, np.ceil(program.lower), program.lower) > program.upper
    used[program.matrix.indices] = used[switched.switches.switches] = True
    rules = rules.copy()
    for kind in ("lower", "upper", "integer"):
        system.part(rules, kind)[~used[: system.problem.program.columns]] = False
    return rules
