"""Nested lists and maps as columns of codes and values, a level at a time."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, compress
from typing import Any

import numpy as np

from ..compiled.arrays import Bools, Ints
from ..compiled.index import Axis, Index
from ..errors import DataError
from .entry import Entry, depth, opened
from .labels import Unfit, describe, find, not_in
from .source import Trail


@dataclass(frozen=True, eq=False)
class Level:
    """Nodes that have the same number of subscripts settled, and the way back up to the root."""

    nodes: list[Any]
    codes: tuple[Ints, ...] = ()
    above: Level | None = None
    parents: Ints | None = None
    keys: list[Any] | None = None  # None where the nodes come from lists.

    def trail(self, row: int) -> Trail:
        if self.above is None or self.parents is None:
            return ()
        parent = int(self.parents[row])
        step = self.keys[row] if self.keys else row - int(np.searchsorted(self.parents, parent))
        return (*self.above.trail(parent), step)


def leaves(entry: Entry, factors: Sequence[Index]) -> Iterator[tuple[Level, Ints]]:
    """Levels, each with its rows that hold single values. A value above the last level fills all below."""
    axes = [axis for factor in factors for axis in factor.axes]
    waiting = [Level([entry.value])]
    while waiting:
        level = waiting.pop()
        if len(level.codes) == len(axes):
            yield level, np.arange(len(level.nodes))
            continue
        level.nodes[:] = map(opened, level.nodes)
        lists = np.array([type(node) is list for node in level.nodes], dtype=bool)
        maps = np.array([type(node) is dict for node in level.nodes], dtype=bool)
        if lists.any():
            waiting.append(_below_lists(entry, level, lists, factors, axes))
        if maps.any():
            waiting.append(_below_maps(entry, level, maps, axes))
        if len(rows := np.flatnonzero(~(lists | maps))):
            _refuse_shallow_lists(entry, level, rows, axes[len(level.codes)])
            yield level, rows


def _refuse_shallow_lists(entry: Entry, level: Level, rows: Ints, axis: Axis) -> None:
    """Under a label one value may stand for many. In a list it is more likely a list of the wrong set."""
    if level.above is not None and level.keys is None:
        for row in rows.tolist():
            if level.nodes[row] is not None:
                message = (
                    f"expected a list or a map over `{axis.name}`, but found {describe(level.nodes[row])}"
                )
                raise _error(entry, level, row, Unfit(message, f"nest by {', then '.join(entry.input.axes)}"))


def _below_lists(
    entry: Entry, level: Level, which: Bools, factors: Sequence[Index], axes: list[Axis]
) -> Level:
    rows, nodes = np.flatnonzero(which), list(compress(level.nodes, which))
    over, name = _listed_over(entry, len(level.codes), depth(nodes[0]), factors, axes)
    lengths = np.fromiter(map(len, nodes), np.int64, len(nodes))
    if len(wrong := np.flatnonzero(lengths != len(over))):
        message = f"a list has {lengths[wrong[0]]:,} entries, but `{name}` has {len(over):,} members"
        help = "give one entry for each member, in order, or a map by label"
        raise _error(entry, level, int(rows[wrong[0]]), Unfit(message, help))
    parents = np.repeat(rows, len(over))
    codes = [column[parents] for column in level.codes]
    codes += [np.tile(over.codes(at), len(rows)) for at in range(len(over.axes))]
    return Level(list(chain.from_iterable(nodes)), tuple(codes), level, parents)


def _listed_over(
    entry: Entry, settled: int, levels: int, factors: Sequence[Index], axes: list[Axis]
) -> tuple[Index, str]:
    """A list runs over a whole tuple set, unless it is nested deeply enough to run over each of its sets."""
    start = 0
    for at, factor in enumerate(factors):
        if start == settled and (len(factor.axes) == 1 or levels < len(axes) - settled):
            names = entry.input.domain
            return factor, (names[at] if at < len(names) else None) or axes[settled].name
        start += len(factor.axes)
    return Index((axes[settled],)), axes[settled].name


def _below_maps(entry: Entry, level: Level, which: Bools, axes: list[Axis]) -> Level:
    rows, nodes = np.flatnonzero(which), list(compress(level.nodes, which))
    keys = list(chain.from_iterable(nodes))
    parents = np.repeat(rows, [len(node) for node in nodes])
    below = Level(list(chain.from_iterable(map(dict.values, nodes))), (), level, parents, keys)
    axes = axes[len(level.codes) :]
    columns: list[Sequence[Any]] = [keys]
    if keys and isinstance(keys[0], tuple):
        width = min(len(keys[0]), len(axes)) or 1
        for row, key in enumerate(keys):
            if not isinstance(key, tuple) or len(key) != width:
                raise _error(entry, below, row, Unfit(f"the key `{key}` should have {width} labels"))
        columns = [[key[at] for key in keys] for at in range(width)]
    codes = [column[parents] for column in level.codes]
    for axis, labels in zip(axes, columns, strict=False):
        codes.append(find(axis, labels))
        if len(unknown := np.flatnonzero(codes[-1] < 0)):
            raise _error(entry, below, int(unknown[0]), not_in(axis, labels[unknown[0]]))
    return Level(below.nodes, tuple(codes), level, parents, keys)


def _error(entry: Entry, level: Level, row: int, unfit: Unfit) -> DataError:
    return entry.error(unfit, entry.place(level.trail(row)))
