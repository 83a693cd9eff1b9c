"""The columns of variables and tasks."""

from __future__ import annotations

import numpy as np

from .. import limits
from ..compiled.problem import Tasks
from ..errors import DataError
from ..ir.model import Task, Var
from ..ir.terms import Expr
from .domains import extent_of
from .frame import Frame, Values
from .linear import ONE, ZERO
from .lower import INFINITY, Lowering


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
        lower, upper = np.ceil(lower - 1e-9) + 0.0, np.floor(upper + 1e-9)
    lowering.variables[declared.name] = lowering.draft.add_columns(
        declared, declared.name, index, lower, upper, integer
    )
    if not declared.hint:
        return None
    hint = values.number(declared.hint, frame)
    return np.where(np.isfinite(hint), hint, np.nan)


def add_task(lowering: Lowering, declared: Task) -> None:
    index, frame, _ = extent_of(lowering.values, declared.domain)
    durations = np.array(frame.full(lowering.values.number(declared.duration, frame)))
    if (wrong := (durations < 0) | (durations >= limits.LARGEST)).any():
        message = f"`{declared.name}` would last {durations[np.argmax(wrong)]:g}{frame.at(wrong)}"
        raise declared.duration.span.error(
            message, f"a duration is 0 or more, and under {limits.LARGEST:g}", DataError
        )
    block = lowering.draft.add_columns(declared, declared.name, index, ZERO, INFINITY, integer=False)
    lowering.tasks[declared.name] = Tasks(block, durations)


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
