"""Random changes to a sequence of changeovers, in place."""

from __future__ import annotations

from ....dsl.compiled.arrays import Ints
from ...compiled.kernels import inner_kernel
from .sizing import NEXT_PERIOD

REMOVE, INSERT, REPLACE, SWAP, RELABEL, REVERSE, SHIFT_BLOCK, SHIFT = range(8)


@inner_kernel
def uniform(stream: Ints) -> float:
    """A number between 0 and 1, from the xorshift generator whose state is `stream[0]`."""
    state = stream[0]
    state ^= state << 13
    state ^= (state >> 7) & (2**57 - 1)
    state ^= state << 17
    stream[0] = state
    return float(((state >> 20) & (2**40 - 1)) + 0.5) / 2**40


@inner_kernel
def move(sequence: Ints, length: int, items: int, kind: int, stream: Ints) -> int:
    """Gives the new length, or -1 if the draw makes no move. Kinds past SHIFT are SHIFT."""
    if kind == INSERT:
        at = int(uniform(stream) * (length + 1))
        for k in range(length - at):
            sequence[length - k] = sequence[length - k - 1]
        sequence[at] = int(uniform(stream) * items)
        return length + 1
    if length <= 0:
        return -1
    at = int(uniform(stream) * length)
    reach = items + 2 if uniform(stream) < 2 / 3 else length
    other = at + int(uniform(stream) * (2 * reach + 1)) - reach
    one = sequence[at]
    if kind < REVERSE and one == NEXT_PERIOD:
        return -1
    if kind == REMOVE:
        for k in range(at, length - 1):
            sequence[k] = sequence[k + 1]
        return length - 1
    if kind == REPLACE:
        sequence[at] = int(uniform(stream) * items)
        return length
    if other < 0 or other >= length or other == at or (kind < REVERSE and sequence[other] == NEXT_PERIOD):
        return -1
    two = sequence[other]
    begin, end = (at, other + 1) if at < other else (other, at + 1)
    if kind == SWAP:
        sequence[at], sequence[other] = two, one
    elif kind == RELABEL:  # Two items trade places over a run of periods, which keeps their rhythm.
        for k in range(begin if uniform(stream) < 0.5 else 0, end if uniform(stream) < 0.5 else length):
            sequence[k] = two if sequence[k] == one else one if sequence[k] == two else sequence[k]
    elif kind == REVERSE:
        _reverse(sequence, begin, end)
    else:  # A period's mark may be shifted too, which carries lots across it.
        size = 2 + int(uniform(stream) * 3) if kind == SHIFT_BLOCK else 1
        if size >= end - begin:
            return -1
        middle = begin + size if at < other else end - size
        _reverse(sequence, begin, middle)
        _reverse(sequence, middle, end)
        _reverse(sequence, begin, end)
    return length


@inner_kernel
def _reverse(sequence: Ints, begin: int, end: int) -> None:
    for k in range((end - begin) // 2):
        sequence[begin + k], sequence[end - 1 - k] = sequence[end - 1 - k], sequence[begin + k]
