"""A first schedule in plain NumPy, which needs neither a solver nor a compiled kernel."""

from __future__ import annotations

import numpy as np

from ....dsl.compiled.arrays import Floats, Ints
from .line import EMPTY, Line, Schedule, finish_times, whole_lots

HALVINGS = 12


def build(line: Line) -> Schedule:
    """Lot for lot from the last period back, with each period's overload moved to the one before.

    The schedule keeps every rule but the first period's capacity and number of slots.
    """
    lots = np.diff(line.due, axis=1).T.copy()
    orders = np.full((len(lots), line.slots), EMPTY)
    for period in reversed(range(len(lots))):
        # What the period before will end on is not known yet, so allow for the longest setup.
        opening = line.setup_time.max(axis=0) if period else line.setup_time[line.first_item]
        crowded = np.argsort(-lots[period], kind="stable")[line.slots :]
        lots[max(period - 1, 0), crowded] += lots[period, crowded]
        lots[period, crowded] = 0.0
        order = _quickest_order(line, lots[period], opening, line.capacity[period])
        if period:
            kept = _trimmed(line, order, lots[period], opening, line.capacity[period])
            lots[period - 1] += lots[period] - kept
            lots[period] = kept
        orders[period, : len(order)] = order
    return whole_lots(line, orders, lots)


def _quickest_order(line: Line, lots: Floats, opening: Floats, capacity: Floats) -> Ints:
    """Nawaz, Enscore and Ham's insertion: the longest lot first, each where the line then ends soonest."""
    order = np.zeros(0, dtype=np.int64)
    for item in np.argsort(-lots * line.unit_time.sum(axis=1), kind="stable")[: np.count_nonzero(lots)]:
        candidates = insertions(order, item)
        order = candidates[_overload(line, candidates, lots, opening, capacity).argmin()]
    return order


def insertions(order: Ints, item: int) -> Ints:
    """Row k is `order` with `item` at position k."""
    at, position = np.indices((len(order) + 1, len(order) + 1))
    return np.append(order, item)[np.where(position == at, len(order), position - (position > at))]


def _trimmed(line: Line, order: Ints, lots: Floats, opening: Floats, capacity: Floats) -> Floats:
    """The lots cut down until they fit. The longest go first, since every machine waits for those."""
    if not len(order) or _overload(line, order, lots, opening, capacity) <= 0:
        return lots
    pace = line.unit_time.sum(axis=1)
    fits, too_long = 0.0, float((lots * pace).max())
    for _ in range(HALVINGS):
        length = (fits + too_long) / 2
        if _overload(line, order, np.minimum(lots, length / pace), opening, capacity) <= 0:
            fits = length
        else:
            too_long = length
    kept: Floats = np.minimum(lots, fits / pace)
    return kept


def _overload(line: Line, orders: Ints, lots: Floats, opening: Floats, capacity: Floats) -> Floats:
    setup = line.setup_time[np.roll(orders, 1, axis=-1), orders]
    setup[..., 0, :] = opening[orders[..., 0]]
    finish = finish_times(setup, (line.unit_time * lots[:, None])[orders])
    overload: Floats = (finish[..., -1, :] - capacity).max(axis=-1)
    return overload
