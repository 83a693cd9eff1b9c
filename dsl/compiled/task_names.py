"""Names for the columns and rows that are added for tasks, such as `machine.order[1, a, 2, b, 1]`."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from .arrays import Ints
from .blocks import Block, block_at
from .index import Axis, Index
from .problem import Problem
from .task_rows import Piece


def named_blocks(
    problem: Problem, pieces: Sequence[Piece], start: int, rows: bool = False
) -> Iterator[Block]:
    """Their subscripts are the owner's, then the tasks'. Rows of an order keep their constraint's name."""
    columns = problem.column_blocks
    for kind, word, owners, tasks in pieces:
        homes = problem.no_overlaps if kind == "group" else columns
        if kind == "resource":
            owners = np.concatenate([block.numbers for block in problem.cumulatives])[owners]
        kinds = [
            _declarations(homes, owners),
            *(_declarations(columns, part) for part in tasks if word == "order"),
        ]
        cuts = np.flatnonzero(np.diff(kinds, prepend=-1, append=-1).any(axis=0))
        for low, high in pairwise(cuts.tolist()):
            home = block_at(homes, int(owners[low]))
            parts = [
                _subscripts(home, owners[low:high]),
                *(_of_tasks(columns, part[low:high]) for part in tasks),
            ]
            axes, listed = (tuple(each for part in parts for each in part[k]) for k in (0, 1))
            name = home.name if rows and word == "order" else f"{home.name}.{word}"
            yield replace(home, name=name, index=Index(axes, listed or None), start=start + low)  # type: ignore[arg-type]
        start += len(owners)


def _declarations(blocks: Sequence[Block], numbers: Ints) -> Ints:
    return np.searchsorted([block.start for block in blocks], numbers, "right")


def _subscripts(block: Block, numbers: Ints) -> tuple[tuple[Axis, ...], list[Ints]]:
    axes = block.index.axes
    return axes, [block.index.codes(axis)[numbers - block.start] for axis in range(len(axes))]


def _of_tasks(blocks: Sequence[Block], columns: Ints) -> tuple[tuple[Axis, ...], list[Ints]]:
    """Their subscripts, if they are of one family. Otherwise their names, as one subscript."""
    if columns.min() >= 0 and columns.max() < (block := block_at(blocks, int(columns.min()))).span.stop:
        return _subscripts(block, columns)
    distinct, codes = np.unique(columns, return_inverse=True)
    names = [
        block_at(blocks, column).title(column) if column >= 0 else "none" for column in distinct.tolist()
    ]
    return (Axis("task", names),), [codes]
