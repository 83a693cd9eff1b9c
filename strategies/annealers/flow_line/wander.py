"""A random walk over the sequences of a stretch of periods, at one temperature."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ....dsl.compiled.arrays import Floats, Ints
from ...compiled.kernels import lean_kernel
from .line import Line, any_int
from .moves import INSERT, REMOVE, SHIFT, SWAP, move, uniform
from .side import Side
from .sizing import NEXT_PERIOD, Ends, Table, list_lots, size_lots

CURRENT, TRIAL, BEST = range(3)  # The rows of `Sequences.sequences`.
TRIES = 30  # For each evaluation asked for: most moves lead to what was seen before, or meet no demand.
REMEMBERED = 2**17


class Sequences(NamedTuple):
    sequences: Ints
    lengths: Ints
    stream: Ints
    keys: Ints  # A hash table of the sequences priced so far,
    seen: Floats  # each with its cost, and 1 if that is exact or 0 if it is a lower bound.


def make_sequences(longest: int, seed: int) -> Sequences:
    sequences, lengths = np.zeros((3, longest + 2), dtype=np.int64), np.zeros(3, dtype=np.int64)
    stream, keys = np.array([seed | 1], dtype=np.int64), np.zeros(REMEMBERED, dtype=np.int64)
    return Sequences(sequences, lengths, stream, keys, np.zeros((REMEMBERED, 2)))


@lean_kernel
def wander(
    line: Line,
    ends: Ends,
    side: Side,
    table: Table,
    walk: Sequences,
    evaluations: int,
    temperature: float,
    penalty: float,
    record: float,
    salt: int,
) -> float:
    """Move the current sequence, and keep the best that breaks no rule if it costs less than `record`.

    Gives the new record. What was seen under the same `salt` is not priced again.
    """
    items, stream = len(line.due), walk.stream
    current, trial = walk.sequences[CURRENT], walk.sequences[TRIAL]
    cost = np.inf
    for _ in range(TRIES * evaluations):
        length = walk.lengths[CURRENT]
        for k in range(length):
            trial[k] = current[k]
        if cost < np.inf:  # The first trial is the current sequence itself.
            kind = int(uniform(stream) * (SHIFT + 5))
            if kind > SHIFT + 2:  # One lot fewer seldom fits unless something else gives way.
                length = move(trial, length, items, any_int(REMOVE), stream)
                kind = INSERT if kind == SHIFT + 3 else SWAP if uniform(stream) < 0.3 else SHIFT
            length = move(trial, length, items, kind, stream) if length >= 0 else length
            if length < 0:
                continue
        kept, state, key = any_int(0), line.first_item, salt
        for k in range(length):
            if trial[k] != state:
                trial[kept] = trial[k]
                state = state if trial[k] == NEXT_PERIOD else trial[k]
                key = (key + trial[k] + 2) * 6364136223846793005
                key ^= key >> 29
                kept += 1
        setups = list_lots(line, ends, trial, kept, table)
        if setups == np.inf:
            continue
        cutoff, place = cost - temperature * math.log(uniform(stream)), key & (REMEMBERED - 1)
        price = walk.seen[place, 0]
        if walk.keys[place] != key or cost == np.inf or (price <= cutoff and not walk.seen[place, 1]):
            price = setups + size_lots(line, ends, side, table, penalty, cutoff - setups)
            walk.keys[place], walk.seen[place, 0], walk.seen[place, 1] = key, price, price <= cutoff
            evaluations -= 1
            if price <= cutoff and price < record:
                on_time = setups + size_lots(line, ends, side, table, np.inf, record - setups)
                if on_time < record:
                    record, walk.lengths[BEST] = on_time, kept
                    for k in range(kept):
                        walk.sequences[BEST, k] = trial[k]
        if price <= cutoff:
            cost, walk.lengths[CURRENT] = price, kept
            for k in range(kept):
                current[k] = trial[k]
        if evaluations <= 0:
            break
    return record
