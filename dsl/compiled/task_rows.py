"""Columns and rows that are added to a program for its tasks, with big-M constants that are sized last."""

from __future__ import annotations

from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np
from scipy import sparse

from .amend import with_columns, with_rows
from .arrays import Floats, Ints
from .problem import Derived
from .program import Program

Term = tuple[Ints | None, Ints, Floats | float]  # Rows (one each, if None), columns (-1 is 1) and weights.


class Piece(NamedTuple):
    """Some columns or rows, each for a group, a resource or a column (`owners`, ascending) and some tasks.

    A task is given by its start column; -1 is the depot, or the store.
    """

    kind: Literal["group", "resource", "column"]
    word: str
    owners: Ints
    tasks: tuple[Ints, ...] = ()


class TaskRows:
    def __init__(self, program: Program) -> None:
        self.program = replace(program, no_overlaps=None)
        self.columns, self.rows = program.columns, 0
        self.column_pieces: list[Piece] = []
        self.row_pieces: list[Piece] = []
        none = np.zeros(0, dtype=np.int64)
        self._columns = [(np.zeros(0), np.zeros(0, dtype=bool))]
        self._entries: list[tuple[Ints, Ints, Floats]] = [(none, none, np.zeros(0))]
        self._limits = [(np.zeros(0), np.zeros(0))]
        self._switches: list[tuple[Ints, Ints, Floats]] = [(none, none, np.zeros(0))]

    def add_columns(self, piece: Piece, upper: Floats | None = None) -> Ints:
        """Binary ones, or continuous ones from 0 to `upper`."""
        count = len(piece.owners)
        self.column_pieces.append(piece)
        self._columns.append((np.ones(count) if upper is None else upper, np.full(count, upper is None)))
        self.columns += count
        return np.arange(self.columns - count, self.columns)

    def add_rows(
        self,
        piece: Piece,
        terms: list[Term],
        limit: Floats | float = 0.0,
        equal: bool = False,
        switch: tuple[Ints, int] | None = None,
    ) -> None:
        """`terms <= limit`, or equal to it; with a switch, only while those columns have that value."""
        count = len(piece.owners)
        upper = np.zeros(count) + limit
        for given, columns, values in terms:
            rows, weights = (
                np.arange(count) if given is None else given,
                np.broadcast_to(values, len(columns)),
            )
            real = columns >= 0
            upper -= np.bincount(rows[~real], weights[~real], count)
            self._entries.append((self.rows + rows[real], columns[real], weights[real]))
        self._limits.append((upper if equal else np.full(count, -np.inf), upper))
        if switch:
            self._switches.append((self.rows + np.arange(count), switch[0], np.full(count, float(switch[1]))))
        self.row_pieces.append(piece)
        self.rows += count

    def unsized(self) -> tuple[Program, Derived]:
        """The program with every switched row in force, and the switches."""
        upper, integer = map(np.concatenate, zip(*self._columns, strict=True))
        rows, columns, values = map(np.concatenate, zip(*self._entries, strict=True))
        matrix = sparse.csr_array((values, (rows, columns)), shape=(self.rows, self.columns))
        matrix.eliminate_zeros()
        wider = replace(with_columns(self.program, upper), integer=np.append(self.program.integer, integer))
        program = with_rows(wider, matrix, *map(np.concatenate, zip(*self._limits, strict=True)))
        rows, switches, active = map(np.concatenate, zip(*self._switches, strict=True))
        return program, Derived(rows + self.program.rows, switches, active, np.full(len(rows), np.inf))

    def sized(self, lower: Floats, upper: Floats) -> Program:
        """Each switch gives way by what its row needs within these bounds on the original columns."""
        program, switches = self.unsized()
        rows, limits = program.matrix[switches.rows][:, : len(lower)], program.row_upper.copy()
        most = rows.multiply(rows > 0) @ upper + rows.multiply(rows < 0) @ lower
        sizes = np.where((lower > upper).any(), 0.0, np.maximum(most - limits[switches.rows], 0.0))
        limits[switches.rows] += sizes * switches.active
        entries = sizes * (2 * switches.active - 1), (switches.rows, switches.switches)
        matrix = program.matrix + sparse.csr_array(entries, shape=program.matrix.shape)
        matrix.eliminate_zeros()
        matrix.sort_indices()
        return replace(program, matrix=matrix, row_upper=limits)
