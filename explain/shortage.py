"""A shortage: rows of one resource whose limits, in sum, are below the least that the other rules need.

That is a surrogate constraint which no plan can meet, and so a proof of infeasibility that a planner can
check by hand. The need is a bound from a relaxation: first without any row that holds an integer, then with.
"""

from __future__ import annotations

import time
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..backends.base import Backend
from ..dsl.compiled.arrays import Bools, Floats, Ints
from ..dsl.compiled.program import Program
from .constraint_set import ConstraintSet, with_big_ms
from .elastic import elastic
from .families import Family
from .probe import after, least_cost, relaxed
from .resources import Resource, find_resources
from .wording import amount

LARGE = 500  # Rows.
_TOLERANCE = 1e-6
_SERIES = 12  # How many machines, or the like, are each examined alone.


@dataclass(frozen=True, eq=False)
class Shortage:
    family: Family
    sentence: str
    core: Bools  # Rules that conflict.
    amount: float  # No smaller change to the family will do.
    periods: Ints  # Those in which it arises or grows.


@dataclass(frozen=True, eq=False)
class _Short:
    rows: Bools  # Of the resource.
    need: float
    limit: float


def find_shortage(
    system: ConstraintSet, families: list[Family], rules: Bools, backend: Backend, deadline: float
) -> Shortage | None:
    """Among these rules. The simplest proof comes first: the fewer rules it takes, the plainer it reads."""
    resources = find_resources(system, families)
    flows = rules.copy()
    system.part(flows, "row")[system.holds_integers] = False
    system.part(flows, "integer")[:] = system.part(flows, "group")[:] = False
    alone = flows.copy()
    for resource in resources:
        alone[resource.family.rules] = False
    attempts = [alone, *([flows] if len(resources) > 1 else [])]
    if system.problem.program.integer.any() and system.problem.program.no_overlaps is None:
        attempts.append(rules)
    for others in attempts:
        for resource in resources:
            if time.monotonic() >= deadline:
                return None
            search = _Search(system, resource, others, backend, deadline)
            if found := search.with_integers() if others is rules else search.in_fractions():
                # Setups may make an earlier period short too. In a small model that is quick to find out.
                if others is not rules and rules is attempts[-1] and system.problem.program.rows <= LARGE:
                    exact = _Search(system, resource, rules, backend, deadline)
                    if earlier := exact.with_integers(before=resource.period[found[0].rows].max()):
                        exact.growing = np.union1d(exact.growing, search.growing)
                        return exact.described([*earlier, *exact.proved([found[-1].rows])], families)
                return search.described(found, families)
    return None


def tightest_period(
    system: ConstraintSet, families: list[Family], backend: Backend, deadline: float
) -> int | None:
    """The period through which the main resource has the smallest share to spare."""
    for resource in find_resources(system, families)[:1]:
        limited = np.isfinite(resource.limit)
        excess = _Search(system, resource, system.real, backend, deadline).latest(limited)
        if excess is not None and resource.period.max() > 0:
            over, total = (
                np.bincount(resource.period[limited], each[limited]).cumsum()
                for each in (excess, resource.limit)
            )
            return int(np.argmax(over / np.maximum(total, _TOLERANCE)))
    return None


def _growing(overload: Floats) -> Ints:
    """The periods in which a cumulative overload passes all before it."""
    return np.flatnonzero(np.diff(np.maximum.accumulate(overload.clip(0)), prepend=0) > 0)


