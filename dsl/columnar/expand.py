"""The tuples of a domain, for every tuple of the frame around it."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from .. import limits
from ..compiled.index import Axis
from ..errors import Error
from ..ir.terms import Apply, Binding, Compare, Domain, Expr, Range, Ref, links, names_in
from .frame import Frame, TooMany, holding, place_in, runs
from .joins import Matches, Sides, match

if TYPE_CHECKING:
    from .evaluate import Evaluator

_PART = 1_000_000  # Tuples that a condition is tested on at a time.
_FEW = 200_000  # Tuples that stay in the cache.


class Factor(NamedTuple):
    """A binding, with a name for each of its columns: `#...` where it has none.

    The column `rank` gives its order. It is `@...`, the position in the set, if that is not the index itself.
    """

    binding: Binding
    names: tuple[str, ...]
    rank: str
    needs: set[str]  # The indices that the ends of its range use.


def factors_of(domain: Domain, outer: Frame) -> list[Factor]:
    factors = []
    earlier = set(outer.axes)
    for binding in domain.bindings:
        names = binding.names or tuple(f"#{len(earlier) + k}" for k in range(len(binding.axes)))
        rank = names[0]
        if isinstance(binding.set, Ref) and binding.axes != (binding.set.name,):
            rank = place_in(binding.set.name, names)
        factors.append(Factor(binding, names, rank, names_in(binding.set) & earlier))
        earlier |= {*names, rank}
    return factors


def expand(values: Evaluator, domain: Domain, outer: Frame, limit: int = limits.TUPLES) -> Frame:
    """The tuples are grouped by the outer tuple, and otherwise in any order."""
    factors = factors_of(domain, outer)
    local = {name for factor in factors for name in factor.names}
    return _Expansion(values, local, _conjuncts(domain.where), limit).run(factors, outer)


def in_parts(values: Evaluator, domain: Domain, outer: Frame) -> Iterator[Frame]:
    """The tuples of `expand`, a few members of the first set at a time, so that few are held at once."""
    if len(domain.bindings) < 2 or not all(binding.names for binding in domain.bindings):
        frames: Iterable[Frame] = [expand(values, domain, outer)]
    else:
        frames = _parts(
            values,
            Domain(domain.bindings[1:], domain.where),
            expand(values, Domain(domain.bindings[:1]), outer),
        )
    return (frame for frame in frames if frame.size)


def _parts(values: Evaluator, rest: Domain, leading: Frame) -> Iterator[Frame]:
    done, step = 0, 16
    while done < leading.size:
        frame = expand(values, rest, leading.take(np.arange(done, min(done + step, leading.size))))
        done += step
        step = max(1, min(4 * step, step * _FEW // max(frame.size, 1)))
        yield frame


def in_written_order(domain: Domain, frame: Frame) -> Frame:
    ranks = [frame[factor.rank] for factor in factors_of(domain, Frame())] if domain.where else []
    tied = np.ones(max(frame.size - 1, 0), dtype=bool)
    for rank in ranks:
        if (tied & (rank[1:] < rank[:-1])).any():
            return frame.take(np.lexsort(ranks[::-1]))
        tied &= rank[1:] == rank[:-1]
    return frame


def members(values: Evaluator, factor: Factor) -> Frame:
    """The tuples of a set, or of a range that uses no index."""
    axes = _axes(values, factor)
    if isinstance(factor.binding.set, Range):
        low, high = (end.item() for end in values.ends(factor.binding.set, Frame()))
        kind = np.int32 if low > -(2**30) and high < 2**30 else np.int64
        if high - low >= limits.TUPLES:
            raise TooMany(high - low + 1, limits.TUPLES, "index tuples")
        return Frame(max(high - low + 1, 0), axes, lambda _: np.arange(low, high + 1, dtype=kind))
    index = values.store.sets[factor.binding.set.name]

    def column(name: str) -> np.ndarray:
        if name not in factor.names:
            return np.arange(len(index), dtype=np.int32)
        place = factor.names.index(name)
        labels = index.axes[place].labels
        return (
            index.codes(place)
            if axes[name] is not None or not labels
            else index.codes(place) + np.int64(labels[0])
        )

    return Frame(len(index), axes, column)


def _axes(values: Evaluator, factor: Factor) -> dict[str, Axis | None]:
    pairs = zip(factor.names, factor.binding.axes, strict=True)
    return {factor.rank: None} | {name: values.store.axis(axis) if axis else None for name, axis in pairs}


def _conjuncts(node: Expr | None) -> list[Expr]:
    if isinstance(node, Apply) and node.function == "and":
        return [part for argument in node.arguments for part in _conjuncts(argument)]
    return list(links(node)) if isinstance(node, Compare) else [node] if node else []


@dataclass
class _Expansion:
    """Each condition is applied as early as it can be. One that fails is put off: its guard may follow."""

    values: Evaluator
    local: set[str]
    tests: list[Expr]
    limit: int

    def run(self, factors: list[Factor], outer: Frame) -> Frame:
        frame = self._sift(outer)
        if not self.tests and frame.size and not any(factor.needs for factor in factors):
            self._allow(frame.size * math.prod(members(self.values, factor).size for factor in factors))
        while factors:
            group = self._next(factors, frame)
            factors = [factor for factor in factors if factor not in group]
            frame = self._add(group, frame)
        for test in self.tests:
            frame = frame.where(self.values.truth(test, frame))
        return frame

    def _next(self, factors: list[Factor], frame: Frame) -> list[Factor]:
        """The first factor, unless a join can reach another one, or a group of them."""
        free = [factor for factor in factors if not factor.needs]
        if not any(names_in(test) & set(factors[0].names) for test in self.tests) or not frame.axes:
            return factors[:1]
        groups = [[factor] for factor in free]
        for test in self.tests:
            if isinstance(test, Compare):
                used = (names_in(side) for side in test.operands)
                groups += [[factor for factor in free if names & set(factor.names)] for names in used]
        for group in {tuple(factor.rank for factor in group): group for group in groups if group}.values():
            sides = Sides({name for factor in group for name in factor.names}, frame.axes.keys(), self.local)
            if any(map(sides.is_link, self.tests)):
                return group
        return factors[:1]

    def _add(self, group: list[Factor], frame: Frame) -> Frame:
        factor = group[0]
        if not frame.size:
            axes = {name: axis for each in group for name, axis in _axes(self.values, each).items()}
            return frame.beside(Frame(0, axes, lambda _: np.zeros(0, dtype=np.int32)))
        if factor.needs:
            assert isinstance(factor.binding.set, Range)
            low, high = (
                frame.full(end).astype(np.int64) for end in self.values.ends(factor.binding.set, frame)
            )
            itself = Frame(0, _axes(self.values, factor))
            return self._pair(frame, Matches(itself, low, np.maximum(high - low + 1, 0), ()), counted=True)
        inner = self._sift(members(self.values, factor), frame)
        if len(group) > 1:
            apart = [test for test in self.tests if not names_in(test) & frame.axes.keys()]
            joined = _Expansion(self.values, self.local, list(apart), limits.TUPLES)
            for other in group[1:]:
                inner = joined._add([other], inner)
            self.tests = [test for test in self.tests if test not in apart or test in joined.tests]
        matches = match(self.values, frame, inner, self.tests, self.local) if inner.size else None
        if matches:
            self.tests = [test for test in self.tests if test not in matches.used]
            return self._pair(frame, matches)
        if frame.size * inner.size > _PART and self._ready({*frame.axes, *inner.axes}):
            everything = np.full(frame.size, inner.size)
            return self._pair(frame, Matches(inner, np.zeros(frame.size, dtype=np.int64), everything, ()))
        self._allow(frame.size * inner.size)
        return self._sift(frame.times(inner))

    def _pair(self, frame: Frame, matches: Matches, counted: bool = False) -> Frame:
        """If `counted`, a match's position is itself the value of the new index."""

        def inner(rows: np.ndarray) -> Frame:
            axes = matches.inner.axes
            return (
                holding(dict.fromkeys(axes, rows), axes, len(rows)) if counted else matches.inner.take(rows)
            )

        total = matches.counts.sum(dtype=float)
        tests = self._ready({*frame.axes, *matches.inner.axes})
        if total <= _PART or not tests:
            self._allow(total)
            return self._sift(
                frame.repeat(matches.counts).beside(inner(runs(matches.starts, matches.counts)))
            )
        if total > limits.COMBINATIONS:
            raise TooMany(total, limits.COMBINATIONS, "combinations to test")
        self._allow(matches.counts.max(), limits.TUPLES)
        cuts = np.searchsorted(np.cumsum(matches.counts), np.arange(_PART, total, _PART))
        outer_rows, inner_rows, failed = [], [], set[Expr]()
        kept = tested = 0
        for part in np.split(np.arange(frame.size, dtype=np.int32), np.unique(cuts)):
            rows = np.repeat(part, matches.counts[part]), runs(matches.starts[part], matches.counts[part])
            pairs = frame.take(rows[0]).beside(inner(rows[1]))
            passed, put_off = self._passing(pairs, tests)
            failed.update(put_off)
            kept, tested = kept + passed.size, tested + pairs.size
            if kept > self.limit:
                self._allow(kept * total / tested)
            survivors = passed.rows_in(pairs)
            outer_rows.append(rows[0][survivors])
            inner_rows.append(rows[1][survivors])
        self.tests = [test for test in self.tests if test not in tests or test in failed]
        return frame.take(np.concatenate(outer_rows)).beside(inner(np.concatenate(inner_rows)))

    def _ready(self, known: set[str]) -> list[Expr]:
        return [test for test in self.tests if names_in(test) & self.local <= known]

    def _sift(self, frame: Frame, apart_from: Frame | None = None) -> Frame:
        tests = self._ready(set(frame.axes))
        if apart_from:
            tests = [test for test in tests if not names_in(test) & apart_from.axes.keys()]
        frame, put_off = self._passing(frame, tests)
        self.tests = [test for test in self.tests if test not in tests or test in put_off]
        return frame

    def _passing(self, frame: Frame, tests: Sequence[Expr]) -> tuple[Frame, list[Expr]]:
        put_off = []
        for test in tests:
            try:
                frame = frame.where(self.values.truth(test, frame))
            except Error:
                put_off.append(test)
        return frame, put_off

    def _allow(self, count: float, limit: int | None = None) -> None:
        if count > (limit or self.limit):
            raise TooMany(count, limit or self.limit, "index tuples")
