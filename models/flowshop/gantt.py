"""The line's Gantt chart."""

from __future__ import annotations

import numpy as np

from ...dsl.compiled.arrays import Floats, Ints
from ...dsl.compiled.problem import Problem, block_at
from ...dsl.compiled.verify import satisfies
from ...dsl.io.display import figure
from ...reports.content.views import Bar, Timeline, View
from ...strategies.mip.sparse import has_path


def views(problem: Problem, x: Floats) -> list[View]:
    """A lane for each machine, with the periods end to end, for any model with a flow line.

    Each lot starts as early as it can, unless the model has rules or costs of its own on the times.
    """
    if not has_path(problem.program, 1):
        return []
    # Every report asks for this view, and these imports would add a fifth to a small solve.
    from ...strategies.annealers.flow_line.line import items_before, timetable
    from ...strategies.annealers.flow_line.recognise import find_layout
    from ...strategies.annealers.recognition import find
    from ...strategies.annealers.rows import Mismatch

    try:
        layout = find(problem, find_layout)
    except Mismatch:
        return []
    make, rows, line, schedule = layout.grid.make, layout.core.rows, layout.line, layout.schedule(x)
    periods, names, lanes = (
        _labels(problem, along, usual)
        for along, usual in ((make[:, 0, 0, 0], 3), (make[0, 0, :, 0], 1), (make[0, 0, 0], 2))
    )
    (items, sizes), finish = schedule, timetable(line, schedule)
    earliest = x.copy()
    earliest[layout.grid.finish] = finish
    if not satisfies(rows.program, earliest) or rows.program.cost[layout.grid.finish].min() < 0:
        finish = x[layout.grid.finish]
    lengths = np.maximum(
        np.where(np.isfinite(line.capacity), line.capacity, 0).max(axis=1), finish.max(axis=(1, 2))
    )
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
        if sizes[at] > 1e-9 * sizes.max():
            end, work = float(opens[period] + finish[at]), float(sizes[at] * line.unit_time[item, machine])
            text = f"{names[item]}: {figure(float(sizes[at] / layout.lot_unit[item, machine]))}"
            bars.append(Bar(lane, end - work, end, names[item], text))
    return [Timeline("The line", lanes, bars, list(zip(opens.tolist(), periods, strict=True)))]


def _labels(problem: Problem, columns: Ints, usual: int) -> list[str]:
    """What tells these lots apart. A lone one is named by its `usual` index, if that has one member."""
    blocks = [block_at(problem.column_blocks, column) for column in columns.tolist()]
    tuples = [block.index.labels(column - block.start) for block, column in zip(blocks, columns, strict=True)]
    if len(set(blocks)) > 1:
        return [block.title(column) for block, column in zip(blocks, columns, strict=True)]
    differing = [k for k, labels in enumerate(zip(*tuples, strict=True)) if len(set(labels)) > 1]
    differing = differing or [k for k, size in enumerate(blocks[0].index.shape) if k == usual and size == 1]
    return [", ".join(str(labels[k]) for k in differing) for labels in tuples]
