"""Records of several files as one table, and rows with the same key as one row."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...dsl.compiled.arrays import Ints
from ...dsl.data.source import Column, Records
from ...dsl.errors import DataError


def joined(parts: Sequence[Records]) -> Records:
    """The parts must have columns for the same subscripts."""
    if len(parts) == 1:
        return parts[0]
    starts = np.cumsum([0, *map(_length, parts)]).tolist()

    def cell(row: int, subscript: int | None) -> str:
        at = bisect_right(starts, row) - 1
        return parts[at].cell(row - starts[at], subscript)

    keys = tuple(
        _end_to_end(each) if each[0] else None for each in zip(*(p.keys for p in parts), strict=True)
    )
    numbers = [part.values for part in parts if isinstance(part.values, np.ndarray)]
    labels = [part.values for part in parts if isinstance(part.values, Column)]
    values = np.concatenate(numbers) if numbers else _end_to_end(labels) if labels else None
    origin = ", ".join(dict.fromkeys(part.origin or "" for part in parts))
    implied = all(part.implied for part in parts)
    return replace(parts[0], keys=keys, values=values, cell=cell, origin=origin, implied=implied)


def _length(records: Records) -> int:
    return next((len(key.codes) for key in records.keys if key), 0) or len(records.filled())


def _end_to_end(columns: Sequence[Column]) -> Column:
    starts = np.cumsum([0, *(len(column.labels) for column in columns)])
    codes = np.concatenate([column.codes + start for column, start in zip(columns, starts, strict=False)])
    return Column.of([label for column in columns for label in column.labels]).take(codes)


def once_each(records: Records, name: str, rule: str | None, agree: bool = False) -> Records:
    """In order of first appearance. Without a rule a key may not repeat, unless all of its values `agree`."""
    group, first = _groups(records)
    if len(first) == len(group) or records.values is None:
        return records if len(first) == len(group) else records.take(first)
    rows = np.flatnonzero(records.filled())
    group, own = group[rows], records.values.codes if isinstance(records.values, Column) else records.values
    chosen = first.copy()  # A row with a value, where the key has one. Of repeated positions, the last stays.
    step = 1 if rule == "last" else -1
    chosen[group[::step]] = rows[::step]
    if rule is None:
        clash = own[rows] != own[chosen[group]] if agree else rows != chosen[group]
        if clash.any():
            raise _repeated(records, name, int(rows[clash][0]), int(chosen[group[clash][0]]), agree)
    found = records.take(chosen)
    if rule not in ("sum", "max", "min"):
        return found
    values = np.asarray(own[chosen], dtype=np.float64)
    if rule == "sum":
        return replace(
            found, values=np.where(np.isnan(values), np.nan, np.bincount(group, own[rows], len(first)))
        )
    (np.maximum if rule == "max" else np.minimum).at(values, group, own[rows])
    return replace(found, values=values)


def _groups(records: Records) -> tuple[Ints, Ints]:
    """Each row's key, numbered in order of first appearance; and the first row of each."""
    count = _length(records)
    key, size = np.zeros(count, dtype=np.int64), 1
    for column in filter(None, records.keys):
        key, size = key * len(column.labels) + column.codes, size * len(column.labels)
        if size > 4 * count:
            used, key = np.unique(key, return_inverse=True)
            size = len(used)
    first = np.full(size, count)
    first[key[::-1]] = np.arange(count)[::-1]
    rows = np.sort(first[first < count])
    rank = np.zeros(size, dtype=np.int64)
    rank[key[rows]] = np.arange(len(rows))
    return rank[key], rows


def _repeated(records: Records, name: str, row: int, first: int, differ: bool) -> DataError:
    labels = ", ".join(str(key.labels[key.codes[row]]) for key in records.keys if key)
    entry = f"`{name}[{labels}]`" if labels else f"`{name}`"
    if differ:
        remedy = f"choose one with `repeated: {{{name}: max}}` (or min, first, last), or import it by itself"
    else:
        remedy = "say `repeated: sum` (or max, min, first, last), or choose rows with `where`"
    message = f"{entry} has two different values" if differ else f"{entry} is given twice"
    return DataError(
        message, records.cell(row, None), f"{remedy}; the first is at {records.cell(first, None)}"
    )
