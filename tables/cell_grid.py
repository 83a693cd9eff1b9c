"""The cells of one CSV file or sheet, before anything is known of their meaning."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

from ..dsl.compiled.arrays import Ints
from ..dsl.errors import DataError, printable

MAX_CELLS = 50_000_000


@dataclass(frozen=True)
class Fault:
    """A cell whose value cannot be known. It is an error wherever a value is needed."""

    message: str
    help: str


@dataclass(frozen=True)
class Merged:
    """A cell in a merged range. A label applies to all of the range; a number might be shared or split."""

    value: str | float | Fault
    beside: bool  # To the right of the range's first column, where it is no heading or label of its own.


Cell: TypeAlias = str | float | Fault | Merged


@dataclass(frozen=True, eq=False)
class Grid:
    """Cells by column, without the empty rows. `rows` and `letters` give their numbers in the file."""

    file: str
    sheet: str | None
    names: tuple[str, ...]  # What the sheet and the file are called, which may name a set or parameter.
    columns: Sequence[Sequence[Cell]]
    rows: Sequence[int] | Ints
    letters: Sequence[int]
    separator: str | None = None

    @property
    def place(self) -> str:
        return f"{self.file}, sheet {printable(self.sheet)}" if self.sheet else self.file

    def cell(self, row: int, column: int, header: int | None = None) -> str:
        letter, number = letter_of(self.letters[column]), self.rows[row]
        heading = text_of(self.columns[column][header]) if header is not None and header != row else ""
        return (
            f"{self.place}, cell {letter}{number} (row {number}, column {printable(heading[:40]) or letter})"
        )

    def row(self, row: int) -> list[str]:
        return [text_of(column[row]) for column in self.columns]


def text_of(cell: Cell) -> str:
    if isinstance(cell, Merged):
        return "" if cell.beside else text_of(cell.value)
    if isinstance(cell, Fault):
        return "#ERROR!"
    if isinstance(cell, float):
        return f"{cell:.15g}"
    return cell.strip()


def letter_of(column: int) -> str:
    """A spreadsheet's name for a column, counted from 0."""
    return (letter_of(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def check_size(rows: int, columns: int, place: str, limit: int = MAX_CELLS) -> None:
    if rows * columns > limit:
        raise DataError(f"{rows:,} rows by {columns:,} columns is over the limit of {limit:,} cells", place)
