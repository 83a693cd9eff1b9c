"""Each machine's sequence in a plan, for the reports."""

from __future__ import annotations

from itertools import groupby

import numpy as np

from ..dsl.compiled.arrays import Floats
from ..dsl.compiled.problem import Problem
from ..models import catalog
from ..reports.content.views import Bar, Listing, Timeline, View
from ..strategies.sequencing.structure.recognise import find_sequences

LARGEST = 5_000_000  # Non-zeros. Looking through more would delay the result.


def sequence_views(problem: Problem, x: Floats) -> list[View]:
    """A period's lots share its width equally: the chart shows their order, and not their length."""
    found = find_sequences(problem) if problem.program.matrix.nnz <= LARGEST else None
    if found is None or catalog.views(problem, x):
        return []
    assignment, lanes = found.decode(x), [lane or "machine" for lane in found.lanes]
    bars: list[Bar] = []
    rows, marks = [], {}
    for cell, (begin, end) in enumerate(zip(found.cells[:-1], found.cells[1:], strict=True)):
        if found.is_opening(cell):
            continue
        lane, period = lanes[found.machine_of[begin]], float(found.periods[cell])
        items = [found.items[item] for item, _ in groupby(assignment[begin:end].tolist())]
        marks[period] = found.captions[cell]
        edges = np.linspace(period, period + 1, len(items) + 1).tolist()
        for order, (item, start, finish) in enumerate(zip(items, edges[:-1], edges[1:], strict=True), 1):
            if found.idle and not item:
                continue
            rows.append((lane, found.captions[cell], order, item))
            if bars and (bars[-1].lane, bars[-1].group, bars[-1].end) == (lane, item, start):
                start = bars.pop().start
            bars.append(Bar(lane, start, finish, item, item))
    unit = "position" if found.kind == "positions" else "period"
    return [
        Timeline("Sequence on each machine", lanes, bars, sorted(marks.items()), unit),
        Listing("Order of lots", "sequence", ("machine", unit, "order", "item"), rows, 3),
    ]
