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

from ..dsl.arrays import Floats
from ..dsl.data.labels import Unfit, describe
from ..dsl.data.numbers import as_number
from ..dsl.data.source import Column
from ..dsl.errors import DataError
from .grid import Cell, Fault, Merged

_WORD = {".": "point", ",": "comma"}
_CURRENCY = r"(?:(?:[A-Z]{1,2})?\$|[€£¥₹₩])"
_DRESSED = re.compile(
    rf"(\(?)([-+]?) ?{_CURRENCY}? ?([-+(]?)([\d.,' ]+?(?:[eE][-+]?\d+)?) ?(%?) ?{_CURRENCY}?([-)]?)"
)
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
    def text(self) -> str | None:
        """All the cells in one text for quick searches, or None if some are not text."""
        try:
            return "\0".join(self.cells)
        except TypeError:
            return None

    def evidence(self) -> Decimal | None:
        """The first cell that is a number under one decimal mark only."""
        if self.text is None or "." in self.text or "," in self.text:
            for row, cell in enumerate(self.cells):
                if isinstance(cell, str) and ("." in cell or "," in cell):
                    marks = [mark for mark in ".," if _read(cell, mark) is not None]
                    if len(marks) == 1:
                        return Decimal(marks[0], f"{describe(cell.strip())} at {self.place(row)}")
        return None

    def numbers(self, decimal: Decimal, name: str) -> Floats:
        """NaN for an empty cell."""
        mark = decimal.mark or "." * decimal.comma_separated
        if self.text is not None and not self.text.encode().translate(
            None, f"0123456789{mark}eE+- \0".encode()
        ):
            cells = self.text.replace(",", ".").split("\0") if "," in self.text else self.cells
            try:
                return np.array([cell or "nan" for cell in cells] if "" in cells else cells, dtype=np.float64)
            except ValueError:
                pass
        column = Column.of(self.cells)
        numbers = np.empty(len(column.labels))
        for code, cell in enumerate(column.labels):
            try:
                numbers[code] = _number(cell, decimal)
            except Unfit as unfit:
                place = self.place(int(np.argmax(column.codes == code)))
                raise DataError(f"in `{name}`, {unfit.message}", place, unfit.help) from None
        return numbers[column.codes]


def _number(cell: Cell, decimal: Decimal) -> float:
    if isinstance(cell, float):
        return cell
    if isinstance(cell, Fault):
        raise Unfit(cell.message, cell.help)
    if isinstance(cell, Merged):
        raise Unfit("a number is merged over several cells", "unmerge them, and give each its own value")
    if not (text := cell.strip()):
        return math.nan
    if decimal.mark and (number := _read(text, decimal.mark)) is not None:
        return number
    point, comma = _read(text, "."), _read(text, ",")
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


def _read(text: str, mark: str) -> float | None:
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
