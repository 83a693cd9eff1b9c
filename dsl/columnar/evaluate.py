"""The value of an expression of data, for every tuple of a frame at once."""

from __future__ import annotations

from functools import reduce

import numpy as np

from ..compiled.arrays import Bools
from ..compiled.index import Axis
from ..errors import DataError
from ..ir.model import Quantity
from ..ir.terms import (
    Add,
    Aggregate,
    Apply,
    Compare,
    Constant,
    Expr,
    If,
    In,
    Multiply,
    Range,
    Ref,
    links,
    walk,
)
from . import arithmetic
from .aggregates import EXTREME, Read, aggregate
from .frame import Frame, Values, shown
from .lookup import codes_of_label, codes_of_values, locate, whole
from .store import Store


class Evaluator:
    """Nothing is evaluated on an empty frame, so only what a `where` or `if` lets through can fail."""

    def __init__(self, store: Store) -> None:
        self.store = store

    def number(self, node: Expr, frame: Frame) -> Values:
        if not frame.size:
            return np.zeros(0)
        match node:
            case Constant():
                return np.asarray(node.value)
            case Add():
                terms = (self.number(term, frame) for term in node.terms)
                signed = (
                    term if sign > 0 else 0.0 - term for sign, term in zip(node.signs, terms, strict=True)
                )
                return arithmetic.defined(reduce(arithmetic.plus, signed), node, frame)
            case Multiply():
                return self.product(node, frame)
            case Apply(function="size", arguments=(Ref(name=name),)):
                return np.asarray(float(len(self.store.sets[name])))
            case Apply(function="position", arguments=(member,)):
                return np.asarray(self.codes(member, frame, self.store.axis(member.type.axis)) + 1.0)
            case Apply(function="abs" | "floor" | "ceil" | "sqrt" | "mod" | "^"):
                return arithmetic.apply(node, [self.number(part, frame) for part in node.arguments], frame)
            case Ref() | Apply(function="first" | "last") if node.type.axis:
                axis = self.store.axis(node.type.axis)
                return np.asarray(self.codes(node, frame, axis) + self._origin(node, axis, frame))
            case Apply(function="first" | "last", arguments=(Ref(name=name),)):
                origin = self.store.sets[name].axes[0].labels[0] if len(self.store.sets[name]) else 0
                return np.asarray(self._end(node, name) + float(origin))
        return self._either(node, frame, self.number).astype(np.float64, copy=False)

    def product(self, node: Multiply, frame: Frame) -> Values:
        """Of the factors that are data."""
        value = np.asarray(1.0)
        for place, (operator, factor) in enumerate(zip(node.operators, node.factors, strict=True)):
            if factor.type.kind not in ("linear", "task"):
                next_value = self.number(factor, frame)
                if operator == "/":
                    value = value / arithmetic.divisor(next_value, factor, frame)
                else:
                    value = value * next_value if place else next_value
        return arithmetic.defined(value, node, frame)

    def codes(self, node: Expr, frame: Frame, axis: Axis, strict: bool = True) -> Values:
        """Positions on `axis`, which may be off either end. Unless `strict`, what has none is at -1."""
        if not frame.size:
            return np.zeros(0, dtype=np.int32)
        if isinstance(node, Constant) and isinstance(node.value, str):
            return codes_of_label(node, node.value, axis, strict)
        if node.type.kind != "label" and node.type.axis != axis.name:
            values = self.number(node, frame)
            return codes_of_values(node, values, frame, axis, self.store.origin(axis), strict)
        match node:
            case Add():
                return self._moved(node, frame, axis)
            case Apply(function="first" | "last", arguments=(Ref(name=name),)):
                return self._end(node, name)
        return self._either(node, frame, lambda part, inner: self.codes(part, inner, axis, strict))

    def truth(self, node: Expr, frame: Frame) -> Bools:
        if not frame.size:
            return np.zeros(0, dtype=bool)
        match node:
            case Compare(operators=(operator,), operands=(left, right)):
                sides = self.side(left, right, operator, frame), self.side(right, left, operator, frame)
                return frame.full(np.asarray(arithmetic.COMPARE[operator](*sides)))
            case Compare():
                return self._all(links(node), frame, True)
            case Apply(function="not"):
                return ~self.truth(node.arguments[0], frame)
            case Apply():
                return self._all(node.arguments, frame, node.function == "and")
        assert isinstance(node, In)
        return frame.full(np.asarray(self._inside(node, frame) ^ node.negated))

    def side(self, node: Expr, other: Expr, operator: str, frame: Frame) -> Values:
        """`node` in the terms in which it is compared with `other`: positions, or numbers."""
        kinds = {node.type.kind, other.type.kind}
        names = {node.type.axis, other.type.axis} - {None}
        if kinds == {"label"}:
            texts = {part.value for part in walk(node, other) if isinstance(part, Constant)}
            return self.codes(node, frame, Axis("", sorted(map(str, texts))))
        if len(names) == 1:
            axis = self.store.axis(names.pop())
            plain = isinstance(node, Ref) and isinstance(other, Ref) and kinds == {"member"}
            by_position = self.store.origin(axis) is None and (
                operator in ("==", "!=") or "number" not in kinds
            )
            if plain or by_position or "label" in kinds:
                return self.codes(node, frame, axis)
        return arithmetic.settled(self.number(node, frame))

    def ends(self, node: Range, frame: Frame) -> tuple[Values, Values]:
        """Positions for a range of members, and otherwise whole numbers."""
        if node.type.axis:
            axis = self.store.axis(node.type.axis)
            return self.codes(node.low, frame, axis), self.codes(node.high, frame, axis)
        low, high = (whole(end, self.number(end, frame), frame) for end in (node.low, node.high))
        return low, high

    def _either(self, node: Expr, frame: Frame, read: Read) -> Values:
        """The forms that are alike for numbers and for members."""
        match node:
            case Ref():
                return frame[node.name] if node.name in frame.axes else self._entry(node, frame)
            case If():
                mask = self.truth(node.condition, frame)
                if mask.all() or not mask.any():
                    return read(node.then if mask[0] else node.otherwise, frame)
                return _merged(
                    mask, read(node.then, frame.where(mask)), read(node.otherwise, frame.where(~mask))
                )
            case Apply():
                return np.asarray(
                    reduce(EXTREME[node.function], (read(part, frame) for part in node.arguments))
                )
        assert isinstance(node, Aggregate)
        return aggregate(self, node, frame, read)

    def _entry(self, node: Ref, frame: Frame) -> Values:
        table = self.store.tables[node.name]
        positions, early = locate(self, node, frame, table.index)
        uniform = len(table.values) and not table.values.strides[0]
        values = np.asarray(table.values[0] if uniform else table.values.take(positions))
        if early is None:
            return values
        declared = self.store.model.declarations[node.name]
        assert isinstance(declared, Quantity) and declared.initial
        if table.member_of:
            return _merged(early.mask, self.codes(declared.initial, early.frame, table.member_of), values)
        return _merged(early.mask, self.number(declared.initial, early.frame), values)

    def _moved(self, node: Add, frame: Frame, axis: Axis) -> Values:
        steps = np.asarray(0.0)
        for sign, term in zip(node.signs, node.terms, strict=True):
            if term.type.axis == axis.name:
                start = self.codes(term, frame, axis)
            else:
                steps = steps + sign * self.number(term, frame)
        steps = whole(node, np.asarray(steps), frame, "moves by a number of places that is not whole")
        return np.asarray(start + (int(steps) if not steps.ndim and abs(steps) < 2**20 else steps))

    def _all(self, nodes: tuple[Expr, ...], frame: Frame, wanted: bool) -> Bools:
        """`and` if `wanted`, and otherwise `or`. Each is tested only where the result is still open."""
        undecided = np.ones(frame.size, dtype=bool)
        for node in nodes:
            undecided[undecided] = self.truth(node, frame.where(undecided)) == wanted
        return undecided if wanted else ~undecided

    def _inside(self, node: In, frame: Frame) -> Values:
        if isinstance(node.set, Range):
            (member,) = node.members
            low, high = node.set.low, node.set.high
            between = self.truth(Compare(node.span, ("<=", "<="), (low, member, high)), frame)
            values = self.number(member, frame) if member.type.kind == "number" else np.asarray(0.0)
            return np.asarray(between & (values == np.floor(values)))
        index = self.store.sets[node.set.name]
        pairs = zip(node.members, index.axes, strict=True)
        return index.find([self.codes(member, frame, axis, strict=False) for member, axis in pairs]) >= 0

    def _end(self, node: Apply, name: str) -> Values:
        index = self.store.sets[name]
        if not len(index):
            raise node.span.error(f"`{name}` is empty, so it has no {node.function} member", kind=DataError)
        place = 0 if node.function == "first" else len(index) - 1
        return np.asarray(index.listed[0][place] if index.listed else place)

    def _origin(self, node: Expr, axis: Axis, frame: Frame) -> float:
        origin = self.store.origin(axis)
        if origin is None:
            labels = ", ".join(shown(axis, code) for code in range(min(len(axis), 3)))
            raise node.span.error(
                f"{node.span.quoted} is used as a number, but `{axis.name}` is not a set of consecutive "
                f"integers ({labels}{', ...' * (len(axis) > 3)})",
                f"`position({node.span.text})` counts from 1, `first({axis.name})` is the first member, "
                f"and a parameter declared `in {axis.name}` holds members",
            )
        return float(origin)


def _merged(mask: Bools, chosen: Values, others: Values) -> Values:
    values = np.empty(len(mask), dtype=np.result_type(chosen, others))
    values[mask], values[~mask] = chosen, others
    return values
