"""Sets, parameters and checks: all that is known before the first column."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from .. import limits
from ..compiled.index import Axis, Index
from ..compiled.problem import Block, Table
from ..data.given import Given
from ..errors import DataError, Error, printable
from ..ir.model import Check, Param, Set
from ..ir.span import Span
from ..ir.terms import Compare, Expr
from .arithmetic import COMPARE, settled
from .domains import Extent, computed_set, extent_of
from .evaluate import Evaluator
from .frame import Frame, TooMany, Values, shown


def set_index(values: Evaluator, declared: Set, given: Given) -> Index:
    if declared.within:
        return given.tuples(declared.name, [values.store.sets[ref.name] for ref in declared.within])
    if declared.members:
        return computed_set(values, declared)
    if not declared.range:
        return Index((given.axis(declared.name),))
    low, high = (end.item() for end in values.ends(declared.range, Frame()))
    if high - low >= limits.TUPLES:
        raise TooMany(high - low + 1, limits.TUPLES, "members")
    return Index((Axis(declared.name, range(low, high + 1)),))


def parameter_table(values: Evaluator, declared: Param, given: Given) -> Table:
    extent = extent_of(values, declared.domain)
    axis = values.store.axis(declared.member_of.type.axis) if declared.member_of else None

    def read(node: Expr, frame: Frame) -> Values:
        return frame.full(values.number(node, frame) if axis is None else values.codes(node, frame, axis))

    def default(where: Values) -> Values:
        assert declared.default
        return read(declared.default, extent.frame.where(where))

    if declared.value:
        found, present = read(declared.value, extent.frame), np.broadcast_to(False, extent.frame.size)
    else:
        found, present = given.values(
            declared.name, extent.factors, extent.tuples, axis, default if declared.default else None
        )
        if present.all():  # The data may be the user's own array, which the problem must not follow.
            found = found.copy() if found.strides[0] else np.broadcast_to(found[:1].copy(), len(found))
        elif not declared.default:
            raise _missing(declared, extent, ~present, given)
        elif present.any():
            found = found.copy()
            found[~present] = default(~present)
        else:
            found = read(declared.default, extent.frame)
    for wrong, rule, span in _breaches(values, declared, found, extent.frame):
        if wrong.any():
            position = int(np.argmax(wrong))
            value = shown(axis, found[position]) if axis is not None else f"{found[position]:.15g}"
            subject = entry(declared.name, extent.tuples, position)
            message = f"{subject} is {value}, but must be {rule}{_more(wrong)}"
            if not present[position]:
                raise span.error(
                    message, None if declared.value else "that value is its `default`", DataError
                )
            remedy = f"mend the data, or the rule at {span.place}"
            raise DataError(message, given.place(declared.name, position), remedy)
    return Table(extent.tuples, found, axis)


def _breaches(
    values: Evaluator, declared: Param, found: Values, frame: Frame
) -> Iterator[tuple[Values, str, Span]]:
    found = found if found.strides[0] else found[:1]
    for bound in declared.bounds:
        limit = values.number(bound.value, frame)
        if not COMPARE[bound.operator](found, limit).all():
            wrong = frame.full(~COMPARE[bound.operator](settled(found), settled(limit)))
            value = f"{frame.full(limit)[np.argmax(wrong)]:.15g}"
            written = bound.value.span.text
            rule = f"{bound.operator} {written}" + ("" if written == value else f", which is {value}")
            yield wrong, rule, bound.value.span
    if declared.binary:
        yield (found != 0) & (found != 1), "0 or 1", declared.span
    if declared.integer:
        yield settled(found) % 1 != 0, "a whole number", declared.span
    if declared.member_of:
        outside = values.store.sets[declared.member_of.name].find([found]) < 0
        yield outside, f"in `{declared.member_of.name}`", declared.member_of.span


def _missing(declared: Param, extent: Extent, absent: Values, given: Given) -> Error:
    remedy = f"add it to the data, or give `{declared.name}` a `default`"
    if declared.name not in given:
        return declared.span.error(f"the data has no value for `{declared.name}`", remedy, DataError)
    position = int(np.argmax(absent))
    message = f"{entry(declared.name, extent.tuples, position)} is missing{_more(absent)}"
    return DataError(message, given.place(declared.name, position), f"{remedy} at {declared.span.place}")


def run_check(values: Evaluator, declared: Check) -> None:
    index, frame, _ = extent_of(values, declared.domain)
    failed = ~values.truth(declared.condition, frame)
    if failed.any():
        position = int(np.argmax(failed))
        message = f"the data fails the check {entry(declared.name, index, position)}{_more(failed)}"
        condition = declared.condition
        if (
            isinstance(condition, Compare)
            and [side.type.kind for side in condition.operands] == ["number"] * 2
        ):
            one = frame.take(np.array([position]))
            left, right = (one.full(values.number(side, one))[0] for side in condition.operands)
            message += f": {left:.15g} {condition.operators[0]} {right:.15g} is false"
        raise condition.span.error(message, declared.description, DataError)


def entry(name: str, index: Index, position: int) -> str:
    return f"`{printable(Block(name, index, 0).title(position))}`"


def _more(mask: Values) -> str:
    others = int(np.count_nonzero(mask)) - 1
    return f" (and {others:,} more)" if others else ""
