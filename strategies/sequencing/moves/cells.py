"""A cell as a list of lots: read from its slots, edited, and written back."""

from __future__ import annotations

import numpy as np

from ...compiled.calls import inlined, inner_kernel
from .board import Board, draw, put

ANYWHERE = 0.1  # The chance that a lot goes to a random place, and not to the cheapest.


@inner_kernel
def open_cell(board: Board, c: int) -> int:
    """Gives the number of its lots."""
    cell, state = board.cells[c], board.state[0]
    if not cell.open:
        cell.open, cell.lots, board.opened[state.opened] = 1, 0, c
        state.opened += 1
        last = -1 if cell.opens else board.slots[cell.begin - 1].item
        for s in range(cell.begin, cell.end):
            if board.slots[s].item != last:
                last = board.lots[c, cell.lots] = board.slots[s].item
                cell.lots += 1
        if state.tours and cell.lots and not cell.opens and last == board.slots[cell.begin - 1].item:
            cell.lots -= 1
    return int(cell.lots)


@inner_kernel
def insert(board: Board, c: int, at: int, item: int) -> None:
    cell = board.cells[c]
    for k in range(cell.lots, at, -1):
        board.lots[c, k] = board.lots[c, k - 1]
    board.lots[c, at] = item
    cell.lots = min(cell.lots + 1, board.lots.shape[1] - 1)


@inner_kernel
def remove(board: Board, c: int, at: int) -> int:
    cell, item = board.cells[c], board.lots[c, at]
    cell.lots -= 1
    for k in range(at, cell.lots):
        board.lots[c, k] = board.lots[c, k + 1]
    return int(item)


@inner_kernel
def find(board: Board, c: int, item: int) -> int:
    for k in range(open_cell(board, c)):
        if board.lots[c, k] == item:
            return k
    return -1


@inner_kernel
def drop(board: Board, c: int, item: int) -> None:
    at = find(board, c, item)
    if at >= 0:
        remove(board, c, at)


@inlined
def carried_in(board: Board, c: int) -> int:
    if board.cells[c].opens:
        return -1
    before = board.cells[c - 1]
    return int(
        board.lots[c - 1, before.lots - 1]
        if before.open and before.lots
        else board.slots[before.end - 1].item
    )


@inner_kernel
def insert_cheaply(board: Board, c: int, item: int) -> None:
    """Where it adds least to the changeovers. A cell that has the item already mostly stays as it is."""
    cell = board.cells[c]
    before = carried_in(board, c)
    if (find(board, c, item) >= 0 or before == item) and np.random.random() < 0.9:
        return
    following = before if board.state[0].tours else -1
    if not cell.closes:
        for s in range(cell.end, board.cells[c + 1].end):
            if board.slots[s].item != board.slots[s - 1].item:
                following = board.slots[s].item
                break
    table, best, least = board.slots[cell.end - 1].table, 0, np.inf
    for k in range(cell.lots + 1):
        after = board.lots[c, k] if k < cell.lots else following
        added = 1e-6 * np.random.random()
        added += board.distances[table, before, item] if before >= 0 else 0.0
        added += board.distances[table, item, after] if after >= 0 else 0.0
        added -= board.distances[table, before, after] if min(before, after) >= 0 else 0.0
        if added < least and before != item and (after != item or k == cell.lots):
            best, least = k, added
        before = after
    insert(board, c, draw(cell.lots + 1) if np.random.random() < ANYWHERE else best, item)


@inner_kernel
def mend_carry_overs(board: Board) -> None:
    """Where a cell now ends with another item, the next may need no lot of that, and a lot of the old one."""
    for k in range(board.state[0].opened):
        c = board.opened[k]
        cell = board.cells[c]
        old, new = (
            board.slots[cell.end - 1].item,
            board.lots[c, cell.lots - 1] if cell.lots else carried_in(board, c),
        )
        if old != new and not cell.closes:
            open_cell(board, c + 1)
            if np.random.random() < 0.8:
                drop(board, c + 1, new)
            chance = np.random.random()
            if chance < 0.45:
                insert_cheaply(board, c + 1, old)
            elif chance < 0.65 and find(board, c + 1, old) < 0:
                insert(board, c + 1, 0, old)


@inner_kernel
def write_cells(board: Board) -> None:
    """In order of time, with the later cells whose carried item changes."""
    state, opened, done = board.state[0], board.opened, 0
    while done < state.opened and not state.refused:
        for k in range(done + 1, state.opened):
            if opened[k] < opened[done]:
                opened[k], opened[done] = opened[done], opened[k]
        c = opened[done]
        done += 1
        cell, lots = board.cells[c], board.lots[c]
        last = carried = -1 if cell.opens else board.slots[cell.begin - 1].trial
        count = 0
        for k in range(cell.lots):
            if lots[k] != last:
                last = lots[count] = lots[k]
                count += 1
        if state.distinct:
            for k in range(count):
                state.refused |= lots[k] == carried and not (state.revisit and k == count - 1)
                for other in range(k):
                    state.refused |= lots[other] == lots[k]
        if state.tours and count and not cell.opens:
            last = lots[count] = carried
            count += 1
        if count > cell.end - cell.begin or last < 0:
            state.refused = 1
            return
        keeps = count < cell.end - cell.begin and carried >= 0 and board.allowed[cell.begin, carried]
        for s in range(cell.begin, cell.end):
            k = s - cell.begin - keeps
            put(board, s, carried if k < 0 else lots[k] if k < count else last)
        if not cell.closes and last != board.slots[cell.end - 1].item:
            open_cell(board, c + 1)
