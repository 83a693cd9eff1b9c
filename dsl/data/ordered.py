"""Which sets a model reads the order of."""

from __future__ import annotations

from ..ir.model import Model
from ..ir.terms import Add, Apply, Compare, Range, walk


def ordered_sets(model: Model) -> dict[str, bool]:
    """Each set whose order is used; true if the model moves along it, as in `k+1`, and not only compares."""
    found: dict[str, bool] = {}
    for node in walk(*(part for declared in model.declarations.values() for part in declared.parts)):
        match node:
            case Add() | Range() if node.type.kind == "member" and node.type.axis:
                found[node.type.axis] = True
            case Apply(function="first" | "last") if node.type.axis:
                found.setdefault(node.type.axis, False)
            case Apply(function="position") if node.arguments[0].type.axis:
                found.setdefault(node.arguments[0].type.axis, False)
            case Compare() if set(node.operators) - {"==", "!="}:
                for side in node.operands:
                    if side.type.kind == "member" and side.type.axis:
                        found.setdefault(side.type.axis, False)
    return found
