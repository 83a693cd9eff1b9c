"""A model compiled with its data: the program, and what each of its rows and columns means."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np

from ..ir.recipe import Recipe
from .account import Account
from .arrays import Floats, Ints, Matrix
from .index import Axis, Index
from .program import Program


@dataclass(frozen=True, eq=False)
class Block:
    """One declaration's consecutive columns, rows or `no_overlap` groups, one for each tuple of `index`."""

    name: str
    index: Index
    start: int
    place: str = ""  # `plant.lot:21`
    description: str | None = None

    @property
    def span(self) -> slice:
        return slice(self.start, self.start + len(self.index))

    def title(self, number: int) -> str:
        """`make[rye, Jan]`, for a column, row or group number within `span`."""
        labels = self.index.labels(number - self.start)
        return f"{self.name}[{', '.join(map(str, labels))}]" if labels else self.name


@dataclass(frozen=True, eq=False)
class Tasks:
    """A `task` declaration. Its columns are continuous start times."""

    block: Block
    durations: Floats


@dataclass(frozen=True, eq=False)
class Table:
    """A parameter's values. With `member_of`, they are codes on that axis."""

    index: Index
    values: Floats | Ints
    member_of: Axis | None = None


@dataclass(frozen=True, eq=False)
class Expression:
    """A `let`: its values are `matrix @ x + constants`."""

    index: Index
    matrix: Matrix
    constants: Floats
    description: str | None = None


@dataclass(frozen=True, eq=False)
class Maxima:
    """Helper columns that stand for a `max`, `abs` or negated `min` of linear terms.

    Row `rows[k]` of the program holds column `owners[k]`, with coefficient 1, at or above one argument:
    `column - argument >= row_lower`.
    """

    block: Block
    rows: Ints
    owners: Ints


@dataclass(frozen=True, eq=False)
class Derived:
    """The big-M constants that were derived from other rows, which hold only while those rows do.

    One-sided row `rows[k]` is as written while column `switches[k]` equals `active[k]`. One step away it
    gave way by `written[k]` as written (infinity for `implies`), and now by its coefficient, which may be 0.
    A hand-written row may have several switches.
    """

    rows: Ints
    switches: Ints
    active: Floats
    written: Floats


@dataclass(frozen=True, eq=False)
class Problem:
    """Immutable and picklable. The program always minimises: the model's objective is `sign` times its value.

    Columns are those of `variables`, `tasks` and `maxima`. The blocks of `constraints` cover every row in
    order, and several may share a name (both halves of an implied equation, the rows of a `max`). A false
    row without variables stays in the matrix, empty, so that it can be named.
    """

    name: str
    title: str | None
    objective: str
    sign: int
    program: Program
    variables: Mapping[str, Block]
    constraints: tuple[Block, ...]
    sets: Mapping[str, Index]  # A plain set is the whole of its one axis.
    horizon: str | None = None
    parameters: Mapping[str, Table] = field(default_factory=dict)
    expressions: Mapping[str, Expression] = field(default_factory=dict)
    tasks: Mapping[str, Tasks] = field(default_factory=dict)
    no_overlaps: tuple[Block, ...] = ()  # They cover the groups of `program.no_overlaps`.
    maxima: tuple[Maxima, ...] = ()  # Inner ones first.
    hint: Floats | None = None  # NaN where there is none.
    strategies: Mapping[str, Recipe] = field(default_factory=dict)
    derived: Derived | None = None
    account: Account = field(default_factory=Account)
    # For each column of a variable that has one: its value before the first period.
    initial: Mapping[str, Floats] = field(default_factory=dict)

    @property
    def column_blocks(self) -> list[Block]:
        blocks = [*self.variables.values(), *(part.block for part in self.tasks.values())]
        return sorted([*blocks, *(part.block for part in self.maxima)], key=lambda block: block.start)

    def column_name(self, column: int) -> str:
        return block_at(self.column_blocks, column).title(column)

    def row_name(self, row: int) -> str:
        return block_at(self.constraints, row).title(row)

    def completed(self, x: Floats) -> Floats:
        """A copy of `x` whose helper columns equal the maxima that they stand for."""
        x = x.copy()
        for part in self.maxima:
            x[part.block.span] = 0.0
            needed = self.program.row_lower[part.rows] - self.program.matrix[part.rows] @ x
            x[part.block.span] = self.program.lower[part.block.span]
            np.maximum.at(x, part.owners, needed)
        return x


def block_at(blocks: Iterable[Block], number: int) -> Block:
    """The block that holds a column, row or group."""
    for block in blocks:
        if block.start <= number < block.span.stop:
            return block
    raise IndexError(number)
