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

from ..dsl.arrays import Ints
from ..dsl.errors import DataError
from ..dsl.text import read_text
from .grid import MAX_CELLS, Grid, check_size
from .names import Names

_QUOTE, _LINE = ord('"'), ord("\n")


def read_delimited(path: Path, names: Names, encoding: str | None) -> Grid:
    text, first = read_text(path, encoding), 1
    if declared := re.match(r'"?sep=([,;|\t])"?[,;\s]*?\n', text):
        text, first = text[declared.end() :], 2
    if not text.endswith("\n"):
        text += "\n"
    separator = declared[1] if declared else _separator(text, names, path.suffix.lower() != ".csv")
    if len(text) > MAX_CELLS and text.count(separator) + text.count("\n") > MAX_CELLS:
        raise DataError(f"this file is over the limit of {MAX_CELLS:,} cells", str(path))
    cells, widths, doubtful = _split(text, separator) or _split_slowly(text, separator, str(path), first)
    starts = np.cumsum(widths) - widths
    kept = np.ones(len(widths), dtype=bool)
    for row in doubtful.tolist():
        kept[row] = bool("".join(cells[starts[row] : starts[row] + widths[row]]).strip())
    if not kept.any():
        raise DataError("this file is empty", str(path))
    columns = _columns(cells, starts[kept], widths[kept], str(path))
    rows: Any = np.flatnonzero(kept) + first
    return Grid(str(path), None, (path.stem,), columns, rows, range(len(columns)), separator)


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


def _split(text: str, separator: str) -> tuple[list[str], Ints, Ints] | None:
    """All cells in one list, each row's width, and the rows that may be empty. None if quotes are irregular.

    The ends of cells are marked with NULs, which decoded text never holds, so that one `split` does the rest.
    """
    raw = np.frombuffer(bytearray(text, "utf-8"), dtype=np.uint8)
    ends = np.flatnonzero((raw == ord(separator)) | (raw == _LINE))
    opening = closing = ends[:0]
    if '"' in text:
        is_quote = raw == _QUOTE
        quotes = np.flatnonzero(is_quote)
        opening, closing = quotes[0::2], quotes[1::2]
        edge = np.zeros(256, dtype=bool)
        edge[[ord(separator), _LINE, _QUOTE]] = True
        if len(quotes) % 2 or not (edge[raw[opening - 1]].all() and edge[raw[closing + 1]].all()):
            return None
        ends = ends[~np.logical_xor.accumulate(is_quote)[ends]]
    last = np.flatnonzero(raw[ends] == _LINE)
    starts = np.append(0, ends[last[:-1]] + 1)
    lead = raw[starts + (raw[starts] == _QUOTE)]
    doubtful = np.flatnonzero((lead <= _QUOTE) | (lead == ord(separator)) | (lead == 0xC2))
    raw[ends] = 0
    raw[opening[raw[opening - 1] != _QUOTE]] = 0xFF  # A byte that UTF-8 never has. Of `""`, one stays.
    raw[closing] = 0xFF
    marked = raw.tobytes().replace(b"\xff", b"") if len(opening) else raw.data
    cells = str(marked, "utf-8").split("\0")
    cells.pop()
    return cells, np.diff(last, prepend=-1), doubtful


def _split_slowly(text: str, separator: str, name: str, first: int) -> tuple[list[str], Ints, Ints]:
    """For quotes within a cell, as in `5" pipe`, and for spaces around quotes."""
    cells: list[str] = []
    widths: list[int] = []
    tidy = re.sub(f'" +(?=[{separator}\n])', '"', text)
    try:
        for row in csv.reader(io.StringIO(tidy), delimiter=separator, skipinitialspace=True, strict=True):
            cells += row
            widths.append(len(row))
    except csv.Error:
        help = 'close the quote, and write a quote inside quotes twice, as in "5"" pipe"'
        raise DataError(
            "a quoted cell does not end properly", f"{name}, row {len(widths) + first}", help
        ) from None
    return cells, np.array(widths), np.arange(len(widths))


def _columns(cells: list[str], starts: Ints, widths: Ints, name: str) -> list[list[Any]]:
    width = int(widths.max())
    check_size(len(widths), width, name)
    # Below its title most of a file is regular, and a slice of the cells is a column.
    irregular = np.flatnonzero((widths != width) | (np.diff(starts, append=starts[-1] + width) != width))
    head = int(irregular[-1]) + 1 if len(irregular) else 0
    columns: list[list[Any]] = []
    pool = np.array([*cells[: starts[head - 1] + widths[head - 1]], ""] if head else [""], dtype=object)
    for at in range(width):
        column = cells[starts[head] + at : starts[-1] + width : width] if head < len(starts) else []
        column[:0] = pool[np.where(at < widths[:head], starts[:head] + at, -1)].tolist()
        columns.append(column)
    return columns
