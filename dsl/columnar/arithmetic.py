"""Arithmetic on data that does not let rounding errors or undefined results through."""

from __future__ import annotations

import numpy as np

from ..errors import DataError
from ..ir.terms import Apply, Expr
from .frame import Frame, Values

COMPARE = {
    "==": np.equal,
    "!=": np.not_equal,
    "<": np.less,
    "<=": np.less_equal,
    ">": np.greater,
    ">=": np.greater_equal,
}


def settled(values: Values) -> Values:
    """Fractions to twelve digits or so, so that `0.1 + 0.2 == 0.3` and `floor(0.3 / 0.1)` is 3."""
    if values.dtype.kind != "f" or (whole := values == np.floor(values)).all():
        return values
    mantissa, exponent = np.frexp(values)
    return np.where(whole, values, np.ldexp(np.rint(np.ldexp(mantissa, 42)), exponent - 42))


def plus(left: Values, right: Values) -> Values:
    """The sum, and zero where all that is left of it is a rounding error."""
    total = left + right
    return np.where(np.abs(total) < 1e-15 * np.abs(right), 0.0, total)


def defined(values: Values, node: Expr, frame: Frame) -> Values:
    if (undefined := np.isnan(values)).any():
        remedy = "infinity cannot be cancelled or multiplied by zero: leave the term out with `if` or `where`"
        remedy = "a negative number has no root" if isinstance(node, Apply) else remedy
        raise node.span.error(f"{node.span.quoted} is not a number{frame.at(undefined)}", remedy, DataError)
    return np.asarray(values)


def divisor(values: Values, node: Expr, frame: Frame) -> Values:
    if not values.all():
        message = f"division by zero: {node.span.quoted} is 0{frame.at(values == 0)}"
        raise node.span.error(message, "mend the data, or guard the division with `if` or `where`", DataError)
    return values


def _remainder(number: Values, by: Values) -> Values:
    """`mod(0.3, 0.1)` is 0, as `floor(0.3 / 0.1)` is 3."""
    exact = (number == np.floor(number)) & (by == np.floor(by))
    quotient = settled(np.asarray(number / by))
    return np.where(~exact & np.isfinite(by) & (quotient == np.floor(quotient)), 0.0, np.mod(number, by))


def apply(node: Apply, values: list[Values], frame: Frame) -> Values:
    match node.function:
        case "abs":
            result = np.abs(values[0])
        case "floor":
            result = np.floor(settled(values[0]))
        case "ceil":
            result = np.ceil(settled(values[0]))
        case "sqrt":
            result = np.sqrt(values[0])
        case "mod":
            result = _remainder(values[0], divisor(values[1], node.arguments[1], frame))
        case _:
            divisor(np.where(values[1] < 0, values[0], 1.0), node.arguments[0], frame)
            result = np.power(*values)
    return defined(result, node, frame)
