"""An experiment's `best_known`: objectives by data label, given in place or as a CSV file."""

from __future__ import annotations

import csv
import io
import math
import re
from pathlib import Path

from ..dsl.errors import DataError
from ..dsl.io.text import read_text
from .entry import Entry

_REMEDY = "write one line for each label, as in `G53,74634.5`"


def read_references(entry: Entry) -> dict[str, float]:
    if not isinstance(entry.value, dict):
        return _read_file(entry.path(), None)
    if isinstance(entry.value.get("file"), str):
        keys = entry.fields(("file", "column"))
        return _read_file(keys["file"].path(), keys["column"].text() if "column" in keys else None)
    values = entry.fields()
    for value in values.values():
        if isinstance(value.value, bool) or not isinstance(value.value, int | float):
            raise value.expected("a number")
        if not math.isfinite(value.value):
            raise value.expected("a finite number")
    return {label: float(value.value) for label, value in values.items()}


def _read_file(path: Path, heading: str | None) -> dict[str, float]:
    """The label is in the first column. Where there are several more, only a heading can say which."""
    found: dict[str, float] = {}
    column = 1 if heading is None else None
    may_be_header = heading is None
    for line, cells in _rows(path):
        if column is None:
            column = cells.index(heading) if heading in cells else None
            continue
        cell = cells[column] if column < len(cells) else ""
        if may_be_header and not re.fullmatch(r"[-+]?\d[\d.,' ]*([eE][-+]?\d+)?", cell):
            may_be_header = not cell  # A title has one cell, and the header comes after it.
            continue
        may_be_header = False
        place = f"{path}:{line}"
        if heading is None and len(cells) > 2:
            help = f"name the one to use, as in `best_known: {{file: {path.name}, column: upper_bound}}`"
            raise DataError("there are several values on this line", place, help)
        if cells[0] in found:
            raise DataError(f"`{cells[0]}` is given twice", place, _REMEDY)
        if cell:
            found[cells[0]] = _number(cell, place)
    if column is None:
        raise DataError(f"there is no column `{heading}`", str(path))
    if not found:
        raise DataError("there are no values in this file", str(path), _REMEDY)
    return found


def _rows(path: Path) -> list[tuple[int, list[str]]]:
    text = read_text(path)
    # With `;` or tabs between the cells, a comma may be a decimal mark.
    delimiter = next((mark for mark in "\t;" if mark in text.strip().rpartition("\n")[2]), ",")
    rows = []
    for line, row in enumerate(csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True), 1):
        cells = [cell.strip() for cell in row]
        while cells and not cells[-1]:
            cells.pop()
        if cells and not cells[0].startswith("#"):
            rows.append((line, cells))
    return rows


def _number(text: str, place: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        help = "use a point as the decimal mark, and nothing between the thousands"
        raise DataError(f"expected a number, but found `{text}`", place, help)
    return value
