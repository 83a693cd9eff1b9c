"""The language's functions, and what to say of an expression of the wrong kind."""

from __future__ import annotations

from collections.abc import Sequence

from ..errors import did_you_mean
from ..ir.terms import Aggregate, Apply, Expr
from .scope import Scope

ARITY: dict[str, int | None] = {
    **dict.fromkeys(("min", "max", "and", "or")),
    **dict.fromkeys(("abs", "floor", "ceil", "sqrt", "size", "first", "last", "position", "start", "end"), 1),
    "not": 1,
    "mod": 2,
    "^": 2,
}

_ELSEWHERE = {  # What other languages have.
    **dict.fromkeys(("len", "card", "count"), "write `size(Items)`, or `sum(1 for i in Items where ...)`"),
    **dict.fromkeys(("ord", "index"), "write `position(i)`"),
    **dict.fromkeys(("prev", "next"), "write `t-1` for the member before `t`, and `t+1` for the one after"),
    **dict.fromkeys(("any", "all", "exists"), "count the cases: `sum(1 for i in Items where ...) > 0`"),
    "round": "write `floor(value + 0.5)`",
    "pow": "write `a ^ b`",
}

_ROUNDING = "use an `integer` variable, and bound it by the expression"
NONLINEAR = {
    "*": "to switch a quantity by a binary variable, write `not switch implies quantity <= 0`",
    "/": "multiply both sides by the divisor",
    "^": "`abs` and `max` are the convex penalties that stay linear",
    "sqrt": None,
    "floor": _ROUNDING,
    "ceil": _ROUNDING,
    "mod": _ROUNDING,
}

_NOUNS = {
    "number": "a number",
    "linear": "an expression in variables",
    "member": "a member of a set",
    "label": "a label",
    "condition": "a condition",
    "task": "a task",
}


def misfit(node: Expr, wanted: Sequence[str]) -> tuple[str, str | None]:
    """The message and the remedy for `node`, where one of the kinds `wanted` belongs."""
    kind, quoted = node.type.kind, node.span.quoted
    if kind == "linear" and wanted[0] in ("number", "condition"):
        return (
            f"{quoted} depends on variables, and only data can stand here",
            "conditions, subscripts and attributes use data only; variables meet in a `constraint`, "
            "which a binary one can switch with `implies`",
        )
    remedies = {
        ("task", "number"): f"write `start({node.span.text})` or `end({node.span.text})`",
        ("condition", "number"): "write `if condition then 1 else 0`",
        ("number", "condition"): f"compare it, as in `{node.span.text} > 0`",
    }
    return f"{quoted} is {_NOUNS[kind]}, where {_NOUNS[wanted[0]]} is needed", remedies.get((kind, wanted[0]))


def unknown_function(node: Apply | Aggregate, scope: Scope) -> Expr:
    name = node.function
    if name == "no_overlap":
        remedy = "write `constraint name: no_overlap(op[j] for j in Jobs)`"
        scope.report(node.span, "`no_overlap` is a whole constraint, over a domain", remedy)
    elif name == "sum":
        scope.report(node.span, "`sum` runs over a domain", "write `sum(term for i in Items)`")
    elif name in ARITY:
        scope.report(node.span, f"`{name}` does not run over a domain", "`sum`, `min` and `max` do")
    elif name in scope.written:
        scope.report(
            node.span, f"`{name}` is not a function", f"subscripts go in square brackets: `{name}[...]`"
        )
    else:
        known = ["sum", "no_overlap", *(word for word in ARITY if word not in ("^", "and", "or", "not"))]
        remedy = _ELSEWHERE.get(name) or did_you_mean(name, known) or f"the functions are {', '.join(known)}"
        scope.report(node.span, f"unknown function `{name}`", remedy)
    return node
