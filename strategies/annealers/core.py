"""The part of a model that a search understands, and the side rules that are left over."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from ...dsl.compiled.arrays import Bools, Floats, Ints, Matrix
from ..mip.sparse import entries, kept, owners, scaled
from .rows import Rows


@dataclass(frozen=True, eq=False)
class Rules:
    """Side rules `matrix @ values <= limit` over a search's own values. An excess of 1 is a usual step."""

    matrix: Matrix
    limit: Floats

    def __len__(self) -> int:
        return len(self.limit)


@dataclass(frozen=True, eq=False)
class Core:
    rows: Rows
    known: Bools  # The rows that the search keeps by construction.
    decided: Bools  # The integer columns that it chooses,
    sized: Bools  # and the columns that it works out from those.

    @cached_property
    def foreign(self) -> Bools:
        """The columns that it knows nothing of."""
        program = self.rows.program
        return np.asarray(~self.decided & ~self.sized & (program.lower < program.upper))

    def rules(
        self,
        mapping: Matrix,
        most: Floats,
        usual: Floats,
        above: Bools | None = None,
        below: Bools | None = None,
        base: Floats | None = None,
        covered: Bools | None = None,
    ) -> Rules:
        """The other rows, and some columns' bounds `above` and `below`, for `x = base + mapping @ values`.

        Values lie between 0 and `most`, and move in steps of about `usual`. A column that is neither mapped
        nor `covered` by a mapped one is taken at the bound that suits each row best, so the rules may be
        weaker than the model's but never stronger. Rules that no values can break are left out.
        """
        program, unknown = self.rows.program, np.flatnonzero(~self.known)
        unit = sparse.eye_array(program.columns, format="csr")
        twice = unknown[self.rows.equation[unknown]]
        tops, bottoms = (np.flatnonzero([] if which is None else which) for which in (above, below))
        matrix = sparse.vstack(
            [program.matrix[unknown], -program.matrix[twice], unit[tops], -unit[bottoms]], "csr"
        )
        limits = (
            program.row_upper[unknown],
            -program.row_upper[twice],
            program.upper[tops],
            -program.lower[bottoms],
        )
        mapped = np.diff(mapping.indptr) > 0
        loose = kept(matrix, ~(mapped if covered is None else mapped | covered)[matrix.indices])
        best = np.where(loose.data > 0, program.lower[loose.indices], program.upper[loose.indices])
        limit = np.concatenate(limits) - np.bincount(owners(loose), loose.data * best, matrix.shape[0])
        if base is not None:
            limit -= matrix @ np.where(mapped, base, 0.0)
        matrix = sparse.csr_array(matrix @ mapping)
        matrix = kept(matrix, (matrix.data != 0) & (most[matrix.indices] > 0))
        step = np.zeros(len(limit))
        np.maximum.at(step, owners(matrix), np.abs(matrix.data) * usual[matrix.indices])
        highest = kept(matrix, matrix.data > 0) @ most
        binding = np.flatnonzero((step > 0) & (highest > limit + 1e-9 * step))
        return Rules(scaled(matrix[binding], 1 / step[binding]), limit[binding] / step[binding])

    def mapping(self, columns: Ints, factors: Floats | float = 1.0) -> Matrix:
        """For `rules`: column `columns[k]`, unless that is -1, is `factors[k]` times value k."""
        there = np.flatnonzero(columns >= 0)
        shape = (self.rows.program.columns, len(columns))
        return entries(np.broadcast_to(factors, columns.shape)[there], columns[there], there, shape)


def taken(values: Floats, columns: Ints, missing: float = 0.0) -> Floats:
    """`values[columns]`, where a -1 stands for no column."""
    return np.where(columns >= 0, values[columns], missing)


def write(x: Floats, columns: Ints, values: Floats | Ints | Bools | float) -> None:
    """`x[columns] = values`, where a -1 stands for no column."""
    there = columns >= 0
    x[columns[there]] = np.broadcast_to(values, columns.shape)[there]
