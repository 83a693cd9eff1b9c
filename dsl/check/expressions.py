"""Gives every expression its type, and reports those that have none."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from .. import limits
from ..ir.model import Declaration, Let, Param, Set, Task, Var
from ..ir.terms import (
    CONDITION,
    LABEL,
    LINEAR,
    NUMBER,
    SUCCESSIONS,
    TASK,
    UNKNOWN,
    Add,
    Aggregate,
    Apply,
    Binding,
    Compare,
    Constant,
    Domain,
    Expr,
    If,
    In,
    Multiply,
    Range,
    Ref,
    SetExpr,
    Type,
    names_in,
)
from .functions import ARITY, NONLINEAR, counted_comparison, misfit, unknown_function
from .scope import Scope

DATA = ("number", "member")
VALUE = ("number", "member", "linear")
MEMBER = ("number", "member", "label")


def expect(node: Expr, scope: Scope, kinds: Sequence[str], axis: str | None = None) -> Expr:
    """`node` with its type, which must be one of `kinds`. `axis` is the set of which a member is wanted."""
    if isinstance(node, Compare) and "linear" in kinds and _compares_variables(node, scope):
        scope.report(node.span, *counted_comparison(node))
        return node
    typed = _infer(node, scope, axis)
    if typed.type.kind in (*kinds, "unknown"):
        return typed
    scope.report(node.span, *misfit(typed, kinds))
    return replace(typed, type=UNKNOWN)


def _compares_variables(node: Compare, scope: Scope) -> bool:
    return any(isinstance(scope.written.get(name), Var | Task) for name in names_in(node))


def expect_member(node: Expr, scope: Scope, axis: str | None, role: str, help: str | None = None) -> Expr:
    """A member of `axis`, or a number or label to look up in it."""
    typed = expect(node, scope, MEMBER if axis else DATA, axis)
    if axis and typed.type.axis not in (None, axis) and not typed.type.loose:
        scope.report(
            node.span, f"{node.span.quoted} is in `{typed.type.axis}`, but {role} is in `{axis}`", help
        )
    return typed


def check_domain(domain: Domain, scope: Scope) -> tuple[Domain, Scope]:
    bindings, width = [], scope.width
    for binding in domain.bindings:
        members, types = check_set(binding.set, scope)
        if types and binding.names and len(types) != len(binding.names):
            _wrong_width(binding, len(types), scope)
        fitting = types if len(types) == len(binding.names) else (UNKNOWN,) * len(binding.names)
        for name, type in zip(binding.names, fitting, strict=True):
            scope = scope.with_index(binding, name, type)
        bindings.append(replace(binding, set=members, axes=tuple(type.axis for type in types)))
        if (width := width + len(types)) > limits.INDICES >= width - len(types):
            scope.report(binding.span, f"at most {limits.INDICES} indices may be in use at once")
    scope = replace(scope, width=width)
    where = domain.where and expect(domain.where, scope, ["condition"])
    return Domain(tuple(bindings), where), scope


def check_set(node: SetExpr, scope: Scope) -> tuple[SetExpr, tuple[Type, ...]]:
    """The set, and the type of each place in its tuples: none if it is faulty."""
    if isinstance(node, Ref):
        found = scope.find_set(node)
        return node, tuple(Type("member", axis) if axis else NUMBER for axis in found.axes) if found else ()
    low, high = expect(node.low, scope, MEMBER), expect(node.high, scope, MEMBER)
    type = _common([low, high], scope)
    if type == LABEL:
        scope.report(
            node.span, "a range of labels does not say which set it is in", "write a `where` instead"
        )
    type = type._replace(loose=type.kind == "member")
    return replace(node, low=low, high=high, type=type), (type,)


def _wrong_width(node: Binding | In, width: int, scope: Scope) -> None:
    pattern = "i" if width == 1 else f"({', '.join('ijklmnopqr'[:width])})"
    held = "single members" if width == 1 else f"tuples of {width}"
    scope.report(
        node.span, f"{node.set.span.quoted} holds {held}", f"write `{pattern} in {node.set.span.text}`"
    )


def _infer(node: Expr, scope: Scope, axis: str | None) -> Expr:
    match node:
        case Apply() | Aggregate() if node.function in ("cumulative", "piecewise", *SUCCESSIONS):
            return scope.special(node, scope)
        case Constant():
            return replace(node, type=LABEL if isinstance(node.value, str) else NUMBER)
        case Ref():
            return _reference(node, scope if axis == scope.axis else replace(scope, axis=axis))
        case Add():
            return _add(node, scope, axis)
        case Multiply():
            return _multiply(node, scope)
        case If():
            condition = expect(node.condition, scope, ["condition"])
            then, otherwise = (expect(e, scope, (*VALUE, "label"), axis) for e in (node.then, node.otherwise))
            return If(node.span, condition, then, otherwise, type=_common([then, otherwise], scope))
        case Apply():
            return _apply(node, scope, axis)
        case Aggregate():
            return _aggregate(node, scope, axis)
        case Compare():
            operands = tuple(expect(operand, scope, MEMBER) for operand in node.operands)
            _common(operands, scope)
            return replace(node, operands=operands, type=CONDITION)
        case In():
            return _membership(node, scope)
    scope.report(node.span, "a tuple is not a value", "it goes before `in`; subscripts are written `x[i, j]`")
    return node


def _common(nodes: Sequence[Expr], scope: Scope) -> Type:
    """The type of a choice or comparison among `nodes`. Members of different sets meet as numbers."""
    kinds = {node.type.kind for node in nodes}
    axes = {node.type.axis for node in nodes} - {None}
    if "unknown" in kinds:
        return UNKNOWN
    if kinds <= {"member", "label"} and len(axes) <= 1:
        return Type("member", axes.pop(), any(node.type.loose for node in nodes)) if axes else LABEL
    if "label" in kinds:
        label = next(node for node in nodes if node.type == LABEL)
        scope.report(label.span, *misfit(label, DATA))
        return UNKNOWN
    return LINEAR if "linear" in kinds else NUMBER


def _arithmetic(nodes: Sequence[Expr]) -> Type:
    types = {node.type for node in nodes}
    return UNKNOWN if UNKNOWN in types else LINEAR if LINEAR in types else NUMBER


def _reference(node: Ref, scope: Scope) -> Expr:
    if node.name in scope.indices:
        if node.subscripts:
            scope.report(node.span, f"`{node.name}` is an index, and takes no subscripts")
        return replace(node, type=scope.indices[node.name])
    found = scope.find(node)
    if isinstance(found, Set):
        remedy = f"write `size({node.name})` to count it, or `i in {node.name}` to run over it"
        scope.report(node.span, f"`{node.name}` is a set, not a value", remedy)
    if found is None or isinstance(found, Set) or not all(b.axes for b in found.domain.bindings):
        for subscript in node.subscripts:
            _infer(subscript, scope, None)
        return node
    type = TASK if isinstance(found, Task) else LINEAR
    if isinstance(found, Param):
        type = found.member_of.type if found.member_of else NUMBER
    elif isinstance(found, Let):
        type = _arithmetic([found.value])
    return subscripted(node, found, scope, type)


def subscripted(node: Ref, found: Declaration, scope: Scope, type: Type) -> Ref:
    """`node` with this type, if its subscripts fit the declaration."""
    axes = found.domain.axes
    shape = f"[{', '.join(axis or 'a number' for axis in axes)}]" if axes else ""
    remedy = f"its subscripts are `{node.name}{shape}`" if axes else f"write `{node.name}` alone"
    if len(node.subscripts) != len(axes):
        count = f"{len(axes) or 'no'} subscript{'' if len(axes) == 1 else 's'}"
        scope.report(node.span, f"`{node.name}` takes {count}, but has {len(node.subscripts)} here", remedy)
        return node
    subscripts = []
    reported = len(scope.errors)
    for place, (subscript, axis) in enumerate(zip(node.subscripts, axes, strict=True), 1):
        subscripts.append(
            expect_member(subscript, scope, axis, f"subscript {place} of `{node.name}`", remedy)
        )
        if len(scope.errors) > reported and subscripts[-1].type != UNKNOWN:
            return node  # Two swapped subscripts are one fault.
    return replace(node, subscripts=tuple(subscripts), type=type)


def _add(node: Add, scope: Scope, axis: str | None) -> Expr:
    terms = tuple(expect(term, scope, VALUE, axis) for term in node.terms)
    type = _arithmetic(terms)
    members = [term.type for term in terms if term.type.axis]
    added = [term.type for sign, term in zip(node.signs, terms, strict=True) if term.type.axis and sign > 0]
    movable = [one for one in added if sum(other.axis == one.axis for other in members) == 1]
    if axis and len(members) > 1:
        movable = [one for one in movable if one.axis == axis]
    return replace(node, terms=terms, type=movable[0] if movable and type == NUMBER else type)


def _multiply(node: Multiply, scope: Scope) -> Expr:
    factors = tuple(expect(factor, scope, VALUE) for factor in node.factors)
    varying = [operator for operator, f in zip(node.operators, factors, strict=True) if f.type == LINEAR]
    if "/" in varying:
        scope.report(node.span, f"{node.span.quoted} is not linear: it divides by a variable", NONLINEAR["/"])
    elif len(varying) > 1:
        scope.report(node.span, f"{node.span.quoted} is not linear: it multiplies variables", NONLINEAR["*"])
    return replace(node, factors=factors, type=_arithmetic(factors))


def _membership(node: In, scope: Scope) -> Expr:
    members, types = check_set(node.set, scope)
    if len(types) != len(node.members):
        if types:
            _wrong_width(node, len(types), scope)
        return replace(node, type=CONDITION)
    if isinstance(members, Range):
        typed = [expect(node.members[0], scope, MEMBER)]
        _common([*typed, members], scope)
    else:
        role = f"place {{}} of `{members.name}`" if len(types) > 1 else f"a member of `{members.name}`"
        pairs = enumerate(zip(node.members, types, strict=True), 1)
        typed = [expect_member(member, scope, type.axis, role.format(k)) for k, (member, type) in pairs]
    return replace(node, members=tuple(typed), set=members, type=CONDITION)


def _aggregate(node: Aggregate, scope: Scope, axis: str | None) -> Expr:
    if node.function not in ("sum", "min", "max"):
        return unknown_function(node, scope)
    domain, inner = check_domain(node.domain, scope)
    body = expect(node.body, inner, VALUE, axis)
    type = _arithmetic([body]) if node.function == "sum" else body.type
    return replace(node, body=body, domain=domain, type=type)


def _apply(node: Apply, scope: Scope, axis: str | None) -> Expr:
    function, count = node.function, len(node.arguments)
    if function not in ARITY:
        return unknown_function(node, scope)
    if ARITY[function] not in (None, count):
        scope.report(
            node.span, f"`{function}` takes {'two arguments' if function == 'mod' else 'one argument'}"
        )
        return node
    if function in ("size", "first", "last"):
        return _of_set(node, scope)
    type = None
    kinds: Sequence[str] = VALUE
    if function in ("and", "or", "not"):
        kinds, type = ["condition"], CONDITION
    elif function in ("start", "end", "present"):
        kinds, type = ["task"], LINEAR
    elif function == "position":
        kinds, type = ["member"], NUMBER
    arguments = tuple(expect(argument, scope, kinds, axis) for argument in node.arguments)
    type = type or (_common(arguments, scope) if function in ("min", "max") else _arithmetic(arguments))
    if type == LINEAR and function in NONLINEAR:
        message = f"{node.span.quoted} is not linear: `{function}` works on data only"
        scope.report(node.span, message, NONLINEAR[function])
    return replace(node, arguments=arguments, type=type)


def _of_set(node: Apply, scope: Scope) -> Expr:
    (argument,) = node.arguments
    if not isinstance(argument, Ref) or argument.subscripts:
        scope.report(argument.span, f"`{node.function}` takes the name of a set")
        return node
    _, types = check_set(argument, scope)
    if node.function == "size":
        return replace(node, type=NUMBER)
    if len(types) > 1:
        scope.report(node.span, f"`{argument.name}` holds tuples, and `{node.function}` gives one member")
    return replace(node, type=types[0] if len(types) == 1 else UNKNOWN)
