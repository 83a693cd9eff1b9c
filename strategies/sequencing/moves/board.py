"""The present assignment and a trial one, as the kernels hold them."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ....dsl.compiled.arrays import Floats, Ints
from ...compiled.calls import inlined, inner_kernel
from ..pricing.propagation import Network, change_input
from ..pricing.records import Array, Records, numbers, record, records
from ..structure.sequences import Sequences

NEAR = 12  # Cells to which a lot may move.

SLOT = record(integers="item trial changed table cell first end")  # `first` and `end` are its machine's.
# A cell's `lots` are the items that it changes over to, and so not the one that it carries in,
# even if a tour returns to that.
CELL = record(integers="begin end opens closes lots open choices")
STATE = record(integers="changed opened refused distinct revisit tours")


class Board(NamedTuple):
    slots: Records
    cells: Records
    lots: Array  # [cell, k], for the cells that a move has opened.
    opened: Array
    changed: Array
    allowed: Array
    choices: Array  # [cell, k]: the items that it may hold.
    near: Array  # [cell, k], the nearest first.
    distances: Array  # [table, from, to]. The last table is all zeros.
    states: Array  # These two hold the network's inputs in place of columns.
    changeovers: Array
    state: Records


def board_of(sequences: Sequences, distances: Floats) -> Board:
    cells, machines, machine = sequences.cells, sequences.machines, sequences.machine_of
    count, room = len(cells) - 1, int(np.diff(cells).max()) + 8
    able = np.logical_or.reduceat(sequences.allowed, cells[:-1])
    ends = {"first": machines[machine], "end": machines[machine + 1]}
    arcs = sequences.kind == "arcs"

    def inputs(columns: Ints) -> Ints:
        return np.where(columns < 0, -1, np.searchsorted(sequences.columns, columns)).astype(np.int32)

    return Board(
        records(SLOT, sequences.slots, table=sequences.tables, cell=sequences.cell_of, **ends),
        records(
            CELL,
            count,
            begin=cells[:-1],
            end=cells[1:],
            opens=np.isin(cells[:-1], machines),
            closes=np.isin(cells[1:], machines),
            choices=able.sum(axis=1),
        ),
        np.zeros((count, 2 * room), dtype=np.int32),
        numbers(count),
        numbers(sequences.slots),
        np.ascontiguousarray(sequences.allowed),
        np.argsort(~able, axis=1, kind="stable").astype(np.int32),
        _near(sequences, able),
        np.concatenate([distances, np.zeros((1, *distances.shape[1:]))]).astype(np.float32),
        np.ascontiguousarray(inputs(sequences.states)),
        np.ascontiguousarray(inputs(sequences.changeovers)),
        records(STATE, 1, distinct=arcs, revisit=arcs and not sequences.tours, tours=sequences.tours),
    )


def _near(sequences: Sequences, able: Array) -> Array:
    """The cells that are closest in time, among those that share an item."""
    periods, machine = sequences.periods, sequences.machine_of[sequences.cells[:-1]]
    rng, near = np.random.default_rng(0), np.zeros((len(periods), NEAR), dtype=np.int32)
    for cell in range(len(periods) if len(periods) < sequences.slots else 0):
        apart = (
            np.abs(periods - periods[cell])
            + 0.7 * (machine != machine[cell])
            + 0.2 * rng.random(len(periods))
        )
        apart[cell] = np.inf
        apart[~able[:, able[cell]].any(axis=1)] = np.inf
        near[cell] = np.resize(np.argsort(apart)[: max(int(np.isfinite(apart).sum()), 1)], NEAR)
    return near


@inlined
def draw(count: int) -> int:
    return int(np.random.random() * count)


@inlined
def put(board: Board, s: int, item: int) -> None:
    slot, state = board.slots[s], board.state[0]
    if item != slot.trial:
        slot.trial = item
        state.refused |= not board.allowed[s, item]
        if not slot.changed:
            slot.changed, board.changed[state.changed] = 1, s
            state.changed += 1


@inner_kernel
def spell_trial(board: Board, network: Network) -> None:
    """Tells the network which columns the trial turns on and off."""
    slots = board.slots
    for k in range(board.state[0].changed):
        s = board.changed[k]
        for twin in range(board.states.shape[2]):
            change_input(network, board.states[s, slots[s].item, twin], -1.0)
            change_input(network, board.states[s, slots[s].trial, twin], 1.0)
        for t in range(s, min(s + 2, slots[s].end)):
            if slots[t].table >= 0 and (t == s or not slots[t].changed):
                change_input(
                    network, board.changeovers[slots[t].table, slots[t - 1].item, slots[t].item], -1.0
                )
                change_input(
                    network, board.changeovers[slots[t].table, slots[t - 1].trial, slots[t].trial], 1.0
                )


@inner_kernel
def end_move(board: Board, keep: bool) -> None:
    state = board.state[0]
    for k in range(state.changed):
        slot = board.slots[board.changed[k]]
        slot.item = slot.trial = slot.trial if keep else slot.item
        slot.changed = 0
    for k in range(state.opened):
        board.cells[board.opened[k]].open = 0
    state.changed = state.opened = state.refused = 0
