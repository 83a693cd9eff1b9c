"""Which sets a model reads the order of, and the order that the data give such a set."""

from __future__ import annotations

from collections.abc import Mapping

from ..compiled.index import Label
from ..errors import DataError
from ..ir.inputs import Input
from ..ir.model import Model
from ..ir.terms import Add, Apply, Compare, Range, walk
from .counted import counted
from .entry import Entry
from .periods import Ordered
from .runs import Steps, merged
from .source import Records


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


def in_written_order(
    name: str, labels: list[Label], first: Entry, steps: Steps, inputs: Mapping[str, Input], moves: bool
) -> Ordered:
    """Each job's rows give an order of its steps, and all of them are kept. `first` names the set first."""
    is_route = any(
        each.kind == "within" and each.axes[1:] and each.axes.index(name) == len(each.axes) - 1
        for each in inputs.values()
        if name in each.axes
    )
    if not (moves or is_route):  # As a rule `i < j` only takes each pair once.
        return Ordered(labels, "by first appearance")
    written, numbered = merged(len(labels), steps()), counted(labels)
    if numbered:
        by_number = [labels[at] for at in numbered.ascending()]
        agrees = all(numbered.counts[a] < numbered.counts[b] for a, b in steps())
        if agrees or written is None:
            return Ordered(by_number, "by number")
        if is_route and isinstance(first.value, Records):
            return Ordered(by_number, "by number", "that is by their numbers, against the order of the rows")
        doubt = "that is how they are written, against their numbers"
        return Ordered([labels[at] for at in written[0]], "as written", doubt)
    if written is None and is_route and moves:
        message = f"the data put `{name}` in different orders, and the model needs one"
        help = f"number the steps in the order in which they are done, or list `{name}` in order"
        raise DataError(message, first.place(), help)
    if written is None:
        return Ordered(labels, "by first appearance", "the data write them in different orders")
    is_open = not (written[1] or is_route)
    return Ordered(
        [labels[at] for at in written[0]], "as written", "the rows leave it open" if is_open else None
    )
