"""The columns, rows or groups of one declaration."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from .arrays import Ints
from .index import Index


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

    @property
    def numbers(self) -> Ints:
        return np.arange(self.start, self.start + len(self.index), dtype=np.int32)

    def title(self, number: int) -> str:
        """`make[rye, Jan]`, for a column, row or group number within `span`."""
        labels = self.index.labels(number - self.start)
        return f"{self.name}[{', '.join(map(str, labels))}]" if labels else self.name


def block_at(blocks: Iterable[Block], number: int) -> Block:
    """The block that holds a column, row or group."""
    for block in blocks:
        if block.start <= number < block.span.stop:
            return block
    raise IndexError(number)
