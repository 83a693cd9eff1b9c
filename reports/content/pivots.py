"""A plan's variables and expressions, as lists of values and as items-by-periods tables."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ...dsl.compiled.arrays import Floats, Ints, Matrix
from ...dsl.compiled.index import Index, Label
from ...dsl.compiled.problem import Problem

NOISE = 1e-9
_ACROSS = 40  # Without a horizon, the last set goes across the top if it is no longer than this.


@dataclass(frozen=True, eq=False)
class Quantity:
    """The values of one variable or `let`, without the solver's rounding noise."""

    name: str
    description: str | None
    index: Index
    values: Floats
    binary: bool = False

    def records(self) -> Iterator[tuple[Label, ...]]:
        """Labels and then the value, with zeros left out of all but a scalar."""
        positions = np.flatnonzero(self.values) if self.index.axes else np.arange(1)
        return zip(*labels_at(self.index, positions), self.values[positions].tolist(), strict=True)


@dataclass(frozen=True, eq=False)
class Grid:
    """A quantity with one set across the top (or its name, if none suits) and the others at the side."""

    quantity: Quantity
    side: tuple[str, ...]
    across: str | None
    columns: Sequence[Label]
    keys: list[list[Label]]  # For each set at the side, the label of every row.
    cells: Matrix
    blank_rows: int  # How many rows of zeros were left out.

    def __len__(self) -> int:
        return int(self.cells.shape[0])

    def rows(self, stop: int | None = None) -> Iterator[tuple[list[Label], list[float]]]:
        stop = len(self) if stop is None else min(stop, len(self))
        batch = max(1, 100_000 // max(1, len(self.columns)))
        for first in range(0, stop, batch):
            dense = self.cells[first : min(first + batch, stop)].toarray().tolist()
            for row, values in enumerate(dense, first):
                yield [labels[row] for labels in self.keys], values


def tidy(values: Floats) -> Floats:
    rounded = np.where(np.abs(values) < 1e6, np.round(values, 9), values)
    return np.where(np.abs(values) <= NOISE, 0.0, rounded)


def variables(problem: Problem, x: Floats) -> list[Quantity]:
    program = problem.program
    binary = program.integer & (program.lower >= 0) & (program.upper <= 1)
    return [
        Quantity(name, block.description, block.index, tidy(x[block.span]), bool(binary[block.span].all()))
        for name, block in problem.variables.items()
    ]


def expressions(problem: Problem, x: Floats) -> list[Quantity]:
    return [
        Quantity(name, let.description, let.index, tidy(let.matrix @ x + let.constants))
        for name, let in problem.expressions.items()
    ]


def labels_at(index: Index, positions: Ints) -> list[list[Label]]:
    """For each axis, the labels of the tuples at these positions."""
    return [
        [axis.labels[code] for code in index.codes(k)[positions].tolist()]
        for k, axis in enumerate(index.axes)
    ]


def fresh(name: str, taken: set[str], longest: int = 100) -> str:
    """A name that is not taken in any letter case, such as `Items_2`. It is then taken too."""
    chosen, count = name[:longest], 1
    while chosen.casefold() in taken:
        count += 1
        chosen = f"{name[: longest - len(str(count)) - 1]}_{count}"
    taken.add(chosen.casefold())
    return chosen


def headings(names: Iterable[str]) -> list[str]:
    taken: set[str] = set()
    return [fresh(name, taken) for name in names]


def grid(quantity: Quantity, horizon: str | None, widest: int | None = None) -> Grid:
    """Rows of zeros stay where there is a row for each member of one set, and are dropped otherwise."""
    index, values = quantity.index, quantity.values
    top = _top_axis(index, horizon)
    if top is not None and widest is not None and index.shape[top] > widest:
        top = None
    side = [k for k in range(len(index.axes)) if k != top]
    key = np.zeros(len(index), dtype=np.int64)
    for k in side:
        key = key * index.shape[k] + index.codes(k)
    kept = np.flatnonzero(values) if len(side) > 1 else np.arange(len(index))
    _, first, row = np.unique(key[kept], return_index=True, return_inverse=True)
    columns = [quantity.name] if top is None else index.axes[top].labels
    column = np.zeros(len(kept), dtype=np.int64) if top is None else index.codes(top)[kept]
    labels = labels_at(index, kept[first])
    return Grid(
        quantity,
        side=tuple(index.names[k] for k in side),
        across=None if top is None else index.names[top],
        columns=columns,
        keys=[labels[k] for k in side],
        cells=sparse.csr_array((values[kept], (row, column)), shape=(len(first), len(columns))),
        blank_rows=len(np.unique(key)) - len(first),
    )


def _top_axis(index: Index, horizon: str | None) -> int | None:
    if horizon in index.names:
        return max(k for k, name in enumerate(index.names) if name == horizon)
    if len(index.axes) > 1 and index.shape[-1] <= _ACROSS:
        return len(index.axes) - 1
    return None


def member_name(index: Index, position: int, without: int | None = None) -> str:
    """`rye, Jan`, leaving out one axis if asked. A bare number is given its set, as in `Machines 3`."""
    pairs = [
        pair for k, pair in enumerate(zip(index.names, index.labels(position), strict=True)) if k != without
    ]
    return ", ".join(label if isinstance(label, str) else f"{name} {label}" for name, label in pairs)
