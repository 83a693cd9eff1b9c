"""A program in which one family's limits may move at a cost: elastic programming."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ..dsl.compiled.amend import with_columns, with_rows
from ..dsl.compiled.arrays import Bools, Floats, Ints
from .constraint_set import ConstraintSet, Switched
from .families import Family

_LATER = 1e-4  # Of two changes that are as small, the later is cheaper by up to this share.


@dataclass(frozen=True, eq=False)
class Elastic:
    """Its last columns are moves: the k-th takes a limit of row `rows[k]` up or down, by `ways[k]`."""

    switched: Switched
    rows: Ints
    ways: Floats
    periods: Ints

    @property
    def moves(self) -> slice:
        return slice(self.switched.program.columns - len(self.rows), None)

    def total(self, x: Floats) -> float:
        return float(x[self.moves].sum())

    def earliest(self, x: Floats) -> int:
        """The first period in which a limit moves."""
        return int(self.periods[x[self.moves] > 1e-7].min())

    def strays(self, x: Floats) -> bool:
        """Whether a move that is not near the cause is used."""
        return bool((x[self.moves][self.switched.program.cost[self.moves] >= 2] > 1e-7).any())


def elastic(system: ConstraintSet, family: Family, rules: Bools, near: Ints | None = None) -> Elastic:
    """Of the given rules, with those of the family free to move as far as their data may.

    A unit costs 1 in the periods `near` or just before them, and 1 more for each period further away.
    """
    own = np.zeros(len(rules), dtype=bool)
    own[family.rules] = rules[family.rules]
    rows: Ints
    if family.kind in ("row", "group"):
        switched = system.in_force(rules)
        owners = system.row_rules[own[system.row_rules]]
        rows = system.positions(rules)[own[system.row_rules]]
    else:
        owners = np.flatnonzero(own)
        switched, rows = _bounds_as_rows(system, system.in_force(rules & ~own), family, owners)
    program = switched.program
    rise, fall = _room(family, owners, program.row_lower[rows], program.row_upper[rows])
    rising, falling = (
        np.isfinite(program.row_upper[rows]) & (rise > 0),
        np.isfinite(program.row_lower[rows]) & (fall > 0),
    )
    rows, owners = (np.concatenate([each[rising], each[falling]]) for each in (rows, owners))
    ways = np.repeat([1.0, -1.0], [rising.sum(), falling.sum()])
    moves = sparse.csr_array((-ways, (rows, np.arange(len(rows)))), shape=(program.rows, len(rows)))
    wider = replace(
        with_columns(program, np.concatenate([rise[rising], fall[falling]])),
        cost=np.concatenate([np.zeros(program.columns), _prices(system.periods[owners], near)]),
        matrix=sparse.hstack([program.matrix, moves], format="csr"),
    )
    return Elastic(replace(switched, program=wider), rows, ways, system.periods[owners])


def _room(family: Family, rules: Ints, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
    """How far each limit may rise and fall. A variable's bound never passes zero."""
    if family.limit:
        places = np.searchsorted(family.rules, rules)
        return family.limit.rise[places], family.limit.fall[places]
    if family.kind in ("lower", "upper"):
        return np.where(upper < 0, -upper, np.inf), np.where(lower >= 0, lower, np.inf)
    return np.full(len(rules), np.inf), np.full(len(rules), np.inf)


def _prices(periods: Ints, near: Ints | None) -> Floats:
    last = periods.max(initial=-1)
    if near is None or last < 0:
        return np.ones(len(periods))
    distances = np.abs(np.arange(last + 1)[:, None] - np.concatenate([near, near - 1])).min(axis=1)
    prices: Floats = 1.0 + distances[periods] + _LATER * (last - periods) / (last + 1)
    return prices


def _bounds_as_rows(
    system: ConstraintSet, switched: Switched, family: Family, rules: Ints
) -> tuple[Switched, Ints]:
    program, original = switched.program, system.problem.program
    columns = rules - system.starts[family.kind]
    limits = (
        (original.lower[columns], np.inf) if family.kind == "lower" else (-np.inf, original.upper[columns])
    )
    longer = with_rows(program, sparse.eye_array(program.columns, format="csr")[columns], *limits)
    return replace(switched, program=longer), np.arange(program.rows, longer.rows)
