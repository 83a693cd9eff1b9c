"""CSV and TSV text as a grid."""

from __future__ import annotations

import csv
import io
import re
from collections import Counter
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..dsl.compiled.arrays import Bools, Ints
from ..dsl.errors import DataError
from ..dsl.io.text import read_text
from .cell_grid import MAX_CELLS, Grid, check_size
from .names import Names
from .spans import PADDING, Spans

_QUOTE, _LINE = ord('"'), ord("\n")
_PIECE = 1 << 18  # Bytes searched at a time, so that the work stays in the processor's cache.
# The first and last bytes of white space, a no-break space included.
_OPENS_BLANK, _CLOSES_BLANK = (np.isin(np.arange(256), [*b" \t\n", byte]) for byte in "\xa0".encode())


def read_delimited(path: Path, names: Names, encoding: str | None) -> Grid:
    text, first = read_text(path, encoding), 1
    if declared := re.match(r'"?sep=([,;|\t])"?[,;\s]*?\n', text):
        text, first = text[declared.end() :], 2
    if text.startswith("```"):
        raise DataError("this line is a code fence, not data", f"{path}:1", "remove the ``` lines")
    if not text.endswith("\n"):
        text += "\n"
    separator = declared[1] if declared else _separator(text, names, path.suffix.lower() != ".csv")
    if len(text) > MAX_CELLS and text.count(separator) + text.count("\n") > MAX_CELLS:
        raise DataError(f"this file is over the limit of {MAX_CELLS:,} cells", str(path))
    cells, widths = _split(text, separator) or _split_slowly(text, separator, str(path), first)
    firsts = np.cumsum(widths) - widths
    rows: Any = np.flatnonzero(~_empty_rows(cells, firsts, widths))
    if not len(rows):
        raise DataError("this file is empty", str(path))
    if len(rows) < len(widths):
        firsts, widths = firsts[rows], widths[rows]
    width = int(widths.max())
    check_size(len(rows), width, str(path))
    columns = [_column(cells, firsts, widths, at) for at in range(width)]
    return Grid(str(path), None, (path.stem,), columns, rows + first, range(width), separator)


def _separator(text: str, names: Names, tabs_first: bool) -> str:
    """The one under which most headings are known, and then most rows are of one width."""
    lines = [line[:5000] for line in islice(io.StringIO(text[:200_000]), 60) if line.strip()]

    def score(separator: str) -> tuple[int, bool, int]:
        rows = [next(csv.reader([line], delimiter=separator, skipinitialspace=True)) for line in lines]
        known, split = max(((sum(map(names.knows, row)), len(row) > 1) for row in rows), default=(0, False))
        if not split and any(len(row) == 1 and names.key(row[0]) for row in rows):
            return known, False, 0  # A list of labels, which may hold anything.
        widths = Counter(len(row) for row in rows if len(row) > 1)
        return known, split, max(widths.values(), default=0)

    scores = {separator: score(separator) for separator in "\t;,|"}
    if not any(score[2] for score in scores.values()):
        return "\t" if tabs_first else ","
    return max(scores, key=scores.__getitem__)


def _split(text: str, separator: str) -> tuple[Spans, Ints] | None:
    """All the cells in a row, and how many each line has. None if quotes are irregular."""
    data = text.encode() + bytes(PADDING + 8)
    raw = np.frombuffer(data, dtype=np.uint8)
    ends = _find(raw, ord(separator), _LINE)
    cells = _between(data, ends)
    if b'"' in data:
        quoted = _quoted(cells)
        if 2 * np.count_nonzero(quoted) != data.count(b'"'):  # Some cell holds a quote or a separator.
            quotes = _find(raw, _QUOTE, _QUOTE)
            beside = np.append(raw[quotes[0::2] - 1], raw[quotes[1::2] + 1])
            if len(quotes) % 2 or not np.isin(beside, [0, ord(separator), _LINE, _QUOTE]).all():
                return None
            ends = ends[np.searchsorted(quotes, ends) % 2 == 0]
            cells = _between(data, ends)
            quoted = _quoted(cells)
        cells = Spans(data, cells.starts + quoted, cells.sizes - quoted - quoted)
    return cells, np.diff(np.flatnonzero(raw[ends] == _LINE), prepend=-1)


def _find(raw: NDArray[np.uint8], one: int, other: int) -> Ints:
    pieces = ((at, raw[at : at + _PIECE]) for at in range(0, len(raw), _PIECE))
    kind = np.int32 if len(raw) < 2**31 else np.int64
    return np.concatenate(
        [np.flatnonzero((part == one) | (part == other)).astype(kind) + at for at, part in pieces]
    )


def _between(data: bytes, ends: Ints) -> Spans:
    starts = np.zeros_like(ends)
    np.add(ends[:-1], 1, out=starts[1:])
    return Spans(data, starts, ends - starts)


def _quoted(cells: Spans) -> Bools:
    raw = np.frombuffer(cells.data, dtype=np.uint8)
    quoted: Bools = (raw[cells.starts] == _QUOTE) & (raw[cells.starts + cells.sizes - 1] == _QUOTE)
    return quoted & (cells.sizes > 1)


def _split_slowly(text: str, separator: str, name: str, first: int) -> tuple[Spans, Ints]:
    """For quotes within a cell, as in `5" pipe`, and for spaces around quotes."""
    cells: list[str] = []
    widths: list[int] = []
    tidy = re.sub(f'" +(?=[{separator}\n])', '"', text)
    try:
        for row in csv.reader(io.StringIO(tidy), delimiter=separator, skipinitialspace=True, strict=True):
            cells += row or [""]
            widths.append(len(row) or 1)
    except csv.Error:
        help = 'close the quote, and write a quote inside quotes twice, as in "5"" pipe"'
        raise DataError(
            "a quoted cell does not end properly", f"{name}, row {len(widths) + first}", help
        ) from None
    data = "\0".join(cells).replace('"', '""').encode() + bytes(PADDING + 8)
    return _between(data, _find(np.frombuffer(data, dtype=np.uint8), 0, 0)[: len(cells)]), np.array(widths)


def _empty_rows(cells: Spans, firsts: Ints, widths: Ints) -> Bools:
    raw = np.frombuffer(cells.data, dtype=np.uint8)

    def may_be_blank(some: Spans) -> Bools:
        head, tail = raw[some.starts], raw[some.starts + some.sizes - 1]
        blank: Bools = (some.sizes == 0) | (_OPENS_BLANK[head] & _CLOSES_BLANK[tail])
        return blank

    empty = may_be_blank(cells[firsts])
    if np.count_nonzero(empty) > 1000:
        empty = np.logical_and.reduceat(may_be_blank(cells), firsts)
        doubtful = empty & (np.add.reduceat(cells.sizes, firsts) > 0)
    else:
        doubtful = empty
    for row in np.flatnonzero(doubtful).tolist():
        empty[row] = not any(cell.strip() for cell in cells[firsts[row] : firsts[row] + widths[row]])
    return empty


def _column(cells: Spans, firsts: Ints, widths: Ints, at: int) -> Spans:
    """Rows that stop short have empty cells."""
    starts, sizes = (each[at:].take(firsts, mode="clip") for each in (cells.starts, cells.sizes))
    sizes[widths <= at] = 0
    return Spans(cells.data, starts, sizes)
