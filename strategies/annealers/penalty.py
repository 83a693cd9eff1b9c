"""Side rules inside a compiled walk: each is paid for by its excess, at a weight that adapts."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...dsl.compiled.arrays import Floats, Ints
from ..compiled.kernels import inlined
from .core import Rules

KEPT = 1e-7  # An excess below this is rounding.
RISE, FALL = 1.2, 0.98  # Of a weight, each time that its rule is found broken or kept.
LIGHTEST, HEAVIEST = 0.3, 1e6  # Weights, as multiples of the first.


class Penalty(NamedTuple):
    starts: Ints  # Value k stands in the rules `rules[starts[k]:starts[k + 1]]`.
    rules: Ints
    factors: Floats
    excess: Floats  # [rule]
    weight: Floats  # [rule]
    values: Floats
    changed: Ints  # The journal of the move under way. The first entry is its length.
    before: Floats


def make_penalty(rules: Rules, weight: float) -> Penalty:
    """With every value at zero."""
    matrix, count = rules.matrix.tocsc(), rules.matrix.shape[1]
    return Penalty(
        matrix.indptr.astype(np.int64),
        matrix.indices.astype(np.int64),
        matrix.data.astype(np.float64),
        -rules.limit,
        np.full(len(rules), weight),
        np.zeros(count),
        np.zeros(count + 1, dtype=np.int64),
        np.full(count, np.nan),
    )


def settle(penalty: Penalty, rules: Rules, values: Floats) -> None:
    penalty.values[:], penalty.excess[:] = values, rules.matrix @ values - rules.limit


def is_broken(penalty: Penalty) -> bool:
    return bool((penalty.excess > KEPT).any())


def adapt(weight: Floats, excess: Floats, first: float, rise: float = RISE) -> None:
    weight[:] = np.clip(weight * np.where(excess > KEPT, rise, FALL), LIGHTEST * first, HEAVIEST * first)


@inlined
def owed(penalty: Penalty) -> float:
    total = 0.0
    for rule in range(len(penalty.excess)):
        total += penalty.weight[rule] * max(penalty.excess[rule], 0.0)
    return total


@inlined
def put(penalty: Penalty, which: int, value: float) -> float:
    """Change a value, until `commit` or `roll_back`. Gives the rise in what is owed."""
    if penalty.starts[which] == penalty.starts[which + 1] or penalty.values[which] == value:
        return 0.0
    if np.isnan(penalty.before[which]):
        penalty.changed[0] += 1
        penalty.changed[penalty.changed[0]], penalty.before[which] = which, penalty.values[which]
    step, rise = value - penalty.values[which], 0.0
    penalty.values[which] = value
    for entry in range(penalty.starts[which], penalty.starts[which + 1]):
        rule = penalty.rules[entry]
        was = penalty.excess[rule]
        penalty.excess[rule] = now = was + step * penalty.factors[entry]
        rise += penalty.weight[rule] * (max(now, 0.0) - max(was, 0.0))
    return rise


@inlined
def commit(penalty: Penalty) -> None:
    for entry in range(1, penalty.changed[0] + 1):
        penalty.before[penalty.changed[entry]] = np.nan
    penalty.changed[0] = 0


@inlined
def roll_back(penalty: Penalty) -> None:
    for entry in range(1, penalty.changed[0] + 1):
        put(penalty, penalty.changed[entry], penalty.before[penalty.changed[entry]])
    commit(penalty)
