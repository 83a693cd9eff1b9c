"""Guidance for a dive: the binaries that would relieve a shortage, by their reduced costs in an LP."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import scipy.sparse as sp

from ...dsl.compiled.amend import with_columns
from ...dsl.compiled.arrays import Bools, Ints, Matrix
from ...dsl.compiled.program import Program
from ..engine.search import Search
from .formulation import Formulation
from .propagation import Domains
from .resolver import Resolver
from .sparse import binaries, counts, entries, firsts, kept, only_rows, owners
from .subproblem import restrict

LEAST_GAIN = 1e-3  # Of the greatest: a smaller reduced cost is not worth a setup.
NUDGE = 1e-5  # How far a free binary may rise. At 0 the LP is degenerate, and shows gains that are none.


class Shortages:
    """In the LP, the present period has only the binaries that are on so far, and later periods are relaxed.

    Rows that only put binaries in order, such as paths, ranks and changeovers, are left to propagation.
    `periods` and `slots` give each column's place in time; `elastic` has the slacks of the `soft` rows too.
    """

    def __init__(
        self, search: Search, plain: Formulation, elastic: Program, soft: Bools, periods: Ints, slots: Ints
    ) -> None:
        self.search, self.periods, self.slots = search, periods, slots
        count, extra = plain.program.columns, elastic.columns - plain.program.columns
        decisions = np.append(plain.decisions & binaries(plain.program), np.zeros(extra, dtype=bool))
        implied = np.append(plain.implied.columns if plain.implied else [False] * count, [False] * extra) > 0
        full, logical = _without_logic(elastic, soft, decisions, implied)
        matrix, row = full.matrix, owners(full.matrix)
        # Binaries that are quantities, or limit those, stay relaxed in later periods. Others are switches.
        self.relaxed = _touched(matrix, logical)

        # One more column for each period lifts its switches' rows, which keeps the LP small.
        switch = (decisions & ~self.relaxed)[matrix.indices]
        switch &= np.isinf(np.where(matrix.data < 0, full.row_lower[row], full.row_upper[row]))
        at = np.flatnonzero(switch)
        at = at[firsts(row[at], -np.abs(matrix.data[at]))]
        shape = (full.rows, int(periods.max(initial=0)) + 2)
        lifts = entries(matrix.data[at], row[at], periods[matrix.indices[at]] + 1, shape)
        # And one for each row holds what the implied columns put in it, such as changeover time.
        loads = kept(matrix, implied[matrix.indices])
        loaded = np.flatnonzero(np.diff(loads.indptr))
        self.loads = loads[loaded][:, :count]
        sums = entries(1.0, loaded, np.arange(len(loaded)), (full.rows, len(loaded)))

        used = ~implied & _touched(matrix, np.ones(full.rows, dtype=bool))
        own = restrict(full, used, np.zeros(full.columns), np.arange(full.rows)).program
        wider = with_columns(own, np.zeros(shape[1] + len(loaded)))
        self.program = replace(wider, matrix=sp.hstack([own.matrix, lifts, sums], format="csr"))
        self.lifts = slice(own.columns, own.columns + shape[1])
        self.resolver = Resolver(search, self.program)
        self.binaries = np.flatnonzero(decisions & used)
        self.places = (np.cumsum(used) - 1)[self.binaries]  # Among the LP's columns.
        self.transposed = self.program.matrix.T.tocsr()[self.places]
        self.relieved = -2  # The last period that needs no more.

    def wanted(self, domains: Domains, column: int) -> list[int]:
        """Free binaries in this column's period that would lessen the slack: those of its earliest slot."""
        period, columns = int(self.periods[column]), self.binaries
        if period <= self.relieved:
            return []
        least, greatest = domains.arrays()
        low, high, now = least[columns], greatest[columns], self.periods[columns] <= period
        lower, upper = self.program.lower.copy(), self.program.upper.copy()
        lower[self.places], upper[self.places] = (
            low,
            low + (high - low) * np.where(now, NUDGE, self.relaxed[columns]),
        )
        lower[self.lifts] = upper[self.lifts] = np.arange(self.lifts.stop - self.lifts.start) > period + 1
        lower[self.lifts.stop :] = upper[self.lifts.stop :] = self.loads @ least
        outcome = self.resolver.solve(self.search, lower, upper)
        if outcome.duals is not None and (outcome.objective or 0.0) > 1e-7:
            gains = np.where(now & (low < high), self.transposed @ outcome.duals, 0.0)
            columns = columns[gains > max(LEAST_GAIN * gains.max(initial=0.0), 1e-7)]
            if len(columns):
                return list(columns[self.slots[columns] == self.slots[columns].min()].tolist())
        self.relieved = period
        return []


def _without_logic(elastic: Program, soft: Bools, decisions: Bools, implied: Bools) -> tuple[Program, Bools]:
    """The rows that bear on the soft ones, and which of them are soft or limit a binary of a soft one."""
    matrix, column = elastic.matrix, elastic.matrix.indices
    balanced = _touched(matrix, soft)
    quantities = soft | (counts(matrix, (balanced & ~decisions & ~implied)[column]) > 0)
    lengths, positive = np.diff(matrix.indptr), counts(matrix, matrix.data > 0)
    logical = ~quantities & (counts(matrix, decisions[column]) == lengths)
    pairs = logical & (lengths == 2) & (positive == 1) & (elastic.row_lower < elastic.row_upper)
    pairs &= counts(matrix, balanced[column]) > 0
    # Of another row of binaries, only a side that limits their sum holds while they are not yet on.
    logical &= counts(matrix, _touched(matrix, soft | pairs)[column]) > 0
    lower = np.where(quantities | pairs | (logical & (positive == 0)), elastic.row_lower, -np.inf)
    upper = np.where(quantities | pairs | (logical & (positive == lengths)), elastic.row_upper, np.inf)
    rows = np.flatnonzero(np.isfinite(lower) | np.isfinite(upper))
    return only_rows(replace(elastic, row_lower=lower, row_upper=upper), rows), (soft | pairs)[rows]


def _touched(matrix: Matrix, rows: Bools) -> Bools:
    return np.asarray(np.bincount(matrix[np.flatnonzero(rows)].indices, minlength=matrix.shape[1]) > 0)
