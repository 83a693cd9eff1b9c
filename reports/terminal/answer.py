"""What `solve` prints when it is done: the verdict, the cost split and as much of the plan as can be read."""

from __future__ import annotations

import shutil
from collections.abc import Iterator, Sequence
from itertools import accumulate
from typing import TextIO

import numpy as np

from ...dsl.compiled.answer import Answer
from ...dsl.compiled.arrays import Floats
from ...dsl.compiled.problem import Problem
from ...dsl.errors import printable
from ...dsl.io.display import figure
from ..content.costs import cost_split, other_figures
from ..content.loads import loads
from ..content.pivots import Grid, Quantity, grid, member_name, variables
from ..content.schedule import timelines
from ..content.summary import advice, finders, percent, verdict
from ..content.views import Timeline, View
from .console import FEW, GUTTER, ROWS, Line, Span, aligned, cut, heading, short, width, write
from .lanes import schedule

_TABLES = 6
_PIPED_WIDTH = 160
_COLOURS = {"optimal": "bold green", "feasible": "bold yellow"}


def show(answer: Answer, stream: TextIO, views: Sequence[View] = ()) -> None:
    terminal = stream.isatty()
    size = shutil.get_terminal_size()
    sections = [_headline(answer)]
    if answer.x is not None:
        sections += _figures(answer.problem, answer.x)
        sections += _loads(answer.problem, answer.x)
        sections += _finders(answer)
        room = size.columns if terminal else _PIPED_WIDTH
        drawn = [*views, *timelines(answer.problem, answer.x)]
        sections += [schedule(view, room) for view in drawn if isinstance(view, Timeline) and view.bars]
        sections += _plan(answer.problem, answer.x, room)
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
    return [heading(problem.name, problem.title), *lines]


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
        yield [heading(f"{problem.objective} split"), *aligned(rows, 1)]
    if others := other_figures(problem, x, parts):
        rows = [[(printable(each.name), ""), (figure(each.values[0]), "")] for each in others]
        remarks = [(f"  {printable(each.description or '')}", "dim") for each in others]
        lines = [[*line, remark] for line, remark in zip(aligned(rows, 1), remarks, strict=True)]
        yield [heading("figures"), *lines]


def _loads(problem: Problem, x: Floats) -> Iterator[list[Line]]:
    rows = []
    for load in loads(problem, x):
        if load.capacity.sum() > 0:
            fullest = int(load.shares.round(6).argmax())
            where = short(member_name(load.index, fullest))
            rows.append(
                [
                    (printable(load.name), ""),
                    (f"{percent(load.used.sum() / load.capacity.sum())} used", ""),
                    (f"at most {percent(load.shares[fullest])} ({where})" if where else "", "dim"),
                ]
            )
    if rows:
        yield [heading("load against capacity"), *aligned(rows, 3)]


def _finders(answer: Answer) -> Iterator[list[Line]]:
    found = [finder for finder in finders(answer) if finder.improvements]
    if len(found) > 1:
        rows = [[("", ""), ("better plans", "dim"), ("share of gain", "dim")]]
        for finder in found:
            share = "" if finder.share is None else percent(finder.share)
            rows.append([(short(finder.name), ""), (str(finder.improvements), ""), (share, "")])
        last = f"the best plan by {answer.history[-1][2]}" if answer.history else None
        yield [heading("found by", last), *aligned(rows, 1)]


def _plan(problem: Problem, x: Floats, room: int) -> Iterator[list[Line]]:
    shown: list[Quantity] = []
    skipped = []
    # Amounts say more than the switches that follow from them.
    for quantity in sorted(variables(problem, x), key=lambda quantity: quantity.binary):
        if not quantity.index.axes:
            continue
        if not quantity.values.any():
            yield [heading(quantity.name, "0 everywhere")]
        elif twin := next((other for other in shown if _marks(quantity, other)), None):
            yield [heading(quantity.name, f"1 wherever {twin.name} is not 0")]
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
    count = len(table) if len(table) <= ROWS else FEW
    most = room // (GUTTER + 1)
    rows = [[(short(name), "bold") for name in [*table.side, *table.columns[:most]]]]
    for labels, values in table.rows(count):
        cells = [(figure(value), "") if value else (".", "dim") for value in values[:most]]
        rows.append([*((short(label), "bold") for label in labels), *cells])
    ends = accumulate(GUTTER + max(width(text) for text, _ in column) for column in zip(*rows, strict=True))
    fitting = max(len(table.side) + 1, sum(end <= room for end in ends))
    lines = aligned([row[:fitting] for row in rows], len(table.side))
    hidden = cut(row=len(table) - count, column=len(table.side) + len(table.columns) - fitting)
    return [heading(table.quantity.name, table.quantity.description), *lines, *hidden]
