"""Tables cut to a terminal's width, and to a number of rows."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import accumulate, islice

from ...dsl.io.display import figure
from ..content.pivots import Grid
from ..content.views import Listing, Stocks
from .console import FEW, GUTTER, ROWS, Line, Span, aligned, cut, heading, short, width


def grid_table(table: Grid, room: int, most: int | None = None) -> list[Line]:
    rows = ([*labels, *values] for labels, values in table.rows(most or ROWS))
    lines = _table([*table.side, *table.columns], rows, len(table), len(table.side), room, most)
    return [heading(table.quantity.name, table.quantity.description), *lines]


def stock_table(stocks: Stocks, room: int, most: int | None = None) -> list[Line]:
    """An item is shown whole or not at all, and named once."""
    first, each = next(iter(stocks.measures)), len(stocks.measures)
    count = len(stocks.keys) * each
    rows = (
        [*(labels if name == first else [None] * len(labels)), name, *values]
        for labels, name, values in stocks.rows()
    )
    shown = _shown(count, most)
    header = [*stocks.side, None, *stocks.columns]
    lines = _table(
        header, rows, count, len(stocks.side) + 1, room, max(shown - shown % each, each) + (shown < count)
    )
    return [heading(stocks.title.lower(), stocks.remark), *lines]


def listing_table(listing: Listing, room: int, most: int | None = None) -> list[Line]:
    lines = _table(listing.header, listing.rows, len(listing.rows), listing.keys, room, most, zero="0")
    return [heading(listing.title), *lines]


def _shown(count: int, most: int | None) -> int:
    """`most` lines are for the rows, and for saying how many were left out."""
    if most is None:
        return count if count <= ROWS else FEW
    return count if count <= most else max(most - 1, 1)


def _table(
    header: Sequence[object],
    records: Iterable[Sequence[object]],
    count: int,
    keys: int,
    room: int,
    most: int | None,
    zero: str = ".",
) -> list[Line]:
    def cell(value: object, is_key: bool) -> Span:
        if is_key or not isinstance(value, float):
            return "" if value is None else short(value), "bold" * is_key
        return (figure(value), "") if value else (zero, "dim")

    columns, shown = keys + room // (GUTTER + 1), _shown(count, most)
    rows = [[cell(name, True) for name in header[:columns]]]
    rows += [
        [cell(value, k < keys) for k, value in enumerate(row[:columns])] for row in islice(records, shown)
    ]
    ends = accumulate(GUTTER + max(width(text) for text, _ in column) for column in zip(*rows, strict=True))
    fitting = max(keys + 1, sum(end <= room for end in ends))
    hidden = cut(row=count - shown, column=len(header) - fitting)
    return [*aligned([row[:fitting] for row in rows], keys), *hidden]
