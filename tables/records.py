"""Blocks of cells as the records that a model's data is bound from."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise

import numpy as np

from ..dsl.compiled.arrays import Floats
from ..dsl.data.periods import in_time_order
from ..dsl.data.source import Column, Records
from ..dsl.errors import DataError
from ..dsl.ir.inputs import Input
from .block import ACROSS, Block
from .cell_grid import Cell, Fault, Grid, text_of
from .cells import Labels, settle_dates
from .figures import Decimal, Figures
from .long_columns import taken
from .names import unit_of
from .options import TableOptions


def read_blocks(blocks: Sequence[Block], inputs: Sequence[Input], options: TableOptions) -> dict[str, object]:
    """All blocks are read together, because one cell may settle how the numbers or dates of another read."""
    reader = BlockReader(blocks, inputs, options)
    found: dict[str, tuple[Block, object]] = {}
    unfilled: dict[str, object] = {}
    for block in blocks:
        name, value = block.input.name, reader.value(block)
        if value is None:
            continue
        if isinstance(value, Records) and value.values is not None and not value.filled().any():
            unfilled[name] = value
        elif name not in found or (found[name][0].implied and not block.implied):
            found[name] = (block, value)
        elif not block.implied:
            help = f"keep one of them; the first is at {_start(found[name][0])}"
            raise DataError(f"`{name}` is given twice", _start(block), help)
    values = {name: value for name, (_, value) in found.items()}
    return values | {name: value for name, value in unfilled.items() if name not in values}


def _start(block: Block) -> str:
    column = block.values[0] if block.values else block.keys[0] or 0
    return block.grid.cell(block.rows.start if block.header is None else block.header, column)


class BlockReader:
    def __init__(self, blocks: Sequence[Block], inputs: Sequence[Input], options: TableOptions) -> None:
        horizons = {each.name for each in inputs if each.kind == "horizon"}
        self.labels: dict[tuple[Grid, range, int], Labels] = {}
        self.figures: dict[Block, list[Figures]] = {}
        periods = []
        for block in blocks:
            wanted = block.input
            for axis, at in zip(wanted.axes or (wanted.name,), block.keys, strict=False):
                if at is not None:
                    periods += [self.column(block, at)] * (axis in horizons)
            if wanted.member_of in horizons:
                periods += [self.column(block, at) for at in block.values]
            elif not wanted.member_of:
                self.figures[block] = [
                    Figures(self.value_cells(block, at), partial(block.cell, column=at))
                    for at in block.values
                ]
        settle_dates(list(dict.fromkeys(periods)), options.dates)
        self.decimals = self.settle_decimals(options)

    def column(self, block: Block, at: int) -> Labels:
        key = (block.grid, block.rows, at)
        if key not in self.labels and at == ACROSS:
            grid, header = block.grid, block.header or 0
            cells = [grid.columns[column][header] for column in block.values]
            self.labels[key] = Labels.read(cells, lambda row: grid.cell(header, block.values[row]))
        elif key not in self.labels:
            self.labels[key] = Labels.read(_cells(block, at), partial(block.cell, column=at))
        return self.labels[key]

    def value_cells(self, block: Block, at: int) -> Sequence[Cell]:
        """A word on the diagonal of a matrix, such as `n/a` or `x`, is an empty cell."""
        cells, axes = _cells(block, at), block.input.axes
        pair = [
            key
            for key, axis in zip(block.keys, axes, strict=False)
            if axes.count(axis) == 2 and key is not None
        ]
        if len(pair) != 2:
            return cells
        side, other = (self.column(block, key).column for key in sorted(pair, reverse=True))
        codes = {str(label).casefold(): code for code, label in enumerate(side.labels)}
        same = np.array([codes.get(str(label).casefold(), -1) for label in other.labels], dtype=int)
        rows = np.flatnonzero(
            side.codes == same[other.codes[block.values.index(at)] if ACROSS in pair else other.codes]
        )
        words = {row for row, cell in zip(rows.tolist(), taken(cells, rows), strict=True) if _is_word(cell)}
        return ["" if row in words else cell for row, cell in enumerate(cells)] if words else cells

    def settle_decimals(self, options: TableOptions) -> dict[Grid, Decimal]:
        """By the option, the table's own numbers, or those of the tables that were saved the same way."""
        own: dict[Grid, Decimal | None] = {}
        for block, columns in self.figures.items():
            if options.mark:
                own[block.grid] = Decimal(options.mark, "`--decimal`")
            elif own.get(block.grid) is None:
                own[block.grid] = next(filter(None, map(Figures.evidence, columns)), None)
        settled = {}
        for grid, decimal in own.items():
            alike = {
                each.mark: each for other, each in own.items() if each and other.separator == grid.separator
            }
            unknown = Decimal(comma_separated=grid.separator == ",")
            settled[grid] = decimal or (alike.popitem()[1] if len(alike) == 1 else unknown)
        return settled

    def value(self, block: Block) -> object:
        """Records, or a count; None for a set or a single value that is left empty."""
        if block.input.kind != "param" and block.values:
            count = self.numbers(block)[0]
            return None if np.isnan(count) else count
        records = self.records(block)
        if block.input.kind != "param":
            return _members(block, records)
        if not block.rows:
            return None
        if block.repeats:
            return _once_each(block, records)
        if len(block.rows) > 1 and all(at in (None, ACROSS) for at in block.keys):
            help = (
                f"add a column for {', '.join(block.input.axes)}" if block.input.axes else "keep one of them"
            )
            raise DataError(
                f"`{block.input.name}` has several rows, and no labels for them",
                records.cell(len(block.values), None),
                help,
            )
        return records if any(records.keys) or records.filled().any() else None

    def records(self, block: Block) -> Records:
        """A row for each cell of values, or for each member."""
        across = max(len(block.values), 1)
        down, along = np.divmod(np.arange(len(block.rows) * across), across) if across > 1 else (None, None)
        keys: list[Column | None] = []
        for at in block.keys:
            column = None if at is None else replace(self.column(block, at).column, headings=at == ACROSS)
            if column and down is not None and along is not None:
                column = column.take(along if at == ACROSS else down)
            elif column and at == ACROSS:
                column = column.take(np.zeros(len(block.rows), dtype=np.int32))
            keys.append(column)

        def cell(row: int, subscript: int | None) -> str:
            at = None if subscript is None else block.keys[subscript]
            if at == ACROSS:
                return block.grid.cell(block.header or 0, block.values[row % across])
            return block.cell(row // across, block.values[row % across] if at is None else at)

        records = Records(tuple(keys), None, block.grid.place, cell, ACROSS in block.keys, block.implied)
        if block.input.kind != "param":
            return records
        values = self.members(block) if block.input.member_of else self.numbers(block)
        is_named = block.header is not None and ACROSS not in block.keys
        unit = unit_of(text_of(block.grid.columns[block.values[0]][block.header or 0])) if is_named else None
        return replace(records, values=values, unit=unit or block.unit, guess=block.guess)

    def numbers(self, block: Block) -> Floats:
        columns = [each.numbers(self.decimals[block.grid], block.input.name) for each in self.figures[block]]
        return np.stack(columns, axis=1).reshape(-1) if columns[1:] else columns[0]

    def members(self, block: Block) -> Column:
        columns = [self.column(block, at).column for at in block.values]
        offsets = np.cumsum([0, *(len(column.labels) for column in columns)])
        codes = np.stack(
            [column.codes + offset for column, offset in zip(columns, offsets, strict=False)], axis=1
        )
        return Column.of([label for column in columns for label in column.labels]).take(codes.reshape(-1))


def _cells(block: Block, at: int) -> Sequence[Cell]:
    return block.grid.columns[at][block.rows.start : block.rows.stop]


def _is_word(cell: Cell) -> bool:
    if isinstance(cell, Fault):
        return "#N/A" in cell.message
    return isinstance(cell, str) and re.search(r"\d|inf|true|^\s*$", cell, re.IGNORECASE) is None


def _members(block: Block, records: Records) -> Records | None:
    column = records.keys[0]
    assert column is not None
    if block.ragged and None in column.labels:
        records = records.take(np.flatnonzero(column.codes != column.labels.index(None)))
        column = records.keys[0]
        assert column is not None
    if not len(column.codes):
        return records if block.input.kind == "within" and not block.implied else None
    labels = [column.labels[code] for code in column.codes.tolist()] if block.input.kind == "horizon" else []
    if labels and None not in labels and len(set(labels)) == len(labels):
        found = in_time_order(labels, lambda: set(pairwise(range(len(labels)))), listed=True)
        row_of = {label: row for row, label in enumerate(labels)}
        return records if found.rival else records.take(np.array([row_of[label] for label in found.labels]))
    return records


def _once_each(block: Block, records: Records) -> Records:
    """A value that stands on several rows must be the same on all of them, or empty."""
    key = np.zeros(len(filled := records.filled()), dtype=np.int64)
    for column in filter(None, records.keys):
        key = key * len(column.labels) + column.codes
    rows = np.argsort(~filled, kind="stable")
    _, first, which = np.unique(key[rows], return_index=True, return_inverse=True)
    values = records.values.codes if isinstance(records.values, Column) else records.values
    assert values is not None
    earlier = rows[first[which]]
    if len(clash := np.flatnonzero(filled[rows] & (values[rows] != values[earlier]))):
        depends = f"only on {', '.join(block.input.axes)}" if block.input.axes else "on no set"
        help = f"it depends {depends}; the other value is at {records.cell(int(earlier[clash[0]]), None)}"
        raise DataError(
            f"`{block.input.name}` has two different values", records.cell(int(rows[clash[0]]), None), help
        )
    return records.take(rows[first][np.argsort(key[rows[first]], kind="stable")])
