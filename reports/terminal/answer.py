"""What `solve` prints when it is done: all that can be read, or on a terminal as much as one screen holds."""

from __future__ import annotations

import shutil
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import TextIO, TypeAlias

import numpy as np

from ...dsl.compiled.answer import Answer
from ...dsl.compiled.arrays import Floats
from ...dsl.compiled.problem import Problem
from ...dsl.errors import printable
from ...dsl.io.display import counted, figure
from ..content.pivots import Quantity, grid, member_name, variables
from ..content.prices import meaning, shadow_prices
from ..content.profiles import profiles
from ..content.schedule import timelines
from ..content.views import Listing, Stocks, Timeline, View
from . import facts
from .console import Line, heading, short, write, wrote_line
from .facts import Fact, labelled
from .lanes import schedule
from .screen import clipped, height, wrapped
from .tables import grid_table, listing_table, stock_table

# Draws itself in a width, and with at most so many lines under its heading and header, if that is given.
Table: TypeAlias = Callable[[int, int | None], list[Line]]

PIPED_WIDTH = 160
_TABLES = 6
AROUND = 2  # Lines for the command above, and the prompt below.
_LEAST = 6  # Lines that make a table worth starting.
MORE: Line = [("The rest is shown by `| more`, and saved by --output.", "dim")]


def show(answer: Answer, stream: TextIO, views: Sequence[View] = (), wrote: Sequence[str] = ()) -> None:
    last = wrote_line(wrote)
    if not stream.isatty():
        write(_everything(answer, views, None) + [[], *last] * bool(last), stream)
        return
    room, rows = shutil.get_terminal_size()
    rows -= AROUND + height(last, room)
    lines = _everything(answer, views, room)
    if height(lines, room) > rows or any(height([line], room) > 1 for line in lines):
        lines = _summary(answer, views, room, rows)
    write(lines + last, stream)


def _everything(answer: Answer, views: Sequence[View], screen: int | None) -> list[Line]:
    problem, room = answer.problem, screen or PIPED_WIDTH
    head = labelled(facts.outcome(answer) + facts.remarks(answer), screen)
    sections = [[heading(problem.name, problem.title), *(line for lines in head for line in lines)]]
    if answer.x is not None:
        sections += facts.figures(problem, answer.x)
        sections += facts.found_by(answer)
        drawn, stocks = _views(answer, answer.x, views)
        tables = [*drawn, *_plan(problem, answer.x), *stocks]
        sections += [table(room, None) for table in tables]
        if answer.duals is not None:
            sections.append(wrapped("", heading("shadow prices", meaning(answer)), room))
            sections += [_priced(each, problem.horizon, room) for each in shadow_prices(answer)]
    sections += facts.read(problem.account)
    return [line for section in sections for line in [[], *section]][1:]


def _summary(answer: Answer, views: Sequence[View], room: int, rows: int) -> list[Line]:
    """The verdict, a line for each kind of figure, the notes, and the tables that there is room for."""
    problem, x = answer.problem, answer.x
    first = facts.outcome(answer, terse=True)
    brief = [*([] if x is None else facts.figures_in_brief(problem, x)), *facts.read_in_brief(problem)]
    prices, remarks = _dearest(answer), facts.remarks(answer)
    parts = labelled([*first, *brief, *prices, *remarks], room)
    lines = [heading(problem.name, problem.title)]
    kept = len(parts) - len(remarks)
    for part in parts[:kept]:
        lines += part if len(part) < 3 else [part[0], [*part[1], (" ...", "dim")]]
    for number, part in enumerate(parts[kept:]):
        if len(lines) + len(part) > rows - 2 and number:
            lines.append([(f"  ... and {counted(len(remarks) - number, 'more note')}", "yellow")])
            break
        lines += part
    drawn, stocks = ([], []) if x is None else _views(answer, x, views)
    plan = [] if x is None else list(_plan(problem, x))
    for table in [*drawn, *plan[:1], *stocks, *plan[1:]]:
        left = rows - len(lines) - 2
        if left >= _LEAST - 2:
            section = table(room, left - 2)
            if len(section) > left:
                section = table(room, left - 3)
            if len(section) <= left:
                lines += [[], *section]
    return [clipped(line, room) for line in lines + [MORE] * (x is not None)]


def _views(answer: Answer, x: Floats, views: Sequence[View]) -> tuple[list[Table], list[Table]]:
    """Schedules and lists, and apart from them the tables of stock."""
    drawn: list[Table] = []
    for view in [*views, *timelines(answer.problem, x), *profiles(answer.problem, x)]:
        if isinstance(view, Timeline) and view.bars:
            drawn.append(partial(schedule, view))
        elif isinstance(view, Listing) and view.rows:
            drawn.append(partial(listing_table, view))
    return drawn, [partial(stock_table, view) for view in views if isinstance(view, Stocks)]


def _plan(problem: Problem, x: Floats) -> Iterator[Table]:
    def said(line: Line) -> Table:
        return lambda room, most: [line]

    def table(quantity: Quantity) -> Table:
        return lambda room, most: grid_table(grid(quantity, problem.horizon), room, most)

    shown: list[Quantity] = []
    skipped = []
    # Amounts say more than the switches that follow from them.
    for quantity in sorted(variables(problem, x), key=lambda quantity: quantity.binary):
        if not quantity.index.axes:
            continue
        if not quantity.values.any():
            yield said(heading(quantity.name, "0 everywhere"))
        elif twin := next((other for other in shown if _marks(quantity, other)), None):
            yield said(heading(quantity.name, f"1 wherever {twin.name} is not 0"))
        elif len(shown) < _TABLES:
            shown.append(quantity)
            yield table(quantity)
        else:
            skipped.append(printable(quantity.name))
    if skipped:
        yield said([(f"--output also saves {', '.join(skipped)}", "dim")])


def _marks(switch: Quantity, amount: Quantity) -> bool:
    same_index = switch.index.names == amount.index.names and all(
        np.array_equal(switch.index.codes(k), amount.index.codes(k)) for k in range(len(switch.index.axes))
    )
    return switch.binary and same_index and np.array_equal(switch.values != 0, amount.values != 0)


def _priced(prices: Quantity, horizon: str | None, room: int) -> list[Line]:
    if not prices.index.axes:
        return [heading(prices.name, figure(prices.values[0]))]
    return (
        grid_table(grid(prices, horizon), room)
        if prices.values.any()
        else [heading(prices.name, "0 everywhere")]
    )


def _dearest(answer: Answer) -> list[Fact]:
    """The largest prices of the constraints with fewest rows, which as a rule are the capacities."""
    if answer.duals is None:
        return []
    found: list[Fact] = [("duals", [(printable(meaning(answer)), "dim")])]
    families = sorted(shadow_prices(answer), key=lambda prices: len(prices.values))
    for prices in [each for each in families if each.values.any()][:2] or families[:1]:
        order = np.argsort(-np.abs(prices.values), kind="stable")[: min(np.count_nonzero(prices.values), 2)]
        rows = [(figure(prices.values[k]), short(member_name(prices.index, k))) for k in order.tolist()]
        text = ", ".join(f"{price} ({where})" if where else price for price, where in rows)
        more = ", ..." * bool(np.count_nonzero(prices.values) > len(rows))
        found.append(("", [(f"{printable(prices.name)} {text or '0 everywhere'}{more}", "")]))
    return found
