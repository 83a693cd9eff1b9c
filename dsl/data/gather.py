"""Sets that the data leaves out, gathered from the keys of the data that use them."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np

from ..arrays import Ints
from ..errors import DataError
from ..index import Axis, Index, Label
from ..inputs import Input
from .align import key_codes
from .dates import moment, time_orders
from .entry import Entry, depth, opened
from .labels import Unfit, are_tidy, as_label, describe, find, identity, not_in
from .sets import as_records, first_outsider
from .source import Column, Records, Trail

_TOTALS = {"total", "totals", "grand total", "subtotal", "sum", "soma", "summe", "gesamt", "totale"}


@dataclass(frozen=True, eq=False)
class _Mention:
    """Labels that stand together in one entry, and a way to the place of each."""

    entry: Entry
    labels: Sequence[Any]
    place: Callable[[Any], str]


def gathered_axis(wanted: Input, entries: Sequence[Entry], inputs: Mapping[str, Input]) -> Axis:
    mentions = [each for entry in entries for each in _mentions(entry, wanted.name, inputs) if each.labels]
    if not mentions:
        help = f"list its members, as in `{wanted.name}: [a, b, c]`, or count them, as in `{wanted.name}: 3`"
        raise _missing(wanted, entries, help)
    labels = _distinct(mentions, wanted.kind == "horizon")
    from_tables = all(isinstance(mention.entry.value, Records) for mention in mentions)
    _refuse_totals(wanted, mentions)
    if wanted.kind == "horizon":
        if from_tables:
            _refuse_odd_period(wanted, labels, mentions)
        labels, *others = time_orders(labels)
        if others:
            starts = " or ".join(", ".join(map(str, order[:4])) for order in (labels, others[0]))
            message = f"the order of `{wanted.name}` is not clear: it may run {starts}"
            help = f"list `{wanted.name}` in order, or write dates as in 2026-04-03"
            raise DataError(message, mentions[0].entry.place(), help)
    elif all(isinstance(label, int) for label in labels):
        # `k+1` moves by position, so numbered steps must not take their order from a table's rows.
        ordered = sorted(labels)
        if from_tables or int(ordered[-1]) - int(ordered[0]) == len(labels) - 1:
            labels = ordered
    return Axis(wanted.name, tuple(labels))


def gathered_tuples(
    wanted: Input, within: Sequence[Index], entries: Sequence[Entry], inputs: Mapping[str, Input]
) -> Index:
    axes = tuple(axis for factor in within for axis in factor.axes)
    parts: list[Sequence[Ints]] = []
    for entry in entries:
        for start, (name, _) in _factors(entry.input, inputs).items():
            if name == wanted.name:
                parts.append(_tuples_in(entry, start, axes, inputs))
                if outsider := first_outsider(parts[-1], within, wanted.domain):
                    raise entry.error(Unfit(outsider[1]))
    if not any(len(part[0]) for part in parts):
        example = f"[[{', '.join(wanted.axes)}], ...]" if len(axes) > 1 else "[a, b]"
        raise _missing(wanted, entries, f"list its members, as in `{wanted.name}: {example}`")
    codes = [np.concatenate(columns).astype(np.int32) for columns in zip(*parts, strict=True)]
    first = np.sort(np.unique(Index(axes).find(codes), return_index=True)[1])
    return Index(axes, tuple(column[first] for column in codes))


def _missing(wanted: Input, entries: Sequence[Entry], help: str) -> DataError:
    place = entries[0].source.name if entries else None
    return DataError(f"the set `{wanted.name}` is missing, and no data names its members", place, help)


def _distinct(mentions: Sequence[_Mention], in_time: bool) -> list[Label]:
    """The labels in order of first appearance, each in its first spelling."""
    cells = list(chain.from_iterable(mention.labels for mention in mentions))
    kinds = set(map(type, cells))
    if kinds <= {int, str}:
        cells = list(dict.fromkeys(cells))
        if kinds == {int} or (not in_time and are_tidy(cells)):
            return cells
    found: dict[object, Label] = {}
    for cell in cells:
        try:
            label = as_label(cell)
        except Unfit as unfit:
            raise _error_at(cell, mentions, unfit) from None
        when = moment(label) if in_time and isinstance(label, str) else None
        found.setdefault(when if when and when[0] != "number" else identity(label), label)
    return list(found.values())


def _refuse_totals(wanted: Input, mentions: Sequence[_Mention]) -> None:
    for mention in (each for each in mentions if isinstance(each.entry.value, Records)):
        labels = mention.labels  # In a large table, only the ends are worth the time.
        for label in labels if len(labels) < 10_000 else (*labels[:100], *labels[-100:]):
            if str(label).casefold().rstrip(":") in _TOTALS:
                message = f"{describe(label)} looks like a total, not a member of `{wanted.name}`"
                help = f"remove the totals; if it is a member, list `{wanted.name}` in a table of its own"
                raise _error_at(label, [mention], Unfit(message, help))


def _refuse_odd_period(wanted: Input, labels: Sequence[Label], mentions: Sequence[_Mention]) -> None:
    """A word among dates or months is a slip or a summary column, and would undo their order."""
    words = [label for label in labels if isinstance(label, str) and moment(label) is None]
    if words and 2 * len(words) < len(labels):
        message = f"{describe(words[0])} is not a date, month or number, as the other `{wanted.name}` are"
        help = f"mend or remove it; if it is a period, list `{wanted.name}` in order in a table of its own"
        raise _error_at(words[0], mentions, Unfit(message, help))


def _error_at(cell: object, mentions: Sequence[_Mention], unfit: Unfit) -> DataError:
    mention = next((each for each in mentions if any(label is cell for label in each.labels)), mentions[0])
    return mention.entry.error(unfit, mention.place(cell))


def _factors(wanted: Input, inputs: Mapping[str, Input]) -> dict[int, tuple[str | None, int]]:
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


def _mentions(entry: Entry, name: str, inputs: Mapping[str, Input]) -> Iterator[_Mention]:
    wanted = entry.input
    subscripts = [at for at, axis in enumerate(wanted.axes) if axis == name]
    target = inputs.get(wanted.member_of or "")
    values = target is not None and (target.axes or (target.name,)) == (name,)
    if not subscripts and not values:
        return
    records = as_records(entry, len(wanted.axes)) if wanted.kind == "within" else entry.value
    if isinstance(records, Records):
        for at in subscripts:
            if column := records.keys[at]:
                yield _in_column(entry, records, column, at)
        if values and isinstance(records.values, Column):
            yield _in_column(entry, records, records.values, None)
    elif values or not isinstance(records, np.ndarray):
        last = len(wanted.axes) + 1 if values else max(subscripts) + 1
        for trail, keys, node in _walk(entry, last, inputs):
            yield from _in_node(entry, trail, len(keys), node, subscripts, values)


def _in_column(entry: Entry, records: Records, column: Column, subscript: int | None) -> _Mention:
    def place(label: object) -> str:
        cells = [column.labels[code] for code in column.codes.tolist()]
        return records.cell(next((row for row, cell in enumerate(cells) if cell is label), 0), subscript)

    labels = column.used()
    return _Mention(
        entry, [each for each in labels if each is not None] if subscript is None else labels, place
    )


def _in_node(
    entry: Entry, trail: Trail, settled: int, node: Any, subscripts: list[int], values: bool
) -> Iterator[_Mention]:
    if isinstance(node, dict) and node:
        if isinstance(next(iter(node)), tuple):
            keys = [key for key in node if isinstance(key, tuple)]
            labels = [key[at - settled] for key in keys for at in subscripts if 0 <= at - settled < len(key)]
            yield _Mention(entry, labels, lambda label: entry.place(trail))
        elif settled in subscripts:
            yield _Mention(entry, list(node), lambda label: entry.place((*trail, label)))
    elif values and node is not None and not isinstance(node, list | dict):
        yield _Mention(entry, [node], lambda label: entry.place(trail))


_BY_POSITION = object()


def _walk(entry: Entry, last: int, inputs: Mapping[str, Input]) -> Iterator[tuple[Trail, Trail, Any]]:
    """The trail, the keys so far and the node, for each node with fewer than `last` subscripts settled."""
    factors, count = _factors(entry.input, inputs), len(entry.input.axes)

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


def _tuples_in(entry: Entry, start: int, axes: Sequence[Axis], inputs: Mapping[str, Input]) -> list[Ints]:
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
