"""Each machine's sequence in a plan, for the reports."""

from __future__ import annotations

from itertools import groupby

import numpy as np

from ..dsl.compiled.arrays import Floats, Ints, Matrix
from ..dsl.compiled.index import Label
from ..dsl.compiled.problem import Problem
from ..models import catalog
from ..reports.content.views import Bar, Listing, Timeline, View
from ..strategies.mip.sparse import firsts, kept, owners
from ..strategies.sequencing.structure.recognise import find_sequences
from ..strategies.sequencing.structure.sequences import Sequences
from .balances import stock_balances

LARGEST = 5_000_000  # Non-zeros. Looking through more would delay the result.


def sequence_views(problem: Problem, x: Floats) -> list[View]:
    """A period's lots share its width equally: the chart shows their order, and not their length."""
    found = find_sequences(problem) if problem.program.matrix.nnz <= LARGEST else None
    if found is None or any(isinstance(view, Timeline) for view in catalog.views(problem, x)):
        return []
    assignment, lanes = found.decode(x), [lane or "machine" for lane in found.lanes]
    bars: list[Bar] = []
    rows: list[list[Label | None]] = []
    marks, sizes = {}, _lot_sizes(problem, found, assignment, x)
    for cell, (begin, end) in enumerate(zip(found.cells[:-1], found.cells[1:], strict=True)):
        if found.is_opening(cell):
            continue
        lane, period = lanes[found.machine_of[begin]], float(found.periods[cell])
        runs = [list(slots) for _, slots in groupby(range(begin, end), key=assignment.__getitem__)]
        marks[period] = found.captions[cell]
        edges = np.linspace(period, period + 1, len(runs) + 1).tolist()
        for order, (slots, start, finish) in enumerate(zip(runs, edges[:-1], edges[1:], strict=True), 1):
            item = found.items[assignment[slots[0]]]
            if found.idle and not item:
                continue
            size = [] if sizes is None else [float(sizes[slots].sum())]
            rows.append([lane, found.captions[cell], order, item, *size])
            if bars and (bars[-1].lane, bars[-1].group, bars[-1].end) == (lane, item, start):
                start = bars.pop().start
            bars.append(Bar(lane, start, finish, item, item))
    unit = "position" if found.kind == "positions" else "period"
    header = ("machine", unit, "order", "item", *["lot"] * (sizes is not None))
    return [
        Timeline("Sequence on each machine", lanes, bars, sorted(marks.items()), unit, ordinal=True),
        Listing("Order of lots", "sequence", header, rows, 4),
    ]


def _lot_sizes(problem: Problem, found: Sequences, assignment: Ints, x: Floats) -> Floats | None:
    """What each slot adds to stock; None unless a row ties every lot to one item on one machine.

    A lot for a whole period is shown where its item first runs in that period.
    """
    made = np.zeros(problem.program.columns)
    for balance in stock_balances(problem):
        for block in balance.lots:
            made[block.span] += x[block.span] * balance.flows[:, block.span].maximum(0).sum(axis=0)
    lots = np.flatnonzero(made > 1e-6)
    slots, items = _setups(problem.program.matrix, found, lots)
    if not len(lots) or (slots < 0).any():
        return None
    sizes = np.zeros(found.slots)
    for lot, slot, item in zip(lots, slots, items, strict=True):
        running = assignment[slot : found.cells[found.cell_of[slot] + 1]] == item
        if not running.any():
            return None
        sizes[slot + running.argmax()] += made[lot]
    return sizes


def _setups(matrix: Matrix, found: Sequences, lots: Ints) -> tuple[Ints, Ints]:
    """Each lot's first slot and its item, from a row whose setups are all for one item and cell; or -1."""
    slot_of, item_of = np.full((2, matrix.shape[1] + 1), -1)  # The last is for the column NONE.
    if found.kind == "arcs" or found.stateless:
        for slot in np.flatnonzero(found.tables >= 0)[::-1].tolist():
            columns = found.changeovers[found.tables[slot]]
            slot_of[columns], item_of[columns] = slot, np.arange(len(found.items))
        for slot in np.flatnonzero(found.tables[:-1] < 0).tolist():  # The item that a machine starts on.
            slot_of[found.states[slot].T], item_of[found.states[slot].T] = (
                slot + 1,
                np.arange(len(found.items)),
            )
    else:
        slot_of[found.states], item_of[found.states] = np.indices(found.states.shape)[:2]
    setups = kept(matrix, slot_of[matrix.indices] >= 0)
    rows, columns = owners(setups), setups.indices
    first = np.full(matrix.shape[0], matrix.shape[1])
    chosen = firsts(rows, slot_of[columns])
    first[rows[chosen]] = columns[chosen]
    keys = found.cell_of[slot_of] * len(found.items) + item_of
    first[rows[keys[columns] != keys[first[rows]]]] = matrix.shape[1]
    terms = matrix[:, lots].tocoo()
    tied = first[terms.row] < matrix.shape[1]
    slot_of[-1] = -1
    setup = np.where(slot_of[lots] >= 0, lots, matrix.shape[1])  # A state may be its own lot.
    tied &= slot_of[lots][terms.col] < 0
    setup[terms.col[tied]] = first[terms.row[tied]]
    return slot_of[setup], item_of[setup]
