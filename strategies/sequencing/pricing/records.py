"""Arrays of records, which kernels read by field name and pass to each other cheaply."""

from __future__ import annotations

from typing import Any, TypeAlias

import numpy as np

from ....dsl.compiled.arrays import Matrix

Records: TypeAlias = Any
Array: TypeAlias = Any


def record(floats: str = "", integers: str = "") -> np.dtype[Any]:
    fields = [(name, "f8") for name in floats.split()] + [(name, "i4") for name in integers.split()]
    return np.dtype(fields, align=True)


def records(kind: np.dtype[Any], count: int, **fields: Any) -> Records:
    table = np.zeros(count, kind)
    for name, values in fields.items():
        table[name] = values
    return table


ENTRY = record("value", "index")


def stored_entries(matrix: Matrix) -> Records:
    return records(ENTRY, matrix.nnz, value=matrix.data, index=matrix.indices)


def numbers(count: int) -> Array:
    return np.zeros(count, dtype=np.int32)


def bit_set(count: int) -> Array:
    """A queue that gives its members back in order, at a cost of a 64th of their range."""
    return np.zeros(count // 64 + 1, dtype=np.int64)
