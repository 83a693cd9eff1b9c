"""Refuses a model that is too large from the sizes of its sets alone, before any memory is taken.

A domain with a `where`, or over a set that is not yet known, counts as empty here: it is measured as it is
built.
"""

from __future__ import annotations

from collections import Counter

from .. import limits
from ..errors import Error
from ..ir.model import Constraint, Declaration, Let, Objective, Param, Task, Var
from ..ir.terms import Aggregate, Constant, Domain, Expr, If, Range, Ref, children
from .frame import TooMany
from .store import Store

_LIMITS = {
    "columns": limits.TUPLES,
    "rows": limits.TUPLES,
    "coefficients": limits.TERMS,
    "values of parameters": limits.VALUES,
}


def refuse_oversize(store: Store) -> None:
    totals = Counter[str]()
    for declared in store.model.declarations.values():
        size = _tuples(store, declared.domain)
        if size > limits.TUPLES:
            raise too_large(declared, TooMany(size, limits.TUPLES, "index tuples"))
        match declared:
            case Param():
                totals["values of parameters"] += size
            case Var() | Task():
                totals["columns"] += size
            case Let() | Objective():
                totals["coefficients"] += size * _terms(store, declared.value)
            case Constraint():
                totals.update(rows=size, coefficients=size * _terms(store, declared.body))
        for what, limit in _LIMITS.items():
            if totals[what] > limit:
                raise too_large(declared, TooMany(totals[what], limit, f"{what} in all"))


def too_large(declared: Declaration, many: TooMany) -> Error:
    count = f"{many.count:,.0f}" if many.count < 10**15 else f"10^{len(str(int(many.count))) - 1}"
    return declared.span.error(
        f"`{declared.name}` is too large: it comes to {count} {many.what}, and the limit is {many.limit:,}",
        "keep to the combinations that exist, with a set such as `set Links within (Items, Machines)`",
    )


def _tuples(store: Store, domain: Domain) -> int:
    size = 0 if domain.where else 1
    for binding in domain.bindings:
        match binding.set:
            case Ref(name=name) if name in store.sets:
                size *= len(store.sets[name])
            case Range(low=Constant(value=float(low)), high=Constant(value=float(high))):
                size *= int(min(max(high - low + 1, 0), limits.INFINITE))
            case _:
                size = 0
    return size


def _terms(store: Store, node: Expr) -> int:
    """How many references to variables are sure to be followed for each tuple."""
    match node:
        case _ if node.type.kind not in ("linear", "condition"):
            return 0
        case Ref():
            return int(isinstance(store.model.declarations[node.name], Var))
        case Aggregate():
            return _tuples(store, node.domain) * _terms(store, node.body)
        case If():
            return 0
    return sum(_terms(store, part) for part in children(node))
