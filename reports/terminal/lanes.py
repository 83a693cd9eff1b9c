"""A timeline as lines of text."""

from __future__ import annotations

from dataclasses import replace

from ...dsl.errors import printable
from ...dsl.io.display import figure
from ..content.views import Bar, Timeline
from .console import FEW, GUTTER, ROWS, Line, cut, heading, short, width


def schedule(timeline: Timeline, room: int, most: int | None = None) -> list[Line]:
    """Each lane's tasks in the order in which they run, wrapped over a few lines."""
    lanes: dict[str, list[Bar]] = {lane: [] for lane in timeline.lanes}
    work = _joined([bar for bar in timeline.bars if not bar.setup]) if timeline.marks else timeline.bars
    for bar in sorted(work, key=lambda bar: (bar.start, bar.end)):
        lanes[bar.lane].append(bar)
    names = list(lanes)[: most or (ROWS if len(lanes) <= ROWS else FEW)]
    margin = max(width(short(name)) for name in names)
    depth = max(1, min(most or ROWS, ROWS) // len(names))
    axis = f"each run, and its first {timeline.unit}" if timeline.ordinal else f"{timeline.unit} from 0"
    lines, printed = [heading(timeline.title, axis if timeline.marks else None)], 0
    for name in names:
        title = short(name)
        wrapped: list[Line] = [[(f"  {title}{' ' * (margin - width(title))}", "bold")]]
        for bar in lanes[name]:
            task = "" if bar.text == name else f"  {printable(bar.text)}"
            span = f"{figure(bar.start)}-{figure(bar.end)}"
            entry = [
                (task, ""),
                (f" ({short(timeline.period_at(bar.start)) if timeline.ordinal else span})", "dim"),
            ]
            if len(wrapped[-1]) > 1 and sum(width(text) for text, _ in wrapped[-1] + entry) > room:
                if len(wrapped) == depth:
                    break
                wrapped.append([(" " * (GUTTER + margin), "")])
            wrapped[-1] += entry
            printed += 1
        lines += wrapped
    return lines + cut(task=len(work) - printed)


def _joined(bars: list[Bar]) -> list[Bar]:
    """A run that goes on into the next period is one run."""
    runs: list[Bar] = []
    for bar in sorted(bars, key=lambda bar: (bar.lane, bar.start)):
        last = runs[-1] if runs else None
        if (
            last
            and (last.lane, last.text, last.end) == (bar.lane, bar.group, bar.start)
            and bar.text == bar.group
        ):
            runs[-1] = replace(last, end=bar.end)
        else:
            runs.append(bar)
    return runs
