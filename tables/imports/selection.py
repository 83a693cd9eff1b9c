"""Which rows of an export are data, and fit the entry's `where`."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...dsl.compiled.arrays import Bools, Ints
from ...dsl.data.doubts import loosely
from ...dsl.data.labels import describe, listing
from ...dsl.errors import DataError
from ...dsl.ir.inputs import Input
from ..cell_grid import Cell, Grid, text_of
from ..figures import is_empty, read_number
from ..long_columns import distinct
from ..names import Key
from .entries import ImportEntry


class Selection:
    def __init__(
        self, entry: ImportEntry, grid: Grid, origin: str, header: int, targets: dict[int, Key | Input]
    ) -> None:
        self.entry, self.grid, self.origin, self.header, self.targets = entry, grid, origin, header, targets
        self.headings, self.count = grid.row(header), len(grid.rows) - header - 1
        self.notes: list[str] = []

    def cells(self, at: int) -> Sequence[Cell]:
        return self.grid.columns[at][self.header + 1 :]

    def rows(self, tests: dict[str, int]) -> Ints:
        """`tests` has the column of each heading of `where`."""
        self.refuse_long_rows()
        kept = np.ones(self.count, dtype=bool)
        for heading, choices in self.entry.where.items():
            column = distinct(self.cells(at := tests[heading]))
            texts = [text_of(cell) for cell in column.labels]
            fits = np.array([text in choices for text in texts], dtype=bool)
            if self.count and not fits.any() and len(self.entry.files) == 1:
                message = f"no row of {self.origin} has {listing(choices)} under {describe(heading)}"
                filled = [text for text in texts if text]
                has = f"that column has {listing(filled, 10)}" if filled else "that column is empty"
                raise self.entry.error(message, has, "where", heading)
            loose = set(loosely(choices))
            if near := [
                t
                for t, alike in zip(texts, loosely(texts), strict=False)
                if alike in loose and t not in choices
            ]:
                self.notes.append(
                    f"{self.origin}: rows with {listing(near)} under {describe(self.headings[at])} "
                    "are left out; "
                    "if they belong, add that spelling to `where`, as a list"
                )
            kept &= fits[column.codes]
        return np.flatnonzero(kept & ~self.not_data(kept))

    def not_data(self, kept: Bools) -> Bools:
        """The headings again on each page of a report, and closing lines that lack a label."""
        keys = [at for at, target in self.targets.items() if isinstance(target, Key)]
        values = [at for at in self.targets if at not in keys]
        found = np.zeros(self.count, dtype=bool)
        if not keys or not self.count:
            return found
        first = distinct(self.cells(keys[0]))
        again = [
            code for code, cell in enumerate(first.labels) if cell == self.grid.columns[keys[0]][self.header]
        ]
        for row in np.flatnonzero(first.codes == again[0]).tolist() if again else ():
            found[row] = all(self.text(row, at) == self.headings[at] for at in self.targets)
        for row in range(self.count - 1, max(self.count - 10, 0), -1):
            if all(self.text(row, at) for at in keys):
                break
            filled = [at for at in values if not is_empty(self.text(row, at))]
            if kept[row] and all(self.is_sum(at, row) for at in filled):
                found[row] = True
                place = f"{self.origin}, row {self.grid.rows[self.header + 1 + row]}"
                self.notes.append(f"{place}: passed over as {'a total' if filled else 'a line without data'}")
        return found

    def text(self, row: int, at: int) -> str:
        return text_of(self.grid.columns[at][self.header + 1 + row])

    def refuse_long_rows(self) -> None:
        """A separator inside a cell that has no quotes moves every later cell under the wrong heading."""
        last = max(at for at, text in enumerate(self.headings) if text)
        for at in range(last + 1, len(self.headings) if self.grid.separator else 0):
            column = distinct(self.cells(at))
            filled = np.array([bool(text_of(cell)) for cell in column.labels], dtype=bool)[column.codes]
            if filled.any() and not filled.all():
                place = self.grid.cell(self.header + 1 + int(filled.argmax()), at)
                help = f"put quotes around a cell that holds {describe(self.grid.separator)}"
                raise DataError("this row has more cells than there are headings", place, help)

    def is_sum(self, at: int, row: int) -> bool:
        """Under either decimal mark, since that is settled later."""
        column = distinct(self.cells(at)[: row + 1])
        for mark in ".,":
            numbers = np.array([read_number(text_of(cell), mark) or 0.0 for cell in column.labels])[
                column.codes
            ]
            if numbers[-1] and abs(numbers[:-1].sum() - numbers[-1]) <= 1e-4 * abs(numbers[-1]):
                return True
        return False
