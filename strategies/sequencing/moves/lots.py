"""Moves for periods that hold several lots of any length."""

from __future__ import annotations

import numpy as np

from ...compiled.calls import inlined, inner_kernel
from .board import NEAR, Board, draw
from .cells import drop, insert, insert_cheaply, mend_carry_overs, open_cell, remove, write_cells

ADD, DROP, REPLACE, REORDER, TRANSFER, EXCHANGE, SWAP, SLIDE, INTERRUPT, RETIME, CAMPAIGN, CROSS = range(12)
LOT_MOVES = 12


@inner_kernel
def move_lots(board: Board, kind: int) -> None:
    c = draw(len(board.cells))
    cell, count = board.cells[c], open_cell(board, c)
    other = _near(board, c)
    if kind in (ADD, INTERRUPT):
        item = board.choices[c, draw(cell.choices)]
        if kind == ADD:
            insert_cheaply(board, c, item)
        else:  # A campaign makes room for another item, and then goes on.
            at = draw(count + 1)
            insert(board, c, at, board.lots[c, at - 1] if at else board.slots[cell.begin].item)
            insert(board, c, at, item)
    elif kind == CROSS:
        _cross(board, c, other)
    elif not count:
        return
    elif kind == REORDER:
        _reorder(board, c, count)
    elif kind == SLIDE:
        _slide(board, c, count)
    else:
        at = draw(count)
        item = remove(board, c, at)
        _move_lot(board, kind, c, at, item, other)
    if kind != SLIDE and np.random.random() < 0.8:
        mend_carry_overs(board)
    write_cells(board)


@inlined
def _near(board: Board, c: int) -> int:
    return int(board.near[c, int(NEAR * np.random.random() ** 3)])


@inner_kernel
def _move_lot(board: Board, kind: int, c: int, at: int, item: int, other: int) -> None:
    """The lot has been taken out of its place."""
    if kind == REPLACE:
        insert(board, c, at, board.choices[c, draw(board.cells[c].choices)])
    elif kind == CAMPAIGN:  # To the end of its period, from where it runs on into the next.
        insert(board, c, board.cells[c].lots, item)
    elif kind == TRANSFER:
        insert_cheaply(board, other, item)
    elif kind == RETIME:  # One lot becomes two, or two become one, or both move.
        insert_cheaply(board, other, item)
        for _ in range(1 + draw(2)):
            third = _near(board, c if draw(2) else other)
            if draw(2):
                drop(board, third, item)
            else:
                insert_cheaply(board, third, item)
    elif kind != DROP and open_cell(board, other):
        place = draw(board.cells[other].lots)
        partner = remove(board, other, place)
        if kind == SWAP:
            insert(board, other, place, item)
            insert(board, c, min(at, board.cells[c].lots), partner)
        else:
            insert_cheaply(board, other, item)
            insert_cheaply(board, c, partner)


@inner_kernel
def _reorder(board: Board, c: int, count: int) -> None:
    """Or-opt: of some random exchanges of neighbouring stretches, that with the cheapest changeovers."""
    cell, lots = board.cells[c], board.lots[c]
    if count < 2:
        return
    table, carried = board.slots[cell.end - 1].table, -1 if cell.opens else board.slots[cell.begin - 1].item
    begin = middle = end = 0
    least = np.inf
    for _ in range(1 + draw(2 * count)):
        j = 1 + draw(count - 1)
        i, k = draw(j), j + 1 + draw(count - j)
        before = lots[i - 1] if i else carried
        added = board.distances[table, lots[k - 1], lots[i]] - board.distances[table, lots[j - 1], lots[j]]
        if before >= 0:
            added += board.distances[table, before, lots[j]] - board.distances[table, before, lots[i]]
        if k < count:
            added += (
                board.distances[table, lots[j - 1], lots[k]] - board.distances[table, lots[k - 1], lots[k]]
            )
        if added < least:
            begin, middle, end, least = i, j, k, added
    if np.random.random() < 0.9:
        _reverse(board, c, begin, middle)
        _reverse(board, c, middle, end)
    _reverse(board, c, begin, end)


@inlined
def _reverse(board: Board, c: int, begin: int, end: int) -> None:
    for k in range((end - begin) // 2):
        board.lots[c, begin + k], board.lots[c, end - 1 - k] = (
            board.lots[c, end - 1 - k],
            board.lots[c, begin + k],
        )


@inner_kernel
def _slide(board: Board, c: int, count: int) -> None:
    """The machine keeps its order of campaigns, and some changeovers cross into a neighbouring period."""
    later = draw(2)
    while not (board.cells[c].closes if later else board.cells[c].opens) and count:
        beside = c + 1 if later else c - 1
        count = open_cell(board, beside)
        if later:
            insert(board, beside, 0, remove(board, c, board.cells[c].lots - 1))
        else:
            insert(board, beside, count, remove(board, c, 0))
        chance = np.random.random()
        if chance < 0.55:
            return
        c = beside if chance < 0.9 else c
        count = board.cells[c].lots


@inner_kernel
def _cross(board: Board, c: int, other: int) -> None:
    """Two cells exchange their last lots."""
    if other == c:
        return
    cut, other_cut = draw(board.cells[c].lots + 1), draw(open_cell(board, other) + 1)
    given = board.cells[c].lots - cut
    while board.cells[other].lots > other_cut:
        insert(board, c, board.cells[c].lots, remove(board, other, other_cut))
    for _ in range(given):
        insert(board, other, board.cells[other].lots, remove(board, c, cut))
