"""Binary terms in the rule of a constraint, and the rule as a choice among conjunctions."""

from __future__ import annotations

import itertools
import math
import operator
from collections.abc import Mapping
from typing import NamedTuple

from .model import Declaration, Var
from .terms import SUCCESSIONS, Compare, Constant, Expr, Ref, is_call

_TESTS = {
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}


class Literal(NamedTuple):
    """True when the binary `term` equals `value`."""

    term: Expr
    value: int

    def negated(self) -> Literal:
        return Literal(self.term, 1 - self.value)


Atom = Literal | Compare


def is_binary(node: Expr, declarations: Mapping[str, Declaration]) -> bool:
    found = declarations.get(node.name) if isinstance(node, Ref) else None
    return (isinstance(found, Var) and found.binary) or is_call(node, "present", *SUCCESSIONS)


def literal_of(node: Expr, declarations: Mapping[str, Declaration]) -> Literal | None:
    """For a binary term, and for a comparison with a constant that tells its two values apart."""
    if is_binary(node, declarations):
        return Literal(node, 1)
    if isinstance(node, Compare) and len(node.operands) == 2:
        for step in (1, -1):
            term, other = node.operands[::step]
            if (
                is_binary(term, declarations)
                and isinstance(other, Constant)
                and isinstance(other.value, float)
            ):
                off, on = (_TESTS[node.operators[0]](*(value, other.value)[::step]) for value in (0, 1))
                return Literal(term, int(on)) if on != off else None
    return None


def count_cases(node: Expr, wanted: bool = True) -> int:
    """The length of `cases`, without making them."""
    if is_call(node, "not"):
        return count_cases(node.arguments[0], not wanted)
    if not is_call(node, "and", "or"):
        return 1
    counts = [count_cases(part, wanted) for part in node.arguments]
    return sum(counts) if (node.function == "or") == wanted else math.prod(counts)


def cases(node: Expr, declarations: Mapping[str, Declaration], wanted: bool = True) -> list[list[Atom]]:
    """The disjunctive normal form: `node` is `wanted` exactly when all the atoms of some case hold."""
    if is_call(node, "not"):
        return cases(node.arguments[0], declarations, not wanted)
    if is_call(node, "and", "or"):
        parts = [cases(part, declarations, wanted) for part in node.arguments]
        if (node.function == "or") == wanted:
            return [case for part in parts for case in part]
        return [[atom for case in chosen for atom in case] for chosen in itertools.product(*parts)]
    if literal := literal_of(node, declarations):
        return [[literal if wanted else literal.negated()]]
    assert wanted and isinstance(node, Compare)
    return [[node]]


def conjuncts(node: Expr) -> list[Expr]:
    return [part for each in node.arguments for part in conjuncts(each)] if is_call(node, "and") else [node]
