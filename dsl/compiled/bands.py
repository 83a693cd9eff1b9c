"""A matrix as bands of consecutive rows. A pass over one band stays in the cache, and takes no new memory."""

from __future__ import annotations

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from .arrays import Floats, Ints, Matrix

_ENTRIES = 32_768  # In a band, unless one row has more.


class Band(NamedTuple):
    """`columns` and `values` are views of the matrix's entries; `counts` has their number in each row."""

    rows: slice
    counts: Ints
    columns: Ints
    values: Floats

    def spread(self, by_row: np.ndarray) -> np.ndarray:
        """Each row's value, for each of its entries."""
        return np.repeat(by_row, self.counts)

    def owners(self) -> Ints:
        """The row of each entry, counted within the band."""
        return self.spread(np.arange(len(self.counts)))


def bands_of(matrix: Matrix) -> list[Band]:
    starts = matrix.indptr
    marks = np.arange(_ENTRIES, matrix.nnz, _ENTRIES, dtype=starts.dtype)
    cuts = sorted({0, *np.searchsorted(starts, marks).tolist(), matrix.shape[0]})
    bands = []
    for first, last in pairwise(cuts):
        entries = slice(starts[first], starts[last])
        counts = np.diff(starts[first : last + 1])
        bands.append(Band(slice(first, last), counts, matrix.indices[entries], matrix.data[entries]))
    return [band for band in bands if len(band.values)]
