"""Stock balances as chains: each row hands a column on to the next."""

from __future__ import annotations

import numpy as np

from ...dsl.compiled.arrays import Bools, Floats, Ints
from ..mip.sparse import firsts
from .graphs import components, depths
from .rows import Rows, require

NO_CHAINS = "its stock balances are not one chain for each item"


def joins(rows: Rows, among: Bools, columns: Bools) -> tuple[Ints, Ints, Ints, Floats]:
    """The columns that lie in just two of these rows: each with both rows, and the factor on the second that
    makes its two coefficients cancel."""
    at = rows.entries(among, columns & (rows.uses(among) == 2))
    one, two = at[np.argsort(rows.column[at], kind="stable")].reshape(-1, 2).T
    return rows.column[one], rows.row[one], rows.row[two], -rows.value[one] / rows.value[two]


def find_chains(rows: Rows, balances: Bools, carriers: Bools) -> Ints:
    """The rows by item and period. The rows alone do not say which end of a chain is its first."""
    listed = np.flatnonzero(balances)
    _, one, two, _ = joins(rows, balances, carriers)
    one, two = np.divmod(
        np.unique(np.searchsorted(listed, one) * len(listed) + np.searchsorted(listed, two)), len(listed)
    )
    item, ways = components(len(listed), one, two), np.bincount(np.append(one, two), minlength=len(listed))
    period = depths(len(listed), np.append(one, two), np.append(two, one), firsts(item, ways))
    require((item.max() + 1) * (period.max() + 1) == len(listed) and ways.max() <= 2, NO_CHAINS)
    chains = np.full((item.max() + 1, period.max() + 1), -1)
    chains[item, period] = listed
    require(chains.min() >= 0, NO_CHAINS)
    return chains
