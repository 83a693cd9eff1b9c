"""The columns of a large CSV file, read by pandas so that a million cells need no million strings."""

from __future__ import annotations

import io
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import Any, overload

import numpy as np

from ..dsl.compiled.arrays import Floats, Ints
from ..dsl.data.source import Column
from .cell_grid import MAX_CELLS


@dataclass(frozen=True, eq=False)
class LongColumn(Sequence[str]):
    """Some `rows` of a column whose first cells are `head`.

    A column that looks like decimals is read as `floats`, one for each row below the head. Its text is then
    read only if it is asked for.
    """

    head: list[str]
    text: Callable[[], Column]
    rows: Ints
    floats: Floats | None = None
    mark: str = ""

    def __len__(self) -> int:
        return len(self.rows)

    @overload
    def __getitem__(self, at: int) -> str: ...
    @overload
    def __getitem__(self, at: slice | Ints) -> LongColumn: ...
    def __getitem__(self, at: int | slice | Ints) -> str | LongColumn:
        if isinstance(at, slice | np.ndarray):
            return replace(self, rows=self.rows[at])
        row = int(self.rows[at])
        return self.head[row] if row < len(self.head) else str(self.text().labels[self.text().codes[row]])

    def distinct(self) -> Column:
        import pandas as pd

        codes, used = pd.factorize(self.text().codes[self.rows], size_hint=len(self.text().labels))
        return Column(np.asarray(self.text().labels, dtype=object)[used].tolist(), codes, fresh=True)

    def numbers(self, mark: str) -> tuple[Floats, Ints]:
        """The numbers that pandas read with this decimal mark, and the rows that are still to be read."""
        if self.floats is None or mark != self.mark:
            return np.empty(len(self)), np.arange(len(self))
        below = self.rows - len(self.head)
        return self.floats.take(below, mode="clip"), np.flatnonzero(below < 0)


def distinct(cells: Sequence[Any]) -> Column:
    return cells.distinct() if isinstance(cells, LongColumn) else Column.of(cells)


def taken(cells: Sequence[Any], rows: Ints) -> Sequence[Any]:
    return cells[rows] if isinstance(cells, LongColumn) else [cells[row] for row in rows.tolist()]


def read_long(
    text: str, separator: str, head: list[list[str]], is_wanted: Callable[[str], bool]
) -> tuple[list[LongColumn], Ints] | None:
    """The columns of a text whose first rows are `head`, and which rows are not empty.

    None if a later row is wider than those, or a cell holds a line break: that may be a quote left open.
    """
    data = text.encode()
    width = max(map(len, head))
    count = np.count_nonzero(np.frombuffer(data, np.uint8) == ord("\n")) + (not text.endswith("\n"))
    if not 0 < count * width <= MAX_CELLS:
        return None
    start = 0
    for _ in head:
        start = data.index(b"\n", start) + 1
    tops = [[row[at] if at < len(row) else "" for row in head] for at in range(width)]
    samples = [[cell for cell in top[len(top) // 4 :] if cell] for top in tops]
    marks = [_decimal_mark(sample) for sample in samples]
    mark = max(".,", key=marks.count)
    as_text = {at: _text_type(sample) for at, sample in enumerate(samples)}
    as_numbers = {at: "float64" for at in range(width) if marks[at] == mark}
    for at, top in enumerate(tops):  # A million order numbers are not worth a string each.
        if _is_serial(samples[at]) and not any(map(is_wanted, top[: len(top) // 4])):
            as_numbers[at] = "float64"
    # Reading in chunks takes half the time, but pandas then overlooks a wide row that opens a chunk.
    even = data.count(separator.encode(), start) == (count - len(head)) * (width - 1)
    read = partial(_read, memoryview(data)[start:], separator, width, even)
    frame = read(as_text | as_numbers, mark)
    if frame is None and as_numbers:
        frame = read(as_text, mark)
    if frame is None or len(head) + len(frame) != count:
        return None

    again = cache(partial(read, dict.fromkeys(as_numbers, "object"), mark))

    def cells(at: int) -> Column:
        return _coded(tops[at], (again() if frame[at].dtype.kind == "f" else frame)[at])

    columns = []
    empty: Ints = np.arange(count)
    for at, top in enumerate(tops):
        floats = frame[at].to_numpy() if frame[at].dtype.kind == "f" else None
        columns.append(LongColumn(top, cache(partial(cells, at)), empty, floats, mark))
    for column in columns:
        empty = _blank_among(empty, column)
    rows = np.delete(np.arange(count), empty)
    return ([replace(column, rows=rows) for column in columns], rows) if len(rows) else None


def _decimal_mark(sample: list[str]) -> str | None:
    for mark in ".,":
        plain = all(re.fullmatch(rf"-?\d+([{mark}]\d+)?([eE][-+]?\d+)?", cell) for cell in sample)
        if plain and any(mark in cell for cell in sample):
            return mark
    return None


def _is_serial(sample: list[str]) -> bool:
    return bool(sample) and all(cell.isdigit() and len(cell) > 5 for cell in sample)


def _text_type(sample: list[str]) -> str:
    """Categories are quickest where labels repeat. pandas sorts them, which is slow where they do not."""
    return "category" if len(set(sample)) < len(sample) or not sample else "object"


def _read(
    body: memoryview, separator: str, width: int, chunked: bool, types: dict[int, str], mark: str
) -> Any:
    """A DataFrame of the columns in `types`, or None if they are not what they seemed."""
    import pandas as pd

    # A first row of words, or pandas would make numbers of categories such as 007.
    words = separator.join("" if types.get(at) == "float64" else "x" for at in range(width)) or '""'
    try:
        frame = pd.read_csv(
            io.BytesIO(b"\n".join([words.encode(), body])),
            sep=separator,
            decimal=mark,
            header=None,
            names=range(width),
            usecols=list(types) if len(types) < width else None,
            dtype=types,
            keep_default_na=False,
            na_values={at: [""] for at, kind in types.items() if kind == "float64"},
            skipinitialspace=True,
            skip_blank_lines=False,
            low_memory=chunked,
        )
    except ValueError:
        return None
    return frame.iloc[1:]


def _coded(top: list[str], below: Any) -> Column:
    import pandas as pd

    if below.dtype != "category":
        codes, labels = pd.factorize(np.concatenate([np.array(top, dtype=object), below.to_numpy()]))
        return Column(labels, codes)
    cells = np.concatenate([np.array(top, dtype=object), below.cat.categories.to_numpy(dtype=object)])
    codes, labels = pd.factorize(cells)
    codes = codes.astype(np.int32)
    return Column(labels, np.concatenate([codes[: len(top)], codes[len(top) :][below.cat.codes.to_numpy()]]))


def _blank_among(rows: Ints, column: LongColumn) -> Ints:
    top, below = rows[rows < len(column.head)], rows[rows >= len(column.head)]
    top = top[[not column.head[row].strip() for row in top.tolist()]]
    if column.floats is not None:
        below = below[np.isnan(column.floats[below - len(column.head)])]
    elif len(below):
        text = column.text()
        below = below[(np.asarray(text.labels, dtype=object) == "")[text.codes[below]]]
    return np.concatenate([top, below])
