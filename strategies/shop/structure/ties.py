"""Optional operations that are all present or all absent, as are the steps of an optional order."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy.sparse.csgraph import connected_components

from ....dsl.compiled.arrays import Bools, Ints
from .modes import Modes, scattered
from .terms import Terms, spread


def read_ties(terms: Terms, modes: Modes) -> Ints:
    """A label for each operation, shared by those whose presence implies each other's."""
    flags, first = _is_presence(terms, modes), terms.offsets[:-1]
    rows = np.flatnonzero((np.diff(terms.offsets) == 2) & terms.pure)
    rows = rows[flags[first[rows]] & flags[first[rows] + 1]]
    one, two = np.append(first[rows], first[rows] + 1), np.append(first[rows] + 1, first[rows])
    alone = terms.level[terms.table[one]] + terms.level[terms.table[two + 1] - 1]
    barred = alone < np.tile((terms.limit - terms.noise)[rows], 2)
    sources, targets = terms.operation[one[barred]], terms.operation[two[barred]]
    graph = scattered(sources, targets, 1.0, (modes.operations, modes.operations))
    labels: Ints = connected_components(graph, connection="strong")[1].astype(np.int64)
    return labels


def with_ties(terms: Terms, modes: Modes) -> Terms:
    """One operation's presence stands for another's that is tied to it, and whose time is in the same row.

    So `accepted[j] implies end(a) <= start(b)` concerns two operations, and is a time lag.
    """
    tie, row = read_ties(terms, modes), spread(np.diff(terms.offsets))[0]
    keys, entry = row * modes.operations + tie[terms.operation], spread(np.diff(terms.table))[0]
    timed = np.flatnonzero(np.bincount(entry, terms.slope != 0, len(keys)))
    timed = timed[np.argsort(keys[timed], kind="stable")]
    moved = np.flatnonzero(_is_presence(terms, modes) & np.isin(keys, keys[timed]))
    if not len(moved):
        return terms
    heirs = timed[np.searchsorted(keys[timed], keys[moved])]
    present, absent = (
        np.bincount(heirs, terms.level[at], len(keys))
        for at in (terms.table[moved], terms.table[moved + 1] - 1)
    )
    level = terms.level + present[entry]
    level[terms.table[1:] - 1] += absent - present
    kept = ~np.isin(np.arange(len(keys)), moved)
    return replace(
        terms,
        offsets=np.searchsorted(row[kept], np.arange(len(terms.offsets))),
        operation=terms.operation[kept],
        table=np.append(0, np.diff(terms.table)[kept].cumsum()),
        slope=terms.slope[kept[entry]],
        level=level[kept[entry]],
    )


def _is_presence(terms: Terms, modes: Modes) -> Bools:
    """The terms that depend only on whether an optional operation is present. Absence is its last mode."""
    entry, number = spread(np.diff(terms.table))
    present = modes.clock[modes.offsets[terms.operation][entry] + number] >= 0
    varies = (terms.slope != 0) | (present & (terms.level != terms.level[terms.table[entry]]))
    optional = modes.clock[modes.offsets[1:] - 1] < 0
    flags: Bools = optional[terms.operation] & (np.bincount(entry, varies, len(terms.operation)) == 0)
    return flags
