"""The cells of one sheet, from the events of its XML."""

from __future__ import annotations

import datetime
import math
import re
import unicodedata
from bisect import bisect_left, bisect_right
from dataclasses import dataclass
from functools import lru_cache

from ..dsl.data.labels import as_label
from ..dsl.errors import DataError
from .cell_grid import Cell, Fault, Grid, Merged, check_size

MAX_SHEET_CELLS = 10_000_000

_NOT_CALCULATED = Fault(
    "this formula has no saved value", "open the workbook in a spreadsheet and save it, or type the value"
)


@dataclass(frozen=True)
class Book:
    """What all the sheets of a workbook share."""

    strings: list[str]
    formats: list[str]
    from_1904: bool
    uncalculated: bool  # Written by a program, which may have saved 0 for the value of every formula.


def unescape(text: str) -> str:
    if "_x" in text:
        text = re.sub(r"_x(?![Dd][89A-Fa-f])([0-9A-Fa-f]{4})_", lambda code: chr(int(code[1], 16)), text)
    return unicodedata.normalize("NFC", text)


class SheetReader:
    def __init__(self, book: Book, file: str, title: str) -> None:
        self.book, self.file, self.title = book, file, title
        self.cells: dict[int, dict[int, Cell]] = {}  # By column, then by row.
        self.merges: list[str] = []
        self.row, self.column = 0, -1
        self.tag: dict[str, str] = {}
        self.content = ""
        self.reading = self.is_formula = self.is_phonetic = False

    def start(self, name: str, tag: dict[str, str]) -> None:
        name = name.rpartition(":")[2]
        if name == "c":
            self.column = _column(tag["r"].rstrip("0123456789")) if "r" in tag else self.column + 1
            self.tag, self.content, self.is_formula, self.is_phonetic = tag, "", False, False
        elif name in ("v", "t"):
            self.reading = not self.is_phonetic
        elif name == "row":
            self.row, self.column = int(tag.get("r", self.row + 1)), -1
        elif name == "f":
            self.is_formula = True
        elif name == "rPh":
            self.is_phonetic = True
        elif name == "mergeCell":
            self.merges.append(tag["ref"])

    def text(self, data: str) -> None:
        if self.reading:
            self.content += data

    def end(self, name: str) -> None:
        self.reading = False
        if name == "c" or name.endswith(":c"):
            value = self.value()
            if not isinstance(value, str) or value.strip():
                self.cells.setdefault(self.column, {})[self.row] = value

    def value(self) -> Cell:
        kind, content = self.tag.get("t", "n"), self.content
        if self.is_formula and kind != "str" and (not content or (content == "0" and self.book.uncalculated)):
            return _NOT_CALCULATED
        if not content:
            return ""
        if kind == "s":
            return self.book.strings[int(content)]
        if kind == "e":
            return Fault(f"this cell holds the error {content[:20]}", "mend its formula, or type the value")
        if kind == "b":
            return "false" if content == "0" else "true"
        if kind != "n":
            return unescape(content)
        number, style = float(content), int(self.tag.get("s", 0))
        if not math.isfinite(number):
            return Fault(f"this cell holds {number}", "give a number")
        code = self.book.formats[style] if style < len(self.book.formats) else ""
        return _formatted(number, _kind_of(code), self.book.from_1904) if code else number

    def grid(self, other_names: tuple[str, ...]) -> Grid:
        rows, letters = sorted(set().union(*self.cells.values())), sorted(self.cells)
        check_size(len(rows), len(letters), f"{self.file}, sheet {self.title}", MAX_SHEET_CELLS)
        covered = 0
        for merge in self.merges:
            covered += self.spread(merge, rows, letters)
            if covered > MAX_SHEET_CELLS:
                raise DataError("merged ranges overlap", f"{self.file}, sheet {self.title}", "unmerge them")
        columns = [[self.cells[letter].get(row, "") for row in rows] for letter in letters]
        return Grid(self.file, self.title, (self.title, *other_names), columns, rows, letters)

    def spread(self, merge: str, rows: list[int], letters: list[int]) -> int:
        """Mark the cells that a merged range covers, and count them."""
        corners = [(_column(letter), int(row)) for letter, row in re.findall(r"([A-Z]+)\$?(\d+)", merge)]
        (left, top), (right, bottom) = corners[0], corners[-1]
        value = self.cells.get(left, {}).get(top)
        if value is None or isinstance(value, Merged):
            return 0
        down = rows[bisect_left(rows, top) : bisect_right(rows, bottom)]
        across = letters[bisect_left(letters, left) : bisect_right(letters, right)]
        for letter in across:
            self.cells[letter].update(dict.fromkeys(down, Merged(value, beside=letter != left)))
        self.cells[left][top] = value
        return len(down) * len(across)


@lru_cache(maxsize=20_000)
def _column(letters: str) -> int:
    if not re.fullmatch("[A-Z]{1,3}", letters):
        raise ValueError(letters)
    return sum((ord(letter) - 64) * 26**power for power, letter in enumerate(reversed(letters))) - 1


@lru_cache(maxsize=1000)
def _kind_of(code: str) -> str:
    """`day`, `time`, a row of zeros that a number is padded to, or nothing of note."""
    bare = re.sub(r'"[^"]*"|[\\_*].|\[(?![hms]+\])[^]]*\]|general', "", code.lower())
    if re.search("[dy]", bare) or ("m" in bare and not re.search("[hs]", bare)):
        return "day"
    return "time" if re.search("[hs]", bare) else code if re.fullmatch("00+", code) else ""


def _formatted(number: float, kind: str, from_1904: bool) -> Cell:
    """A date as its ISO text, and a code such as 007 as it is shown."""
    if kind not in ("day", "time"):
        return f"{number:0{len(kind)}.0f}" if kind and number.is_integer() and number >= 0 else number
    try:
        span = datetime.timedelta(seconds=round(number * 86400))
        if kind == "time":
            minutes, seconds = divmod(int(span.total_seconds()), 60)
            return f"{minutes // 60:02}:{minutes % 60:02}" + (f":{seconds:02}" if seconds else "")
        epoch = (
            datetime.datetime(1904, 1, 1) if from_1904 else datetime.datetime(1899, 12, 30 + (number < 60))
        )
        return str(as_label(epoch + span))
    except OverflowError:
        return Fault(f"this cell is formatted as a date, but {number:g} is none", "format it as a number")
