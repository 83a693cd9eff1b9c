"""The sections of a report, from the verdict down to how the plan was found.

`full` is true for a page, which holds everything, and false for a notebook, which shows the start of it.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from ...dsl.compiled.account import Account
from ...dsl.compiled.answer import Answer
from ...dsl.compiled.arrays import Floats
from ...dsl.compiled.problem import Problem
from ..content.costs import Part, cost_split, other_figures
from ..content.loads import loads
from ..content.pivots import Quantity, expressions, grid, variables
from ..content.prices import meaning, shadow_prices
from ..content.profiles import Profile, profiles
from ..content.schedule import timelines
from ..content.summary import advice, finders, percent, verdict
from ..content.views import Links, Listing, Stocks, Timeline, View
from ..spreadsheet.sheets import Sheet, view_sheet
from .capacity import load_charts, usage
from .gantt import gantt
from .links import link_chart
from .markup import colours, number, section, swatch, text, title
from .profile import profile_charts
from .progress import progress_chart
from .tables import folded, heat_map, listing, stock_table

_LANES = 300
_BRIEF_LANES = 30


def sections(answer: Answer, views: Sequence[View], full: bool) -> Iterator[str]:
    problem, x = answer.problem, answer.x
    yield _header(answer)
    if x is not None:
        yield from _figures(answer, x)
        for view in [*views, *timelines(problem, x), *profiles(problem, x)]:
            if not isinstance(view, Stocks):
                yield _view(view, full)
        yield from _loads(problem, x, full)
        for stocks in (view for view in views if isinstance(view, Stocks)):
            yield section(title(2, stocks.title, stocks.remark), stock_table(stocks, full))
        yield from _plan(answer, x, full)
    yield from _read(problem.account, full)
    if answer.history and (full or len(answer.history) > 1):
        yield _search(answer, full)
    how = f"Model {problem.name}, strategy {answer.strategy}, solver {answer.solver}, seed {answer.seed}."
    yield f'<p class="aside">{text(" ".join(how.split()))} Made with Lotsmith.</p>'


def _header(answer: Answer) -> str:
    problem = answer.problem
    figures = [(problem.objective, answer.objective), ("bound", answer.bound)]
    cards = [(name, number(value)) for name, value in figures if value is not None]
    if answer.gap is not None:
        cards.append(("gap", percent(answer.gap, 2)))
    if answer.changes:
        cards += [("changes", number(answer.changes.count)), ("change cost", number(answer.changes.cost))]
    cards.append(("time", f"{answer.seconds:.{2 if answer.seconds < 1 else 1}f} s"))
    status = f'<span class="status {answer.status}">{answer.status.replace("_", " ")}</span>'
    notes = [f'<p class="note">{text(note)}</p>' for note in [*answer.notes, advice(answer)] if note]
    boxes = "".join(f'<div class="card">{text(name)}<b>{text(value)}</b></div>' for name, value in cards)
    return (
        f"<header>{title(1, problem.title or problem.name)}<p>{status}{verdict(answer)}</p>{''.join(notes)}"
        f'<div class="cards">{boxes}</div></header>'
    )


def _figures(answer: Answer, x: Floats) -> Iterator[str]:
    problem = answer.problem
    parts = cost_split(problem, x)
    panels = []
    if parts:
        panels.append(title(2, f"Split of {problem.objective}") + _split(parts, problem.objective))
    if others := other_figures(problem, x, parts):
        rows = "".join(
            f"<tr><th>{text(each.name)}<small>{text(each.description or '')}</small>"
            f"<td>{number(each.values[0])}"
            for each in others
        )
        panels.append(f'{title(2, "Key figures")}<table class="shares"><tbody>{rows}</tbody></table>')
    if panels:
        yield section(
            "", '<div class="pair">', *(f'<div class="scroll">{each}</div>' for each in panels), "</div>"
        )


def _meter(share: float, colour: str) -> str:
    return f'<td class="meter"><i style="width:{100 * share:.1f}%;background:{colour}"></i>'


def _split(parts: Sequence[Part], objective: str) -> str:
    fills = colours(part.name for part in parts)
    largest = max(abs(part.value) for part in parts) or 1.0
    rows = "".join(
        f"<tr><th>{text(part.name)}{_meter(abs(part.value) / largest, fills[part.name])}"
        f"<td>{number(part.value)}<td>{'' if part.share is None else text(percent(part.share))}"
        for part in parts
    )
    total = f"<tr><th>{text(objective)}<td><td>{number(round(sum(part.value for part in parts), 6))}<td>"
    return f'<table class="shares"><tbody>{rows}</tbody><tfoot>{total}</tfoot></table>'


def _view(view: Timeline | Links | Listing, full: bool) -> str:
    if isinstance(view, Profile):
        table = folded("As a table", listing(view_sheet(view), full)) if full else ""
        return section(title(2, view.title), profile_charts(view, _BRIEF_LANES), table)
    if isinstance(view, Listing):
        return section(title(2, view.title), listing(view_sheet(view), full))
    most = _LANES if full else _BRIEF_LANES
    chart = gantt(view, most) if isinstance(view, Timeline) else link_chart(view, most)
    listed = full and not (isinstance(view, Timeline) and view.ordinal)
    table = folded("As a table", listing(view_sheet(view), full)) if listed else ""
    return section(title(2, view.title), chart, table)


def _loads(problem: Problem, x: Floats, full: bool) -> Iterator[str]:
    charts = [
        title(3, load.name, load.description, usage(load)) + load_charts(load, problem.horizon, full)
        for load in loads(problem, x)
    ]
    if charts:
        yield section(title(2, "Load against capacity"), *charts)


def _plan(answer: Answer, x: Floats, full: bool) -> Iterator[str]:
    problem = answer.problem
    amounts_first = sorted(variables(problem, x), key=lambda quantity: quantity.binary)
    if shown := [each for each in [*amounts_first, *expressions(problem, x)] if each.index.axes]:
        yield section(title(2, "The plan"), _heat_maps(shown, problem.horizon, full))
    if answer.duals is not None:
        prices = _heat_maps(shadow_prices(answer), problem.horizon, full)
        yield section(title(2, "Shadow prices", meaning(answer)), prices)


def _heat_maps(quantities: Sequence[Quantity], horizon: str | None, full: bool) -> str:
    tables = "".join(
        f"<div>{title(3, each.name, each.description)}{heat_map(grid(each, horizon), full)}</div>"
        for each in quantities
        if each.values.any()
    )
    zeros = ", ".join(each.name for each in quantities if not each.values.any())
    aside = f'<p class="aside">0 everywhere: {text(zeros)}.</p>' if zeros else ""
    return f'<div class="tables">{tables}</div>{aside}'


def _read(account: Account, full: bool) -> Iterator[str]:
    tables = "".join(
        title(3, part.title) + listing(Sheet(part.title, part.headings, part.rows), full, prose=True)
        for part in account.sections()
    )
    if tables:
        yield section(
            title(2, "What was read"), tables if full else folded("Files, sets and parameters", tables)
        )


def _search(answer: Answer, full: bool) -> str:
    found = finders(answer)
    fills = colours(finder.name for finder in found)
    rows = "".join(
        f"<tr><th>{swatch(fills[finder.name])}{text(finder.name)}"
        f"{_meter(finder.share or 0.0, fills[finder.name])}"
        f"<td>{'' if finder.share is None else text(percent(finder.share))}<td>{finder.improvements}"
        f"<td>{'' if finder.plans is None else finder.plans}"
        f"<td>{'' if finder.seconds is None else number(finder.seconds)}"
        for finder in found
    )
    header = '<tr><th class="side">found by<th><th>share of gain<th>better plans<th>plans<th>seconds'
    shares = f'<table class="shares"><thead>{header}</thead><tbody>{rows}</tbody></table>'
    table = f'<div class="scroll">{shares}</div>'
    history = Sheet("progress", ("seconds", answer.problem.objective, "found by"), answer.history, 0)
    steps = folded("Every better plan", listing(history, full)) if full else ""
    return section(title(2, "How the plan was found"), progress_chart(answer, fills), table, steps)
