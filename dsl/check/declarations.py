"""Checks each declaration, and the model as a whole."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import TypeVar

from .. import limits
from ..errors import Error
from ..ir.model import Bound, Check, Constraint, Declaration, Let, Objective, Param, Quantity, Set, Task, Var
from ..ir.span import Span
from ..ir.terms import UNKNOWN, Expr, Range
from .calls import check_call, check_choice
from .expressions import DATA, VALUE, check_domain, check_set, expect, expect_member
from .order import in_order
from .rules import check_rule
from .scope import Scope

Q = TypeVar("Q", bound=Quantity)


def check_declarations(
    written: Mapping[str, Declaration], dropped: Mapping[str, Span], header: Span, errors: list[Error]
) -> dict[str, Declaration]:
    """The typed declarations, each after those that it uses. Faults are added to `errors`."""
    checked: dict[str, Declaration] = {}
    scope = Scope(written, checked, errors, dropped, check_call)
    for declared in in_order(written, errors):
        checked[declared.name] = _check(declared, scope)
    objectives = [found for found in written.values() if isinstance(found, Objective)]
    horizons = [found for found in written.values() if isinstance(found, Set) and found.horizon]
    if not objectives:
        scope.report(header, "the model has no objective", "add one, as in `minimize cost: ...`")
    for extra in (found for found in objectives[1:] if not found.follows):
        message = f"a model has one objective, and `{objectives[0].name}` is at {objectives[0].span.place}"
        remedy = (
            "join objectives in order with `then`, report a figure with `let`, or override with `replace`"
        )
        scope.report(extra.span, message, remedy)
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
            duration = declared.duration and expect(declared.duration, scope, DATA)
            return replace(
                declared, duration=duration, choice=declared.choice and check_choice(declared.choice, scope)
            )
        case Let() | Objective():
            return replace(declared, value=expect(declared.value, scope, VALUE))
    assert isinstance(declared, Constraint)
    return replace(declared, body=check_rule(declared.body, scope))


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
