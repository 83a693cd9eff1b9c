"""A workbook to fill in with a model's data: a sheet for each set and for each larger table."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..dsl.compiled.index import Axis, Index, Label
from ..dsl.data.entry import opened
from ..dsl.data.given import Given
from ..dsl.data.source import Source
from ..dsl.io.files import writing
from ..dsl.ir.inputs import Input
from .names import Names, is_note

_WIDEST = 400
_NAME_LENGTH = 31  # Excel's limit for a sheet.


@dataclass(frozen=True)
class _Sheet:
    name: str
    title: str
    notes: list[str]  # One above each heading.
    headings: list[Label]
    rows: list[list[Any]]
    keys: int  # How many columns hold labels.


def write_template(path: str | Path, inputs: Sequence[Input], example: Source | None = None) -> None:
    """With `example`, the sheets are filled with its data, and load back as the same problem."""
    from openpyxl import Workbook

    book = Workbook()
    book.remove(book.worksheets[0])
    for sheet in _sheets(inputs, _Example(inputs, example)):
        _write(book.create_sheet(sheet.name[: _NAME_LENGTH - 2 * (len(sheet.name) > _NAME_LENGTH)]), sheet)
    with writing(path) as draft:
        book.save(draft)


class _Example:
    """The example's sets and values. With no example, every set is empty."""

    def __init__(self, inputs: Sequence[Input], source: Source | None) -> None:
        self.inputs = {each.name: each for each in inputs}
        self.data = source.values if source else {}
        self.given = Given(inputs, [source] if source else [])

    def members(self, name: str) -> Index:
        wanted = self.inputs[name]
        if wanted.kind != "within":
            return Index((self.given.axis(name) if self.data else Axis(name, ()),))
        within = self.factors(wanted)
        return self.given.tuples(name, within) if self.data else _product(within)

    def factors(self, wanted: Input) -> list[Index]:
        if all(name in self.inputs for name in wanted.domain):
            return [self.members(name) for name in wanted.domain if name]
        return [
            self.members(axis) if axis in self.inputs else Index((self.computed(wanted, at),))
            for at, axis in enumerate(wanted.axes)
        ]

    def computed(self, wanted: Input, subscript: int) -> Axis:
        """A range that the model computes, as far as the example's own keys or lists show it."""
        nodes = [opened(self.data.get(wanted.name))]
        for _ in range(subscript):
            below = (
                node.values() if isinstance(node, dict) else node
                for node in nodes
                if isinstance(node, dict | list)
            )
            nodes = [opened(child) for children in below for child in children]
        keys = (
            node if isinstance(node, dict) else range(1, len(node) + 1)
            for node in nodes
            if isinstance(node, dict | list)
        )
        return Axis(wanted.axes[subscript], list(dict.fromkeys(key for each in keys for key in each)))

    def table(self, wanted: Input) -> tuple[Index, list[Any]]:
        factors = self.factors(wanted)
        index = _product(factors)
        member_of = self.members(wanted.member_of).axes[0] if wanted.member_of in self.inputs else None
        values, present = self.given.values(wanted.name, factors, index, member_of)
        cells = (
            [member_of.labels[code] for code in values.tolist()]
            if member_of and present.any()
            else values.tolist()
        )
        return index, [cell if is_given else None for cell, is_given in zip(cells, present, strict=True)]

    def is_single(self, wanted: Input) -> bool:
        """A scalar; or one value over a set that is computed, and so has no members to list."""
        single = isinstance(self.data.get(wanted.name), int | float | str)
        return not wanted.axes or (single and not all(name in self.inputs for name in wanted.domain))


def _product(factors: Sequence[Index]) -> Index:
    axes = tuple(axis for factor in factors for axis in factor.axes)
    spots = Index(tuple(Axis("", range(len(factor))) for factor in factors))
    codes = [
        factor.codes(at)[spots.codes(k)] for k, factor in enumerate(factors) for at in range(len(factor.axes))
    ]
    return Index(axes, tuple(codes) or None)


def _sheets(inputs: Sequence[Input], example: _Example) -> Iterator[_Sheet]:
    singles = [each for each in inputs if each.kind == "param" and example.is_single(each)]
    tables = [each for each in inputs if each.kind == "param" and each not in singles]
    for members in (each for each in inputs if each.kind != "param"):
        beside = [each for each in tables if each.domain == (members.name,)]
        tables = [each for each in tables if each not in beside]
        order = ", in order" * (members.kind == "horizon")
        title = f"{members.name}: a row for each member{order}. {_sentence(members.description)}".strip()
        yield _long(members.name, title, example.members(members.name), members.axes, beside, example)
    for wanted in tables:
        yield _parameter(wanted, example, inputs)
    if singles or not inputs:
        rows = [[each.name, example.data.get(each.name), _note(each)] for each in singles]
        yield _Sheet(
            "Single values", "Values that have no labels", [], ["name", "value", "# meaning"], rows, 1
        )


