"""Binaries of which at most one is 1: a slot's state, or a position's job."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ....dsl.compiled.arrays import Bools, Ints
from ....dsl.compiled.problem import Block
from ....dsl.compiled.program import Program
from ...mip.sparse import kept, owners
from .axes import codes_of, grouped

COVERED = 0.8  # The share of groups that need a row. The state of a first slot is often fixed without one.


@dataclass(frozen=True, eq=False)
class OneOf:
    """A variable's columns in groups, within which only the indices in `axes` vary."""

    block: Block
    axes: list[int]
    group: Ints  # Of each of the variable's tuples.
    examples: Ints  # A tuple of each group.
    exact: Bools  # Whether one column of the group must be 1.
    exclusive: bool  # Whether every group has a row that allows no second.

    @property
    def other_axes(self) -> list[int]:
        return [axis for axis in range(len(self.block.index.axes)) if axis not in self.axes]


def one_of_families(program: Program, block: Block) -> list[OneOf]:
    matrix, span = program.matrix, block.span
    inside = (matrix.indices >= span.start) & (matrix.indices < span.stop)
    own = kept(matrix, inside)
    rows = np.flatnonzero(np.diff(own.indptr))
    if not len(rows):
        return []
    starts, tuples = own.indptr[rows], own.indices - span.start
    weight = np.minimum.reduceat(own.data, starts)
    uniform = np.isclose(weight, np.maximum.reduceat(own.data, starts), rtol=1e-9, atol=0)
    rest = kept(matrix, ~inside)
    ends = np.sort(rest.data * np.array([program.lower[rest.indices], program.upper[rest.indices]]), axis=0)
    least, most = (np.bincount(owners(rest), end, program.rows)[rows] for end in ends)
    limits = np.sort(
        [(program.row_lower[rows] - most) / weight, (program.row_upper[rows] - least) / weight], 0
    )
    # Rows that hold much besides, such as a capacity with room for one setup, say nothing of a state.
    plain = uniform & (np.diff(rest.indptr)[rows] <= 1)
    at_most, at_least = plain & (limits[1] > 1 - 1e-9) & (limits[1] < 2 - 1e-9), plain & (limits[0] > 1e-9)
    if not (at_most & (np.diff(own.indptr)[rows] > 1)).any():
        return []

    codes = codes_of(block)
    varies = sum(
        (np.minimum.reduceat(along, starts) < np.maximum.reduceat(along, starts)) << axis
        for axis, along in enumerate(codes[:, tuples])
    )
    marks = np.random.default_rng(0).integers(1, 2**40, len(block.index))
    fingerprints = np.add.reduceat(marks[tuples], starts)
    found = []
    for mask in np.unique(np.asarray(varies)[at_most]).tolist():
        axes = [axis for axis in range(len(codes)) if mask >> axis & 1]
        examples, group = grouped(codes, [axis for axis in range(len(codes)) if axis not in axes])
        wanted = np.zeros(len(examples), dtype=np.int64)
        np.add.at(wanted, group, marks)
        covered = np.isin(wanted, fingerprints[at_most]) | (np.bincount(group) == 1)
        if axes and covered.mean() >= COVERED:
            found.append(
                OneOf(
                    block, axes, group, examples, np.isin(wanted, fingerprints[at_least]), bool(covered.all())
                )
            )
    return found
