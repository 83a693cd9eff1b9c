"""Tables as an Excel workbook. It is built in memory, so that only the caller's one write can fail."""

from __future__ import annotations

import io
import math
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from itertools import islice
from typing import Any

from xlsxwriter import Workbook

from ...dsl.compiled.answer import Answer
from ...dsl.compiled.index import Label
from ...dsl.errors import UsageError
from ..content.pivots import fresh
from ..content.views import View
from .sheets import SUMMARY, Row, Sheet, layout, sheets, summary

# Excel's limits.
ROWS = 1_048_576
COLUMNS = 16_384
_NAME = 31
_TEXT = 32_767
_DIGITS = 15
_FIRST_YEAR = 1901  # Excel miscounts the days of 1900.

_DATE = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}(T[0-9]{2}:[0-9]{2}:[0-9]{2})?")
_SURROGATE = re.compile("[\ud800-\udfff]")
_FORMATS = {"number": "General", "text": "@", "date": "yyyy-mm-dd", "moment": "yyyy-mm-dd hh:mm:ss"}
_HEADING = {"bold": True, "font_color": "#FFFFFF", "bg_color": "#1F3A5F"}
_SHADES = {"type": "2_color_scale", "min_color": "#FFFFFF", "max_color": "#80AFE0"}


def plan_workbook(answer: Answer, views: Sequence[View]) -> bytes:
    pages = _pages(sheets(answer, views, COLUMNS), {"summary"})
    contents: list[Row] = [("sheet", name, page.name) for name, page in pages]
    first = Sheet("summary", SUMMARY, [*summary(answer), *contents, *layout(answer)], 3)
    return _book([first, *(page for _, page in pages)])


def workbook(tables: Iterable[Sheet]) -> bytes:
    return _book([page for _, page in _pages(tables, set())])


def _pages(tables: Iterable[Sheet], taken: set[str]) -> list[tuple[str, Sheet]]:
    """Each table's name, with as many sheets as its rows need."""
    taken = {*taken, "history"}  # Excel keeps that name for itself.
    return [
        (table.name, replace(table, name=fresh(table.name, taken, _NAME), rows=rows))
        for table in tables
        for rows in _batches(iter(table.rows))
    ]


def _batches(rows: Iterator[Row]) -> Iterator[list[Row]]:
    yield list(islice(rows, ROWS - 1))
    while more := list(islice(rows, ROWS - 1)):
        yield more


def _book(pages: Sequence[Sheet]) -> bytes:
    buffer = io.BytesIO()
    book = Workbook(buffer, {"in_memory": True, "use_zip64": True})
    body, left, right = (
        {kind: book.add_format({"num_format": code, **style}) for kind, code in _FORMATS.items()}
        for style in ({"align": "left"}, {**_HEADING, "align": "left"}, {**_HEADING, "align": "right"})
    )
    body["number"] = None
    for sheet in pages:
        page = book.add_worksheet(sheet.name)
        _arrange(page, sheet)
        for column, value in enumerate(sheet.header):
            _write(page, 0, column, value, left if column < sheet.keys else right)
        row = 0
        for row, values in enumerate(sheet.rows, 1):
            for column, value in enumerate(values):
                _write(page, row, column, value, body)
        if sheet.heat and row:
            page.conditional_format(1, sheet.keys, row, len(sheet.header) - 1, _SHADES)
    book.close()
    return buffer.getvalue()


def _arrange(page: Any, sheet: Sheet) -> None:
    for column, values in enumerate(zip(sheet.header, *islice(sheet.rows, 200), strict=True)):
        longest = max(len(value) if isinstance(value, str) else 9 for value in values)
        page.set_column(column, column, min(longest + 3, 50))
    scrolls = len(sheet.header) > sheet.keys + 2
    page.freeze_panes(1, sheet.keys if scrolls else 0)
    page.repeat_rows(0)
    if scrolls and sheet.keys:
        page.repeat_columns(0, sheet.keys - 1)


def _write(page: Any, row: int, column: int, value: Label | None, formats: dict[str, Any]) -> None:
    """Text stays text even after it is edited, and so does a number that Excel cannot hold exactly."""
    if value is None:
        return
    if (isinstance(value, float) and math.isfinite(value)) or (
        isinstance(value, int) and abs(value) < 10**_DIGITS
    ):
        page.write_number(row, column, value, formats["number"])
    elif moment := _moment(text := _SURROGATE.sub("\ufffd", str(value))):
        page.write_datetime(row, column, moment, formats["moment" if "T" in text else "date"])
    elif len(text) > _TEXT:
        message = f"the label `{text[:20]}...` is longer than the {_TEXT:,} characters of an Excel cell"
        raise UsageError(message, help="save to .json, .html or a folder of CSV files")
    elif text.startswith("<r>") and text.endswith("</r>"):  # XlsxWriter would take it for its own markup.
        page.write_rich_string(row, column, text[0], text[1], text[2:], formats["text"])
    else:
        page.write_string(row, column, text, formats["text"])


def _moment(text: str) -> datetime | None:
    """A date's label is its ISO text."""
    if _DATE.fullmatch(text) and not text.endswith("T00:00:00"):
        with suppress(ValueError):
            if (moment := datetime.fromisoformat(text)).year >= _FIRST_YEAR:
                return moment
    return None
