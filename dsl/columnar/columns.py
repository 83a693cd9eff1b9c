"""The columns of variables."""

from __future__ import annotations

import numpy as np

from .. import limits
from ..errors import DataError, Error
from ..ir.model import Var
from ..ir.terms import Expr
from .domains import extent_of
from .frame import Frame, Values
from .linear import INFINITY, ONE, ZERO
from .lower import Lowering


def add_variable(lowering: Lowering, declared: Var) -> Values | None:
    """Gives the hint, if there is one."""
    values = lowering.values
    index, frame, _ = extent_of(values, declared.domain)
    lower, upper = (ZERO, ONE) if declared.binary else (-INFINITY, INFINITY)
    for bound in declared.bounds:
        limit = as_limit(values.number(bound.value, frame), bound.operator, bound.value, frame)
        lower, upper = (
            (np.maximum(lower, limit), upper) if bound.operator == ">=" else (lower, np.minimum(upper, limit))
        )
    integer = declared.integer or declared.binary
    if integer:
        lower, upper = 0.0 - _whole_below(-lower), _whole_below(upper)
    lowering.variables[declared.name] = lowering.draft.add_columns(
        declared, declared.name, index, lower, upper, integer
    )
    if declared.initial:
        lowering.initial[declared.name] = initial_values(lowering, declared, frame)
    if not declared.hint:
        return None
    hint = values.number(declared.hint, frame)
    return np.where(np.isfinite(hint), hint, np.nan)


def _whole_below(limit: Values) -> Values:
    """33000000 / 1.1 falls short of 30000000 by a rounding error, which grows with the figure."""
    noise = np.minimum(1e-9 + 1e-14 * np.abs(limit), 0.25)
    return np.asarray(np.floor(limit + noise))


def initial_values(lowering: Lowering, declared: Var, frame: Frame) -> Values:
    """For each column, its series' value before the first period; NaN where that cannot be told."""
    assert declared.initial
    horizon = lowering.values.store.model.horizon
    axes = {name: axis for name, axis in frame.axes.items() if name.isidentifier()}
    timed = {name for name, axis in axes.items() if axis is not None and axis.name == horizon}
    before = Frame(frame.size, axes, lambda name: np.full(frame.size, -1) if name in timed else frame[name])
    try:
        return frame.full(lowering.values.number(declared.initial, before))
    except Error:
        return frame.full(np.asarray(np.nan))


def as_limit(limit: Values, operator: str, node: Expr, frame: Frame) -> Values:
    """The limit in `... operator limit`. As in a solver, a vast one is no limit, or cannot be met."""
    vast = np.abs(limit) >= limits.INFINITE
    if not vast.any():
        return limit
    if (unmet := vast & ((operator == "==") | ((limit > 0) == (operator == ">=")))).any():
        value = frame.full(limit)[np.argmax(unmet)]
        message = f"nothing can be {operator} {value:g}{frame.at(unmet)}"
        raise node.span.error(message, f"a solver takes {limits.INFINITE:g} or more for infinity", DataError)
    return np.where(vast, np.copysign(np.inf, limit), limit)
