"""Where an entry's keys and values name the members of a set."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from ..compiled.arrays import Ints
from ..compiled.index import Axis, Label
from ..errors import DataError
from ..ir.inputs import Input
from .align import key_codes
from .entry import Entry, depth, opened
from .labels import Unfit, find, not_in
from .sets import as_records
from .source import Column, Records, Trail

_BY_POSITION = object()


@dataclass(frozen=True, eq=False)
class Mention:
    """Labels that stand together in one entry, and a way to the place of each."""

    entry: Entry
    labels: Sequence[Any]
    place: Callable[[Any], str]
    headings: bool = False
    subscript: int | None = None  # Which of the keys they are, in records.
    is_distinct: bool = False

    def first_run(self) -> int:
        """How many of the labels stand with the same other keys as the first does."""
        if not isinstance(records := self.entry.value, Records):
            return len(self.labels)
        others = [key.codes for at, key in enumerate(records.keys) if key and at != self.subscript]
        return (
            int(np.logical_and.reduce([codes == codes[0] for codes in others]).sum())
            if others
            else len(self.labels)
        )


def error_at(cell: object, mentions: Sequence[Mention], unfit: Unfit) -> DataError:
    mention = next((each for each in mentions if any(label is cell for label in each.labels)), mentions[0])
    return mention.entry.error(unfit, mention.place(cell))


def steps_in(mentions: Sequence[Mention], labels: Sequence[Label]) -> set[tuple[int, int]]:
    """The positions of labels that follow each other in a map, or in the rows that share their other keys."""
    axis, steps = Axis("", labels), set[tuple[int, int]]()
    for mention in mentions:
        if mention.subscript is None:
            if not isinstance(mention.entry.value, Records) and mention.is_distinct:
                steps.update(pairwise(find(axis, mention.labels).tolist()))
            continue
        entry = mention.entry
        records = as_records(entry, len(entry.input.axes)) if entry.input.kind == "within" else entry.value
        column = records.keys[mention.subscript]
        assert column is not None
        positions = np.full(len(column.labels), -1)
        positions[column.used_codes()] = find(axis, mention.labels)
        run = np.zeros(len(column.codes), dtype=np.int64)
        for at, key in enumerate(records.keys):
            if key and at != mention.subscript:
                codes = key.codes if key.fresh else Column.of(list(key.labels)).codes[key.codes]
                run = run * len(key.labels) + codes
        rows = np.argsort(run, kind="stable")
        written, together = positions[column.codes[rows]], np.diff(run[rows]) == 0
        pairs = np.unique(
            (written[:-1] * len(labels) + written[1:])[together & (written[:-1] >= 0) & (written[1:] >= 0)]
        )
        steps.update(divmod(pair, len(labels)) for pair in pairs.tolist())
    return {(a, b) for a, b in steps if a != b and min(a, b) >= 0}


def domain_sets(wanted: Input, inputs: Mapping[str, Input]) -> dict[int, tuple[str | None, int]]:
    """The name and width of each set of a domain, by the subscript at which it starts."""
    widths = [
        1 if name is None or name in wanted.axes else len(inputs[name].axes) if name in inputs else 0
        for name in wanted.domain
    ]
    found, start = {}, 0
    for name, width in zip(wanted.domain, widths, strict=True):
        # Computed sets share the subscripts that are left over.
        width = width or max((len(wanted.axes) - sum(widths)) // widths.count(0), 1)
        found[start] = (name, width)
        start += width
    return found


def mentions_in(entry: Entry, name: str, inputs: Mapping[str, Input]) -> Iterator[Mention]:
    wanted = entry.input
    subscripts = [at for at, axis in enumerate(wanted.axes) if axis == name]
    target = inputs.get(wanted.member_of or "")
    values = target is not None and (target.axes or (target.name,)) == (name,)
    if not subscripts and not values:
        return
    records = as_records(entry, len(wanted.axes)) if wanted.kind == "within" else entry.value
    if isinstance(records, Records):
        if records.periods and inputs[name].kind == "horizon":
            yield Mention(entry, records.periods, lambda label: entry.place())
        for at in subscripts:
            if column := records.keys[at]:
                yield _in_column(entry, records, column, at)
        if values and isinstance(records.values, Column):
            yield _in_column(entry, records, records.values, None)
    elif values or not isinstance(records, np.ndarray):
        last = len(wanted.axes) + 1 if values else max(subscripts) + 1
        for trail, keys, node in _walk(entry, last, inputs):
            yield from _in_node(entry, trail, len(keys), node, subscripts, values)


def _in_column(entry: Entry, records: Records, column: Column, subscript: int | None) -> Mention:
    def place(label: object) -> str:
        cells = [column.labels[code] for code in column.codes.tolist()]
        return records.cell(next((row for row, cell in enumerate(cells) if cell is label), 0), subscript)

    labels = column.used()
    if subscript is None:
        labels = [label for label in labels if label is not None]
    return Mention(entry, labels, place, column.headings, subscript, column.fresh)


def _in_node(
    entry: Entry, trail: Trail, settled: int, node: Any, subscripts: list[int], values: bool
) -> Iterator[Mention]:
    if isinstance(node, dict) and node:
        if isinstance(next(iter(node)), tuple):
            keys = [key for key in node if isinstance(key, tuple)]
            labels = [key[at - settled] for key in keys for at in subscripts if 0 <= at - settled < len(key)]
            yield Mention(entry, labels, lambda label: entry.place(trail))
        elif settled in subscripts:
            yield Mention(entry, list(node), lambda label: entry.place((*trail, label)), is_distinct=True)
    elif values and node is not None and not isinstance(node, list | dict):
        yield Mention(entry, [node], lambda label: entry.place(trail))


def _walk(entry: Entry, last: int, inputs: Mapping[str, Input]) -> Iterator[tuple[Trail, Trail, Any]]:
    """The trail, the keys so far and the node, for each node with fewer than `last` subscripts settled."""
    factors, count = domain_sets(entry.input, inputs), len(entry.input.axes)

    def visit(trail: Trail, keys: Trail, node: Any) -> Iterator[tuple[Trail, Trail, Any]]:
        node = opened(node)
        yield trail, keys, node
        if len(keys) + 1 >= last:
            return
        if isinstance(node, dict):
            for key, child in node.items():
                below = keys + (key if isinstance(key, tuple) and key else (key,))
                if len(below) < last:
                    yield from visit((*trail, key), below, child)
        elif isinstance(node, list):
            width = factors.get(len(keys), (None, 1))[1] if depth(node) < count - len(keys) else 1
            if len(keys) + width < last:
                for at, child in enumerate(node):
                    yield from visit((*trail, at), keys + (_BY_POSITION,) * width, child)

    return visit((), (), entry.value)


def tuples_in(entry: Entry, start: int, axes: Sequence[Axis], inputs: Mapping[str, Input]) -> list[Ints]:
    """The codes of the tuples that an entry's keys name, from the subscript `start` on."""
    end = start + len(axes)
    records = as_records(entry, len(entry.input.axes)) if entry.input.kind == "within" else entry.value
    if isinstance(records, Records):
        if None in records.keys[start:end]:
            return [np.zeros(0, dtype=np.int32) for _ in axes]
        own = Records(
            records.keys[start:end], None, records.place, lambda row, at: records.cell(row, start + (at or 0))
        )
        rows = records.filled() if records.wide else slice(None)
        return [column[rows] for column in key_codes(entry, own, axes) if column is not None]
    nodes = (
        []
        if isinstance(records, np.ndarray)
        else _walk(entry, max(end + 1, len(entry.input.axes) + 1), inputs)
    )
    trails = {keys[start:end]: trail for trail, keys, _ in nodes if len(keys) >= end}
    tuples = [key for key in trails if _BY_POSITION not in key]
    columns = []
    for at, axis in enumerate(axes):
        columns.append(find(axis, [key[at] for key in tuples]))
        if len(unknown := np.flatnonzero(columns[-1] < 0)):
            key = tuples[unknown[0]]
            raise entry.error(not_in(axis, key[at]), entry.place(trails[key]))
    return columns