class _Search:
    def __init__(
        self, system: ConstraintSet, resource: Resource, rules: Bools, backend: Backend, deadline: float
    ) -> None:
        self.system, self.resource, self.backend, self.deadline = system, resource, backend, deadline
        self.rules = rules.copy()
        self.rules[resource.family.rules] = False
        self.program = self._program(self.rules)
        self.periods = int(resource.period.max()) + 1
        self.growing: Ints = np.arange(self.periods)

    def in_fractions(self) -> list[_Short]:
        """The first shortage of some series, and their worst."""
        resource = self.resource
        everything = np.isfinite(resource.limit)
        if (excess := self.latest(everything)) is None or not (excess > _TOLERANCE).any():
            return []
        for members in self._sets_of_series(excess):
            own = excess if members.all() else self.latest(members)
            overload = (
                np.zeros(1) if own is None else np.bincount(resource.period[members], own[members]).cumsum()
            )
            ends = np.flatnonzero(overload > _TOLERANCE)
            worst = [ends[0], overload.argmax()] if len(ends) else []
            if found := self.proved([members & (resource.period <= end) for end in dict.fromkeys(worst)]):
                self.growing = _growing(overload)
                return found
        # A limit on what is held, such as a warehouse, falls short in one period and not in sum.
        tight = np.flatnonzero(excess > _TOLERANCE)
        for row in tight[np.argsort(resource.period[tight], kind="stable")][:_SERIES]:
            if found := self.proved([np.arange(len(excess)) == row]):
                self.growing = np.unique(resource.period[tight])
                return found
        return []

    def with_integers(self, before: int | None = None) -> list[_Short]:
        """Setups add much the same to each need, so the sums with the least slack are the likeliest."""
        resource = self.resource
        excess = self.latest(np.isfinite(resource.limit))
        if excess is None:
            return []
        sums = []
        for members in list(self._sets_of_series(np.ones(len(excess)), pooled=False))[:_SERIES]:
            overload = np.bincount(resource.period[members], excess[members]).cumsum()
            sums += [(overload[end], end, members, overload) for end in np.argsort(-overload[:before])[:2]]
        sums.sort(key=lambda each: -each[0])
        small = self.system.problem.program.rows <= LARGE
        sums = sorted(sums[:3], key=lambda each: each[1]) if small else sums[:2]
        for own, end, members, overload in sums:
            if found := self.proved([members & (resource.period <= end)]):
                shifted = overload - own + found[0].need - found[0].limit
                self.growing = _growing(np.where(np.arange(len(overload)) < end, 0.0, shifted))
                return found
        return []

    def _program(self, rules: Bools) -> Program:
        return replace(with_big_ms(self.system.in_force(rules)), no_overlaps=None)

    def _costing(self, program: Program, weights: Floats) -> Program:
        return replace(program, cost=self.resource.usage.T @ weights)

    def latest(self, members: Bools) -> Floats | None:
        """Each row's use beyond its limit, in a relaxed plan that uses these rows as late as it can."""
        program = self._costing(self.program, members * (self.periods - self.resource.period + 0.0))
        x = relaxed(program, self.backend, self.deadline).x
        return None if x is None else self.resource.usage @ x - self.resource.limit

    def _sets_of_series(self, excess: Floats, pooled: bool = True) -> Iterator[Bools]:
        """Each overloaded machine alone; then those that share their work, by the duals; then all."""
        series, limited = self.resource.series, np.isfinite(self.resource.limit)
        if series.max() > 0:
            overload = np.bincount(series, excess.clip(0))
            for each in np.argsort(-overload, kind="stable")[:_SERIES]:
                if overload[each] > _TOLERANCE:
                    yield limited & (series == each)
            if pooled and series.max() > 1 and (binding := self._binding()) is not None:
                yield limited & np.isin(series, series[binding])
        yield limited

    def _binding(self) -> Bools | None:
        family, rules = self.resource.family, self.rules.copy()
        rules[family.rules] = True
        stretched = elastic(self.system, replace(family, limit=None), rules)
        duals = relaxed(with_big_ms(stretched.switched), self.backend, self.deadline).duals
        if duals is None:
            return None
        binding = np.abs(duals[self.system.positions(rules)[family.rules]]) > _TOLERANCE
        return binding if binding.any() else None

    def _need(self, program: Program, rows: Bools) -> float:
        return least_cost(self._costing(program, rows.astype(float)), self.backend, after(0.6, self.deadline))

    def proved(self, candidates: list[Bools]) -> list[_Short]:
        found = [
            _Short(rows, self._need(self.program, rows), self.resource.limit[rows].sum())
            for rows in candidates
        ]
        return [each for each in found if each.need > each.limit + _TOLERANCE * (10 + abs(each.limit))]

    def described(self, found: list[_Short], families: list[Family]) -> Shortage:
        system, family, first, worst = self.system, self.resource.family, found[0], found[-1]
        core = self.rules.copy()
        core[family.rules[first.rows]] = True
        needers = self._needers(first, families)
        verb = "needs" if len(needers) == 1 else "need"
        setups = " at least" if system.part(self.rules, "row")[system.holds_integers].any() else ""
        has = family.limit.name if family.limit else "the limit"
        sentence = (
            f"{self.resource.span(first.rows)}{' and '.join(needers) or 'the other rules'} {verb}{setups}"
            f" {amount(first.need, 4)}{self.resource.beyond(first.rows)}"
            f" and {has} is {amount(first.limit, 4)}"
            f" ({self.resource.names(first.rows)}, {family.place})."
        )
        if worst.need - worst.limit > first.need - first.limit + _TOLERANCE:
            most = amount(worst.need - worst.limit, 4)
            sentence += f" The shortfall grows to {most} {self.resource.span(worst.rows)[:-2]}."
        return Shortage(family, sentence, core, max(each.need - each.limit for each in found), self.growing)

    def _needers(self, short: _Short, families: list[Family]) -> list[str]:
        """The data without which less would be needed."""
        named = [each for each in families if (each.limit or each.frozen) and self.rules[each.rules].any()]
        if len(named) > 1:
            needed = []
            for family in named:
                rest = self.rules.copy()
                rest[family.rules] = False
                if self._need(self._program(rest), short.rows) < short.need - _TOLERANCE * (1 + short.need):
                    needed.append(family)
            named = needed
        return list(dict.fromkeys(each.limit.name if each.limit else each.name for each in named))
