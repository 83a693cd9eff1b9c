"""Why a problem has no plan: the rules in conflict and what would mend them, or what runs away."""

from __future__ import annotations

import time

from ..backends.base import Backend
from ..backends.registry import get_backend
from ..dsl.arrays import Bools
from ..dsl.problem import Problem
from .diagnosis.conflict import first_periods, narrow
from .diagnosis.families import describe, families
from .diagnosis.findings import Explanation
from .diagnosis.probe import Solvers, holds
from .diagnosis.remedy import remedy
from .diagnosis.rulebook import Rulebook, rulebook
from .diagnosis.runaway import runaways

__all__ = ["Explanation", "explain"]

_RANKS = {"least": 0, "enough": 0, "unknown": 1, "impossible": 2}


def explain(problem: Problem, backend: Backend, seconds: float = 60) -> Explanation:
    deadline = time.monotonic() + min(seconds, 1e9)
    # The amounts of a remedy are continuous, whatever the model is.
    linear = backend if backend.continuous else get_backend("highs")
    solvers = Solvers(linear, backend if backend.native_tasks else None)
    book = rulebook(problem)
    rules = first_periods(book, solvers, _after(0.5, deadline))
    if rules is None:
        verdict = holds(book, book.real, solvers, _after(0.9, deadline))
        if verdict is not False:
            found = runaways(problem, linear, deadline) if verdict else None
            status = "unknown" if found is None else "unbounded" if found else "feasible"
            return Explanation(problem.name, status, runaways=found or ())
        rules = book.real
    return _infeasible(book, rules, solvers, deadline)


def _infeasible(book: Rulebook, rules: Bools, solvers: Solvers, deadline: float) -> Explanation:
    every = families(book)
    rules, irreducible = narrow(book, rules, every, solvers, _after(0.5, deadline))
    # A family with few rules in the conflict, such as a capacity, is the likeliest culprit, so it leads.
    members = {family: family.rules[rules[family.rules]].tolist() for family in every}
    involved = [family for family in every if members[family]]
    involved.sort(key=lambda family: (family.kind not in ("row", "group"), len(members[family])))
    conflict = tuple(describe(book, family, rule) for family in involved for rule in members[family])
    remedies = [
        remedy(book, family, solvers, _after(1 / (len(involved) - k), deadline))
        for k, family in enumerate(involved)
    ]
    remedies.sort(key=lambda found: _RANKS[found.outcome])
    return Explanation(book.problem.name, "infeasible", conflict, irreducible, tuple(remedies))


def _after(share: float, deadline: float) -> float:
    """When this share of the time left will have gone."""
    now = time.monotonic()
    return now + share * (deadline - now)
