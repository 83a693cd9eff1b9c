"""Narrow an infeasible set of rules to one from which none can be left out.

Rules are left out a run at a time, and a run that cannot go is halved, so a conflict of k rules among n
takes about 2k log(n/k) solves, most of them small. In time order, that finds the earliest conflict.
"""

from __future__ import annotations

import time

import numpy as np

from ...dsl.arrays import Bools, Ints
from .families import Family, blocks
from .probe import Solvers, holds
from .rulebook import Rulebook

_SHARE = 0.15  # Of the time left, what one solve may take.


def first_periods(book: Rulebook, solvers: Solvers, deadline: float) -> Bools | None:
    """The rules of the first 1, 2, 4... periods if those conflict already, which is quick to find out."""
    periods, count = _keys(book)[0], 1
    while count <= periods.max(initial=0):
        rules = book.real & (periods < count)
        verdict = holds(book, rules, solvers, _soon(deadline))
        if not verdict:
            return None if verdict is None else rules
        count *= 2
    return None


def narrow(
    book: Rulebook, rules: Bools, families: list[Family], solvers: Solvers, deadline: float
) -> tuple[Bools, bool]:
    """Fewer rules that still conflict, and whether each of them was shown to be needed."""
    periods, members = _keys(book)
    # A row that goes takes its columns' bounds with it, so rows are tried first.
    of_columns = np.arange(len(rules)) >= book.starts["lower"]
    order = np.lexsort((members, periods))[::-1]
    runs = [(order[of_columns[order]], True), (order[~of_columns[order]], True)]
    runs += [(family.rules, False) for family in families]
    rules, irreducible = _pruned(book, rules), True
    while runs:
        if time.monotonic() >= deadline:
            return rules, False
        run, divisible = runs.pop()
        run = run[rules[run]]
        if not len(run):
            continue
        rest = rules.copy()
        rest[run] = False
        verdict = holds(book, rest, solvers, _soon(deadline))
        if verdict is False:
            rules = _pruned(book, rest)
        elif divisible and len(run) > 1:
            runs += [(run[len(run) // 2 :], True), (run[: len(run) // 2], True)]
        elif divisible and verdict is None:
            irreducible = False
    return rules, irreducible


def _soon(deadline: float) -> float:
    now = time.monotonic()
    return now + _SHARE * (deadline - now)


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
