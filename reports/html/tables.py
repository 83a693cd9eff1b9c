"""Tables and heat maps that open quickly however long they are.

Only a table's first rows become elements. In a page the rest wait as text, for `page.js` to show a
screenful at a time; a notebook, which may run no script, is told how many were left out.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice, starmap

import numpy as np

from ...dsl.io.display import counted
from ..content.pivots import Grid
from ..content.views import Stocks
from ..spreadsheet.sheets import Sheet
from .markup import number, text

PAGE_ROWS = 40
_BRIEF_ROWS = 20
_BRIEF_COLUMNS = 60
_ROOMY = 100  # About how many letters of headings fit across a page.
_SHADES = 6


def heat_map(table: Grid, full: bool, show: Callable[[float], str] = number) -> str:
    top = float(np.abs(table.cells.data).max(initial=0.0))
    columns = len(table.columns) if full else min(len(table.columns), _BRIEF_COLUMNS)

    def cell(value: float) -> str:
        if not value:
            return "<td>"
        shade = _SHADES // 2 if table.quantity.binary else math.ceil(abs(value) / top * _SHADES)
        return f"<td class={'h' if value > 0 else 'n'}{shade}>{show(value)}"

    rows = (_row(labels, map(cell, values[:columns])) for labels, values in table.rows())
    notes = []
    if table.blank_rows:
        notes.append(f"Not listed: {counted(table.blank_rows, 'row')} of zeros.")
    if columns < len(table.columns):
        notes.append(f"The first {columns} of {len(table.columns):,} columns.")
    kind = "heat dense" if _is_dense(table.columns[:columns]) else "heat"
    return _table(kind, _header(table.side, table.columns[:columns]), rows, len(table), full, notes)


def stock_table(stocks: Stocks, full: bool) -> str:
    """Each row keeps its item's labels, for the search box; only the first row of an item shows them."""
    columns = stocks.columns if full else stocks.columns[:_BRIEF_COLUMNS]
    first, each = next(iter(stocks.measures)), len(stocks.measures)

    def row(labels: Sequence[object], name: str, values: list[float | None]) -> str:
        cells = (f"<td>{number(value) if value else ''}" for value in values[: len(columns)])
        kind = "opens" if name == first else "made" if name == "production" else "more"
        return _row([*labels, name], cells).replace("<tr>", f"<tr class={kind}>", 1)

    notes = [f"The first {len(columns)} of {len(stocks.columns):,} columns."] * (columns != stocks.columns)
    kind = "heat stocks dense" if _is_dense(columns) else "heat stocks"
    rows, header = starmap(row, stocks.rows()), _header([*stocks.side, ""], columns)
    return _table(kind, header, rows, len(stocks.keys) * each, full, notes, together=each)


def listing(sheet: Sheet, full: bool, prose: bool = False) -> str:
    """With `prose`, columns of text are set to the left, and wrap."""

    def cell(value: object) -> str:
        if isinstance(value, float | int):
            return f"<td>{number(value)}"
        return f"<td{' class=prose' * prose}>{text(value or '')}"

    records = list(sheet.rows)
    worded = [
        prose and any(isinstance(record[k], str) for record in records) for k in range(len(sheet.header))
    ]
    rows = (_row(record[: sheet.keys], map(cell, record[sheet.keys :])) for record in records)
    cells = (
        f"<th{' class=side' * (k < sheet.keys or worded[k])}>{text(name)}"
        for k, name in enumerate(sheet.header)
    )
    header = f"<thead><tr>{''.join(cells)}</thead>"
    return _table("list prose" if prose else "list", header, rows, len(records), full, [])


def folded(title: str, body: str) -> str:
    return f"<details><summary>{text(title)}</summary>{body}</details>"


def _is_dense(columns: Sequence[object]) -> bool:
    return sum(max(len(str(name)), 6) for name in columns) > _ROOMY


def _header(side: Sequence[object], columns: Sequence[object]) -> str:
    cells = [f'<th class="side">{text(name)}' for name in side] + [f"<th>{text(name)}" for name in columns]
    return f"<thead><tr>{''.join(cells)}</thead>"


def _row(labels: Sequence[object], cells: Iterable[str]) -> str:
    return "<tr>" + "".join(f"<th>{text(label)}" for label in labels) + "".join(cells)


def _table(
    kind: str, header: str, rows: Iterator[str], count: int, full: bool, notes: list[str], together: int = 1
) -> str:
    """A page ends only after a multiple of `together` rows."""
    size = PAGE_ROWS if full else _BRIEF_ROWS
    first = list(islice(rows, max(size - size % together, together)))
    stored = ""
    if count > len(first) and full:
        # Labels are escaped and hold no line break, so nothing in a row can end the script or the line.
        stored = '<script type="text/plain">' + "\n".join([*first, *rows]) + "</script>"
        stored += f'<noscript><p class="aside">Allow scripts to see all {count:,} rows.</p></noscript>'
    elif count > len(first):
        notes = [f"The first {len(first)} of {count:,} rows.", *notes]
    body = f'<div class="scroll"><table class="{kind}">{header}<tbody>{"".join(first)}</tbody></table></div>'
    aside = f'<p class="aside">{" ".join(notes)}</p>' if notes else ""
    return f'<div class="table">{body}{stored}{aside}</div>'