def _long(
    name: str, title: str, index: Index, axes: Sequence[str], parameters: list[Input], example: _Example
) -> _Sheet:
    keys = _key_headings(axes or index.names)
    columns = [example.table(each)[1] for each in parameters]
    rows = [[*index.labels(row), *(column[row] for column in columns)] for row in range(len(index))]
    notes = [""] * len(keys) + [_note(each) for each in parameters]
    return _Sheet(name, title, notes, [*keys, *(each.name for each in parameters)], rows, len(keys))


def _parameter(wanted: Input, example: _Example, inputs: Sequence[Input]) -> _Sheet:
    """Wide, where the sheet's name and the headings can be read back for what they are."""
    factors, names = example.factors(wanted), Names(inputs)
    index, cells = example.table(wanted)
    across = index.axes[-1]
    namesakes = [each for each in inputs if each.name.casefold() == wanted.name.casefold()]
    named = len(wanted.name) <= _NAME_LENGTH and len(namesakes) == 1
    plain = not any(
        names.knows(text) or is_note(text) or text.casefold() == "value" for text in map(str, across.labels)
    )
    if not (named and plain and len(factors) > 1 and not factors[-1].listed and 0 < len(across) <= _WIDEST):
        name = wanted.name if named else f"table {inputs.index(wanted) + 1}"
        return _long(name, f"{wanted.name}: a row for each value", index, wanted.axes, [wanted], example)
    keys = _key_headings(wanted.axes)
    rows = [
        [*index.labels(at)[:-1], *cells[at : at + len(across)]] for at in range(0, len(index), len(across))
    ]
    title = f"{wanted.name}, with {keys[-1]} across the top. {_note(wanted)}"
    return _Sheet(wanted.name, title, [], [*keys[:-1], *across.labels], rows, len(keys) - 1)


def _key_headings(axes: Sequence[str]) -> list[str]:
    def heading(axis: str, rank: int) -> str:
        count = axes.count(axis)
        return (
            axis if count == 1 else f"{('from', 'to')[rank]} {axis}" if count == 2 else f"{axis} {rank + 1}"
        )

    return [heading(axis, axes[:at].count(axis)) for at, axis in enumerate(axes)]


def _note(wanted: Input) -> str:
    return _sentence(
        wanted.description,
        wanted.member_of and f"One of {wanted.member_of}",
        f"If empty: {wanted.default}" if wanted.default else "Must be filled in",
    )


def _sentence(*parts: str | None) -> str:
    return " ".join(f"{part[0].upper()}{part[1:].rstrip('.')}." for part in parts if part)


def _write(page: Any, sheet: _Sheet) -> None:
    from openpyxl.styles import Alignment, Font, PatternFill

    _put(page, 1, 1, sheet.title).font = Font(bold=True, size=12)
    for column, note in enumerate(sheet.notes, 1):
        cell = _put(page, 2, column, note or None)
        cell.font, cell.alignment = (
            Font(italic=True, color="595959"),
            Alignment(wrap_text=True, vertical="bottom"),
        )
    for column, heading in enumerate(sheet.headings, 1):
        cell = _put(page, 3, column, heading)
        cell.font, cell.fill = Font(bold=True), PatternFill("solid", fgColor="DDEBF7")
        size = max(len(str(row[column - 1] or "")) for row in [sheet.headings, *sheet.rows])
        dimension = page.column_dimensions[cell.column_letter]
        dimension.width = min(
            max(size + 3, 22 if sheet.notes[column - 1 : column] not in ([], [""]) else 10), 70
        )
        if column <= sheet.keys:
            dimension.number_format = "@"  # So that a spreadsheet keeps a typed 007 as it is.
    for row, values in enumerate(sheet.rows, 4):
        for column, value in enumerate(values, 1):
            _put(page, row, column, value)
    page.freeze_panes = page.cell(4, sheet.keys + 1).coordinate


def _put(page: Any, row: int, column: int, value: Any) -> Any:
    cell = page.cell(row, column)
    if isinstance(value, float) and math.isinf(value):
        value = str(value)
    if not isinstance(value, str):
        cell.value = value
        return cell
    cell.value = re.sub(r"[\x00-\x08\x0b-\x1f]|_(?=x[0-9A-Fa-f]{4}_)", lambda c: f"_x{ord(c[0]):04X}_", value)
    cell.data_type, cell.quotePrefix = "s", value.startswith(("=", "+", "-", "@"))  # Text, never a formula.
    return cell
