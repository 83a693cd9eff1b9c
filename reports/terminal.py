"""What `solve` prints when it is done: the verdict, the cost split and as much of the plan as can be read."""

from __future__ import annotations

import shutil
from collections.abc import Iterator
from itertools import accumulate
from typing import TextIO

import numpy as np

from ..dsl.answer import Answer
from ..dsl.arrays import Floats
from ..dsl.display import counted, figure
from ..dsl.errors import printable
from ..dsl.problem import Problem
from .console import GUTTER, Line, Span, aligned, width, write
from .costs import cost_split, other_figures
from .grid import Grid, Quantity, grid, variables
from .schedule import timelines
from .summary import advice, finders, percent, verdict
from .views import Bar, Timeline

_ROWS = 30  # A longer table is cut to _FEW rows.
_FEW = 12
_TABLES = 6
_LABEL = 32
_PIPED_WIDTH = 160
_COLOURS = {"optimal": "bold green", "feasible": "bold yellow"}


def show(answer: Answer, stream: TextIO) -> None:
    terminal = stream.isatty()
    size = shutil.get_terminal_size()
    sections = [_headline(answer)]
    if answer.x is not None:
        sections += _figures(answer.problem, answer.x)
        sections += _finders(answer)
        sections += _plan(answer.problem, answer.x, size.columns if terminal else _PIPED_WIDTH)
    lines = [line for section in sections for line in [[], *section]][1:]
    if terminal and len(lines) >= size.lines and answer.objective is not None:
        # The headline has scrolled out of sight.
        cost = f": {printable(answer.problem.objective)} {figure(answer.objective)}"
        gap = f", gap {percent(answer.gap, 2)}" if answer.gap else ""
        lines += [[], [_status(answer), (cost + gap, "bold")]]
    write(lines, stream)


def _status(answer: Answer) -> Span:
    return answer.status, _COLOURS.get(answer.status, "bold red")


def _headline(answer: Answer) -> list[Line]:
    problem = answer.problem
    facts: list[tuple[str, Line]] = [("status", [_status(answer), (f" ({verdict(answer)})", "dim")])]
    if answer.objective is not None:
        facts.append((printable(problem.objective), [(figure(answer.objective), "bold")]))
    if answer.bound is not None:
        facts.append(("bound", [(figure(answer.bound), "")]))
    if answer.gap is not None:
        facts.append(("gap", [(percent(answer.gap, 2), "")]))
    how = printable(f" ({' '.join(answer.strategy.split())} on {answer.solver}, seed {answer.seed})")
    facts.append(("time", [(f"{answer.seconds:.2f} s", ""), (how, "dim")]))
    facts += [("note", [(printable(note), "yellow")]) for note in answer.notes]
    if hint := advice(answer):
        facts.append(("help", [(hint, "cyan")]))
    room = max(width(name) for name, _ in facts) + GUTTER
    lines = [[(f"  {name}{' ' * (room - width(name))}", ""), *value] for name, value in facts]
    return [_heading(problem.name, problem.title), *lines]


def _heading(name: str, description: str | None = None) -> Line:
    return [(printable(name), "bold cyan"), (f": {printable(description)}" if description else "", "dim")]


def _figures(problem: Problem, x: Floats) -> Iterator[list[Line]]:
    parts = cost_split(problem, x)
    if parts:
        rows = [
            [
                (printable(part.name), ""),
                (figure(part.value), ""),
                ("" if part.share is None else percent(part.share), "dim"),
            ]
            for part in parts
        ]
        yield [_heading(f"{problem.objective} split"), *aligned(rows, 1)]
    if others := other_figures(problem, x, parts):
        rows = [[(printable(each.name), ""), (figure(each.values[0]), "")] for each in others]
        yield [_heading("figures"), *aligned(rows, 1)]


def _finders(answer: Answer) -> Iterator[list[Line]]:
    found = finders(answer)
    if len(found) > 1:
        rows = [[("", ""), ("better plans", "dim"), ("share of gain", "dim")]]
        for finder in found:
            share = "" if finder.share is None else percent(finder.share)
            rows.append([(_label(finder.name), ""), (str(finder.improvements), ""), (share, "")])
        last = f"the best plan by {answer.history[-1][2]}" if answer.history else None
        yield [_heading("found by", last), *aligned(rows, 1)]


