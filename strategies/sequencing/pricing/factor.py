"""The inverse of a basis: a triangular matrix, and then updates in product form.

The bases of lot-sizing programs are close to forests. The few columns that close a cycle enter as updates, so
nothing is eliminated. Solves touch only what their right-hand side reaches, and an update is undone by
dropping it.
"""

from __future__ import annotations

from typing import NamedTuple

from numba.cpython.unsafe.numbers import leading_zeros, trailing_zeros

from ...compiled.calls import inlined, inner_kernel
from .records import ENTRY, Array, Records, bit_set, numbers, record, records

TINY = 1e-12
UPDATES = 400

# A row of the triangle and the basic variable that is solved from it. `row` is the program's.
PLACE = record("work diagonal", "row variable listed below below_end left left_end")
UPDATE = record("pivot", "place begin end")
COUNTS = record(integers="updates")


class Factor(NamedTuple):
    places: Records
    below: Records  # The triangle's entries off the diagonal, by column,
    left: Records  # and by row.
    updates: Records
    update_entries: Records
    pending: Array  # The places whose `work` is set, before a solve,
    found: Array  # and after it.
    counts: Records


def empty_factor(rows: int, entries: int) -> Factor:
    return Factor(
        records(PLACE, rows),
        records(ENTRY, entries),
        records(ENTRY, entries),
        records(UPDATE, UPDATES + rows),
        records(ENTRY, 100 * rows + 50_000),
        bit_set(rows),
        numbers(rows),
        records(COUNTS, 1),
    )


@inlined
def add(places: Records, pending: Array, place: int, value: float) -> None:
    places[place].work += value
    pending[place >> 6] |= 1 << (place & 63)


@inner_kernel
def forward(factor: Factor) -> int:
    """FTRAN. Gives how many places are `found`; the caller clears their `work` and `listed`."""
    places, pending, found, count = factor.places, factor.pending, factor.found, 0
    for word in range(len(pending)):
        while pending[word]:
            k = 64 * word + trailing_zeros(pending[word])
            pending[word] &= pending[word] - 1
            place = places[k]
            if abs(place.work) < TINY:
                place.work = 0.0
                continue
            place.work /= place.diagonal
            place.listed, found[count] = 1, k
            count += 1
            for e in range(place.below, place.below_end):
                add(places, pending, factor.below[e].index, -factor.below[e].value * place.work)
    for u in range(factor.counts[0].updates):
        update = factor.updates[u]
        if abs(places[update.place].work) < TINY:
            continue
        value = places[update.place].work = places[update.place].work / update.pivot
        for e in range(update.begin, update.end):
            entry = factor.update_entries[e]
            place = places[entry.index]
            place.work -= entry.value * value
            if not place.listed:
                place.listed, found[count] = 1, entry.index
                count += 1
    return count


@inner_kernel
def backward(factor: Factor) -> int:
    """BTRAN. Gives how many places are `found`; the caller clears their `work`."""
    places, pending, count = factor.places, factor.pending, 0
    for u in range(factor.counts[0].updates - 1, -1, -1):
        update = factor.updates[u]
        value = places[update.place].work
        for e in range(update.begin, update.end):
            value -= factor.update_entries[e].value * places[factor.update_entries[e].index].work
        places[update.place].work = 0.0
        if abs(value) >= TINY:
            add(places, pending, update.place, value / update.pivot)
    for word in range(len(pending) - 1, -1, -1):
        while pending[word]:
            bit = 63 - leading_zeros(pending[word])
            pending[word] ^= 1 << bit
            place = places[64 * word + bit]
            if abs(place.work) < TINY:
                place.work = 0.0
                continue
            place.work /= place.diagonal
            factor.found[count] = 64 * word + bit
            count += 1
            for e in range(place.left, place.left_end):
                add(places, pending, factor.left[e].index, -factor.left[e].value * place.work)
    return count


@inner_kernel
def has_room(factor: Factor) -> bool:
    updates = factor.counts[0].updates
    used = factor.updates[updates - 1].end if updates else 0
    return bool(updates < len(factor.updates) and used + len(factor.places) <= len(factor.update_entries))


@inner_kernel
def replace_column(factor: Factor, at: int, count: int) -> None:
    """The column that `forward` has just solved for takes this place. With -1 it is only cleared away."""
    counts, places = factor.counts[0], factor.places
    end = begin = factor.updates[counts.updates - 1].end if counts.updates else 0
    pivot = places[at].work
    for k in range(count):
        place = places[factor.found[k]]
        if at >= 0 and factor.found[k] != at and abs(place.work) >= TINY:
            factor.update_entries[end].index, factor.update_entries[end].value = factor.found[k], place.work
            end += 1
        place.work, place.listed = 0.0, 0
    if at >= 0:
        update = factor.updates[counts.updates]
        update.pivot, update.place, update.begin, update.end = pivot, at, begin, end
        counts.updates += 1
