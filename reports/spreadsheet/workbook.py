"""An answer as an Excel workbook."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.formatting.rule import ColorScale, FormatObject, Rule
from openpyxl.styles import Alignment, Color, Font, PatternFill
from openpyxl.utils import get_column_letter

from ...dsl.compiled.answer import Answer
from ...dsl.compiled.index import Label
from ...dsl.errors import UsageError
from ..content.pivots import fresh
from ..content.views import View
from .sheets import Row, Sheet, sheets, summary

# Excel's limits.
ROWS = 1_048_576
COLUMNS = 16_384
_NAME = 31
_TEXT = 32_767
_DIGITS = 15

# XML cannot hold these, so the format spells them `_x0001_`; text that already looks like that is escaped.
_UNWRITABLE = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_BOLD = Font(bold=True, color="FFFFFF")
_FILL = PatternFill("solid", fgColor="1F3A5F")


def write_workbook(answer: Answer, views: Sequence[View], path: Path) -> None:
    taken = {"summary", "history"}  # Excel keeps the second for itself.
    contents: list[Row] = []
    pages = []
    for sheet in sheets(answer, views, COLUMNS):
        for rows in _pages(sheet):
            title = fresh(sheet.name, taken, _NAME)
            contents.append(("sheet", sheet.name, title))
            pages.append(replace(sheet, name=title, rows=rows))
    pages.insert(0, Sheet("summary", ("section", "name", "value"), [*summary(answer), *contents], 3))
    # A write-only workbook cannot be abandoned cleanly, so whatever it would refuse is found first.
    for page in pages:
        _check_lengths(page)
    book = Workbook(write_only=True)
    for page in pages:
        _fill(book.create_sheet(page.name), page)
    book.save(path)


def _pages(sheet: Sheet) -> Iterator[list[Row]]:
    """The rows, cut into as many sheets as they need; at least one."""
    rows = iter(sheet.rows)
    yield list(islice(rows, ROWS - 1))
    while more := list(islice(rows, ROWS - 1)):
        yield more


def _check_lengths(sheet: Sheet) -> None:
    for row in [sheet.header, *sheet.rows]:
        for value in row:
            if isinstance(value, str) and len(value) > _TEXT // 7 and len(_spelt(value)) > _TEXT:
                message = (
                    f"the label `{value[:20]}...` is longer than the {_TEXT:,} characters of an Excel cell"
                )
                raise UsageError(message, help="save to .json, .html or a folder of CSV files")


def _fill(page: Any, sheet: Sheet) -> None:
    sample = [sheet.header, *islice(sheet.rows, 200)]
    for column, values in enumerate(zip(*sample, strict=True), 1):
        longest = max(len(value) if isinstance(value, str) else 9 for value in values)
        page.column_dimensions[get_column_letter(column)].width = min(longest + 3, 50)
    scrolls = len(sheet.header) > sheet.keys + 2
    page.freeze_panes = f"{get_column_letter(sheet.keys + 1 if scrolls else 1)}2"
    header = [_text(page, value) or WriteOnlyCell(page, value) for value in sheet.header]
    for cell, below in zip(header, sample[-1], strict=True):
        cell.font, cell.fill = _BOLD, _FILL
        cell.alignment = Alignment(horizontal="right" if isinstance(below, float) else "left")
    page.append(header)
    count = 1
    for row in sheet.rows:
        page.append([value if isinstance(value, float) else _text(page, value) or value for value in row])
        count += 1
    if sheet.heat and count > 1:
        cells = f"{get_column_letter(sheet.keys + 1)}2:{get_column_letter(len(header))}{count}"
        ends = [FormatObject("min"), FormatObject("max")]
        shades = ColorScale(ends, [Color("FFFFFFFF"), Color("FF80AFE0")])
        page.conditional_formatting.add(cells, Rule("colorScale", colorScale=shades))


def _text(page: Any, value: Label | None) -> Any:
    """A cell that stays text even after it is edited, or None for a number that Excel holds exactly."""
    if not (isinstance(value, str) or (isinstance(value, int) and abs(value) >= 10**_DIGITS)):
        return None
    cell = WriteOnlyCell(page, _spelt(str(value)))
    cell.data_type = "s"  # openpyxl takes `=1+1` for a formula and `#N/A` for an error.
    cell.number_format = "@"
    return cell


def _spelt(text: str) -> str:
    return _UNWRITABLE.sub(lambda found: f"_x{ord(found[0]):04X}_", text)
