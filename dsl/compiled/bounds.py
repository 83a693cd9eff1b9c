"""Bound propagation: the bounds on the columns that follow from the rows, one row at a time.

With y = (x0, -x0, x1, -x1, ...), every bound is a lower bound on y, and every side of a row has the form
`weights @ y <= limit` with positive weights. The other bound of the column at place k of y is at k ^ 1.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .arrays import Bools, Floats, Ints
from .bands import Band, bands_of
from .program import Program

_WORK = 20_000_000  # Rounds times entries, after which only a `wanted` bound keeps the rounds going.
_ROUND = 40_000  # What a round costs by itself, in entries.
_VAST = 1e6
_LARGE = 1e5  # Only among larger terms can rounding errors matter.
_TOLERANCE = 1e-6


def propagate(program: Program) -> tuple[Floats, Floats]:
    """Bounds that every feasible point meets. If a lower bound is above its upper, there is no such point."""
    least, feasible = least_values(program)
    lower, upper = least[::2], 0.0 - least[1::2]
    if not feasible:
        return lower.copy(), upper
    return np.minimum(lower, upper), np.maximum(lower, upper)  # They may cross by a rounding error.


def least_values(program: Program, wanted: Callable[[], Bools] | None = None) -> tuple[Floats, bool]:
    """The lower bounds on y, and False if they show that no point is feasible.

    The effort is limited, but goes on while it may yet bound the `wanted` places of y (all, by default).
    """
    least = np.empty(2 * program.columns)
    least[::2] = program.lower
    np.negative(program.upper, out=least[1::2])
    bands = bands_of(program.matrix)
    rounds = max(_WORK // (program.matrix.nnz + _ROUND), 2)
    unit = _unit(program)
    news: Bools | None = None
    while news is None or news.any():
        sweep = _Sweep(least, program.integer, news, np.zeros(len(least), dtype=bool), unit)
        for band in bands:
            above, below = program.row_upper[band.rows], 0.0 - program.row_lower[band.rows]
            for side, limit in enumerate((above, below)):
                if limit.min() < np.inf and not sweep.take(band, side, limit):
                    return least, False
        news, rounds = sweep.moved, rounds - 1
        if rounds <= 0 and not (sweep.gained and (least < -_VAST).any(where=wanted() if wanted else True)):
            break
    return least, not (program.lower > program.upper).any()


def _unit(program: Program) -> float:
    """What tolerances are a share of: 1, unless every equation has a smaller right-hand side."""
    sides = program.row_upper[program.row_lower == program.row_upper]
    most = max(sides.max(initial=0.0), -sides.min(initial=0.0))
    return float(most) if 1e-9 < most < 1 else 1.0


def places(columns: Ints, negated: Bools) -> Ints:
    """Where each column stands in y, or else its negative."""
    found: Ints = np.left_shift(columns, 1, dtype=np.intp)
    found += negated
    return found


@dataclass
class _Sweep:
    """One round over the rows that hold `news`: a place of y that `moved` in the round before."""

    least: Floats
    integer: Bools
    news: Bools | None
    moved: Bools
    unit: float
    gained: bool = False  # Whether something unbounded, or as good as that, has been bounded.

    def take(self, band: Band, side: int, limit: Floats) -> bool:
        """Takes the upper (0) or lower (1) side of a band's rows. False if two bounds have crossed."""
        own = places(band.columns, band.values > 0 if side else band.values < 0)
        if self.news is not None and not (touched := self.news.take(own)).any():
            return True
        rows, weights = band.owners(), np.abs(band.values)
        if self.news is not None:
            stale = np.zeros(len(limit), dtype=bool)
            stale[rows[touched]] = True
            if len(kept := np.flatnonzero(stale.take(rows))) < len(rows) / 2:
                own, rows, weights = own.take(kept), rows.take(kept), weights.take(kept)
        room = self._room(weights * self.least.take(own), rows, limit)
        if room is None:
            return True
        room /= weights
        own ^= 1
        better = np.flatnonzero(-1e-9 * self.unit - room > self.least.take(own))
        return not len(better) or self._raise(own.take(better), -room.take(better))

    @staticmethod
    def _room(terms: Floats, rows: Ints, limit: Floats) -> Floats | None:
        """The most that each term can be while the others are at their least; None if none is limited."""
        unbounded = np.flatnonzero(np.isinf(terms))
        blocked = rows.take(unbounded)
        alone = np.bincount(blocked, minlength=len(limit)) < 2
        if not alone.any():
            return None
        terms[unbounded] = 0.0
        slack = np.where(alone, limit - np.bincount(rows, terms, len(limit)), np.inf)
        if max(terms.max(), -terms.min()) > _LARGE:
            sizes = np.bincount(rows, np.abs(terms), len(limit))
            slack += np.where(sizes > _LARGE, 1e-15 * sizes, 0.0)
        own_slack = slack.take(blocked)
        slack[blocked] = np.inf  # An unbounded term leaves the others without limit.
        room = slack.take(rows)
        room[unbounded] = own_slack
        room += terms
        return room

    def _raise(self, own: Ints, found: Floats) -> bool:
        if (whole := self.integer.take(own >> 1)).any():
            found[whole] = np.ceil(found[whole] - _TOLERANCE - 1e-14 * np.abs(found[whole]))
        old, scale = self.least.take(own), self.unit + np.abs(found)
        np.maximum.at(self.least, own, found)
        self.moved[own[found - old > 1e-4 * scale]] = True
        self.gained = self.gained or bool((np.isinf(old) | ((old < -_VAST) & (found >= -_VAST))).any())
        return not (found + self.least.take(own ^ 1) > _TOLERANCE * scale).any()
