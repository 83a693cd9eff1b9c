"""Narrow an infeasible set of rules to one from which none can be left out.

Rules are left out a run at a time, and a run that cannot go is halved, so a conflict of k rules among n
takes about 2k log(n/k) solves, most of them small. In time order, that finds the earliest conflict.
"""

from __future__ import annotations

import time

import numpy as np

from ..dsl.compiled.arrays import Bools, Ints
from .constraint_set import Rulebook
from .families import Family, blocks
from .probe import Solvers, after, holds

_SHARE = 0.15  # Of the time left, what one solve may take.
# Nobody reads a conflict of more rules than this one by one, so few solves go on showing each to be needed.
_UNREADABLE = 400
_PATIENCE = 150


def first_periods(book: Rulebook, solvers: Solvers, deadline: float) -> Bools | None:
    """The rules of the first 1, 2, 4... periods if those conflict already, which is quick to find out."""
    periods, count = _keys(book)[0], 1
    while count <= periods.max(initial=0):
        # A column of a later period may stand in an early row, and must keep its bounds there.
        rules = book.real & ((periods < count) | _of_columns(book))
        verdict = holds(book, rules, solvers, after(_SHARE, deadline))
        if not verdict:
            return None if verdict is None else rules
        count *= 2
    return None


def narrow(
    book: Rulebook, rules: Bools, families: list[Family], solvers: Solvers, deadline: float
) -> tuple[Bools, bool]:
    """Fewer rules that still conflict, and whether each of them was shown to be needed."""
    fewer, irreducible = _fewer(book, rules, families, solvers, after(0.9, deadline))
    # The many brief solves are trusted only once a thorough one has found no plan either.
    return (_pruned(book, rules), False) if holds(book, fewer, solvers, deadline) else (fewer, irreducible)


def _fewer(
    book: Rulebook, rules: Bools, families: list[Family], solvers: Solvers, deadline: float
) -> tuple[Bools, bool]:
    periods, members = _keys(book)
    # A row that goes takes its columns' bounds with it, so rows are tried first.
    of_columns = _of_columns(book)
    order = np.lexsort((members, periods))[::-1]
    runs: list[tuple[Ints, bool]] = [(order[of_columns[order]], True), (order[~of_columns[order]], True)]
    runs += [(family.rules, False) for family in families]
    rules, irreducible, in_vain, sooner = _pruned(book, rules), True, 0, after(0.4, deadline)
    while runs:
        unreadable = rules.sum() > _UNREADABLE
        if time.monotonic() >= (sooner if unreadable else deadline) or (unreadable and in_vain > _PATIENCE):
            return rules, False
        run, divisible = runs.pop()
        run = run[rules[run]]
        if not len(run):
            continue
        rest = rules.copy()
        rest[run] = False
        verdict = holds(book, rest, solvers, after(_SHARE, deadline), brief=True)
        in_vain += verdict is not False
        if verdict is False:
            rules = _pruned(book, rest)
        elif divisible and len(run) > 1:
            runs += [(run[len(run) // 2 :], True), (run[: len(run) // 2], True)]
        elif divisible and verdict is None:
            irreducible = False
    return rules, irreducible


def _of_columns(book: Rulebook) -> Bools:
    return np.arange(len(book.real)) >= book.starts["lower"]


def _keys(book: Rulebook) -> tuple[Ints, Ints]:
    """Each rule's period (-1 for none), and its first other label, which keeps an item's rules together."""
    periods, members = np.full(len(book.real), -1), np.full(len(book.real), -1)
    for kind, block in blocks(book):
        span = slice(book.starts[kind] + block.start, book.starts[kind] + block.span.stop)
        for axis, name in reversed(list(enumerate(block.index.names))):
            if name == book.problem.horizon:
                periods[span] = np.maximum(periods[span], block.index.codes(axis))
            else:
                members[span] = block.index.codes(axis)
    return periods, members


def _pruned(book: Rulebook, rules: Bools) -> Bools:
    """Without the rules on columns that are in no row, unless a column's own rules conflict."""
    switched = book.in_force(rules)
    program = switched.program
    used = np.where(program.integer, np.ceil(program.lower), program.lower) > program.upper
    used[program.matrix.indices] = used[switched.switches.switches] = True
    rules = rules.copy()
    for kind in ("lower", "upper", "whole"):
        book.part(rules, kind)[~used[: book.problem.program.columns]] = False
    return rules
