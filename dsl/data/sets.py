"""Sets that the data lists or counts."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence, Set
from typing import Any

import numpy as np

from ..compiled.arrays import Ints
from ..compiled.index import Axis, Index, Label
from ..errors import DataError
from .align import key_codes, key_text, repeats
from .entry import Entry, opened
from .labels import Unfit, as_label, describe, identity
from .source import Column, Records

MAX_MEMBERS = 100_000_000


def listed_axis(entry: Entry) -> Axis:
    members = _members(entry)
    if isinstance(members, range):
        return Axis(entry.input.name, members)
    records = as_records(entry, 1)
    column = records.keys[0]
    assert column is not None
    cells: Any = column.labels
    cells = cells.tolist() if isinstance(cells, np.ndarray) else cells
    labels: list[Label] = []
    rows: dict[str, int] = {}
    for row, code in enumerate(column.codes.tolist()):
        try:
            labels.append(as_label(cells[code]))
        except Unfit as unfit:
            raise entry.error(unfit, records.cell(row, 0)) from None
        if rows.setdefault(identity(labels[-1]), row) != row:
            raise _listed_twice(entry, describe(labels[-1]), records.cell(row, 0))
    return Axis(entry.input.name, tuple(labels))


def listed_tuples(entry: Entry, within: Sequence[Index]) -> Index:
    axes = tuple(axis for factor in within for axis in factor.axes)
    records = as_records(entry, len(axes))
    codes = tuple(column for column in key_codes(entry, records, axes) if column is not None)
    if pair := repeats(codes, axes):
        raise _listed_twice(entry, f"`({key_text(axes, codes, pair[0])})`", records.cell(pair[0], 0))
    if outsider := first_outsider(codes, within, entry.input.domain):
        raise entry.error(Unfit(outsider[1]), records.cell(outsider[0], 0))
    return Index(axes, tuple(column.astype(np.int32) for column in codes))


def first_outsider(
    codes: Sequence[Ints], within: Sequence[Index], names: Sequence[str | None]
) -> tuple[int, str] | None:
    """The first tuple that is not in the subsets that it should lie within, and a message."""
    start = 0
    for factor, name in zip(within, names, strict=False):
        own = codes[start : start + len(factor.axes)]
        start += len(factor.axes)
        if factor.listed and len(outside := np.flatnonzero(factor.find(own) < 0)):
            row = int(outside[0])
            return row, f"`({key_text(factor.axes, own, row)})` is not in `{name}`"
    return None


def as_records(entry: Entry, width: int) -> Records:
    """A set's members, with a column for each of their `width` labels."""
    members = _members(entry)
    if isinstance(members, Records):
        return members
    columns: Iterable[Any]
    if isinstance(members, np.ndarray) and members.dtype.kind in "iu" and members.shape[1:] == (width,):
        columns = members.T
    else:
        rows = opened(members)
        columns = [rows] if width == 1 and not _all_tuples(rows, 1) else _columns(entry, rows, width)
    keys = tuple(Column(labels, np.arange(len(members))) for labels in columns)
    return Records(keys, None, entry.source.name, lambda row, subscript: entry.place((row,)))


def _all_tuples(rows: list[Any], width: int) -> bool:
    return set(map(type, rows)) <= {list, tuple} and set(map(len, rows)) <= {width}


def _columns(entry: Entry, rows: list[Any], width: int) -> list[list[Any]]:
    if not _all_tuples(rows, width):
        rows = [opened(row) for row in rows]
        for at, row in enumerate(rows):
            if not isinstance(row, list) or len(row) != width:
                found = f"{len(row)}" if isinstance(row, list) else describe(row)
                help = f"write each member as [{', '.join(entry.input.axes)}]"
                raise entry.error(
                    Unfit(f"expected {width} labels, but found {found}", help), entry.place((at,))
                )
    return [[row[at] for row in rows] for at in range(width)]


def _members(entry: Entry) -> Any:
    value = entry.value
    if isinstance(value, str) and re.fullmatch(r"\d+(\.0*)?([eE]\+?\d)?", value.strip()):
        value = float(value)
    if isinstance(value, int | float | np.integer | np.floating) and not isinstance(value, bool):
        if not 0 <= value <= MAX_MEMBERS or value != int(value):
            raise entry.error(Unfit(f"a count must be a whole number from 0 to {MAX_MEMBERS:,}"))
        return range(1, int(value) + 1)
    if isinstance(value, Records | list | tuple | range) or (isinstance(value, np.ndarray) and value.ndim):
        return value
    if isinstance(value, set | frozenset):  # Sorted, because their own order changes from run to run.
        try:
            return sorted(value)
        except TypeError:
            return sorted(value, key=str)
    if isinstance(value, Set | Sequence) and not isinstance(value, str | bytes | Mapping):
        return list(value)
    example = "[[a, x], [b, y]]" if len(entry.input.axes) > 1 else "[a, b, c]"
    message = f"expected a list of members or a count, but found {describe(value)}"
    raise entry.error(Unfit(message, f"write it as in `{entry.input.name}: {example}`"))


def _listed_twice(entry: Entry, member: str, place: str) -> DataError:
    return DataError(f"{member} is listed twice in `{entry.input.name}`", place, "keep one of them")
