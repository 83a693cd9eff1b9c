"""Checks the body of a constraint: comparisons, the logic that joins them, and `no_overlap`."""

from __future__ import annotations

from dataclasses import replace

from .. import limits
from ..ir.logic import conjuncts, count_cases, is_binary, literal_of
from ..ir.model import Let, Task, Var
from ..ir.terms import CONDITION, UNKNOWN, Aggregate, Apply, Compare, Expr, In, is_call, names_in
from .calls import check_no_overlap
from .expressions import VALUE, expect
from .scope import Scope

_ANYTHING = (*VALUE, "condition", "label", "task")


def check_rule(node: Expr, scope: Scope) -> Expr:
    if isinstance(node, Apply | Aggregate) and node.function == "no_overlap":
        return check_no_overlap(node, scope)
    switch, then = node.arguments if is_call(node, "implies") else (None, node)
    if (count_cases(switch) if switch else 1) * max(map(count_cases, conjuncts(then))) > limits.CASES:
        message = f"this logic comes to more than {limits.CASES} cases"
        scope.report(node.span, message, "write several constraints, or count the terms with `sum`")
    if switch is None:
        return _rule(node, scope)
    return Apply(node.span, "implies", (_switch(switch, scope), _rule(then, scope)), type=CONDITION)


def _rule(node: Expr, scope: Scope) -> Expr:
    if is_call(node, "and", "or"):
        return replace(node, arguments=tuple(_rule(part, scope) for part in node.arguments), type=CONDITION)
    if is_call(node, "not") or is_binary(node, scope.written):
        return _switch(node, scope)
    return _comparison(node, scope)


def _switch(node: Expr, scope: Scope) -> Expr:
    """What can be negated: binary terms, and logic on them."""
    if is_call(node, "and", "or", "not"):
        return replace(node, arguments=tuple(_switch(part, scope) for part in node.arguments), type=CONDITION)
    if literal_of(node, scope.written):
        return _compared(node, scope) if isinstance(node, Compare) else expect(node, scope, VALUE)
    if not isinstance(node, Compare | In) and expect(node, scope, _ANYTHING).type == UNKNOWN:
        return node
    remedy = "a condition on data goes in the domain, after `where`"
    if any(isinstance(scope.written.get(name), Var | Let | Task) for name in names_in(node)):
        remedy = "use a variable that is declared `binary`, or `present`, `next`, `is_first` or `is_last`"
        if isinstance(node, Compare):
            remedy = "a comparison cannot be a switch: for `x > 0 implies c`, write `x <= 0 or c`"
    scope.report(node.span, f"{node.span.quoted} is not a binary variable", remedy)
    return node


def _comparison(node: Expr, scope: Scope) -> Expr:
    if not isinstance(node, Compare):
        if isinstance(node, In):
            remedy = "write `low <= value <= high`; a condition on data goes in the domain, after `where`"
            scope.report(node.span, "a constraint cannot use `in`", remedy)
        elif expect(node, scope, _ANYTHING).type != UNKNOWN:
            scope.report(node.span, "a constraint compares two sides", "use `<=`, `>=` or `==`")
        return node
    if wrong := [operator for operator in node.operators if operator in ("<", ">", "!=")]:
        remedy = "use `<=`, `>=` or `==`; between whole numbers, `a < b` is `a <= b - 1`"
        scope.report(node.span, f"a constraint cannot use `{wrong[0]}`", remedy)
    elif len(node.operators) > 1 and node.operators not in (("<=", "<="), (">=", ">=")):
        scope.report(node.span, "a chain must read `low <= value <= high`", "or write separate constraints")
    return _compared(node, scope)


def _compared(node: Compare, scope: Scope) -> Compare:
    return replace(node, operands=tuple(expect(side, scope, VALUE) for side in node.operands), type=CONDITION)
