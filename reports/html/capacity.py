"""Load against capacity: a chart for each resource, and the figures behind it."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

import numpy as np

from ...dsl.compiled.arrays import Floats, Ints
from ..content.loads import Load
from ..content.pivots import Quantity, grid, member_name
from ..content.summary import percent
from ..spreadsheet.sheets import load_sheet
from .markup import (
    LETTER,
    WIDTH,
    Scale,
    caption,
    clipped,
    colours,
    legend,
    number,
    rect,
    svg,
    text,
    value_axis,
)
from .tables import folded, heat_map, listing

_CHARTS = 8  # More resources than this, or more bars in a chart, are easier to read as a heat map.
_BARS = 400


def load_charts(load: Load, horizon: str | None, full: bool) -> str:
    index = load.index
    fills = colours(load.uses)
    resources = _resources(load, horizon)
    if not resources:
        table = grid(Quantity("used", None, index, load.shares), horizon)
        body = heat_map(table, full, lambda value: percent(value, 0))
    else:
        charts, lines = [], {"capacity": "limit"}
        if _is_extended(load):
            lines["before the plan adds to it"] = "bound"
        longest = max(len(rows) for _, rows, _ in resources)
        across = (
            1
            if len(resources) == 1 or longest > 60
            else 3
            if len(resources) in (3, 5, 6) and longest <= 8
            else 2
        )
        for name, rows, labels in resources:
            chart = _chart(load, rows, labels, fills, min(WIDTH // across, 200 + 200 * len(rows)))
            title = f"<h4>{text(name)}<small>{usage(load, rows)}</small></h4>" if len(resources) > 1 else ""
            charts.append(f"<div>{title}{chart}</div>")
        body = f'{legend(fills, lines)}<div class="charts by{across}">{"".join(charts)}</div>'
    if not full:
        return body
    return body + folded("As a table", listing(load_sheet(load), full))


def usage(load: Load, rows: Ints | slice = slice(None)) -> str:
    capacity = load.capacity[rows].sum()
    return f"{percent(load.used[rows].sum() / capacity)} used" if capacity > 0 else ""


def _resources(load: Load, horizon: str | None) -> list[tuple[str, Ints, list[str]]]:
    """Each resource's name, rows and their labels; none if they are too many to draw."""
    index = load.index
    if len(index) > _BARS * _CHARTS:
        return []
    found: dict[str, dict[int, str]] = {}
    for row in range(len(index)):
        if horizon in index.names:
            time = index.names.index(horizon)
            found.setdefault(member_name(index, row, time), {})[row] = str(index.labels(row)[time])
        else:
            found.setdefault("", {})[row] = member_name(index, row) or load.name
    if len(found) > _CHARTS or any(len(rows) > _BARS for rows in found.values()):
        return []
    return [(name, np.array(list(rows)), list(rows.values())) for name, rows in found.items()]


def _chart(load: Load, rows: Ints, labels: Sequence[str], fills: Mapping[str, str], width: int) -> str:
    height = 210 if width == WIDTH else 160
    used, capacity = load.used[rows], load.capacity[rows]
    # Charts side by side share one scale. A capacity far above any load would flatten the bars.
    peak = float(load.used.max())
    ceiling = min(float(load.capacity.max()), 10 * peak or math.inf)
    y = Scale(0.0, max(peak, ceiling) * 1.05, height - 24, 14)
    left = LETTER * max(len(number(tick)) for tick in y.ticks(4)) + 14
    pitch = (width - left - 4) / len(rows)
    bar = min(pitch * 0.74, 90.0)
    every = math.ceil((LETTER * min(12, max(map(len, labels))) + 8) / pitch)
    parts = value_axis(y, left, width - 4, 4)
    for k, row in enumerate(rows.tolist()):
        centre, base = left + pitch * (k + 0.5), 0.0
        for name, values in load.uses.items():
            if amount := values[row]:
                tip = (
                    f"{labels[k]}, {name}: {number(amount)} (load {number(used[k])} of {number(capacity[k])})"
                )
                parts.append(
                    rect(
                        centre - bar / 2, y(base + amount), bar, y(base) - y(base + amount), fills[name], tip
                    )
                )
                base += amount
        if k % every == 0:
            parts.append(caption(centre, height - 11, clipped(labels[k], pitch * every), "middle"))
        if pitch >= 40 and capacity[k] > 0:
            parts.append(caption(centre, y(capacity[k]) - 10, percent(used[k] / capacity[k], 0), "middle"))
    parts.append(_steps(capacity, y, left, pitch, "limit"))
    if _is_extended(load):
        parts.append(_steps(load.given[rows], y, left, pitch, "bound"))
    return svg(width, height, f"Load against capacity: {load.name}", parts)


def _is_extended(load: Load) -> bool:
    """Whether the plan buys capacity beyond a base, as with overtime."""
    return bool((load.given > 0).all() and (load.capacity > load.given + 1e-6).any())


def _steps(capacity: Floats, y: Scale, left: float, pitch: float, kind: str) -> str:
    """The capacity as a line, broken off where it is above the chart."""
    path, drawing = [], False
    for k, value in enumerate(capacity.tolist()):
        if value <= y.high:
            path.append(f"{'L' if drawing else 'M'}{left + pitch * k:.1f} {y(value):.1f}h{pitch:.1f}")
        drawing = value <= y.high
    return f'<path class="{kind}" d="{"".join(path)}"/>'
