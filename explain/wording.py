"""A row as its author might have written it, with the data filled in."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..dsl.compiled.problem import block_at
from .constraint_set import ConstraintSet
from .task_rules import helper_term

_TERMS = 6


@dataclass(frozen=True)
class Reading:
    """`lower <= left - right <= upper`, which is the program's row times `sign`."""

    left: str
    right: str
    lower: float
    upper: float
    sign: float
    condition: str

    def __str__(self) -> str:
        lower, upper = self._beside(self.lower), self._beside(self.upper)
        if self.lower == self.upper:
            return f"{self.left} == {upper}{self.condition}"
        if math.isinf(self.upper):
            return f"{self.left} >= {lower}{self.condition}"
        return f"{'' if math.isinf(self.lower) else f'{lower} <= '}{self.left} <= {upper}{self.condition}"

    def _beside(self, limit: float) -> str:
        if not self.right:
            return amount(limit)
        return self.right if amount(limit) == "0" else f"{amount(limit)} + {self.right}"


def reading(system: ConstraintSet, row: int) -> Reading:
    terms, lower, upper, condition = _as_written(system, row)
    ends = set()
    if math.isinf(lower) != math.isinf(upper):
        # A task that the row holds back is nearly always held back by its end.
        for column, weight in terms.items():
            block = block_at(system.problem.column_blocks, column)
            tasks = system.problem.tasks.get(block.name)
            if tasks and not tasks.ends and (weight > 0) == math.isinf(lower):
                shift = weight * float(tasks.durations[column - block.start])
                lower, upper = lower + shift, upper + shift
                ends.add(column)
    sign = _facing(list(terms.values()), lower, upper)

    def side(way: float) -> str:
        columns = [column for column, weight in terms.items() if way * weight > 0]
        parts = [
            ("" if abs(terms[column]) == 1 else f"{abs(terms[column]):.6g} * ")
            + term(system, column, column in ends)
            for column in columns[:_TERMS]
        ]
        return " + ".join(abridged(parts, len(columns)))

    lower, upper = (lower, upper) if sign > 0 else (-upper, -lower)
    return Reading(side(sign) or "0", side(-sign), lower, upper, sign, condition)


def amount(value: float, decimals: int = 9) -> str:
    return f"{round(float(value), decimals if abs(value) >= 1 else 9) + 0.0:.10g}"


def period_name(system: ConstraintSet, period: int) -> str:
    assert system.problem.horizon is not None
    (label,) = system.problem.sets[system.problem.horizon].labels(period)
    return label if isinstance(label, str) else f"period {label}"


def abridged(parts: list[str], count: int | None = None) -> list[str]:
    count = count or len(parts)
    return parts if count <= _TERMS else [*parts[: _TERMS - 2], f"... {count - _TERMS + 2:,} more"]


def term(system: ConstraintSet, column: int, end: bool = False) -> str:
    block = block_at(system.problem.column_blocks, column)
    if block.name in system.problem.tasks:
        return f"{'end' if end else 'start'}({block.title(column)})"
    return (
        block.title(column)
        if block.name in system.problem.variables
        else helper_term(system.problem, block, column)
    )


def _as_written(system: ConstraintSet, row: int) -> tuple[dict[int, float], float, float, str]:
    """The terms and limits with the author's own big-M, and the condition of an `implies`."""
    program, switches = system.full.program, system.full.switches
    span = slice(program.matrix.indptr[row], program.matrix.indptr[row + 1])
    terms = dict(zip(program.matrix.indices[span].tolist(), program.matrix.data[span].tolist(), strict=True))
    lower, upper, condition = float(program.row_lower[row]), float(program.row_upper[row]), ""
    for k in np.flatnonzero(switches.rows == row):
        switch, active = int(switches.switches[k]), float(switches.active[k])
        if math.isinf(switches.written[k]):
            condition += f" {'and' if condition else 'if'} {term(system, switch)} is {active:.0f}"
        else:
            terms[switch] = (-1 if math.isfinite(lower) else 1) * switches.written[k] * (2 * active - 1)
            lower, upper = lower + terms[switch] * active, upper + terms[switch] * active
    return terms, lower, upper, condition


def _facing(weights: list[float], lower: float, upper: float) -> float:
    """1, or -1 for a row that reads better turned round, as `120 >= x` does."""
    if weights and (min(weights) > 0 or max(weights) < 0):
        return 1.0 if weights[0] > 0 else -1.0
    limits = [limit for limit in (lower, upper) if math.isfinite(limit)]
    return -1.0 if limits and max(limits) < -1e-9 else 1.0
