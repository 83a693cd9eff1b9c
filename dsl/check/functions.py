"""The language's functions, and what to say of an expression of the wrong kind."""

from __future__ import annotations

from collections.abc import Sequence

from ..terms import Expr

ARITY: dict[str, int | None] = {
    **dict.fromkeys(("min", "max", "and", "or")),
    **dict.fromkeys(("abs", "floor", "ceil", "sqrt", "size", "first", "last", "position", "start", "end"), 1),
    "not": 1,
    "mod": 2,
    "^": 2,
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