def _plan(problem: Problem, x: Floats, room: int) -> Iterator[list[Line]]:
    for timeline in timelines(problem, x):
        yield _schedule(timeline, room)
    shown: list[Quantity] = []
    skipped = []
    # Amounts say more than the switches that follow from them.
    for quantity in sorted(variables(problem, x), key=lambda quantity: quantity.binary):
        if not quantity.index.axes:
            continue
        if not quantity.values.any():
            yield [_heading(quantity.name, "0 everywhere")]
        elif twin := next((other for other in shown if _marks(quantity, other)), None):
            yield [_heading(quantity.name, f"1 wherever {twin.name} is not 0")]
        elif len(shown) < _TABLES:
            shown.append(quantity)
            yield _table(grid(quantity, problem.horizon), room)
        else:
            skipped.append(printable(quantity.name))
    if skipped:
        yield [[(f"--output also saves {', '.join(skipped)}", "dim")]]


def _marks(switch: Quantity, amount: Quantity) -> bool:
    same_index = switch.index.names == amount.index.names and all(
        np.array_equal(switch.index.codes(k), amount.index.codes(k)) for k in range(len(switch.index.axes))
    )
    return switch.binary and same_index and np.array_equal(switch.values != 0, amount.values != 0)


def _table(table: Grid, room: int) -> list[Line]:
    count = len(table) if len(table) <= _ROWS else _FEW
    most = room // (GUTTER + 1)
    rows = [[(_label(name), "bold") for name in [*table.side, *table.columns[:most]]]]
    for labels, values in table.rows(count):
        cells = [(figure(value), "") if value else (".", "dim") for value in values[:most]]
        rows.append([*((_label(label), "bold") for label in labels), *cells])
    ends = accumulate(GUTTER + max(width(text) for text, _ in column) for column in zip(*rows, strict=True))
    fitting = max(len(table.side) + 1, sum(end <= room for end in ends))
    lines = aligned([row[:fitting] for row in rows], len(table.side))
    cut = _cut(row=len(table) - count, column=len(table.side) + len(table.columns) - fitting)
    return [_heading(table.quantity.name, table.quantity.description), *lines, *cut]


def _schedule(timeline: Timeline, room: int) -> list[Line]:
    """Each lane's tasks in the order in which they run, wrapped over a few lines."""
    lanes: dict[str, list[Bar]] = {lane: [] for lane in timeline.lanes}
    for bar in sorted(timeline.bars, key=lambda bar: (bar.start, bar.end)):
        lanes[bar.lane].append(bar)
    names = list(lanes)[: _ROWS if len(lanes) <= _ROWS else _FEW]
    margin = max(width(_label(name)) for name in names)
    depth = max(1, _ROWS // len(names))
    lines, printed = [_heading(timeline.title)], 0
    for name in names:
        label = _label(name)
        wrapped: list[Line] = [[(f"  {label}{' ' * (margin - width(label))}", "bold")]]
        for bar in lanes[name]:
            task = "" if bar.text == name else f"  {printable(bar.text)}"
            entry = [(task, ""), (f" {figure(bar.start)}-{figure(bar.end)}", "dim")]
            if len(wrapped[-1]) > 1 and sum(width(text) for text, _ in wrapped[-1] + entry) > room:
                if len(wrapped) == depth:
                    break
                wrapped.append([(" " * (GUTTER + margin), "")])
            wrapped[-1] += entry
            printed += 1
        lines += wrapped
    return lines + _cut(task=len(timeline.bars) - printed)


def _cut(**hidden: int) -> list[Line]:
    what = " and ".join(counted(count, f"more {noun}") for noun, count in hidden.items() if count > 0)
    return [[(f"  ... {what}; --output saves everything", "dim")]] if what else []


def _label(label: object) -> str:
    """A long label loses its middle, since labels tend to differ at either end."""
    text = printable(str(label))
    half = _LABEL // 2 - 2
    return text if len(text) <= _LABEL else f"{text[:half]}...{text[-half:]}"
