"""Why a problem has no plan: a shortage or other conflict and its remedies, or an unbounded ray."""

from __future__ import annotations

import time
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..backends.base import Backend
from ..backends.guard import Guarded
from ..backends.registry import get_backend
from ..dsl.compiled.arrays import Bools
from ..dsl.compiled.problem import Problem
from .conflict import UNREADABLE, first_periods, narrow, pruned, through
from .constraint_set import ConstraintSet, constraint_set
from .families import Family, describe, families
from .findings import Explanation, Remedy
from .freeze import frozen_cause, frozen_rules, thaw
from .probe import Solvers, after, holds
from .remedy import Request, remedy
from .shortage import LARGE, Shortage, find_shortage, tightest_period
from .unbounded_ray import unbounded_ray
from .wording import abridged, period_name
from .workload import overload

__all__ = ["Explanation", "explain", "stages"]

# Without `details`: the seconds for narrowing a large model's conflict, and for bettering any remedy.
_NARROWING = 1.0
_POLISH = 2.5


def explain(problem: Problem, backend: Backend, seconds: float = 60, details: bool = False) -> Explanation:
    *_, last = stages(problem, backend, seconds, details)
    return last


def stages(
    problem: Problem, backend: Backend, seconds: float, details: bool = False
) -> Iterator[Explanation]:
    """Ever fuller explanations, the text of each beginning with that of the one before."""
    deadline = time.monotonic() + 0.97 * min(seconds, 1e9)  # A solver overruns a little.
    # The amounts of a remedy are continuous, whatever the model is.
    linear = Guarded(backend if backend.continuous else get_backend("highs"), problem.program)
    plain = problem.program.no_overlaps is None or problem.program.no_overlaps.plain
    solvers = Solvers(linear, Guarded(backend, problem.program) if backend.native_tasks and plain else None)
    system = constraint_set(problem)
    every = families(system)
    frozen = frozen_rules(system, every)
    # A shortage that is there without the freeze is the deeper cause.
    shortage = find_shortage(system, every, system.real & ~frozen, linear, after(0.2, deadline))
    if shortage is None and frozen.any():
        shortage = find_shortage(system, every, system.real, linear, after(0.2, deadline))
    cause = shortage.sentence if shortage else overload(problem)
    found = Explanation(problem.name, "infeasible", cause=cause, details=details)
    if cause:
        yield found
    core = shortage.core if shortage else system.real if cause else None
    if core is None and problem.program.rows > LARGE:
        suspect = tightest_period(system, every, linear, after(0.1, deadline))
        core = None if suspect is None else through(system, suspect, solvers, after(0.2, deadline))
    if core is None and (core := first_periods(system, solvers, after(0.5, deadline))) is None:
        verdict = holds(system, system.real, solvers, after(0.9, deadline))
        if verdict is not False:
            ray = unbounded_ray(problem, linear, deadline) if verdict else None
            yield Explanation(
                problem.name, "unknown" if ray is None else "unbounded" if ray else "feasible", ray=ray or ()
            )
            return
        core = system.real
    yield from _Diagnosis(system, every, solvers, shortage, details, deadline).stages(found, core, frozen)


class _Diagnosis:
    def __init__(
        self,
        system: ConstraintSet,
        every: list[Family],
        solvers: Solvers,
        shortage: Shortage | None,
        details: bool,
        deadline: float,
    ) -> None:
        self.system, self.every, self.solvers, self.shortage = system, every, solvers, shortage
        self.polish = np.inf if details else _POLISH
        self.deadline, self.hurried = deadline, not details and system.problem.program.rows > LARGE

    def stages(self, found: Explanation, core: Bools, frozen: Bools) -> Iterator[Explanation]:
        system = self.system
        rules, irreducible = self._conflict(core, found.cause is not None)
        # A family with few rules in the conflict, such as a capacity, is the likeliest culprit, so it leads.
        members = {family: family.rules[rules[family.rules]].tolist() for family in self.every}
        involved = [family for family in self.every if members[family]]
        involved.sort(
            key=lambda each: (not each.frozen, each.kind not in ("row", "group"), len(members[each]))
        )
        listed = (describe(system, family, rule) for family in involved for rule in members[family])
        found = replace(found, irreducible=irreducible, narrowed=True)
        if found.cause is None and (rules & frozen).any():
            found = replace(
                found, cause=frozen_cause(system, rules & frozen), folded=rules.sum() > UNREADABLE
            )
        elif found.cause is None and rules.sum() > UNREADABLE:
            found = replace(found, cause=_outline(system, involved, rules))
        if found.lists_conflict:
            found = replace(found, conflict=tuple(listed))
        yield found
        if (rules & frozen).any():
            found = replace(
                found, remedies=(thaw(system, frozen, rules, self.solvers, after(0.6, self.deadline)),)
            )
            yield found
        failed = []
        for mend in self._remedies([family for family in involved if not family.frozen], core, rules):
            if mend.works:
                found = replace(found, remedies=(*found.remedies, mend))
                yield found
            else:
                failed.append(mend)
        found = replace(found, remedies=(*found.remedies, *failed), finished=True)
        yield found
        if (
            not found.lists_conflict
        ):  # Wording thousands of rules takes a while, and only a program reads them.
            yield replace(found, conflict=tuple(listed))

    def _conflict(self, core: Bools, has_cause: bool) -> tuple[Bools, bool]:
        rules, until = pruned(self.system, core), after(0.4, self.deadline)
        if self.hurried and has_cause and rules.sum() > UNREADABLE:
            return rules, False
        soon = time.monotonic() + _NARROWING if self.hurried else until
        return narrow(
            self.system, rules, self.every, self.solvers, min(soon, until) if has_cause else until, soon
        )

    def _remedies(self, involved: list[Family], core: Bools, conflict: Bools) -> Iterator[Remedy]:
        """A change of data comes before one of the model, and a variable's bound is the last resort."""
        short = self.shortage.family if self.shortage else None
        involved.sort(key=lambda family: (family is not short, _tier(family)))
        working = None  # The tier of the first remedy that works.
        for k, family in enumerate(involved):
            minor = working is not None and _tier(family) > working
            if (minor and _tier(family) == 2) or (working is not None and self.hurried):
                continue
            share = max(1 / (len(involved) - k), 0.6 if k == 0 else 0.0)
            request = self._request(family, core, conflict)
            if mend := remedy(self.system, family, request, self.solvers, after(share, self.deadline)):
                working = _tier(family) if working is None and mend.works else working
                yield replace(mend, minor=minor)

    def _request(self, family: Family, core: Bools, conflict: Bools) -> Request:
        periods, shortage = self.system.periods, self.shortage
        near = np.arange(periods[family.rules[conflict[family.rules]]].max(), periods.max() + 1)
        bound = shortage.amount if shortage and shortage.family is family else None
        return Request(core, shortage.periods if shortage else near, bound, self.polish)


def _outline(system: ConstraintSet, involved: list[Family], rules: Bools) -> str:
    """A conflict that is too large to read, by its constraints and its last period."""
    names = [family.name for family in involved if family.kind in ("row", "group")]
    rows = [family.rules[rules[family.rules]] for family in involved if family.kind == "row"]
    last = max((int(system.periods[each].max()) for each in rows), default=-1)
    span = f"through {period_name(system, last)}, " if last >= 0 else ""
    return f"{span}{', '.join(abridged(names))} cannot all hold, though no simple sum shows it."


def _tier(family: Family) -> int:
    return 0 if family.limit else 2 if family.kind in ("lower", "upper") else 1
