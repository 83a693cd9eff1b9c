"""Which cells of a table belong to one set or parameter."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from ..dsl.data.labels import Unfit
from ..dsl.data.mentions import domain_sets
from ..dsl.data.source import Guess
from ..dsl.ir.inputs import Input
from .cell_grid import Grid
from .names import Key

ACROSS = -1  # Stands for the column of a subscript whose labels are the headings.


@dataclass(frozen=True, eq=False)
class Block:
    """The cells of one set or parameter: a column for each subscript (or None), and the columns of values."""

    grid: Grid
    input: Input
    header: int | None
    rows: range
    keys: tuple[int | None, ...] = ()
    values: tuple[int, ...] = ()
    repeats: bool = False  # The table has further keys, so each value stands on several rows.
    implied: bool = False  # A set listed only in passing, beside parameters.
    ragged: bool = False  # One of several lists side by side.
    unit: str | None = None  # If it is stated elsewhere than in a heading.
    guess: Guess | None = None
    remarks: tuple[str, ...] = ()  # How it was read, where the headings do not say.
    notes: tuple[str, ...] = ()

    def cell(self, row: int, column: int) -> str:
        return self.grid.cell(self.rows[row], column, self.header)


class SurplusKey(Unfit):
    def __init__(self, column: int, key: Key, wanted: Input) -> None:
        message = f"more columns hold `{key.axis}` than `{wanted.name}` has subscripts for"
        super().__init__(message, f"give `{wanted.name}` a table of its own")
        self.column = column


def subscripts(wanted: Input, keys: Mapping[int, Key], inputs: Mapping[str, Input]) -> tuple[int | None, ...]:
    """The column for each subscript, of those that `keys` has a heading for."""
    found: list[int | None] = [None] * len(wanted.axes)
    starts = {name: start for start, (name, _) in domain_sets(wanted, inputs).items()} | {wanted.name: 0}
    for at, key in sorted(keys.items(), key=lambda pair: (pair[1].rank is None, pair[0])):
        slots = [slot for slot, axis in enumerate(wanted.axes) if axis == key.axis]
        if key.place and key.place[0] in starts:
            own = [starts[key.place[0]] + key.place[1]]
        else:
            own = slots if key.rank is None else slots[key.rank :][:1]
        if free := [slot for slot in own if found[slot] is None]:
            found[free[0]] = at
        elif slots:
            raise SurplusKey(at, key, wanted)
    return tuple(found)
