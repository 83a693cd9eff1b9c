"""The data that sets a constraint's limit, and how far its declaration lets that move."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..dsl.compiled.arrays import Floats, Ints
from ..dsl.compiled.problem import Block, Problem
from ..dsl.ir.model import Constraint, Declaration, Param
from ..dsl.ir.terms import Add, Apply, Compare, Constant, Expr, Ref, links, names_in


@dataclass(frozen=True, eq=False)
class Limit:
    """`rise[k]` and `fall[k]` are how far the limit of the family's k-th row may move."""

    name: str  # `capacity`, or a term as written, such as `60 * hours[t]`.
    rise: Floats
    fall: Floats


def limit_of(problem: Problem, name: str, rows: Ints) -> Limit | None:
    """None if no parameter stands by itself in the constraint. Of several, the largest counts."""
    declared = problem.declarations.get(name)
    if not isinstance(declared, Constraint):
        return None
    body = declared.body
    body = body.arguments[-1] if isinstance(body, Apply) and body.function == "implies" else body
    if not isinstance(body, Compare):
        return None
    blocks = [block for block in problem.constraints if block.name == name]
    program = problem.program
    lower, upper = program.row_lower[rows], program.row_upper[rows]
    found: list[tuple[float, Limit]] = []
    for link in links(body):
        # A row is `left - right` against its limit, so a term on the right raises the limit.
        for sign, term in (*_data_terms(link.operands[0], -1), *_data_terms(link.operands[1], 1)):
            if not names_in(term) & problem.parameters.keys():
                continue
            if (
                isinstance(term, Ref)
                and (values := _values(problem, declared, blocks, rows, term)) is not None
            ):
                least, most = _declared_bounds(problem, declared, blocks, rows, term, values)
                up, down = (most - values, values - least)[::sign]
                if len(body.operators) > 1:  # Either end of a range only gives way.
                    up = down = up if link.operators[0] == "<=" else down
                found.append((float(np.abs(values).sum()), Limit(term.name, up, down)))
            else:  # All that is known of a computed term is that it is unlikely to change its sign.
                rise = np.where((upper <= 0).all() and (upper < 0).any(), -upper, np.inf)
                fall = np.where((lower >= 0).all() and (lower > 0).any(), lower, np.inf)
                found.append((0.0, Limit(term.span.text, rise, fall)))
    return max(found, key=lambda each: each[0])[1] if found else None


def _data_terms(node: Expr, sign: int) -> Iterator[tuple[int, Expr]]:
    if isinstance(node, Add):
        for own, term in zip(node.signs, node.terms, strict=True):
            yield from _data_terms(term, sign * own)
    elif node.type.kind == "number":
        yield sign, node


def _indices(declared: Declaration) -> list[str | None]:
    bindings = declared.domain.bindings
    return [name for binding in bindings for name in binding.names or [None] * len(binding.axes)]


def _values(
    problem: Problem, declared: Constraint, blocks: list[Block], rows: Ints, term: Ref
) -> Floats | None:
    """A parameter at each row, if its subscripts are plain indices of the constraint."""
    table, indices = problem.parameters.get(term.name), _indices(declared)
    subscripts = [each.name if isinstance(each, Ref) else "" for each in term.subscripts]
    if table is None or not set(subscripts) <= set(indices):
        return None
    axes = [indices.index(name) for name in subscripts]
    values = np.full(len(rows), np.nan)
    for block in blocks:
        inside = (block.start <= rows) & (rows < block.span.stop)
        names = block.index.names
        if len(names) == len(indices) and table.index.names == tuple(names[axis] for axis in axes):
            codes = [block.index.codes(axis)[rows[inside] - block.start] for axis in axes]
            values[inside] = table.values[table.index.find(codes)]
    return None if np.isnan(values).any() else values


def _declared_bounds(
    problem: Problem, declared: Constraint, blocks: list[Block], rows: Ints, term: Ref, values: Floats
) -> tuple[Floats, Floats]:
    """Where none is declared, data that is nowhere negative is taken to stay so."""
    parameter = problem.declarations[term.name]
    assert isinstance(parameter, Param)
    own = dict(zip(_indices(parameter), term.subscripts, strict=False))
    least, most = np.full(len(rows), -np.inf), np.full(len(rows), 1.0 if parameter.binary else np.inf)
    for bound in parameter.bounds:
        node, sign = bound.value, 1
        if isinstance(node, Add) and len(node.terms) == 1:
            sign, node = node.signs[0], node.terms[0]
        limit: Floats | float | None = None
        if isinstance(node, Constant) and not isinstance(node.value, str):
            limit = node.value
        elif isinstance(node, Ref):
            subscripts = tuple(
                own.get(each.name, each) if isinstance(each, Ref) else each for each in node.subscripts
            )
            limit = _values(problem, declared, blocks, rows, Ref(node.span, node.name, subscripts))
        # A bound that cannot be worked out here is taken to allow no move towards it.
        edge = values if limit is None else sign * limit
        if bound.operator.startswith(">"):
            least = np.maximum(least, edge)
        else:
            most = np.minimum(most, edge)
    return np.where(np.isinf(least) & (values >= 0).all(), 0.0, least), most
