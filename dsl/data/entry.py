"""One set's or parameter's value, with the source that gave it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..errors import DataError
from ..ir.inputs import Input
from .frames import is_pandas
from .labels import Unfit
from .source import Records, Source, Trail


@dataclass(frozen=True, eq=False)
class Entry:
    input: Input
    value: Any
    source: Source

    @property
    def origin(self) -> str:
        """The file or sheet, without a line."""
        return (
            (self.value.origin or self.value.place) if isinstance(self.value, Records) else self.source.name
        )

    def place(self, trail: Trail = ()) -> str:
        if isinstance(self.value, Records):
            return self.value.place
        return self.source.place((self.input.name, *trail))

    def error(self, unfit: Unfit, place: str | None = None) -> DataError:
        return DataError(f"in `{self.input.name}`, {unfit.message}", place or self.place(), unfit.help)


def opened(node: Any) -> Any:
    """A node of nested data as a dict, a list, or a single value."""
    if type(node) in (dict, list, int, float, str):
        return node
    if isinstance(node, np.ndarray):
        return list(node) if node.dtype.kind == "M" and node.ndim else node.tolist()
    if isinstance(node, tuple | range | list):
        return list(node)
    if isinstance(node, Mapping):
        return dict(node)
    if is_pandas(node) and hasattr(node, "index"):
        if not all(labels.is_unique for labels in node.axes):
            raise Unfit(f"a {type(node).__name__} repeats a label")
        return node.to_dict("index") if node.ndim == 2 else node.to_dict()
    return node


def depth(node: Any) -> int:
    """How many subscripts nested data takes, going by its first entries."""
    node = opened(node)
    levels = 0
    while isinstance(node, list | dict) and node and levels < 100:
        key = next(iter(node)) if isinstance(node, dict) else 0
        levels += len(key) if isinstance(key, tuple) else 1
        node = opened(node[key])
    return levels
