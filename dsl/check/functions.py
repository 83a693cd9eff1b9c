"""The language's functions, and what to say of an expression of the wrong kind."""

from __future__ import annotations

from collections.abc import Sequence

from ..errors import did_you_mean
from ..ir.terms import EACH, SUCCESSIONS, Aggregate, Apply, Expr
from ..syntax.hints import FORMS as STATEMENTS
from ..syntax.hints import ONE_OF, SEQUENCE
from .scope import Scope

ARITY: dict[str, int | None] = {
    **dict.fromkeys(("min", "max", "and", "or")),
    **dict.fromkeys(("abs", "floor", "ceil", "sqrt", "size", "first", "last", "position", "start", "end"), 1),
    "present": 1,
    "not": 1,
    "mod": 2,
    "^": 2,
}

OTHERS = ("sum", "no_overlap", "cumulative", "one_of", "piecewise", *SUCCESSIONS)  # Those not in `ARITY`.
FORMS = {
    "no_overlap": "write `constraint name: no_overlap(op[j] for j in Jobs)`",
    "cumulative": "write `constraint name: cumulative(amount[j] * op[j] for j in Jobs) <= capacity`",
    "one_of": ONE_OF,
    "piecewise": "write `piecewise(x, (quantity[k], price[k]) for k in Tiers)`",
    "next": "write `next(op[a], op[b])`, or `next(op[a], op[b], machine[m])` to name the `no_overlap`",
    "is_first": "write `is_first(op[j])`, or `is_first(op[j], machine[m])` to name the `no_overlap`",
    "is_last": "write `is_last(op[j])`, or `is_last(op[j], machine[m])` to name the `no_overlap`",
}
MOVES = "write `t-1` for the member before `t`, and `t+1` for the one after"
_PRECEDES = "write `end(op[a]) <= start(op[b])`"

_ELSEWHERE = {  # What other languages have, in lower case and without underscores.
    **dict.fromkeys(("alternative", "alternatives", "oneof", "exactlyone", "mode"), FORMS["one_of"]),
    **dict.fromkeys(("interval", "intervalvar", "newintervalvar", "optionalintervalvar"), STATEMENTS["task"]),
    **dict.fromkeys(("nooverlap", "addnooverlap", "disjunctive", "unary"), FORMS["no_overlap"]),
    **dict.fromkeys(("pulse", "addcumulative", "cumul", "cumulfunction"), FORMS["cumulative"]),
    **dict.fromkeys(("presenceof", "presence", "ispresent", "occurs", "absent"), "write `present(op[j])`"),
    **dict.fromkeys(("endbeforestart", "precedes", "before"), _PRECEDES),
    **dict.fromkeys(("lengthof", "sizeof", "length", "duration"), "write `end(op[j]) - start(op[j])`"),
    **dict.fromkeys(("typeofnext", "typeofprev", "previous", "sequence", "sequencevar"), SEQUENCE),
    **dict.fromkeys(("pwl", "piecewiselinear", "sos2"), FORMS["piecewise"]),
    **dict.fromkeys(("staticlex", "lex", "lexicographic"), "write `minimize a: e1 then minimize b: e2`"),
    **dict.fromkeys(("ifthen", "indicator", "onlyenforceif"), "write `switch implies left <= right`"),
    "startof": "write `start(op[j])`",
    "endof": "write `end(op[j])`",
    **dict.fromkeys(("len", "card", "count"), "write `size(Items)`, or `sum(1 for i in Items where ...)`"),
    **dict.fromkeys(("ord", "index"), "write `position(i)`"),
    "prev": MOVES,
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


def counted_comparison(node: Expr) -> tuple[str, str]:
    """What to say of a comparison of variables where a number belongs, as in a `sum`."""
    return (
        f"{node.span.quoted} compares variables, and a comparison is not a number",
        "count with a binary variable: `var late[Jobs] binary`, a constraint such as "
        "`not late[j] implies end(op[j]) <= due[j]`, and `sum(late[j] for j in Jobs)`",
    )


def unknown_function(node: Apply | Aggregate, scope: Scope) -> Expr:
    name = node.function
    if name == "no_overlap":
        scope.report(node.span, "`no_overlap` is a whole constraint, over a domain", FORMS[name])
    elif name == "one_of":
        scope.report(node.span, "`one_of` defines a task", FORMS[name])
    elif name == EACH:
        remedy = "write `sum(term for i in Items)`; `no_overlap`, `cumulative` and `one_of` take several"
        scope.report(node.span, "a generator is not a value", remedy)
    elif name == "sum":
        scope.report(node.span, "`sum` runs over a domain", "write `sum(term for i in Items)`")
    elif name in ARITY or name in SUCCESSIONS:
        scope.report(node.span, f"`{name}` does not run over a domain", "`sum`, `min` and `max` do")
    elif name in scope.written:
        scope.report(
            node.span, f"`{name}` is not a function", f"subscripts go in square brackets: `{name}[...]`"
        )
    else:
        known = [*OTHERS, *(word for word in ARITY if word not in ("^", "and", "or", "not"))]
        ours = _ELSEWHERE.get(name.casefold().replace("_", "")) or did_you_mean(name, known)
        remedy = ours or f"the functions are {', '.join(known)}"
        scope.report(node.span, f"unknown function `{name}`", remedy)
    return node
