"""Data as it arrives: named values, and the columnar form that tables and pandas objects take."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal, TypeAlias

import numpy as np

from ..compiled.account import FileRead
from ..compiled.arrays import Bools, Floats, Ints
from ..errors import DataError

Trail: TypeAlias = tuple[object, ...]  # A name, then the map keys and list positions that lead to a value.


@dataclass(frozen=True)
class Edit:
    """A change to some entries of a parameter. A subscript of None stands for every member."""

    name: str
    subscripts: tuple[object, ...] | None
    operator: Literal["=", "*=", "+="]
    value: object
    place: str


@dataclass(frozen=True)
class Source:
    """One file's or mapping's values by name. `locate` finds the line of a value, for errors."""

    name: str
    values: Mapping[str, object]
    locate: Callable[[Trail], str] | None = None
    edits: tuple[Edit, ...] = ()
    files: tuple[FileRead, ...] = ()  # Its files and sheets, if it is more than one document.
    notes: tuple[str, ...] = ()
    imported: tuple[Path, ...] = ()

    def place(self, trail: Trail) -> str:
        return self.locate(trail) if self.locate else self.name


@dataclass(frozen=True, eq=False)
class Column:
    """A column whose row r holds `labels[codes[r]]`, so that work on labels is done once for each."""

    labels: Sequence[Any]
    codes: Ints
    headings: bool = False  # They stand across the top of a table, where their letter case means nothing.
    fresh: bool = False  # The labels are distinct, all in use, and in order of first appearance.

    @classmethod
    def of(cls, cells: Sequence[Any]) -> Column:
        """With distinct labels, in order of first appearance."""
        first: dict[Any, int] = {}
        rows = np.fromiter(map(first.setdefault, cells, range(len(cells))), np.int32, len(cells))
        rank = np.empty(len(cells), dtype=np.int32)
        rank[np.fromiter(first.values(), np.int32, len(first))] = np.arange(len(first))
        return cls(list(first), rank[rows], fresh=True)

    def take(self, rows: Ints | Bools) -> Column:
        return Column(self.labels, self.codes[rows], self.headings)

    def used_codes(self) -> Ints:
        """The codes that some row holds, in order of first appearance."""
        if self.fresh:
            return np.arange(len(self.labels))
        first = np.full(len(self.labels), len(self.codes))
        np.minimum.at(first, self.codes, np.arange(len(self.codes)))
        return np.argsort(first, kind="stable")[: np.count_nonzero(first < len(self.codes))]

    def used(self) -> list[Any]:
        if self.fresh:
            return list(self.labels)
        order = self.used_codes()
        if isinstance(self.labels, np.ndarray):
            return list(self.labels[order].tolist())
        return list(map(self.labels.__getitem__, order.tolist()))


@dataclass(frozen=True, eq=False)
class Guess:
    """No heading names the set of a key. Unless other data know its labels, `doubt` stands."""

    subscript: int
    doubt: str | DataError | None
    rival: int | None = None  # The subscript that it may have to change places with.


@dataclass(frozen=True, eq=False)
class Records:
    """A set's members, or a parameter's keys and values, a row for each.

    `keys` has a column for each subscript, or None where a row stands for every member. `values` holds
    numbers (NaN for an empty cell) or labels (None for one). `cell(row, subscript)` names a key's cell, or
    the value's if `subscript` is None.
    """

    keys: tuple[Column | None, ...]
    values: Floats | Column | None
    place: str
    cell: Callable[[int, int | None], str]
    wide: bool = False  # Every pair of row and column is there, so an empty cell says nothing of its key.
    implied: bool = False  # A set that a table of parameters lists in passing, which overrides no other list.
    origin: str | None = None  # The files that were imported, where `place` is the entry that names them.
    unit: str | None = None  # As its heading states it.
    guess: Guess | None = None
    periods: Sequence[str] = ()  # Every bucket of time that it was summed into, with or without a value.
    summed: bool = False  # Rows were added up by period, so a key that has none sums to 0.

    def take(self, rows: Ints) -> Records:
        return replace(
            self,
            keys=tuple(column and column.take(rows) for column in self.keys),
            values=None if self.values is None else self.values.take(rows),
            cell=lambda row, subscript: self.cell(int(rows[row]), subscript),
        )

    def filled(self) -> Bools:
        if isinstance(self.values, Column):
            is_label = np.array([label is not None for label in self.values.labels], dtype=bool)
            return is_label[self.values.codes]
        assert self.values is not None
        return ~np.isnan(self.values)
