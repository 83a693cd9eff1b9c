"""Checks each declaration, and the model as a whole."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import TypeVar

from .. import limits
from ..errors import Error
from ..ir.model import Bound, Check, Constraint, Declaration, Let, Objective, Param, Quantity, Set, Task, Var
from ..ir.span import Span
from ..ir.terms import CONDITION, UNKNOWN, Aggregate, Apply, Compare, Expr, In, Range, Ref, names_in
from .expressions import DATA, VALUE, check_domain, check_set, expect, expect_member
from .order import in_order
from .scope import Scope

Q = TypeVar("Q", bound=Quantity)


def check_declarations(
    written: Mapping[str, Declaration], dropped: Mapping[str, Span], header: Span, errors: list[Error]
) -> dict[str, Declaration]:
    """The typed declarations, each after those that it uses. Faults are added to `errors`."""
    checked: dict[str, Declaration] = {}
    scope = Scope(written, checked, errors, dropped)
    for declared in in_order(written, errors):
        checked[declared.name] = _check(declared, scope)
    objectives = [found for found in written.values() if isinstance(found, Objective)]
    horizons = [found for found in written.values() if isinstance(found, Set) and found.horizon]
    if not objectives:
        scope.report(header, "the model has no objective", "add one, as in `minimize cost: ...`")
    for extra in objectives[1:]:
        message = f"a model has one objective, and `{objectives[0].name}` is at {objectives[0].span.place}"
        scope.report(extra.span, message, "report another figure with `let`, or override it with `replace`")
    for again in horizons[1:]:
        message = f"a model has one horizon, and `{horizons[0].name}` is at {horizons[0].span.place}"
        scope.report(again.span, message, "declare this one with `set`")
    return checked


def _check(declared: Declaration, outer: Scope) -> Declaration:
    domain, scope = check_domain(declared.domain, outer)
    declared = replace(declared, domain=domain)
    match declared:
        case Set():
            return _set(declared, scope)
        case Param():
            return _param(declared, scope)
        case Var():
            hint = declared.hint and expect(declared.hint, scope, DATA)
            initial = declared.initial and expect(declared.initial, scope, DATA)
            return replace(_bounded(declared, scope), hint=hint, initial=initial)
        case Check():
            return replace(declared, condition=expect(declared.condition, scope, ["condition"]))
        case Task():
            return replace(declared, duration=expect(declared.duration, scope, DATA))
        case Let() | Objective():
            return replace(declared, value=expect(declared.value, scope, VALUE))
    assert isinstance(declared, Constraint)
    return replace(declared, body=_rule(declared.body, scope))


def _set(declared: Set, scope: Scope) -> Set:
    if declared.within:
        factors = [check_set(ref, scope)[1] for ref in declared.within]
        axes = tuple(type.axis for types in factors for type in types)
        return _with_axes(declared, axes if all(factors) else (), scope)
    if declared.members:
        members = tuple(expect(member, scope, DATA) for member in declared.members)
        known = all(member.type != UNKNOWN for member in members)
        axes = tuple(member.type.axis for member in members) if known else ()
        return _with_axes(replace(declared, members=members), axes, scope)
    if declared.range:
        low, high = (expect(end, scope, DATA) for end in (declared.range.low, declared.range.high))
        declared = replace(declared, range=Range(declared.range.span, low, high))
    return replace(declared, axes=(declared.name,))


def _with_axes(declared: Set, axes: tuple[str | None, ...], scope: Scope) -> Set:
    if len(axes) > limits.INDICES:
        scope.report(
            declared.span, f"the tuples of `{declared.name}` may have at most {limits.INDICES} places"
        )
        return declared
    return replace(declared, axes=axes)


def _bounded(declared: Q, scope: Scope) -> Q:
    bounds = tuple(Bound(bound.operator, expect(bound.value, scope, DATA)) for bound in declared.bounds)
    return replace(declared, bounds=bounds)


def _param(declared: Param, scope: Scope) -> Param:
    member_of = declared.member_of
    if member_of:
        _, types = check_set(member_of, scope)
        if len(types) == 1 and types[0].axis:
            member_of = replace(member_of, type=types[0])
        elif types:
            scope.report(member_of.span, f"`{member_of.name}` is not a set of single labels")
        if declared.bounds or declared.integer or declared.binary:
            scope.report(
                declared.span, f"`{declared.name}` holds labels, so it has no bounds and is not integer"
            )

    def value(node: Expr | None) -> Expr | None:
        if node and member_of and member_of.type.axis:
            return expect_member(node, scope, member_of.type.axis, f"`{declared.name}`")
        return node if member_of or not node else expect(node, scope, DATA)

    return replace(
        _bounded(declared, scope),
        member_of=member_of,
        default=value(declared.default),
        initial=value(declared.initial),
        value=value(declared.value),
    )


def _rule(node: Expr, scope: Scope) -> Expr:
    if isinstance(node, Aggregate) and node.function == "no_overlap":
        domain, inner = check_domain(node.domain, scope)
        return replace(node, body=expect(node.body, inner, ["task"]), domain=domain, type=CONDITION)
    if isinstance(node, Apply) and node.function == "implies":
        switch, then = node.arguments
        return replace(node, arguments=(_switch(switch, scope), _comparison(then, scope)), type=CONDITION)
    return _comparison(node, scope)


def _switch(node: Expr, scope: Scope, negated: bool = False) -> Expr:
    if isinstance(node, Apply) and node.function == "not" and not negated:
        return replace(node, arguments=(_switch(node.arguments[0], scope, True),), type=CONDITION)
    if isinstance(node, Ref):
        typed = expect(node, scope, VALUE)
        found = scope.checked.get(node.name)
        if typed.type == UNKNOWN or (isinstance(found, Var) and found.binary):
            return typed
    varying = any(isinstance(scope.written.get(name), Var | Let | Task) for name in names_in(node))
    scope.report(
        node.span,
        f"{node.span.quoted} is not a binary variable",
        "write `b implies ...` or `not b implies ...`, with one variable `b` that is declared `binary`"
        if varying
        else "a condition on data goes in the domain, after `where`",
    )
    return node


def _comparison(node: Expr, scope: Scope) -> Expr:
    if not isinstance(node, Compare):
        if isinstance(node, Apply) and node.function in ("and", "or"):
            remedy = "write two constraints; for a choice, switch them by a binary variable with `implies`"
            scope.report(node.span, f"constraints cannot be joined by `{node.function}`", remedy)
        elif isinstance(node, In):
            remedy = "write `low <= value <= high`; a condition on data goes in the domain, after `where`"
            scope.report(node.span, "a constraint cannot use `in`", remedy)
        elif expect(node, scope, (*VALUE, "condition", "label", "task")).type != UNKNOWN:
            scope.report(node.span, "a constraint compares two sides", "use `<=`, `>=` or `==`")
        return node
    if wrong := [operator for operator in node.operators if operator in ("<", ">", "!=")]:
        remedy = "use `<=`, `>=` or `==`; between whole numbers, `a < b` is `a <= b - 1`"
        scope.report(node.span, f"a constraint cannot use `{wrong[0]}`", remedy)
    elif len(node.operators) > 1 and node.operators not in (("<=", "<="), (">=", ">=")):
        scope.report(node.span, "a chain must read `low <= value <= high`", "or write separate constraints")
    return replace(node, operands=tuple(expect(side, scope, VALUE) for side in node.operands), type=CONDITION)
