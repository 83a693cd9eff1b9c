"""The objective split into parts that add up to it, found from the coefficients alone."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ...dsl.compiled.arrays import Floats, Matrix
from ...dsl.compiled.problem import Expression, Problem
from ...dsl.io.display import figure
from .pivots import Quantity, expressions, variables

_EXACT = 1e-9


@dataclass(frozen=True)
class Part:
    name: str
    value: float  # In the model's own sense.
    share: float | None  # None where parts differ in sign, so that shares would mislead.


def cost_split(problem: Problem, x: Floats) -> list[Part]:
    """The `let`s that the objective is made of, and what is left by variable; or none, if it is one piece."""
    cost = problem.sign * problem.program.cost
    constant = problem.sign * problem.program.constant
    rest = cost.copy()
    totals = {
        name: sparse.csr_array(np.ones((1, len(let.index)))) @ let.matrix
        for name, let in problem.expressions.items()
        if name not in {problem.objective, *(goal.name for goal in problem.earlier)}
    }
    weights = _weights(cost, totals)
    values: dict[str, float] = {}
    for name, total in totals.items():
        if weight := weights.get(name):
            fixed = float(problem.expressions[name].constants.sum())
            label = name if np.isclose(abs(weight), 1) else f"{figure(abs(weight))} * {name}"
            values[label] = weight * (float(total.data @ x[total.indices]) + fixed)
            rest[total.indices] -= weight * total.data
            constant -= weight * fixed
        elif weights and _is_void(problem.expressions[name]):
            values[name] = 0.0
    rest[np.abs(rest) <= _EXACT * np.abs(cost)] = 0.0
    for block in problem.column_blocks:
        if rest[block.span].any():
            declared = block.name in problem.variables or block.name in problem.tasks
            name = block.name if declared else "other"
            values[name] = values.get(name, 0.0) + float(rest[block.span] @ x[block.span])
    scale = sum(map(abs, values.values()))
    if abs(constant) > _EXACT * max(1.0, scale):
        values["constant"] = values.get("constant", 0.0) + constant
    values = {name: round(value, 9) for name, value in values.items()}
    if len(values) < 2:
        return []
    whole = sum(values.values())
    alike = whole != 0 and all(value * whole >= 0 for value in values.values())
    return [Part(name, value, value / whole if alike else None) for name, value in values.items()]


def other_figures(problem: Problem, x: Floats, parts: list[Part]) -> list[Quantity]:
    """The scalar `let`s and variables that the split does not already show."""
    shown = {(part.name, part.value) for part in parts}
    scalars = [each for each in [*expressions(problem, x), *variables(problem, x)] if not each.index.axes]
    return [
        each
        for each in scalars
        if not any(name == each.name and np.isclose(abs(value), abs(each.values[0])) for name, value in shown)
    ]


def _is_void(let: Expression) -> bool:
    """A cost whose prices are all 0 leaves no trace in the objective, but belongs with the others."""
    return not (let.index.axes or let.matrix.count_nonzero() or let.constants.any())


def _weights(cost: Floats, totals: dict[str, Matrix]) -> dict[str, float]:
    """How many times the objective holds each total."""
    fitting = {name: row for name, row in totals.items() if row.nnz and cost[row.indices].all()}

    def preference(name: str) -> tuple[int, float]:
        # Of lets that say the same, take the finer ones, and then the one that is in units of cost.
        row = fitting[name]
        return row.nnz, abs(abs(cost[row.indices[0]] / row.data[0]) - 1)

    names = sorted(fitting, key=preference)
    if not names:
        return {}
    rows = sparse.vstack([fitting[name] for name in names], format="csr")
    return _jointly(cost, rows, names) or _one_by_one(cost, rows, names)


def _jointly(cost: Floats, rows: Matrix, names: list[str]) -> dict[str, float]:
    """Weights that give the cost exactly wherever the rows reach, even where they share columns."""
    gram = (rows @ rows.T).toarray()
    length = np.sqrt(gram.diagonal())
    gram /= np.outer(length, length)
    chosen: list[int] = []
    for k in range(len(names)):
        if np.linalg.matrix_rank(gram[np.ix_([*chosen, k], [*chosen, k])], tol=1e-10) > len(chosen):
            chosen.append(k)
    rows, length = rows[chosen], length[chosen]
    scaled = np.linalg.solve(gram[np.ix_(chosen, chosen)], rows @ cost / length)
    scaled[np.abs(scaled) <= 1e-12 * np.abs(scaled).max()] = 0.0
    weights = np.array([float(f"{weight:.12g}") for weight in scaled / length])
    reach = np.unique(rows.indices)
    if not np.allclose((rows.T @ weights)[reach], cost[reach], rtol=_EXACT, atol=0):
        return {}
    return {names[k]: float(weight) for k, weight in zip(chosen, weights, strict=True)}


def _one_by_one(cost: Floats, rows: Matrix, names: list[str]) -> dict[str, float]:
    """Weights for the rows that are a multiple of the cost on columns of their own."""
    rest, weights = cost.copy(), {}
    for k, name in enumerate(names):
        row = rows[[k]]
        ratios = rest[row.indices] / row.data
        if ratios[0] and np.allclose(ratios, ratios[0], rtol=_EXACT, atol=0):
            weights[name] = float(ratios[0])
            rest[row.indices] = 0.0
    return weights
