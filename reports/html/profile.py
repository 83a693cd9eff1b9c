"""A `Profile` as a step chart for each resource."""

from __future__ import annotations

from itertools import groupby
from typing import Any

from ..content.profiles import Profile
from .markup import WIDTH, Scale, caption, clipped, colours, line, number, rect, svg, value_axis

_LEFT, _TOP, _BOTTOM = 56, 24, 130


def profile_charts(profile: Profile, most: int) -> str:
    rows: list[Any] = list(profile.rows)
    resources = [(name, list(steps)) for name, steps in groupby(rows, key=lambda row: row[0])]
    x = Scale(0.0, max(row[2] for row in rows), _LEFT, WIDTH - 48)
    fills = colours(name for name, _ in resources)
    charts = "".join(_chart(name, steps, x, fills[name]) for name, steps in resources[:most])
    if len(resources) > most:
        charts += f'<p class="aside">The first {most} of {len(resources):,} resources.</p>'
    return charts


def _chart(name: str, steps: list[Any], x: Scale, fill: str) -> str:
    peak, limit = max(step[3] for step in steps), steps[0][4]
    y = Scale(0.0, max(peak, limit or 0.0), _BOTTOM, _TOP)
    remark = f"peak {number(peak)}" + ("" if limit is None else f", limit {number(limit)}")
    parts = [caption(_LEFT, 10, f"{clipped(name, 400)}: {remark}", "ink"), *value_axis(y, x.first, x.last, 4)]
    parts += [caption(x(tick), _BOTTOM + 14, number(tick), "middle") for tick in x.ticks(12)]
    for _, start, end, use, _ in steps:
        tip = f"{number(start)} to {number(end)}: {number(use)} in use"
        parts += [rect(x(start), y(use), x(end) - x(start), _BOTTOM - y(use), fill, tip)] * (use > 0)
    if limit is not None:
        parts.append(line(x.first, y(limit), x.last, y(limit), "mark"))
    return f'<div class="scroll">{svg(WIDTH, _BOTTOM + 24, name, parts)}</div>'
