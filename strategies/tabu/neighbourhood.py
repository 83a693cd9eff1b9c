"""The moves of the tabu search: one integer goes down by one, one goes up, or both."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np
from scipy import sparse

from ...dsl.compiled.arrays import Floats, Ints, Matrix
from ...dsl.compiled.index import Index
from ...dsl.compiled.problem import Problem
from ...dsl.compiled.program import Program

Kind: TypeAlias = Literal["flip", "drop", "shift", "transfer"]
NONE = -1


@dataclass(frozen=True, eq=False)
class Moves:
    """Positions among the searched columns, or `NONE`."""

    down: Ints
    up: Ints

    def __len__(self) -> int:
        return len(self.down)

    def __getitem__(self, which: Ints) -> Moves:
        return Moves(self.down[which], self.up[which])

    def steps(self, count: int) -> Matrix:
        """A row for each move: what it adds to each of the `count` columns."""
        ends = np.column_stack([self.down, self.up])
        move, side = np.nonzero(ends != NONE)
        return sparse.csr_array((2.0 * side - 1, (move, ends[move, side])), (len(self), count))

    def total(self, values: Floats, sign: int = 1) -> Floats:
        """The value of the column that goes up, plus `sign` times that of the one that goes down."""
        padded = np.append(values, 0.0)
        total: Floats = padded[self.up] + sign * padded[self.down]
        return total

    def made(self, move: int, y: Floats) -> Floats:
        padded = np.append(y, 0.0)
        padded[self.down[move]] -= 1
        padded[self.up[move]] += 1
        return padded[:-1]


class Neighbourhood:
    """`columns` are the searched ones. A line is a set of them that differ in one index only."""

    def __init__(
        self, problem: Problem, columns: Ints, kinds: Collection[Kind], over: Collection[str] | None
    ) -> None:
        program, count = problem.program, len(columns)
        self.kinds = kinds
        self.lower, self.upper = np.ceil(program.lower[columns]), np.floor(program.upper[columns])
        self.period: Ints = np.full(count, -1)
        # Columns that stand in for each other, such as an item's machines.
        self.group: Ints = np.arange(count)
        self.neighbours = sparse.csr_array((count, count))
        self.lines = sparse.csr_array((count, 0))
        serves = _equations_served(program, columns) if over is None else None
        for members, index, places in _blocks(problem, columns):
            codes = [index.codes(axis)[places] for axis in range(len(index.axes))]
            for axis, name in enumerate(index.names):
                line = _numbered([code for other, code in enumerate(codes) if other != axis], len(members))
                incidence = _pattern(members, line, (count, int(line.max()) + 1))
                if name == problem.horizon:
                    self.period[members] = codes[axis]
                    self.neighbours += _adjacent(members, line, codes[axis], count)
                found = serves is not None and name != problem.horizon and _shared(incidence, serves)
                if found or name in (over or ()):
                    self.lines = sparse.hstack([self.lines, incidence], "csr")
                    self.group[members] = members[np.unique(line, return_index=True)[1]][line]

    def moves(self, y: Floats) -> Moves:
        falling, rising = np.flatnonzero(y > self.lower), y < self.upper
        pairs: list[tuple[Ints, Ints]] = []
        if "flip" in self.kinds or "drop" in self.kinds:
            pairs.append((falling, np.full(len(falling), NONE)))
        if "flip" in self.kinds:
            pairs.append((np.full(rising.sum(), NONE), np.flatnonzero(rising)))
        partners = sparse.csr_array((len(falling), len(y)))
        if "shift" in self.kinds:
            partners += self.neighbours[falling]
        if "transfer" in self.kinds:
            partners += self.lines[falling] @ self.lines.T
        row, up = partners.nonzero()
        possible = rising[up] & (falling[row] != up)
        pairs.append((falling[row][possible], up[possible]))
        return Moves(*(np.concatenate(ends) for ends in zip(*pairs, strict=True)))


def _blocks(problem: Problem, columns: Ints) -> Iterator[tuple[Ints, Index, Ints]]:
    """For each variable, its searched columns: as positions among them all, and within its own index."""
    for block in problem.variables.values():
        members = np.flatnonzero((columns >= block.start) & (columns < block.span.stop))
        if len(members):
            yield members, block.index, columns[members] - block.start


def _numbered(codes: list[Ints], count: int) -> Ints:
    """A number from 0 for each distinct tuple of codes."""
    number = np.zeros(count, dtype=np.int64)
    for code in codes:
        number = np.unique(number * (int(code.max()) + 1) + code, return_inverse=True)[1]
    return number


def _adjacent(members: Ints, line: Ints, period: Ints, count: int) -> Matrix:
    order = np.lexsort((period, line))
    same = line[order][1:] == line[order][:-1]
    forward = _pattern(members[order][:-1][same], members[order][1:][same], (count, count))
    return forward + forward.T


def _equations_served(program: Program, columns: Ints) -> Matrix:
    """For each column, the equations that hold it or a quantity that it switches."""
    entries = (program.matrix != 0).astype(float)
    equations = entries[np.flatnonzero(program.row_lower == program.row_upper)]
    pairs = entries[np.flatnonzero(np.diff(entries.indptr) == 2)]
    switched = (pairs[:, columns].T @ pairs).multiply(~program.integer)
    return ((equations[:, columns].T + switched @ equations.T) != 0).astype(float)


def _shared(lines: Matrix, serves: Matrix) -> bool:
    """Whether two columns of a line serve the same equation, as two machines serve one stock balance."""
    return bool(((lines.T @ serves).data > 1).any())


def _pattern(rows: Ints, columns: Ints, shape: tuple[int, int]) -> Matrix:
    return sparse.csr_array((np.ones(len(rows)), (rows, columns)), shape)
