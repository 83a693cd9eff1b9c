"""Performance profiles: the share of each method's runs that come within a given margin of the best."""

from __future__ import annotations

import math
import warnings
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ..dsl.errors import printable
from .scores import Score

_DASHES = ("-", "--", "-.", ":")


def draw_profile(scores: Sequence[Score], path: Path) -> None:
    from matplotlib.figure import Figure

    least: dict[object, float] = defaultdict(lambda: math.inf)
    for each in scores:
        least[each.trial.instance] = min(least[each.trial.instance], _area(each))
    solvers = {each.trial.solver for each in scores}
    methods: dict[str, list[Score]] = defaultdict(list)
    for each in scores:
        methods[printable(" ".join(each.trial.method) if len(solvers) > 1 else each.trial.method[1])].append(
            each
        )

    figure = Figure(figsize=(9, 3.8), layout="constrained")
    cost, speed = figure.subplots(1, 2, sharey=True)
    behind = [
        [math.inf if each.behind is None else each.behind for each in same] for same in methods.values()
    ]
    ratios = [[_area(each) / least[each.trial.instance] for each in same] for same in methods.values()]
    cost.set_xscale("symlog", linthresh=0.01)
    speed.set_xscale("log", base=2)
    lines = _steps(cost, behind, 0.0, 0.1)
    _steps(speed, ratios, 1.0, 2.0)
    cost.set(xlabel="Objective: distance from the best run (%)", ylabel="Share of runs", ylim=(-0.02, 1.02))
    speed.set(xlabel="Primal integral: times that of the best run")
    legend = figure.legend(lines, [name[:60] for name in methods], loc="outside right upper", frameon=False)
    for text in legend.get_texts():
        text.set_parse_math(False)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # A label may hold a letter that the font lacks.
        figure.savefig(path, dpi=150)


def _area(each: Score) -> float:
    return math.inf if each.run.objective is None or each.integral is None else max(each.integral, 1e-6)


def _steps(axes: Any, samples: list[list[float]], start: float, end: float) -> list[Any]:
    end = max([end, *(1.5 * value for sample in samples for value in sample if math.isfinite(value))])
    lines = []
    for k, sample in enumerate(samples):
        points = [start, *sorted(value for value in sample if math.isfinite(value)), end]
        shares = [sum(value <= point for value in sample) / len(sample) for point in points]
        lines += axes.step(points, shares, where="post", linestyle=_DASHES[k % len(_DASHES)])
    axes.set_xlim(start, end)
    axes.xaxis.set_major_formatter("{x:g}")
    axes.grid(alpha=0.3)
    return lines
