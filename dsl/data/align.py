"""A parameter's data, in whatever form, aligned to the parameter's index."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..compiled.arrays import Bools, Floats, Ints
from ..compiled.index import Axis, Index
from ..errors import DataError
from .entry import Entry, opened
from .labels import Unfit, find, in_case_of, not_in
from .nested import Level, leaves
from .numbers import as_numbers
from .source import Column, Records


@dataclass(frozen=True, eq=False)
class _Piece:
    """Values by key. `codes` has None for a subscript on which the value does not depend."""

    codes: tuple[Ints | None, ...]
    values: NDArray[Any]
    filled: Bools
    place: Callable[[int], str]


def align(
    entry: Entry, factors: Sequence[Index], index: Index, member_of: Axis | None
) -> tuple[NDArray[Any], Bools]:
    """The values (numbers, or codes in `member_of`) and which of them were given. Both may be read-only."""
    if member_of is None and (numbers := _whole_array(entry, factors, index)) is not None:
        return numbers, np.broadcast_to(True, len(index))
    pieces = list(_pieces(entry, factors, member_of))
    if len(pieces) == 1 and len(pieces[0].values) == 1 and all(codes is None for codes in pieces[0].codes):
        return np.broadcast_to(pieces[0].values, len(index)), np.broadcast_to(pieces[0].filled, len(index))
    values = np.zeros(len(index), dtype=np.float64 if member_of is None else np.int64)
    present = np.zeros(len(index), dtype=bool)
    for piece in pieces:
        _refuse_outsiders(entry, piece, factors)
        _refuse_repeats(entry, piece, index)
        rows, positions = _match(piece, index)
        if not piece.filled.all():
            rows, positions = rows[piece.filled[rows]], positions[piece.filled[rows]]
        if len(twice := rows[present[positions]]):
            raise _repeated(entry, piece, index, int(twice[0]))
        values[positions] = piece.values[rows]
        present[positions] = True
    if isinstance(entry.value, Records) and member_of is None and entry.input.default is None:
        present |= _diagonal(entry.input.axes, index)  # Left blank, it is 0.
    return values, present


def _diagonal(axes: Sequence[str], index: Index) -> Bools:
    """The entries from a member to itself, in a parameter that has one set twice."""
    twice = [at for at, axis in enumerate(axes) if axes.count(axis) == 2]
    same: Bools = index.codes(twice[0]) == index.codes(twice[1]) if len(twice) == 2 else np.zeros(1, bool)
    return same


def place_of(
    entry: Entry, factors: Sequence[Index], index: Index, member_of: Axis | None, position: int
) -> str:
    """Where one value stood. It is worked out afresh, so that good data pays nothing for it."""
    if not isinstance(entry.value, np.ndarray):
        for piece in _pieces(entry, factors, member_of):
            rows, positions = _match(piece, index)
            if len(found := rows[positions == position]):
                return piece.place(int(found[0]))
    return entry.place()


def key_codes(entry: Entry, records: Records, axes: Sequence[Axis]) -> tuple[Ints | None, ...]:
    found: list[Ints | None] = []
    for subscript, (axis, column) in enumerate(zip(axes, records.keys, strict=True)):
        found.append(_codes(entry, records, axis, column, subscript) if column else None)
    return tuple(found)


def repeats(codes: Sequence[Ints], axes: Sequence[Axis]) -> tuple[int, int] | None:
    """The first row whose key an earlier row has, and that earlier row."""
    product = Index(tuple(axes))
    keys = product.find(codes)
    if (keys[1:] > keys[:-1]).all():
        return None
    ordered = np.sort(keys)
    if not (ordered[1:] == ordered[:-1]).any():
        return None
    _, first, which = np.unique(keys, return_index=True, return_inverse=True)
    row = int(np.flatnonzero(first[which] != np.arange(len(keys)))[0])
    return row, int(first[which[row]])


def key_text(axes: Sequence[Axis], codes: Sequence[Ints | None], row: int) -> str:
    pairs = zip(axes, codes, strict=True)
    return ", ".join(str(axis.labels[column[row]]) for axis, column in pairs if column is not None)


def _whole_array(entry: Entry, factors: Sequence[Index], index: Index) -> Floats | None:
    """An array with an axis for each set is used as it stands, without a copy if it can be."""
    array, shape = entry.value, tuple(len(factor) for factor in factors)
    if type(array) is not np.ndarray or array.dtype.kind not in "biuf" or not 0 < array.ndim <= len(shape):
        return None
    if array.shape != shape:
        sets = ", ".join(name or "a range" for name in entry.input.domain)
        raise entry.error(Unfit(f"the array has shape {array.shape}, but ({sets}) has shape {shape}"))
    flat = np.asarray(array, dtype=np.float64).reshape(-1)
    if not _is_product(index, factors):
        spots, start = [], 0
        for factor in factors:
            spots.append(factor.find([index.codes(start + at) for at in range(len(factor.axes))]))
            start += len(factor.axes)
        flat = flat[np.ravel_multi_index(spots, shape)]
    if np.isnan(flat).any():
        labels = ", ".join(map(str, index.labels(int(np.isnan(flat).argmax()))))
        raise DataError(f"`{entry.input.name}[{labels}]` is NaN", entry.place(), "give a number")
    flat = flat.view()
    flat.flags.writeable = False
    return flat


def _is_product(index: Index, factors: Sequence[Index]) -> bool:
    shape = [len(factor) for factor in factors]
    if len(index) != math.prod(shape):
        return False
    if not len(index) or (not index.listed and not any(factor.listed for factor in factors)):
        return True
    columns = [(k, factor.codes(at)) for k, factor in enumerate(factors) for at in range(len(factor.axes))]
    return all(
        (index.codes(at).reshape(-1, shape[k], math.prod(shape[k + 1 :])) == codes[:, None]).all()
        for at, (k, codes) in enumerate(columns)
    )


def _pieces(entry: Entry, factors: Sequence[Index], member_of: Axis | None) -> Iterator[_Piece]:
    axes = [axis for factor in factors for axis in factor.axes]
    if not isinstance(records := entry.value, Records):
        for level, rows in leaves(entry, factors):
            yield _nested_piece(entry, level, rows, len(axes), member_of)
        return
    values: Any = records.values
    if member_of is not None:
        values = _codes(entry, records, member_of, values, None)
    yield _Piece(
        key_codes(entry, records, axes), values, records.filled(), lambda row: records.cell(row, None)
    )


def _codes(entry: Entry, records: Records, axis: Axis, column: Column, subscript: int | None) -> Ints:
    labels = in_case_of(axis.labels, column.labels) if column.headings else column.labels
    codes = find(axis, labels)[column.codes]
    unknown = codes < 0 if subscript is not None else (codes < 0) & records.filled()
    if unknown.any():
        row = int(unknown.argmax())
        raise entry.error(not_in(axis, column.labels[column.codes[row]]), records.cell(row, subscript))
    return codes


def _nested_piece(entry: Entry, level: Level, rows: Ints, width: int, member_of: Axis | None) -> _Piece:
    def place(row: int) -> str:
        return entry.place(level.trail(int(rows[row])))

    def refuse(row: int, unfit: Unfit) -> DataError:
        trail = level.trail(int(rows[row]))
        if isinstance(opened(cells[row]), list | dict):
            subscripts = " then ".join(f"`{axis}`" for axis in entry.input.axes)
            unfit = Unfit(unfit.message, f"it is nested by {subscripts}, and no deeper" if width else None)
        if level.keys:
            unfit = Unfit(f"at `{trail[-1]}`, {unfit.message}", unfit.help)
        return entry.error(unfit, place(row))

    cells = level.nodes if len(rows) == len(level.nodes) else [level.nodes[row] for row in rows.tolist()]
    codes = tuple(column[rows] for column in level.codes) + (None,) * (width - len(level.codes))
    if member_of is None:
        numbers = as_numbers(cells, refuse)
        return _Piece(codes, numbers, ~np.isnan(numbers), place)
    members, filled = find(member_of, cells), np.array([cell is not None for cell in cells], dtype=bool)
    if len(unknown := np.flatnonzero(filled & (members < 0))):
        raise refuse(int(unknown[0]), not_in(member_of, cells[unknown[0]]))
    return _Piece(codes, members, filled, place)


def _match(piece: _Piece, index: Index) -> tuple[Ints, Ints]:
    """Pairs of a row of the piece and a position in the index. A `where` may leave rows without one."""
    keyed = {at: codes for at, codes in enumerate(piece.codes) if codes is not None}
    if not keyed:
        return np.zeros(len(index), dtype=np.int64), np.arange(len(index))
    if len(keyed) == len(piece.codes):
        positions = index.find(list(keyed.values()))
        return np.flatnonzero(positions >= 0), positions[positions >= 0]
    own = Index(tuple(index.axes[at] for at in keyed), tuple(keyed.values()))
    rows = own.find([index.codes(at) for at in keyed])
    return rows[rows >= 0], np.flatnonzero(rows >= 0)


def _refuse_outsiders(entry: Entry, piece: _Piece, factors: Sequence[Index]) -> None:
    start = 0
    for factor, name in zip(factors, entry.input.domain, strict=False):
        codes = [column for column in piece.codes[start : start + len(factor.axes)] if column is not None]
        start += len(factor.axes)
        if not factor.listed or len(codes) < len(factor.axes):
            continue
        if len(outside := np.flatnonzero(piece.filled & (factor.find(codes) < 0))):
            row = int(outside[0])
            message = f"`({key_text(factor.axes, codes, row)})` is not in `{name or factor.names[0]}`"
            raise entry.error(Unfit(message, "add it to that set, or remove this value"), piece.place(row))


def _refuse_repeats(entry: Entry, piece: _Piece, index: Index) -> None:
    keyed = {at: codes for at, codes in enumerate(piece.codes) if codes is not None}
    if keyed and (pair := repeats(list(keyed.values()), [index.axes[at] for at in keyed])):
        raise _repeated(entry, piece, index, *pair)


def _repeated(entry: Entry, piece: _Piece, index: Index, row: int, first: int | None = None) -> DataError:
    place = piece.place(row)
    earlier = place if first is None else piece.place(first)
    help = "keep one of them" + (f"; the first is at {earlier}" if earlier != place else "")
    if isinstance(entry.value, Records) and not entry.value.wide and earlier != place:
        help += ". To add such rows up, read the file through `import` with `repeated: sum`"
    return DataError(
        f"`{entry.input.name}[{key_text(index.axes, piece.codes, row)}]` is given twice", place, help
    )
