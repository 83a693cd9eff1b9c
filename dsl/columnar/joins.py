"""Turns the conditions of a `where` into joins, so that a sparse domain never builds the full product."""

from __future__ import annotations

from collections.abc import Sequence, Set
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from .. import limits
from ..compiled.arrays import Ints
from ..errors import Error
from ..ir.terms import Compare, Expr, In, Ref, names_in
from .frame import Frame, TooMany, Values, holding, place_in, runs

if TYPE_CHECKING:
    from .evaluate import Evaluator

_MIRRORED = {"==": "==", "<": ">", "<=": ">=", ">": "<", ">=": "<="}


class Matches(NamedTuple):
    """Tuple k of the outer frame goes with `counts[k]` tuples of `inner`, from `starts[k]` on."""

    inner: Frame
    starts: Values
    counts: Ints
    used: tuple[Expr, ...]  # The conditions that all the matches meet.


class Sides(NamedTuple):
    """The indices that are being added, those that are there, and all that the domain brings."""

    inner: Set[str]
    outer: Set[str]
    local: Set[str]

    def of(self, node: Expr) -> str | None:
        names = names_in(node) & {*self.outer, *self.local}
        return "outer" if names <= self.outer else "inner" if names <= self.inner else None

    def comparison(self, node: Expr) -> tuple[Expr, str, Expr] | None:
        """`inner operator outer`, if the condition has that form."""
        if isinstance(node, Compare) and node.operators[0] in _MIRRORED:
            (left, right), operator = node.operands, node.operators[0]
            if (self.of(left), self.of(right)) == ("inner", "outer"):
                return left, operator, right
            if (self.of(left), self.of(right)) == ("outer", "inner"):
                return right, _MIRRORED[operator], left
        return None

    def is_membership(self, node: Expr) -> bool:
        if not isinstance(node, In) or node.negated or not isinstance(node.set, Ref):
            return False
        return {"inner", "outer"} <= {self.of(member) for member in node.members}

    def is_link(self, node: Expr) -> bool:
        """Whether the condition leaves few inner tuples for each outer one."""
        found = self.comparison(node)
        return bool(found and found[1] == "==") or self.is_membership(node)


def match(
    values: Evaluator, outer: Frame, inner: Frame, tests: Sequence[Expr], local: Set[str]
) -> Matches | None:
    """A condition that cannot be evaluated here, for want of its guard, is left to be tested in its turn."""
    sides = Sides(inner.axes.keys(), outer.axes.keys(), local)
    inner_keys: list[Values] = []
    outer_keys: list[Values] = []
    used: list[Expr] = []
    for test in filter(sides.is_membership, tests):
        assert isinstance(test, In)
        try:
            inner, inner_keys, outer_keys = _through_set(values, test, outer, inner, sides)
        except Error:
            continue
        used += [test] if all(map(sides.of, test.members)) else []
        break
    bands: list[tuple[Expr, str, Values, Values]] = []
    for test in tests:
        if found := sides.comparison(test):
            own, operator, other = found
            try:
                own_key = inner.full(values.side(own, other, operator, inner))
                other_key = outer.full(values.side(other, own, operator, outer))
            except Error:
                continue
            if operator == "==":
                inner_keys.append(own_key)
                outer_keys.append(other_key)
                used.append(test)
            else:
                bands.append((test, operator, own_key, other_key))
    if inner_keys:
        order, starts, counts = _equal(inner_keys, outer_keys)
        return Matches(inner.take(order), starts, counts, tuple(used))
    return _between(inner, outer, bands) if bands else None


def _through_set(
    values: Evaluator, test: In, outer: Frame, inner: Frame, sides: Sides
) -> tuple[Frame, list[Values], list[Values]]:
    """The inner tuples, each once for every outer key that the set pairs it with; and both sides' keys."""
    assert isinstance(test.set, Ref)
    index = values.store.sets[test.set.name]

    def keys(side: str, frame: Frame) -> tuple[list[Values], list[Values]]:
        places = [k for k, member in enumerate(test.members) if sides.of(member) == side]
        own = [frame.full(values.codes(test.members[k], frame, index.axes[k], strict=False)) for k in places]
        return [index.codes(k) for k in places], own

    (listed_inner, inner_keys), (listed_outer, outer_keys) = keys("inner", inner), keys("outer", outer)
    if not all(map(sides.of, test.members)):
        key, _ = _combined(
            [*listed_inner, *listed_outer], [np.zeros(0, dtype=int)] * (len(listed_inner) + len(listed_outer))
        )
        _, first = np.unique(key, return_index=True)
        listed_inner, listed_outer = [c[first] for c in listed_inner], [c[first] for c in listed_outer]
    order, starts, counts = _equal(listed_inner, inner_keys)
    if counts.sum() > limits.TUPLES:
        raise TooMany(counts.sum(), limits.TUPLES, "index tuples")
    listed = order[runs(starts, counts)]
    paired = inner.repeat(counts)
    names = [member.name for member in test.members if isinstance(member, Ref) and sides.of(member)]
    if len(names) == len(test.members) and {*names} <= {*sides.inner, *sides.outer}:
        place = place_in(test.set.name, names)  # It spares a search for each reference over this set.
        paired = paired.beside(holding({place: listed.astype(np.int32)}, {place: None}, len(listed)))
    return paired, [column[listed] for column in listed_outer], outer_keys


def _combined(left: list[Values], right: list[Values]) -> tuple[Values, int]:
    """One small integer for each tuple of keys, those of `left` first; and a number above them all."""
    key, size = np.zeros(len(left[0]) + len(right[0]), dtype=np.int64), 1
    room = 4 * len(key) + 1024
    for pair in zip(left, right, strict=True):
        column = np.concatenate(pair)
        if column.dtype.kind == "f" or (len(column) and int(column.max()) - int(column.min()) > room):
            column = np.unique(column, return_inverse=True)[1]
        column = column - column.min() if len(column) else column
        width = int(column.max(initial=0)) + 1
        key, size = key * width + column, size * width
        if size > room:
            key, size = np.unique(key, return_inverse=True)[1], len(key)
    return key, size


def _equal(inner: list[Values], outer: list[Values]) -> tuple[Ints, Ints, Ints]:
    """An order of the inner tuples, and the run in it that has each outer tuple's keys."""
    key, size = _combined(inner, outer)
    inner_key, outer_key = key[: len(inner[0])], key[len(inner[0]) :]
    counts = np.bincount(inner_key, minlength=size)
    return np.argsort(inner_key, kind="stable"), (np.cumsum(counts) - counts)[outer_key], counts[outer_key]


def _between(inner: Frame, outer: Frame, bands: list[tuple[Expr, str, Values, Values]]) -> Matches:
    """Inequalities on inner values that rise together are a run in their sorted order."""
    order = np.argsort(bands[0][2], kind="stable")
    starts, stops = np.zeros(outer.size, dtype=np.int64), np.full(outer.size, inner.size)
    used = []
    for test, operator, own_key, limit in bands:
        key = own_key[order]
        if (key[1:] >= key[:-1]).all():
            at = np.searchsorted(key, limit, side="right" if operator in (">", "<=") else "left")
            starts, stops = (
                (np.maximum(starts, at), stops) if operator[0] == ">" else (starts, np.minimum(stops, at))
            )
            used.append(test)
    return Matches(inner.take(order), starts, np.maximum(stops - starts, 0), tuple(used))
