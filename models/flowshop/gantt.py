"""The line's Gantt chart."""

from __future__ import annotations

import numpy as np

from ...dsl.compiled.arrays import Floats
from ...dsl.compiled.problem import Problem
from ...dsl.io.display import figure
from ...reports.content.views import Bar, Timeline, View
from .layout import Misfit, find_layout
from .line import items_before


def views(problem: Problem, x: Floats) -> list[View]:
    """A lane for each machine, with the periods end to end. The times are the plan's own."""
    try:
        layout = find_layout(problem, "the Gantt chart")
    except Misfit:
        return []
    if not problem.program.integer[layout.columns["change"]].all():
        return []  # Fractions of a sequence cannot be drawn.
    _, names, lanes, periods = ([*map(str, axis.labels)] for axis in problem.variables["make"].index.axes)
    line, (items, sizes) = layout.line, layout.schedule(x)
    finish = x[layout.columns["finish"]].transpose(2, 0, 1)
    lengths = np.maximum(line.capacity.max(axis=1), finish.max(axis=(1, 2)))
    opens = lengths.cumsum() - lengths
    free = np.pad(finish[:, :-1], ((0, 0), (1, 0), (0, 0)))
    before = items_before(line, items)
    setups = line.setup_time[before, items]
    bars = []
    for at in np.ndindex(sizes.shape):
        period, slot, machine = at
        item, lane = items[period, slot], lanes[machine]
        if setups[at] > 0:
            begin = float(opens[period] + free[at])
            text = f"{names[before[period, slot]]} to {names[item]}"
            bars.append(Bar(lane, begin, begin + float(setups[at]), names[item], text, setup=True))
        if sizes[at] > 1e-6:
            end, work = float(opens[period] + finish[at]), float(sizes[at] * line.unit_time[item, machine])
            text = f"{names[item]}: {figure(float(sizes[at]))}"
            bars.append(Bar(lane, end - work, end, names[item], text))
    return [Timeline("The line", lanes, bars, list(zip(opens.tolist(), periods, strict=True)))]
