"""Tables and heat maps that open quickly however long they are.

Only a table's first rows become elements. In a page the rest wait as text, for `page.js` to show a
screenful at a time; a notebook, which may run no script, is told how many were left out.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice

import numpy as np

from ...dsl.io.display import counted
from ..content.pivots import Grid
from ..spreadsheet.sheets import Sheet
from .markup import number, text

PAGE_ROWS = 40
_BRIEF_ROWS = 20
_BRIEF_COLUMNS = 60
_ROOMY = 100  # About how many letters of headings fit across a page.
_SHADES = 6


def heat_map(table: Grid, whole: bool, show: Callable[[float], str] = number) -> str:
    top = float(np.abs(table.cells.data).max(initial=0.0))
    columns = len(table.columns) if whole else min(len(table.columns), _BRIEF_COLUMNS)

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
    letters = sum(max(len(str(name)), 6) for name in table.columns[:columns])
    kind = "heat dense" if letters > _ROOMY else "heat"
    return _table(kind, _header(table.side, table.columns[:columns]), rows, len(table), whole, notes)


def listing(sheet: Sheet, whole: bool) -> str:
    def cell(value: object) -> str:
        return f"<td>{number(value) if isinstance(value, float | int) else text(value or '')}"

    records = list(sheet.rows)
    rows = (_row(record[: sheet.keys], map(cell, record[sheet.keys :])) for record in records)
    header = _header(sheet.header[: sheet.keys], sheet.header[sheet.keys :])
    return _table("list", header, rows, len(records), whole, [])


def folded(title: str, body: str) -> str:
    return f"<details><summary>{text(title)}</summary>{body}</details>"


def _header(side: Sequence[object], columns: Sequence[object]) -> str:
    cells = [f'<th class="side">{text(name)}' for name in side] + [f"<th>{text(name)}" for name in columns]
    return f"<thead><tr>{''.join(cells)}</thead>"


def _row(labels: Sequence[object], cells: Iterable[str]) -> str:
    return "<tr>" + "".join(f"<th>{text(label)}" for label in labels) + "".join(cells)


def _table(kind: str, header: str, rows: Iterator[str], count: int, whole: bool, notes: list[str]) -> str:
    first = list(islice(rows, PAGE_ROWS if whole else _BRIEF_ROWS))
    stored = ""
    if count > len(first) and whole:
        # Labels are escaped and hold no line break, so nothing in a row can end the script or the line.
        stored = '<script type="text/plain">' + "\n".join([*first, *rows]) + "</script>"
        stored += f'<noscript><p class="aside">Allow scripts to see all {count:,} rows.</p></noscript>'
    elif count > len(first):
        notes = [f"The first {len(first)} of {count:,} rows.", *notes]
    body = f'<div class="scroll"><table class="{kind}">{header}<tbody>{"".join(first)}</tbody></table></div>'
    aside = f'<p class="aside">{" ".join(notes)}</p>' if notes else ""
    return f'<div class="table">{body}{stored}{aside}</div>'
