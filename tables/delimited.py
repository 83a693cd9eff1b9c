"""CSV and TSV text as a grid."""

from __future__ import annotations

import csv
import io
import re
from collections import Counter
from itertools import islice, zip_longest
from pathlib import Path

from ..dsl.errors import DataError
from ..dsl.io.text import read_text
from .cell_grid import MAX_CELLS, Grid, check_size
from .long_columns import read_long
from .names import Names

LARGE = 3_000_000  # Characters. Below this, `csv` has finished before pandas is imported.
_HEAD = 300  # The rows of a large file that `csv` reads: its titles and headings, and a sample of the rest.


def read_delimited(path: Path, names: Names, encoding: str | None) -> Grid:
    text, first = read_text(path, encoding), 1
    if declared := re.match(r'"?sep=([,;|\t])"?[,;\s]*?\n', text):
        text, first = text[declared.end() :], 2
    if text.startswith("```"):
        raise DataError("this line is a code fence, not data", f"{path}:1", "remove the ``` lines")
    separator = declared[1] if declared else _separator(text, names, path.suffix.lower() != ".csv")
    if len(text) > MAX_CELLS and text.count(separator) + text.count("\n") > MAX_CELLS:
        raise DataError(f"this file is over the limit of {MAX_CELLS:,} cells", str(path))
    if len(text) > LARGE and (grid := _large(text, separator, path, first, names)):
        return grid
    rows = _split(text, separator, str(path), first)
    numbers = [number for number, row in enumerate(rows, first) if "".join(row).strip()]
    if not numbers:
        raise DataError("this file is empty", str(path))
    rows = [rows[number - first] for number in numbers]
    check_size(len(rows), max(map(len, rows)), str(path))
    columns = list(zip_longest(*rows, fillvalue=""))
    return Grid(str(path), None, (path.stem,), columns, numbers, range(len(columns)), separator)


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


def _split(text: str, separator: str, name: str, first: int) -> list[list[str]]:
    rows: list[list[str]] = []
    for spaced in (False, True):  # Spaces after a closing quote are forgiven on the second attempt.
        lines = io.StringIO(re.sub(f'" +(?=[{separator}\n]|$)', '"', text) if spaced else text)
        rows.clear()
        try:
            rows.extend(csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True))
            return rows
        except csv.Error:
            continue
    help = 'close the quote, and write a quote inside quotes twice, as in "5"" pipe"'
    raise DataError("a quoted cell does not end properly", f"{name}, row {len(rows) + first}", help)


def _large(text: str, separator: str, path: Path, first: int, names: Names) -> Grid | None:
    """None for a file that is irregular in a way that `csv` must judge."""
    end = 0
    for _ in range(_HEAD):
        if not (end := text.find("\n", end) + 1):
            return None
    try:
        head = _split(text[:end], separator, str(path), first)
    except DataError:
        return None
    if (found := read_long(text, separator, head, names.knows)) is None:
        return None
    columns, rows = found
    return Grid(str(path), None, (path.stem,), columns, rows + first, range(len(columns)), separator)
