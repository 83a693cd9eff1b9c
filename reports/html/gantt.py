"""A `Timeline` as a Gantt chart."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

from ..content.summary import percent
from ..content.views import Bar, Timeline
from .markup import LETTER, WIDTH, Scale, caption, clipped, colours, legend, line, number, rect, svg, text

_CHANGEOVER = "#4a5668"
_LEGEND = 30  # With more groups than this, colours only tell neighbours apart.


def gantt(timeline: Timeline, most_lanes: int) -> str:
    lanes = list(timeline.lanes[:most_lanes])
    pitch = 34 if len(lanes) <= 10 else 24 if len(lanes) <= 40 else 16
    top = 24 if timeline.marks else 16
    bottom = top + pitch * len(lanes)
    left = min(200.0, LETTER * max((len(lane) for lane in lanes), default=0)) + 14
    left = max(left, 44.0)
    times = [0.0, *(time for time, _ in timeline.marks), *(bar.end for bar in timeline.bars)]
    x = Scale(min([*times, *(bar.start for bar in timeline.bars)]), max(times), left, WIDTH - 48)
    tops = {lane: top + pitch * k for k, lane in enumerate(lanes)}
    fills = colours(bar.group for bar in sorted(timeline.bars, key=_natural) if not bar.setup)
    parts = []
    for lane, y in tops.items():
        parts.append(rect(left, y + 2, x.last - left, pitch - 4, "#f3f5f9", lane))
        parts.append(caption(left - 10, y + pitch / 2, clipped(lane, left - 10), "end ink"))
    if not timeline.ordinal:
        parts += _scale(timeline, x, {lane: y + pitch / 2 for lane, y in tops.items()}, top, bottom)
    for bar in timeline.bars:
        if bar.lane in tops:
            fill = _CHANGEOVER if bar.setup else fills[bar.group]
            parts += _bar(bar, x, tops[bar.lane], pitch, fill, not timeline.ordinal)
    parts += _marks(timeline, x, bottom)
    keys = dict(fills) if len(fills) <= _LEGEND else {}
    if any(bar.setup for bar in timeline.bars):
        keys["changeover"] = _CHANGEOVER
    chart = f'{legend(keys)}<div class="scroll">{svg(WIDTH, bottom + 24, timeline.title, parts)}</div>'
    if len(lanes) < len(timeline.lanes):
        chart += f'<p class="aside">The first {len(lanes)} of {len(timeline.lanes):,} lanes.</p>'
    if timeline.ordinal:
        chart += '<p class="aside">The bars show the order of the lots, and not how long they take.</p>'
    return chart


def _scale(
    timeline: Timeline, x: Scale, middles: dict[str, float], top: float, bottom: float
) -> Iterator[str]:
    """The time axis, and each lane's busy share."""
    busy: dict[str, float] = defaultdict(float)
    for bar in timeline.bars:
        busy[bar.lane] += bar.end - bar.start
    yield caption(WIDTH - 2, top - 8, "busy", "end")
    for lane, y in middles.items():
        yield caption(WIDTH - 2, y, text(percent(busy[lane] / (x.high - x.low or 1), 0)), "end")
    for tick in x.ticks(12):
        yield line(x(tick), top, x(tick), bottom + 4, "rule")
        yield caption(x(tick), bottom + 14, number(tick), "middle")
    yield caption(x(x.low) - 14, bottom + 14, text(timeline.unit), "end")


def _natural(bar: Bar) -> tuple[int, str]:
    """Puts job 2 before job 10, and leaves words in the order in which they come."""
    return (len(bar.group), bar.group) if bar.group.isdecimal() else (0, "")


def _bar(bar: Bar, x: Scale, y: float, pitch: float, fill: str, timed: bool) -> Iterator[str]:
    start, width = x(bar.start), x(bar.end) - x(bar.start)
    inset = pitch * 0.3 if bar.setup else 2
    tip = (bar.text or bar.group) + f": {number(bar.start)} to {number(bar.end)}" * timed
    yield rect(start, y + inset, max(width, 0.8), pitch - 2 * inset, fill, tip, "bar" if width > 3 else "")
    if not bar.setup and LETTER * len(bar.group) + 3 <= width:
        yield caption(start + width / 2, y + pitch / 2, text(bar.group), "middle ink")


def _marks(timeline: Timeline, x: Scale, bottom: float) -> Iterator[str]:
    free = 0.0
    for time, name in sorted(timeline.marks):
        yield line(x(time), 4, x(time), bottom, "mark")
        if free <= x(time) < x.last:
            yield caption(x(time) + 5, 11, clipped(name, min(160.0, x.last - x(time))), "ink")
            free = x(time) + min(160.0, LETTER * len(name)) + 10
