"""Data as it arrives: named values, and the columnar form that tables and pandas objects take."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from ..compiled.arrays import Bools, Floats, Ints

Trail: TypeAlias = tuple[object, ...]  # A name, then the map keys and list positions that lead to a value.


@dataclass(frozen=True)
class Source:
    """One file's or mapping's values by name. `locate` finds the line of a value, for errors."""

    name: str
    values: Mapping[str, object]
    locate: Callable[[Trail], str] | None = None

    def place(self, trail: Trail) -> str:
        return self.locate(trail) if self.locate else self.name


@dataclass(frozen=True, eq=False)
class Column:
    """A column whose row r holds `labels[codes[r]]`, so that work on labels is done once for each."""

    labels: Sequence[Any]
    codes: Ints
    headings: bool = False  # They stand across the top of a table, where their letter case means nothing.

    @classmethod
    def of(cls, cells: Sequence[Any]) -> Column:
        """With distinct labels, in order of first appearance."""
        first: dict[Any, int] = {}
        rows = np.fromiter(map(first.setdefault, cells, range(len(cells))), np.int32, len(cells))
        rank = np.empty(len(cells), dtype=np.int32)
        rank[np.fromiter(first.values(), np.int32, len(first))] = np.arange(len(first))
        return cls(list(first), rank[rows])

    def take(self, rows: Ints | Bools) -> Column:
        return Column(self.labels, self.codes[rows], self.headings)

    def used(self) -> list[Any]:
        """The labels that some row holds, in order of first appearance."""
        first = np.full(len(self.labels), len(self.codes))
        np.minimum.at(first, self.codes, np.arange(len(self.codes)))
        order = np.argsort(first, kind="stable")[: np.count_nonzero(first < len(self.codes))]
        if isinstance(self.labels, np.ndarray):
            return list(self.labels[order].tolist())
        return list(map(self.labels.__getitem__, order.tolist()))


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

    def filled(self) -> Bools:
        if isinstance(self.values, Column):
            is_label = np.array([label is not None for label in self.values.labels], dtype=bool)
            return is_label[self.values.codes]
        assert self.values is not None
        return ~np.isnan(self.values)
