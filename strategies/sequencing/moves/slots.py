"""Moves for slots of fixed length, and for positions. A *run* is a stretch of slots with one item."""

from __future__ import annotations

import numpy as np

from ...compiled.calls import inlined, inner_kernel
from .board import Board, draw, put

# The first four keep the number of slots that each item has.
SHIFT, SWAP, BLOCKS, HAND_OVER, JOIN, SWAP_RUNS, RESIZE, OVERWRITE, STRETCH = range(9)
PERMUTING, SLOT_MOVES = 4, 9


@inner_kernel
def move_slots(board: Board, kind: int) -> None:
    slots = board.slots
    a = draw(len(slots))
    b = _around(board, a)
    low, high, item = min(a, b), max(a, b), slots[a].item
    if kind == SHIFT:
        _rotate(board, low, high + 1, 1 if a < b else high - low)
    elif kind == SWAP:
        b = b if draw(4) else draw(len(slots))
        put(board, a, slots[b].item)
        put(board, b, item)
    elif kind == BLOCKS:
        middle = _run_begin(board, low + draw(high - low + 1)) if draw(4) else low + draw(high - low + 1)
        low, high = (_run_begin(board, low), _run_end(board, high)) if draw(4) else (low, high + 1)
        _rotate(board, low, high, max(middle - low, 0))
    elif kind == HAND_OVER:
        _hand_over(board, a, draw(len(slots)))
    elif kind == JOIN:
        _join(board, a)
    elif kind == SWAP_RUNS:
        _swap_runs(board, low, high)
    elif kind == RESIZE:  # One run gives a slot to another.
        _rotate(board, low, high + 1, 1 if a < b else high - low)
        put(
            board,
            b,
            slots[b].item
            if draw(4)
            else board.choices[slots[b].cell, draw(board.cells[slots[b].cell].choices)],
        )
    elif kind == OVERWRITE:
        item = (
            slots[b].item
            if draw(2)
            else board.choices[slots[a].cell, draw(board.cells[slots[a].cell].choices)]
        )
        whole = draw(2)
        for s in range(_run_begin(board, a) if whole else a, _run_end(board, a) if draw(2) else a + 1):
            put(board, s, item)
    else:  # A run grows into its neighbour.
        length = 1 + int(4 * np.random.random() ** 3)
        begin = _run_end(board, a) if draw(2) else _run_begin(board, a) - length
        for s in range(max(begin, slots[a].first), min(begin + length, slots[a].end)):
            put(board, s, item)


@inlined
def _around(board: Board, s: int) -> int:
    """Another slot of the machine. Each doubling of the distance is as likely as the last."""
    slot = board.slots[s]
    distance = int((slot.end - slot.first) ** np.random.random())
    other = s + distance if draw(2) else s - distance
    return other if slot.first <= other < slot.end else int(slot.first + draw(slot.end - slot.first))


@inner_kernel
def _run_begin(board: Board, s: int) -> int:
    while s > board.slots[s].first and board.slots[s - 1].item == board.slots[s].item:
        s -= 1
    return s


@inner_kernel
def _run_end(board: Board, s: int) -> int:
    while s + 1 < board.slots[s].end and board.slots[s + 1].item == board.slots[s].item:
        s += 1
    return s + 1


@inner_kernel
def _copy(board: Board, to: int, begin: int, end: int) -> int:
    for s in range(begin, end):
        put(board, to + s - begin, board.slots[s].item)
    return to + end - begin


@inner_kernel
def _rotate(board: Board, begin: int, end: int, by: int) -> None:
    """The first `by` slots of the stretch go to its end."""
    _copy(board, _copy(board, begin, begin + by, end), begin, begin + by)


@inner_kernel
def _swap_runs(board: Board, low: int, high: int) -> None:
    first, first_end = _run_begin(board, low), _run_end(board, low)
    second, second_end = _run_begin(board, high), _run_end(board, high)
    if first_end <= second:
        _copy(
            board, _copy(board, _copy(board, first, second, second_end), first_end, second), first, first_end
        )


@inner_kernel
def _join(board: Board, a: int) -> None:
    """A run, or its near part, goes to the next or the previous run of its item."""
    slots, whole = board.slots, draw(2)
    begin, end = _run_begin(board, a), _run_end(board, a)
    if draw(2):
        for s in range(end, slots[a].end):
            if slots[s].item == slots[a].item:
                begin = begin if whole else a
                _rotate(board, begin, s, end - begin)
                return
    else:
        for s in range(begin - 1, slots[a].first - 1, -1):
            if slots[s].item == slots[a].item:
                _rotate(board, s + 1, end if whole else a + 1, begin - s - 1)
                return


@inner_kernel
def _hand_over(board: Board, a: int, b: int) -> None:
    """An item goes to another machine, which gives the item of its last slot in return."""
    slots = board.slots
    if slots[a].first != slots[b].first:
        put(board, _copy(board, a, a + 1, slots[a].end), slots[slots[b].end - 1].item)
        put(board, b, slots[a].item)
        _copy(board, b + 1, b, slots[b].end - 1)
