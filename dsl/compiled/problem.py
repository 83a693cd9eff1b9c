"""A model compiled with its data: the program, and what each of its rows and columns means."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from scipy.sparse import csr_array

from ..ir.model import Declaration
from ..ir.recipe import Recipe
from .account import Account
from .arrays import Bools, Floats, Ints, Matrix
from .blocks import Block as Block
from .blocks import block_at as block_at
from .helpers import Helpers
from .index import Axis, Index
from .program import Program
from .schedule import complete_tasks


@dataclass(frozen=True, eq=False)
class Tasks:
    """A `task` declaration. The columns of `block` are continuous start times."""

    block: Block
    durations: Floats  # Of a `one_of`, the shortest.
    presence: Block | None = None  # If it is optional.
    ends: Block | None = None  # If it is optional, or a `one_of`.
    chooses: bool = False  # Whether it is a `one_of`.

    def present(self, x: Floats) -> Bools:
        return x[self.presence.span] > 0.5 if self.presence else np.ones(len(self.durations), dtype=bool)

    def end_times(self, x: Floats) -> Floats:
        return x[self.ends.span] + 0.0 if self.ends else x[self.block.span] + self.durations


@dataclass(frozen=True)
class Changeover:
    """A constraint that is held as times on arcs, with no rows.

    Its index k is subscript `subscripts[k][1]` of the task before (0) or after (1), of these `families`.
    """

    name: str
    place: str
    description: str | None
    families: tuple[str, str]
    subscripts: tuple[tuple[int, int], ...]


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
class Goal:
    """An objective: `sign` times `cost @ x + constant`, of which less is better."""

    name: str
    sign: int
    cost: Floats
    constant: float

    def expression(self, description: str | None) -> Expression:
        row, constant = csr_array(self.sign * self.cost[None, :]), np.array([self.sign * self.constant + 0.0])
        return Expression(Index(), row, constant, description)


@dataclass(frozen=True, eq=False)
class Maxima:
    """Helper columns that stand for a `max`, `abs` or negated `min` of linear terms.

    Row `rows[k]` of the program holds column `owners[k]`, with coefficient 1, at or above one argument:
    `column - argument >= row_lower`.
    """

    block: Block
    rows: Ints
    owners: Ints

    @property
    def blocks(self) -> tuple[Block, ...]:
        return (self.block,)

    def complete(self, program: Program, x: Floats) -> None:
        x[self.block.span] = 0.0
        needed = program.row_lower[self.rows] - program.matrix[self.rows] @ x
        x[self.block.span] = program.lower[self.block.span]
        np.maximum.at(x, self.owners, needed)


@dataclass(frozen=True, eq=False)
class Derived:
    """The big-M constants that were derived from other rows, which hold only while those rows do.

    One-sided row `rows[k]` is as written while column `switches[k]` equals `active[k]`. One step away it
    gave way by `written[k]` as written (infinity for `implies`), and now by its coefficient, which may be 0.
    A row may have several switches.
    """

    rows: Ints
    switches: Ints
    active: Floats
    written: Floats


@dataclass(frozen=True, eq=False)
class Problem:
    """Immutable and picklable. The program always minimises: the model's objective is `sign` times its value.

    Columns are those of `variables`, `tasks` and helpers. The blocks of `constraints` cover every row in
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
    cumulatives: tuple[Block, ...] = ()  # The columns of their peaks.
    successions: tuple[Block, ...] = ()  # The columns that add up `next` terms.
    changeovers: tuple[Changeover, ...] = ()
    helpers: tuple[Helpers, ...] = ()  # Of `or` and `piecewise`.
    definitions: tuple[Block, ...] = ()  # Rows that only define helpers, besides those of `maxima`.
    earlier: tuple[Goal, ...] = ()  # The objectives that come before the program's, in order.
    assumptions: tuple[str, ...] = ()  # Big-M constants that keep an optimal plan, but not every plan.
    declarations: Mapping[str, Declaration] = field(default_factory=dict, repr=False)  # As written.

    @property
    def helper_blocks(self) -> list[Block]:
        """The columns that no plan need state, since `completed` works them out."""
        blocks = [block for part in self._helpers() for block in part.blocks]
        return [
            *blocks,
            *self.cumulatives,
            *self.successions,
            *(t.ends for t in self.tasks.values() if t.ends),
        ]

    @property
    def column_blocks(self) -> list[Block]:
        tasks = [block for part in self.tasks.values() for block in (part.block, part.presence) if block]
        return sorted([*self.variables.values(), *tasks, *self.helper_blocks], key=lambda block: block.start)

    def column_name(self, column: int) -> str:
        return block_at(self.column_blocks, column).title(column)

    def row_name(self, row: int) -> str:
        return block_at(self.constraints, row).title(row)

    def completed(self, x: Floats) -> Floats:
        """A copy of `x` whose helper columns and `one_of` tasks are what the other columns make them."""
        x = x.copy()
        complete_tasks(self.program, x)
        for part in self._helpers():
            part.complete(self.program, x)
        return x

    def _helpers(self) -> list[Helpers]:
        """Each after those that it depends on."""
        parts: list[Helpers] = [*self.maxima, *self.helpers]
        return sorted(parts, key=lambda part: part.blocks[0].start)
