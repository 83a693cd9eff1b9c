"""Why a problem has no plan: the rules in conflict and what would mend them, or what runs away."""

from __future__ import annotations

import time
from collections.abc import Iterator
from dataclasses import replace

from ..backends.base import Backend
from ..backends.registry import get_backend
from ..dsl.compiled.arrays import Bools
from ..dsl.compiled.problem import Problem
from .conflict import first_periods, narrow
from .constraint_set import Rulebook, rulebook
from .families import describe, families
from .findings import Explanation
from .probe import Solvers, after, holds
from .remedy import remedy
from .unbounded_ray import runaways

__all__ = ["Explanation", "explain", "stages"]


def explain(problem: Problem, backend: Backend, seconds: float = 60) -> Explanation:
    *_, whole = stages(problem, backend, seconds)
    return whole


def stages(problem: Problem, backend: Backend, seconds: float) -> Iterator[Explanation]:
    """Ever fuller explanations, the text of each beginning with that of the one before."""
    deadline = time.monotonic() + 0.97 * min(seconds, 1e9)  # A solver overruns a little.
    # The amounts of a remedy are continuous, whatever the model is.
    linear = backend if backend.continuous else get_backend("highs")
    solvers = Solvers(linear, backend if backend.native_tasks else None)
    book = rulebook(problem)
    rules = first_periods(book, solvers, after(0.5, deadline))
    if rules is None:
        verdict = holds(book, book.real, solvers, after(0.9, deadline))
        if verdict is not False:
            found = runaways(problem, linear, deadline) if verdict else None
            if found is None:
                yield Explanation(problem.name, "unknown")
            else:
                yield Explanation(problem.name, "unbounded" if found else "feasible", runaways=found)
            return
        rules = book.real
    yield from _infeasible(book, rules, solvers, deadline)


def _infeasible(book: Rulebook, core: Bools, solvers: Solvers, deadline: float) -> Iterator[Explanation]:
    every = families(book)
    rules, irreducible = narrow(book, core, every, solvers, after(0.4, deadline))
    # A family with few rules in the conflict, such as a capacity, is the likeliest culprit, so it leads.
    members = {family: family.rules[rules[family.rules]].tolist() for family in every}
    involved = [family for family in every if members[family]]
    involved.sort(key=lambda family: (family.kind not in ("row", "group"), len(members[family])))
    conflict = tuple(describe(book, family, rule) for family in involved for rule in members[family])
    found = Explanation(book.problem.name, "infeasible", conflict, irreducible)
    yield found
    failed = []
    for k, family in enumerate(involved):
        share = max(1 / (len(involved) - k), 0.6 if k == 0 else 0.0)
        mend = remedy(book, family, core, solvers, after(share, deadline))
        if mend.outcome in ("least", "enough"):
            found = replace(found, remedies=(*found.remedies, mend))
            yield found
        else:
            failed.append(mend)
    if failed:
        yield replace(found, remedies=(*found.remedies, *failed))
