"""An answer as named tables, from which a workbook or a folder of CSV files is written."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np

from ...dsl.compiled.account import Account
from ...dsl.compiled.answer import Answer
from ...dsl.compiled.index import Label
from ..content.costs import cost_split, other_figures
from ..content.daily import days, is_calendar
from ..content.loads import Load, loads
from ..content.pivots import Quantity, expressions, grid, headings, labels_at, variables
from ..content.prices import meaning, shadow_prices
from ..content.profiles import profiles
from ..content.schedule import task_records, timelines
from ..content.summary import facts, periods, subscripts
from ..content.views import Links, Listing, Stocks, Timeline, View

Row: TypeAlias = Sequence[Label | None]

SUMMARY = ("section", "name", "value")


@dataclass(frozen=True)
class Sheet:
    name: str
    header: Row
    rows: Iterable[Row]
    keys: int = 1  # How many columns at the left hold labels.
    heat: bool = False  # The other columns hold one quantity, and may be shaded by it.


def summary(answer: Answer) -> list[Row]:
    """Rows of section, name and value."""
    rows: list[Row] = [("run", name, value) for name, value in facts(answer)]
    if answer.x is not None:
        parts = cost_split(answer.problem, answer.x)
        others = other_figures(answer.problem, answer.x, parts)
        rows += [("split", part.name, part.value) for part in parts]
        rows += [("figure", each.name, float(each.values[0])) for each in others]
    if answer.duals is not None:
        rows.append(("run", "duals", meaning(answer)))
        rows += [
            ("dual", each.name, float(each.values[0]))
            for each in shadow_prices(answer)
            if not each.index.axes
        ]
    return rows


def layout(answer: Answer) -> list[Row]:
    """The summary's last rows, by which a plan is compared and rolled on without its model."""
    problem = answer.problem
    rows: list[Row] = [
        ("task" if name in problem.tasks else "variable", name, ", ".join(sets) or None)
        for name, sets in subscripts(problem).items()
    ]
    return (
        [] if answer.x is None else rows + [("horizon", problem.horizon, label) for label in periods(problem)]
    )


def sheets(answer: Answer, views: Sequence[View], widest: int = 0) -> Iterator[Sheet]:
    """The horizon goes across the top where that takes at most `widest` columns."""
    problem, x = answer.problem, answer.x
    if x is None:
        yield from _read(problem.account)
        return
    for quantity in [*variables(problem, x), *expressions(problem, x)]:
        if quantity.index.axes:
            yield _quantity(quantity, problem.horizon, widest)
    for name, tasks in problem.tasks.items():
        sets = tasks.block.index.names
        yield Sheet(name, headings([*sets, "start", "end"]), task_records(tasks, x), len(sets))
    for chart in timelines(problem, x):
        if isinstance(chart, Timeline) and any(bar.lane != bar.text for bar in chart.bars):
            yield view_sheet(chart, lane="machine")
    for view in [*views, *profiles(problem, x)]:
        if isinstance(view, Timeline) and view.ordinal:  # It has no times, and a listing has its order.
            continue
        yield _stocks(view, widest) if isinstance(view, Stocks) else view_sheet(view)
        if isinstance(view, Timeline) and is_calendar(view):
            yield Sheet(f"{_slug(view.title)}_by_day", ["period", "day", *view.lanes], days(view), 2)
    yield from map(load_sheet, loads(problem, x))
    for prices in shadow_prices(answer):
        if prices.index.axes:
            yield replace(_quantity(prices, problem.horizon, widest), name=f"{prices.name}_duals")
    yield from _read(problem.account)
    yield Sheet("progress", ("seconds", "objective", "found_by"), answer.history, 0)


def view_sheet(view: Timeline | Links | Listing, lane: str = "lane") -> Sheet:
    if isinstance(view, Listing):
        return Sheet(view.name, headings(view.header), view.rows, view.keys)
    if isinstance(view, Links):
        return Sheet("links", headings([*view.sides, "load"]), view.edges, 2)
    order = {lane: place for place, lane in enumerate(view.lanes)}
    rows = [
        (bar.lane, bar.group, "changeover" if bar.setup else "work", bar.text, bar.start, bar.end)
        for bar in sorted(view.bars, key=lambda bar: (order[bar.lane], bar.start, bar.end))
    ]
    return Sheet(_slug(view.title), (lane, "group", "kind", "what", "start", "end"), rows, 4)


def load_sheet(load: Load) -> Sheet:
    index, figures = load.index, [*load.uses.values(), load.used, load.capacity]
    header = headings([*index.names, *load.uses, "load", "capacity"])
    records = zip(*labels_at(index, np.arange(len(index))), *(each.tolist() for each in figures), strict=True)
    return Sheet(f"{load.name}_load", header, records, len(index.axes))


def _stocks(stocks: Stocks, widest: int) -> Sheet:
    name, keys = f"{stocks.name}_balance", len(stocks.side) + 1
    if keys + len(stocks.columns) <= widest:
        rows = ([*labels, measure, *values] for labels, measure, values in stocks.rows())
        return Sheet(name, [*headings([*stocks.side, "quantity"]), *stocks.columns], rows, keys)
    figures = np.stack(list(stocks.measures.values()), axis=-1)
    records = (
        [*labels, period, *values]
        for labels, item in zip(stocks.keys, figures, strict=True)
        for period, values in zip(stocks.periods, item.tolist(), strict=True)
    )
    return Sheet(name, headings([*stocks.side, stocks.across, *stocks.measures]), records, keys)


def _read(account: Account) -> Iterator[Sheet]:
    rows: list[Row] = [
        ("used" if each.used else "passed over", each.place, None, each.detail) for each in account.files
    ]
    rows += [
        ("set", each.name, each.source, f"{each.order}: {each.members}", each.size) for each in account.sets
    ]
    rows += [("parameter", *each[:2], None, *each[2:]) for each in account.parameters]
    rows += [("replaced", *each) for each in account.changes]
    header = ("kind", "name", "source", "detail", "given", "default", "total")
    if account.files or account.parameters:
        yield Sheet("data_read", header, [[*row, *[None] * (len(header) - len(row))] for row in rows], 4)


def _slug(title: str) -> str:
    return "_".join(re.findall(r"\w+", title.lower())) or "timeline"


def _quantity(quantity: Quantity, horizon: str | None, widest: int) -> Sheet:
    index = quantity.index
    wide = len(index.axes) > 1 and horizon in index.names
    if wide and index.shape[index.names.index(horizon)] + len(index.axes) - 1 <= widest:
        table = grid(quantity, horizon)
        rows = ([*labels, *values] for labels, values in table.rows())
        return Sheet(quantity.name, [*headings(table.side), *table.columns], rows, len(table.side), heat=True)
    return Sheet(quantity.name, headings([*index.names, quantity.name]), quantity.records(), len(index.axes))
