"""Numbers as spreadsheets print them, and which mark a file uses for decimals."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..dsl.compiled.arrays import Floats, Ints
from ..dsl.data.labels import Unfit, describe
from ..dsl.data.numbers import as_number
from ..dsl.data.source import Column
from ..dsl.errors import DataError
from .cell_grid import Cell, Fault, Merged
from .long_columns import LongColumn

_WORD = {".": "point", ",": "comma"}
_CURRENCY = r"(?:(?:[A-Z]{1,2})?\$|[€£¥₹₩])"
_DRESSED = re.compile(
    rf"(\(?)([-+]?) ?{_CURRENCY}? ?([-+(]?)([\d.,' ]+?(?:[eE][-+]?\d+)?) ?(%?) ?{_CURRENCY}?([-)]?)"
)
_DASH = re.compile(rf"({_CURRENCY}?\s*[-\u2010-\u2015\u2212\uff0d]{{1,3}}\s*{_CURRENCY}?)?")
_DIGITS = {
    mark: re.compile(
        rf"(?:\d+|[1-9]\d{{0,2}}([{other}' ])(?:\d\d\1)*\d{{3}}(?:\1\d{{3}})*|(?=[{mark}]\d))"
        rf"(?:[{mark}]\d*)?(?:[eE][-+]?\d+)?"
    )
    for mark, other in (".,", ",.")
}


@dataclass(frozen=True)
class Decimal:
    """A file's decimal mark, and the cell or option that showed it. None where nothing has."""

    mark: str | None = None
    because: str = ""
    comma_separated: bool = False  # There `1.234` needs no more evidence.


@dataclass(frozen=True, eq=False)
class Figures:
    """A column of cells that should be numbers."""

    cells: Sequence[Any]
    place: Callable[[int], str]

    @cached_property
    def parsed(self) -> tuple[Floats, Ints, Column]:
        """Room for the numbers; the rows that are still to be read, which is all; and their cells."""
        return self._parse("")

    def evidence(self) -> Decimal | None:
        """The first cell that is a number under one decimal mark only."""
        if found := _evidence(self.cells[:100]):  # As a rule that is enough.
            row = found[0]
        elif found := _evidence(self.parsed[2].labels):
            row = _first_row(self.parsed, found[0])
        else:
            return None
        return Decimal(found[1], f"{describe(self.cells[row].strip())} at {self.place(row)}")

    def numbers(self, decimal: Decimal, name: str) -> Floats:
        """NaN for an empty cell."""
        mark = decimal.mark or "." * decimal.comma_separated
        parsed = self._parse(mark) if mark and isinstance(self.cells, LongColumn) else self.parsed
        numbers, rows, column = parsed
        others = _without_dressing(column.labels, mark)
        if others is None:
            others = np.empty(len(column.labels))
            for code, cell in enumerate(column.labels):
                try:
                    others[code] = _number(cell, decimal)
                except Unfit as unfit:
                    place = self.place(_first_row(parsed, code))
                    raise DataError(f"in `{name}`, {unfit.message}", place, unfit.help) from None
        numbers[rows] = others[column.codes]
        return numbers

    def _parse(self, mark: str) -> tuple[Floats, Ints, Column]:
        if not isinstance(self.cells, LongColumn):
            return np.empty(len(self.cells)), np.arange(len(self.cells)), Column.of(self.cells)
        numbers, rows = self.cells.numbers(mark)
        rest = self.cells[rows]
        return numbers, rows, rest.distinct() if len(rows) > len(rest.head) else Column.of(list(rest))


def is_empty(text: str) -> bool:
    """Nothing, or the dash that an accounting format shows in its place."""
    return _DASH.fullmatch(text) is not None


def is_number(text: str) -> bool:
    return read_number(text, ".") is not None or read_number(text, ",") is not None


def _first_row(parsed: tuple[Floats, Ints, Column], code: int) -> int:
    _, rows, column = parsed
    return int(rows[np.argmax(column.codes == code)])


def _evidence(cells: Sequence[Cell]) -> tuple[int, str] | None:
    for at, cell in enumerate(cells):
        if isinstance(cell, str) and not cell.isdigit():
            marks = [mark for mark in ".," if read_number(cell, mark) is not None]
            if len(marks) == 1:
                return at, marks[0]
    return None


def _without_dressing(cells: Sequence[Any], mark: str) -> Floats | None:
    """All at once, if every cell is text that Python reads as the same number."""
    try:
        text = "\0".join(cells)
        if not text.encode().translate(None, f"0123456789{mark}eE+- \0".encode()):
            return np.array(text.replace(",", ".").split("\0") if "," in text else cells, dtype=np.float64)
    except (TypeError, ValueError):
        pass
    return None


def _number(cell: Cell, decimal: Decimal) -> float:
    if isinstance(cell, float):
        return cell
    if isinstance(cell, Fault):
        raise Unfit(cell.message, cell.help)
    if isinstance(cell, Merged):
        raise Unfit("a number is merged over several cells", "unmerge them, and give each its own value")
    if is_empty(text := cell.strip()):
        return math.nan
    if decimal.mark and (number := read_number(text, decimal.mark)) is not None:
        return number
    point, comma = read_number(text, "."), read_number(text, ",")
    if point is None and comma is None:
        if re.fullmatch("[a-zA-Z.+-]+", text) and text.strip(".+-"):
            return as_number(text)
        raise Unfit(
            f"expected a number, but found {describe(text)}", "give a number, or leave the cell empty"
        )
    if decimal.mark:
        message = f"{describe(text)} is not a number with a decimal {_WORD[decimal.mark]}"
        raise Unfit(message, f"write all numbers one way; the decimal mark follows from {decimal.because}")
    assert point is not None and comma is not None  # Or this cell would have settled the mark.
    if point != comma and not (decimal.comma_separated and "," not in text):
        help = f"say `--decimal point` for {point:.15g}, or `--decimal comma` for {comma:.15g}"
        raise Unfit(f"{describe(text)} is ambiguous: it may be {point:.15g} or {comma:.15g}", help)
    return point


def read_number(text: str, mark: str) -> float | None:
    """Allowing for thousands, a currency sign, per cent, and an accountant's minus."""
    if not text.isascii():
        wide = (unicodedata.normalize("NFKC", c) if c.isspace() or c >= "\uff00" else c for c in text)
        text = "".join(wide).replace("\N{MINUS SIGN}", "-").replace("\N{RIGHT SINGLE QUOTATION MARK}", "'")
    match = _DRESSED.fullmatch(text.strip()) if len(text) < 100 else None
    if match is None or not _DIGITS[mark].fullmatch(match[4]):
        return None
    sign = match[1] + match[2] + match[3] + match[6]
    if sign not in ("", "+", "-", "()"):
        return None
    number = float(re.sub(rf"[^\d{mark}eE+-]", "", match[4]).replace(",", "."))
    return (number if sign in ("", "+") else -number) / (100 if match[5] else 1)
