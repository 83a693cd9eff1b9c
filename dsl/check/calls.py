"""Checks the functions that take tasks, generators or points."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

from ..errors import did_you_mean
from ..ir.model import Param, Task
from ..ir.terms import (
    CONDITION,
    EACH,
    LINEAR,
    SUCCESSIONS,
    TASK,
    UNKNOWN,
    Aggregate,
    Apply,
    Expr,
    Multiply,
    Ref,
    Tuple,
    Type,
    names_in,
)
from ..syntax.hints import SEQUENCE
from .expressions import DATA, VALUE, check_domain, expect, subscripted
from .functions import FORMS, MOVES, unknown_function
from .order import is_no_overlap
from .scope import Scope

_Item = Callable[[Expr, Scope], Expr]


def check_call(node: Apply | Aggregate, scope: Scope) -> Expr:
    """`cumulative`, `piecewise`, `next`, `is_first` or `is_last`."""
    if node.function == "cumulative":
        return _listed(node, scope, _use, LINEAR)
    if node.function == "piecewise":
        return _piecewise(node, scope)
    return _succession(node, scope) if isinstance(node, Apply) else unknown_function(node, scope)


def check_no_overlap(node: Apply | Aggregate, scope: Scope) -> Expr:
    last = node.domain.bindings[-1] if isinstance(node, Aggregate) else None
    if (
        last
        and not last.names
        and isinstance(last.set, Ref)
        and isinstance(scope.written.get(last.set.name), Param)
    ):
        return _member(last.set, scope)  # In `no_overlap(op[j] for j in Jobs, times)`, it reads as a set.
    return _listed(node, scope, _member, CONDITION)


def check_choice(node: Expr, scope: Scope) -> Expr:
    if not isinstance(node, Apply | Aggregate):
        scope.report(node.span, "after `=`, a task is a `one_of`", "a length follows `lasts`")
        return node
    if node.function != "one_of":
        scope.report(node.span, f"after `=`, a task is a `one_of`, not `{node.function}`", FORMS["one_of"])
        return node
    return _listed(node, scope, _alternative, TASK)


def _listed(node: Apply | Aggregate, scope: Scope, item: _Item, type: Type) -> Apply:
    """`f(e for domain)` becomes `f((e for domain))`, so that there is one form."""
    arguments = node.arguments if isinstance(node, Apply) else (replace(node, function=EACH),)
    return Apply(node.span, node.function, tuple(_each(part, scope, item) for part in arguments), type=type)


def _each(node: Expr, scope: Scope, item: _Item) -> Expr:
    if isinstance(node, Aggregate) and node.function == EACH:
        domain, inner = check_domain(node.domain, scope)
        return replace(node, body=item(node.body, inner), domain=domain)
    return item(node, scope)


def _task(node: Expr, scope: Scope) -> Expr:
    found = scope.checked.get(node.name) if isinstance(node, Ref) and not node.subscripts else None
    if isinstance(found, Task) and found.domain.bindings:
        names = "ijklmnopqr"[: len(found.domain.axes)]
        domain = ", ".join(
            f"{name} in {axis or '...'}" for name, axis in zip(names, found.domain.axes, strict=False)
        )
        remedy = f"run over it, as in `({found.name}[{', '.join(names)}] for {domain})`"
        scope.report(node.span, f"`{found.name}` is a family of tasks", remedy)
        return node
    return expect(node, scope, ["task"])


def _member(node: Expr, scope: Scope) -> Expr:
    if isinstance(node, Ref) and isinstance(scope.written.get(node.name), Param):
        scope.report(node.span, f"`no_overlap` takes only tasks, and `{node.name}` is data", SEQUENCE)
        return node
    return _task(node, scope)


def _alternative(node: Expr, scope: Scope) -> Expr:
    typed = _task(node, scope)
    found = scope.checked.get(typed.name) if isinstance(typed, Ref) else None
    if isinstance(found, Task) and not found.optional:
        remedy = f"add `optional` to its declaration, at {found.span.place}"
        scope.report(node.span, f"`one_of` chooses among optional tasks, and `{found.name}` is not", remedy)
    return typed


def _use(node: Expr, scope: Scope) -> Expr:
    """A task, or a product of data and one task."""
    factors = node.factors if isinstance(node, Multiply) else (node,)
    tasks = [f for f in factors if isinstance(f, Ref) and isinstance(scope.written.get(f.name), Task)]
    divides = isinstance(node, Multiply) and tasks and node.operators[factors.index(tasks[0])] == "/"
    if len(tasks) != 1 or divides:
        if names_in(node) <= {*scope.written, *scope.indices} or expect(node, scope, VALUE).type != UNKNOWN:
            scope.report(node.span, f"{node.span.quoted} is not an amount times a task", FORMS["cumulative"])
        return node
    if not isinstance(node, Multiply):
        return _task(node, scope)
    typed = tuple(_task(f, scope) if f is tasks[0] else expect(f, scope, DATA) for f in factors)
    return replace(node, factors=typed, type=TASK)


def _piecewise(node: Apply | Aggregate, scope: Scope) -> Expr:
    if isinstance(node, Aggregate) or len(node.arguments) < 2:
        scope.report(node.span, "`piecewise` takes a value, and then points", FORMS["piecewise"])
        return node
    value, *points = node.arguments
    typed = expect(value, scope, VALUE), *(_each(point, scope, _point) for point in points)
    return replace(node, arguments=typed, type=LINEAR)


def _point(node: Expr, scope: Scope) -> Expr:
    if not isinstance(node, Tuple) or len(node.members) != 2:
        scope.report(
            node.span, f"{node.span.quoted} is not a point, which has two figures", FORMS["piecewise"]
        )
        return node
    return replace(node, members=tuple(expect(member, scope, DATA) for member in node.members))


def _succession(node: Apply, scope: Scope) -> Expr:
    count = SUCCESSIONS[node.function]
    if len(node.arguments) not in (count, count + 1):
        of_members = not any(isinstance(scope.written.get(name), Task) for name in names_in(node))
        remedy = MOVES if of_members and node.function == "next" else FORMS[node.function]
        scope.report(node.span, f"`{node.function}` takes {'two tasks' if count == 2 else 'a task'}", remedy)
        return node
    tasks = [expect(task, scope, ["task"]) for task in node.arguments[:count]]
    groups = [_group(group, scope, FORMS[node.function]) for group in node.arguments[count:]]
    return replace(node, arguments=(*tasks, *groups), type=LINEAR)


def _group(node: Expr, scope: Scope, form: str) -> Expr:
    if not isinstance(node, Ref) or not is_no_overlap(scope.written.get(node.name)):
        known = [name for name, found in scope.written.items() if is_no_overlap(found)]
        close = did_you_mean(node.name, known) if isinstance(node, Ref) else None
        scope.report(
            node.span, f"{node.span.quoted} is not the name of a `no_overlap` constraint", close or form
        )
        return node
    found = scope.checked.get(node.name)
    if found is None or not all(binding.axes for binding in found.domain.bindings):
        return node
    return subscripted(node, found, scope, CONDITION)
