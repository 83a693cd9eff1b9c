"""All the entries of an `import` list, read and merged with the rest of their data file."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise
from pathlib import Path

import numpy as np

from ...dsl.compiled.account import FileRead
from ...dsl.data.dates import possible_orders
from ...dsl.data.periods import in_time_order
from ...dsl.data.source import Column, Records, Source
from ...dsl.errors import DataError
from ...dsl.ir.inputs import Input
from ..block import ACROSS, Block
from ..names import Key, Names
from ..options import TableOptions
from ..records import BlockReader
from .buckets import MAX_BUCKETS, bucketed, every_bucket, is_serial
from .entries import ImportEntry, read_entries
from .export import Export
from .rows import joined, once_each


@dataclass(frozen=True)
class _Part:
    """What one file gives of one set or parameter."""

    entry: ImportEntry
    records: Records
    agrees: bool  # The table has further keys, so that one value may stand on several rows.

    def rule(self, name: str) -> str | None:
        """A price that stands on each order line is not added up with the quantities."""
        rule = self.entry.repeated.get(name)
        return None if self.agrees and rule == "sum" else rule


def imported(source: Source, folder: Path, inputs: Sequence[Input], options: TableOptions) -> Source:
    names, entries = Names(inputs), read_entries(source, folder, inputs, options)
    values = {name: value for name, value in source.values.items() if name != "import"}
    files = [FileRead(source.name, True, ", ".join(map(str, source.values)))] * (source.locate is not None)
    notes: list[str] = []
    parts: dict[str, list[_Part]] = defaultdict(list)
    for entry in entries:
        exports = [Export(entry, file, names) for file in entry.files]
        if entry.where and all(len(each.grid.rows) == each.header + 1 for each in exports):
            raise entry.error("no row fits all of `where`", "loosen it, or check its spelling", "where")
        for name, part in _parts(entry, exports, names):
            parts[name].append(part)
        serial = [day for each in exports for day in each.days() if is_serial(day)] if entry.bucket else []
        notes += [
            f"{entry.place()}: {day} and the like are read as a spreadsheet's days since 1900"
            for day in serial[:1]
        ]
        files += [read for export in exports for read in (export.read(), *export.passed)]
        notes += [note for export in exports for note in export.notes]
    periods = _periods(parts, names, notes)
    for name, found in parts.items():
        records = _merged(names.inputs[name], found, periods, _dated(names.inputs[name], names))
        if name in values and not records.implied:
            help = f"keep one of them; it is imported at {found[0].entry.place()}"
            raise DataError(f"`{name}` is given twice", source.place((name,)), help)
        values.setdefault(name, records)
    paths = tuple(file for entry in entries for file in entry.files)
    return replace(
        source, values=values, files=tuple(dict.fromkeys(files)), notes=tuple(notes), imported=paths
    )


def _parts(entry: ImportEntry, exports: list[Export], names: Names) -> Iterator[tuple[str, _Part]]:
    blocks = {block: export for export in exports for block in export.blocks() if block.rows}
    options = entry.options
    if entry.where and not options.dates:
        orders = possible_orders([day for export in exports for day in export.days()])
        options = replace(options, dates=orders[0]) if len(orders) == 1 else options
    reader = BlockReader(list(blocks), list(names.inputs.values()), options)
    keys = sum(isinstance(target, Key) for target in entry.columns.values())
    for block, export in blocks.items():
        name, records = block.input.name, replace(reader.records(block), origin=export.origin)
        if block.input.kind != "param" and len(records.keys) == 1 and (column := records.keys[0]):
            records = records.take(
                np.flatnonzero(np.array([x is not None for x in column.labels])[column.codes])
            )
        if entry.bucket:
            records = _in_buckets(records, block, entry.bucket, names)
        if isinstance(records.values, np.ndarray) and name in entry.multiply | entry.divide:
            scaled = records.values * entry.multiply.get(name, 1.0) / entry.divide.get(name, 1.0)
            records = replace(records, values=scaled, unit=None)
        yield name, _Part(entry, records, sum(at not in (None, ACROSS) for at in block.keys) < keys)


def _dated(wanted: Input, names: Names) -> list[int]:
    return [at for at, axis in enumerate(wanted.axes or (wanted.name,)) if names.is_horizon(axis)]


def _in_buckets(records: Records, block: Block, bucket: str, names: Names) -> Records:
    keys, values = list(records.keys), records.values
    for at in _dated(block.input, names):
        if column := keys[at]:
            keys[at] = bucketed(column, bucket, partial(_cell, records, at))
    if isinstance(values, Column) and names.is_horizon(block.input.member_of or ""):
        values = bucketed(values, bucket, partial(_cell, records, None))
    return replace(records, keys=tuple(keys), values=values)


def _cell(records: Records, subscript: int | None, row: int) -> str:
    return records.cell(row, subscript)


def _periods(parts: dict[str, list[_Part]], names: Names, notes: list[str]) -> list[str]:
    """Every bucket from the first date of any entry to the last."""
    cells: dict[str, tuple[_Part, Column, int | None]] = {}
    entries = []
    for name, found in parts.items():
        for part in (each for each in found if each.entry.bucket):
            entries.append(part.entry)
            columns: list[tuple[int | None, object]] = [
                (at, part.records.keys[at]) for at in _dated(names.inputs[name], names)
            ]
            columns += [(None, part.records.values)] * names.is_horizon(names.inputs[name].member_of or "")
            for at, column in columns:
                if isinstance(column, Column):
                    cells |= {label: (part, column, at) for label in column.labels if label}
    if not entries or not (bucket := entries[0].bucket):
        return []
    if other := next((entry for entry in entries if entry.bucket != bucket), None):
        message = f"this import is by {other.bucket}, and an earlier one by {bucket}"
        raise other.error(message, "use one `bucket` for the whole horizon", "bucket")

    def place(label: str) -> str:
        part, column, at = cells[label]
        return part.records.cell(int((column.codes == list(column.labels).index(label)).argmax()), at)

    if (periods := every_bucket(cells, bucket)) is None:
        message = f"from {min(cells)} to {max(cells)} there are over {MAX_BUCKETS:,} {bucket}s"
        raise DataError(message, place(max(cells)), f"mend the date, here or at {place(min(cells))}")
    used = [at for at, label in enumerate(periods) if label in cells]
    gap, after = max(((b - a - 1, b) for a, b in pairwise(used)), default=(0, 0))
    if gap > max(len(periods) / 2, {"day": 180, "week": 26, "month": 6}[bucket]):
        notes.append(
            f"{place(periods[after])}: no date falls in the {gap:,} {bucket}s before "
            f"{periods[after]}; check the dates"
        )
    return periods


def _merged(wanted: Input, parts: list[_Part], periods: list[str], dated: list[int]) -> Records:
    """Each entry's rule applies to its own rows, and to all of them if every entry has the same."""
    name, first = wanted.name, parts[0]
    for part in parts:
        if [key is None for key in part.records.keys] != [key is None for key in first.records.keys]:
            message = f"this import has columns for other sets of `{name}` than an earlier one"
            raise part.entry.error(message, "give both the same sets", "columns")
    rules, agree = {part.rule(name) for part in parts}, all(part.agrees for part in parts)
    summed = rules == {"sum"} and any(first.records.keys[at] for at in dated)
    if len(rules) > 1:
        pieces = []
        for number in dict.fromkeys(part.entry.number for part in parts):
            own = [part for part in parts if part.entry.number == number]
            pieces.append(
                once_each(joined([each.records for each in own]), name, own[0].rule(name), own[0].agrees)
            )
        records = once_each(joined(pieces), name, None, agree)
    else:
        records = once_each(joined([part.records for part in parts]), name, rules.pop(), agree)
    if wanted.kind == "horizon" and (column := records.keys[0]):
        labels = periods or column.used()
        found = in_time_order(labels, lambda: set(pairwise(range(len(labels)))), listed=True)
        return Records(
            (Column.of(labels if found.rival else found.labels),),
            None,
            records.place,
            lambda *_: records.place,
            origin=records.origin,
        )
    in_buckets = any(part.entry.bucket for part in parts)
    return replace(records, periods=periods if in_buckets else (), summed=summed)
