"""Constraints that become times on arcs, and take no rows: changeovers and forbidden successions."""

from __future__ import annotations

import numpy as np

from ..compiled.arrays import Bools, Floats, Ints
from ..compiled.problem import Changeover
from ..ir.logic import literal_of
from ..ir.model import Constraint
from ..ir.terms import SUCCESSIONS, Add, Compare, Expr, Multiply, Ref, is_call, walk
from .arcs import ARC
from .arithmetic import defined
from .expand import in_parts
from .frame import Frame, Values
from .linear import ZERO, Linear, total
from .lower import Lowering
from .successions import Found, arcs_of


def add_changeovers(lowering: Lowering, declared: Constraint) -> bool:
    """Takes `next(a, b) implies end(a) + time <= start(b)` and `is_first(b) implies time <= start(b)`, in any
    arrangement. False for another constraint: the times set by then follow from its rows."""
    if not is_call(declared.body, "implies"):
        return False
    switch, gap = declared.body.arguments
    literal = literal_of(switch, lowering.values.store.model.declarations)
    if not (literal and literal.value and is_call(literal.term, "next", "is_first")):
        return False
    if (
        not isinstance(gap, Compare)
        or gap.operators not in (("<=",), (">=",))
        or not all(map(_of_times, gap.operands))
    ):
        return False
    early, late = gap.operands[:: 1 if gap.operators[0] == "<=" else -1]
    source, spent = changeover_of(declared, literal.term), lowering.draft.terms
    for frame in in_parts(lowering.values, declared.domain, Frame()):
        found = arcs_of(lowering, literal.term, frame)
        excess = total(
            [lowering.linear(early, frame, declared), lowering.linear(late, frame, declared).negated()]
        )
        defined(excess.constant, gap, frame)
        lowering.draft.terms = spent
        if (times := _times(lowering, found, excess, frame, literal.term.function == "next")) is None:
            return False
        lowering.arcs.require(found.arcs, times, source)
    return True


def changeover_of(declared: Constraint, term: Expr | None) -> Changeover:
    """Each index of the constraint is sought among the subscripts of the two tasks, to name a fault by."""
    places: dict[str, tuple[int, int]] = {}
    families = ["", ""]
    if is_call(term, *SUCCESSIONS):
        for side, task in enumerate(
            term.arguments[: SUCCESSIONS[term.function]], term.function == "is_first"
        ):
            assert isinstance(task, Ref)
            families[side] = task.name
            places |= {
                part.name: (side, k) for k, part in enumerate(task.subscripts) if isinstance(part, Ref)
            }
    names = [name for binding in declared.domain.bindings for name in binding.names or ("",)]
    subscripts = tuple(places[name] for name in names) if set(names) <= places.keys() else ()
    return Changeover(
        declared.name, declared.span.place, declared.description, (families[0], families[1]), subscripts
    )


def _of_times(node: Expr) -> bool:
    if isinstance(node, Add | Multiply) and node.type.kind == "linear":
        return all(map(_of_times, node.terms if isinstance(node, Add) else node.factors))
    return node.type.kind != "linear" or is_call(node, "start", "end")


def _times(lowering: Lowering, found: Found, excess: Linear, frame: Frame, has_before: bool) -> Floats | None:
    """The gaps that keep `excess <= 0`, if it is a time of the one task less a time of the other."""
    table = lowering.table
    terms = sorted(excess.terms, key=lambda part: -float(part.weights.max()))
    signs = [1.0, -1.0] if has_before else [-1.0]
    if [part.weights.tolist() for part in terms] != signs or any(part.rows is not None for part in terms):
        return None
    timed = np.flatnonzero(table.ends >= 0)
    owner = np.zeros(lowering.draft.columns, dtype=np.int32)
    owner[table.starts], owner[table.ends[timed]] = np.arange(len(table.starts)), timed
    times = frame.full(excess.constant).take(found.rows)
    for sign, part in zip(signs, terms, strict=True):
        leaves, columns = found.before if sign > 0 else found.after, part.columns.take(found.rows)
        tasks = owner.take(columns)
        if not table.within(leaves, tasks).all():
            return None
        at_start = table.starts.take(tasks) == columns
        if (other := at_start if sign > 0 else ~at_start).any():  # The gap is from an end to a start.
            times -= table.durations.take(leaves) * other
    return times


def forbid(
    lowering: Lowering, declared: Constraint, linear: Linear, lower: Values, upper: Values, frame: Frame
) -> Bools:
    """Which rows on arcs alone are settled here: those that always hold, or only if no arc is taken."""
    on_arcs, others = lowering.arcs.split(linear)
    if others or not on_arcs:
        return np.zeros(frame.size, dtype=bool)
    matrix = Linear(ZERO, on_arcs).matrix(frame.size)
    counts, lower, upper = np.diff(matrix.indptr), frame.full(lower), frame.full(upper)
    owners: Ints = np.repeat(np.arange(frame.size), counts)
    above, below = matrix.data > upper[owners] + 1e-9, matrix.data < lower[owners] - 1e-9
    may_be_zero = (lower <= 1e-9) & (upper >= -1e-9)
    barred = may_be_zero & np.any(
        [np.bincount(owners, side, frame.size) == counts for side in (above, below)], axis=0
    )
    arcs = matrix.indices[barred[owners]] - ARC
    term = next(node for node in walk(declared.body) if is_call(node, *SUCCESSIONS))
    lowering.arcs.require(arcs, np.full(len(arcs), np.inf), changeover_of(declared, term))
    return np.asarray(barred | (may_be_zero & (counts == 1)))
