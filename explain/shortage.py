"""A shortage: rows of one resource whose limits, in sum, are below the least that the other rules need.

That is a surrogate constraint which no plan can meet, and so a proof of infeasibility that a planner can
check by hand. The need is a bound from a relaxation: first without any row that holds an integer, then with.
"""

from __future__ import annotations

import time
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ..backends.base import Backend
from ..dsl.compiled.arrays import Bools, Floats, Ints, Matrix
from ..dsl.compiled.problem import block_at
from ..dsl.compiled.program import Program
from .constraint_set import ConstraintSet, with_big_ms
from .elastic import elastic
from .families import Family
from .probe import after, least_cost, relaxed
from .wording import abridged, amount, period_name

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
class _Resource:
    """A family's rows as `usage @ x <= limit`. A series is its rows for one machine, say, over time."""

    family: Family
    usage: Matrix
    limit: Floats
    period: Ints
    series: Ints


@dataclass(frozen=True, eq=False)
class _Short:
    rows: Bools  # Of the resource.
    need: float
    limit: float


def find_shortage(
    system: ConstraintSet, families: list[Family], rules: Bools, backend: Backend, deadline: float
) -> Shortage | None:
    """Among these rules. The simplest proof comes first: the fewer rules it takes, the plainer it reads."""
    resources = [found for family in families if (found := _resource(system, family))]
    resources.sort(key=lambda each: (each.family.limit is None, len(each.limit)))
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


def _resource(system: ConstraintSet, family: Family) -> _Resource | None:
    if family.kind != "row" or family.frozen or np.isin(family.rules, system.full.switches.rows).any():
        return None
    program, rows = system.full.program, family.rules
    lower, upper = program.row_lower[rows], program.row_upper[rows]
    limit = np.where(np.isinf(lower), upper, -lower)
    if (np.isfinite(lower) & np.isfinite(upper)).any() or (limit < 0).any() or np.isinf(limit).all():
        return None
    if family.limit is None and not limit.any():
        return None
    usage = sparse.diags_array(np.where(np.isinf(lower), 1.0, -1.0)) @ program.matrix[rows]
    period = np.maximum(system.periods[rows], 0)
    return _Resource(
        family, usage.tocsr(), limit, period, np.unique(system.series[rows], return_inverse=True)[1]
    )


def _growing(overload: Floats) -> Ints:
    """The periods in which a cumulative overload passes all before it."""
    return np.flatnonzero(np.diff(np.maximum.accumulate(overload.clip(0)), prepend=0) > 0)


class _Search:
    def __init__(
        self, system: ConstraintSet, resource: _Resource, rules: Bools, backend: Backend, deadline: float
    ) -> None:
        self.system, self.resource, self.backend, self.deadline = system, resource, backend, deadline
        self.rules = rules.copy()
        self.rules[resource.family.rules] = False
        self.program = self._program(self.rules)
        self.periods = int(resource.period.max()) + 1
        self.growing = np.arange(self.periods)

    def in_fractions(self) -> list[_Short]:
        """The first shortage of some series, and their worst."""
        resource = self.resource
        everything = np.isfinite(resource.limit)
        if (excess := self._latest(everything)) is None or not (excess > _TOLERANCE).any():
            return []
        for members in self._sets_of_series(excess):
            own = excess if members.all() else self._latest(members)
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
        excess = self._latest(np.isfinite(resource.limit))
        if excess is None:
            return []
        sums = []
        for members in list(self._sets_of_series(np.ones(len(excess)), pooled=False))[:_SERIES]:
            overload = np.bincount(resource.period[members], excess[members]).cumsum()
            sums += [(overload[end], end, members, overload) for end in np.argsort(-overload[:before])[:2]]
        sums = sorted(sums, key=lambda each: -each[0])[:3]
        if self.system.problem.program.rows <= LARGE:
            sums.sort(key=lambda each: each[1])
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

    def _latest(self, members: Bools) -> Floats | None:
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
        return least_cost(self._costing(program, rows + 0.0), self.backend, after(0.6, self.deadline))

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
            f"{self._span(first.rows)}{' and '.join(needers) or 'the other rules'} {verb}{setups}"
            f" {amount(first.need, 4)}{self._beyond(first.rows)} and {has} is {amount(first.limit, 4)}"
            f" ({self._names(first.rows)}, {family.place})."
        )
        if worst.need - worst.limit > first.need - first.limit + _TOLERANCE:
            most = amount(worst.need - worst.limit, 4)
            sentence += f" The shortfall grows to {most} {self._span(worst.rows)[:-2]}."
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

    def _span(self, rows: Bools) -> str:
        periods = self.system.periods[self.resource.family.rules[rows]]
        if periods.max() < 0:
            return ""
        word = "in" if periods.min() == periods.max() else "through"
        return f"{word} {period_name(self.system, int(periods.max()))}, "

    def _beyond(self, rows: Bools) -> str:
        """Overtime and the like, which stand on the side of the limit."""
        columns = np.flatnonzero(
            (self.resource.usage.T @ (rows + 0.0) < 0) & (self.system.problem.program.upper > 0)
        )
        blocks = self.system.problem.column_blocks
        names = [each.name for each in blocks if ((each.start <= columns) & (columns < each.span.stop)).any()]
        return f" beyond what {' and '.join(names)} can give," if names else ""

    def _names(self, rows: Bools) -> str:
        """`machine_time`, or `machine_time of saw` if that is not every series."""
        resource, problem = self.resource, self.system.problem
        series, firsts = np.unique(resource.series[rows], return_index=True)
        if len(series) == resource.series.max() + 1 > 1 or not resource.series.any():
            return resource.family.name + (", summed" if len(series) > 1 else "")
        members = []
        for row in resource.family.rules[rows][firsts]:
            block = block_at(problem.constraints, row)
            labels = zip(block.index.names, block.index.labels(row - block.start), strict=True)
            members.append("/".join(str(label) for name, label in labels if name != problem.horizon))
        return f"{resource.family.name} of {', '.join(abridged(members))}"
