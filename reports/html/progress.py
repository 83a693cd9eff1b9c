"""The objective and its bound over the time of the run."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from statistics import median

from ...dsl.compiled.answer import Answer
from .markup import LETTER, WIDTH, Scale, caption, legend, line, number, svg, text, value_axis

_HEIGHT = 230


def progress_chart(answer: Answer, fills: Mapping[str, str]) -> str:
    """For a run with at least one plan."""
    plans = [(seconds, value) for seconds, value, _ in answer.history]
    bounds = [(seconds, value) for seconds, value in answer.bounds if math.isfinite(value)]
    if answer.bound is not None:
        bounds.append((answer.seconds, answer.bound))
    y = _scale([value for _, value in plans], [value for _, value in bounds])
    left = LETTER * max(len(number(tick)) for tick in y.ticks(5)) + 16
    last = max(answer.seconds, plans[-1][0])
    # A short run is mostly start-up, which would squeeze the search into the chart's edge.
    x = Scale(max(0.0, plans[0][0] - max(last - plans[0][0], 0.1) / 2), last, left, WIDTH - 24)
    parts = value_axis(y, left, x.last)
    for tick in x.ticks(10):
        parts.append(line(x(tick), y.first, x(tick), y.first + 4, "rule"))
        parts.append(caption(x(tick), y.first + 15, f"{number(tick)} s", "middle"))
    parts += [_steps(bounds, x, y, "bound"), _steps(plans, x, y, "limit")]
    for seconds, value, by in answer.history:
        if y.low <= value <= y.high:
            tip = f"<title>{number(value)} after {number(seconds)} s, by {text(by)}</title>"
            parts.append(
                f'<circle cx="{x(seconds):.1f}" cy="{y(value):.1f}" r="5" fill="{fills[by]}">{tip}</circle>'
            )
    lines = {"best plan": "limit", "bound": "bound"} if bounds else {"best plan": "limit"}
    chart = svg(WIDTH, _HEIGHT, f"{answer.problem.objective} and bound over time", parts)
    aside = ""
    if not y.low <= plans[0][1] <= y.high:
        aside = f'<p class="aside">The first plan, at {number(plans[0][1])}, is off the chart.</p>'
    return f'{legend({}, lines)}<div class="scroll">{chart}</div>{aside}'


def _scale(plans: Sequence[float], bounds: Sequence[float]) -> Scale:
    """A range around the end of the run, which a poor first plan or bound would otherwise squash."""
    best = plans[-1]
    gap = abs(best - bounds[-1]) if bounds else 0.0
    reach = 5 * max(abs(median(plans) - best), gap, 0.01 * abs(best))
    near = [value for value in [*plans, *bounds] if abs(value - best) <= reach]
    margin = 0.08 * (max(near) - min(near)) or 0.01 * abs(best) or 1.0
    return Scale(min(near) - margin, max(near) + margin, _HEIGHT - 26, 8)


def _steps(points: Sequence[tuple[float, float]], x: Scale, y: Scale, kind: str) -> str:
    inside = [k for k, (_, value) in enumerate(points) if y.low <= value <= y.high]
    if not inside:
        return ""
    first = inside[0]
    # A line that comes from off the chart enters at the edge.
    path = f"M{x(points[first][0]):.1f} {y(points[max(first - 1, 0)][1]):.1f}"
    path += "".join(f"H{x(seconds):.1f}V{y(value):.1f}" for seconds, value in points[first:])
    return f'<path class="{kind}" d="{path}H{x.last:.1f}"/>'
