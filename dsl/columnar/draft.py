"""The columns and rows of a problem while they are being added."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from .. import limits
from ..compiled.arrays import Floats, Ints, Matrix
from ..compiled.helpers import Helpers
from ..compiled.index import Index
from ..compiled.problem import Block, Maxima, block_at
from ..compiled.program import Program
from ..ir.model import Declaration
from ..ir.span import Span
from .frame import TooMany, Values


class Rows(NamedTuple):
    matrix: Matrix
    lower: Values
    upper: Values


class Implied(NamedTuple):
    """One-sided rows that hold only while column `switches[k]` equals `active`."""

    rows: Ints
    switches: Ints
    active: int


@dataclass
class Draft:
    columns: int = 0
    rows: int = 0
    terms: int = 0
    column_blocks: list[Block] = field(default_factory=list)
    row_blocks: list[Block] = field(default_factory=list)
    maxima: list[Maxima] = field(default_factory=list)
    helpers: list[Helpers] = field(default_factory=list)
    convex: list[tuple[Block, Span]] = field(default_factory=list)  # Helpers that nothing holds down.
    definitions: list[Block] = field(default_factory=list)  # Rows that only define helpers.
    implied: list[Implied] = field(default_factory=list)
    _bounds: list[tuple[Values, Values, Values]] = field(default_factory=list)
    _rows: list[Rows] = field(default_factory=list)

    def add_columns(
        self,
        owner: Declaration,
        name: str,
        index: Index,
        lower: Values,
        upper: Values,
        integer: Values | bool,
    ) -> Block:
        block = Block(name, index, self.columns, owner.span.place, owner.description)
        self.columns = _within(self.columns + len(index), limits.TUPLES, "columns in all")
        self.column_blocks.append(block)
        low, high, whole = (np.broadcast_to(part, len(index)) for part in (lower, upper, integer))
        self._bounds.append((low, high, whole))
        return block

    def add_helpers(
        self,
        owner: Declaration,
        word: str,
        index: Index,
        lower: Values,
        upper: Values,
        integer: Values | bool = False,
    ) -> Block:
        """Columns that are named like `cost.max`, and then `cost.max2`."""
        stem = f"{owner.name}.{word}"
        earlier = sum(block.name.rstrip("0123456789") == stem for block in self.column_blocks)
        return self.add_columns(
            owner, f"{stem}{earlier + 1}" if earlier else stem, index, lower, upper, integer
        )

    def add_rows(self, owner: Declaration, index: Index, rows: Rows) -> Block:
        block = Block(owner.name, index, self.rows, owner.span.place, owner.description)
        self.rows = _within(self.rows + len(index), limits.TUPLES, "rows in all")
        self.row_blocks.append(block)
        self._rows.append(Rows(rows.matrix, *(np.broadcast_to(side, len(index)) for side in rows[1:])))
        return block

    def make_room(self, terms: float) -> None:
        _within(self.terms + terms, limits.TERMS, "coefficients in all")

    def refuse_concave(self, rows: Rows) -> None:
        """A helper column may rise above the maximum that it stands for, so no row may gain by that."""
        matrix = rows.matrix
        for block, span in self.convex:
            entries = np.flatnonzero((matrix.indices >= block.start) & (matrix.indices < block.span.stop))
            row = np.searchsorted(matrix.indptr, entries, side="right") - 1
            lower, upper = (np.broadcast_to(side, matrix.shape[0])[row] for side in rows[1:])
            if np.isfinite(np.where(matrix.data[entries] > 0, lower, upper)).any():
                remedy = (
                    "a `cumulative` is the greatest total in use: it may be minimised or bounded above"
                    if ".cumulative" in block.name
                    else "a `max` or `abs` of variables may be minimised or bounded above, "
                    "and a `min` maximised "
                    "or bounded below; otherwise choose its argument with binary variables and `implies`"
                )
                raise span.error(
                    f"{span.quoted} is not convex where it is used, so it cannot be made linear", remedy
                )

    def program(self, cost: Floats, constant: float) -> Program:
        """Hands the pieces over, so that they are not held twice."""
        bounds, pieces, self._bounds, self._rows = self._bounds, self._rows, [], []
        lower, upper = (_joined([part[k] for part in bounds], float) for k in (0, 1))
        counts = [np.diff(piece.matrix.indptr) for piece in pieces]
        starts = np.cumsum(_joined([np.zeros(1, dtype=np.int32), *counts], np.int32), dtype=np.int32)
        data = _joined([piece.matrix.data for piece in pieces], float)
        indices = _joined([piece.matrix.indices for piece in pieces], np.int32)
        return Program(
            cost,
            constant,
            lower,
            upper,
            _joined([part[2] for part in bounds], bool),
            csr_array((data, indices, starts), shape=(self.rows, self.columns)),
            _joined([piece.lower for piece in pieces], float),
            _joined([piece.upper for piece in pieces], float),
        )

    def integrality(self) -> Values:
        return _joined([part[2] for part in self._bounds], bool)

    def column_name(self, column: int) -> str:
        return block_at(self.column_blocks, column).title(column)


def _within(count: float, limit: int, what: str) -> int:
    if count > limit:
        raise TooMany(count, limit, what)
    return int(count)


def _joined(parts: list[Values], kind: type) -> Values:
    return np.concatenate(parts, dtype=kind) if parts else np.zeros(0, dtype=kind)
