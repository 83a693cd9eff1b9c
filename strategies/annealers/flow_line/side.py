"""A flow line's side rules, as the dual simplex needs them for one sequence."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ....dsl.compiled.arrays import Floats, Ints
from ...compiled.kernels import inner_kernel
from ..core import Rules

RULES, TERMS = range(2)  # In `counts`.


class Side(NamedTuple):
    """The rules are over `Layout.values`, in units of time. Value k has the entries from `starts[k]` on."""

    starts: Ints
    rules: Ints
    factors: Floats
    limit: Floats  # [rule]
    owed: float  # The excess of all rules together, were every value zero.
    surcharge: Floats
    # The rules that the listed sequence touches, and their terms in the simplex's variables.
    counts: Ints
    place: Ints  # [rule]: in `touched`, or -1.
    touched: Ints
    constant: Floats
    period: Ints  # Whose overtime may make up for it, or -1 if no lot size matters to it.
    excess: Floats
    term_rule: Ints
    term_value: Ints
    term_factor: Floats


def make_side(rules: Rules, surcharge: Floats) -> Side:
    matrix, count = rules.matrix.tocsc(), len(rules)
    terms = 2 * matrix.nnz

    def whole(size: int, value: int = 0) -> Ints:
        return np.full(size, value, dtype=np.int64)

    return Side(
        matrix.indptr.astype(np.int64),
        matrix.indices.astype(np.int64),
        matrix.data.astype(np.float64),
        rules.limit,
        float(np.maximum(-rules.limit, 0).sum()),
        surcharge,
        *(whole(2), whole(count, -1), whole(count), np.zeros(count), whole(count), np.zeros(count)),
        *(whole(terms), whole(terms), np.zeros(terms)),
    )


def within(side: Side, rules: Rules, begin: int, end: int, values: Floats | None) -> Side:
    """For a stretch of periods, with the others at their `values`."""
    width = (len(side.starts) - 1) // len(side.surcharge)
    side = side._replace(
        starts=side.starts[begin * width : end * width + 1], surcharge=side.surcharge[begin:end]
    )
    if values is None:
        return side
    values[begin:end] = 0.0
    limit = rules.limit - rules.matrix @ values.ravel()
    return side._replace(limit=limit, owed=float(-limit[limit < -1e-9].sum()))


@inner_kernel
def forget(side: Side) -> None:
    for at in range(side.counts[RULES]):
        side.place[side.touched[at]] = -1
    side.counts[RULES] = side.counts[TERMS] = 0


@inner_kernel
def enter(side: Side, value: int, plus: int, minus: int, period: int) -> None:
    """The value is the simplex's `plus` less its `minus`. A negative `plus` is 1; a negative `minus`, 0."""
    for entry in range(side.starts[value], side.starts[value + 1]):
        rule, factor = side.rules[entry], side.factors[entry]
        if side.place[rule] < 0:
            at = side.place[rule] = side.counts[RULES]
            side.touched[at], side.constant[at], side.period[at] = rule, -side.limit[rule], -1
            side.counts[RULES] += 1
        at = side.place[rule]
        if plus < 0:
            side.constant[at] += factor
            continue
        side.period[at] = period
        for variable in (plus, minus):
            if variable >= 0:
                term = side.counts[TERMS]
                side.term_rule[term], side.term_value[term], side.term_factor[term] = at, variable, factor
                side.counts[TERMS] += 1
            factor = -factor


@inner_kernel
def fixed_excess(side: Side) -> float:
    """Of the rules that no lot size can mend."""
    total = side.owed
    for at in range(side.counts[RULES]):
        limit = side.limit[side.touched[at]]
        total += limit if limit < -1e-9 else 0.0
        total += side.constant[at] if side.period[at] < 0 and side.constant[at] > 0 else 0.0
    return total


@inner_kernel
def most_broken(side: Side, values: Floats) -> int:
    """The touched rule with the largest `excess` beyond its period's overtime, or -1."""
    for at in range(side.counts[RULES]):
        side.excess[at] = side.constant[at] - values[side.period[at]] if side.period[at] >= 0 else 0.0
    for term in range(side.counts[TERMS]):
        side.excess[side.term_rule[term]] += side.term_factor[term] * values[side.term_value[term]]
    worst, excess = -1, 0.0
    for at in range(side.counts[RULES]):
        if side.excess[at] > excess:
            worst, excess = at, side.excess[at]
    return worst
