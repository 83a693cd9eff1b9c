"""A column of a CSV file as offsets into its bytes, so that a million cells need no million strings."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, overload

import numpy as np
from numpy.typing import NDArray

from ..dsl.compiled.arrays import Bools, Floats, Ints
from ..dsl.data.source import Column

PADDING = 128  # Zeros after the last cell, and the longest cell that is handled without a loop.

_LOW_BYTES = np.array([(1 << 8 * count) - 1 for count in range(9)], dtype="<u8")
_MIXER = np.uint64(0x9E3779B97F4A7C15)
_DIGITS = 19  # So many always fit in 64 bits.
_TENS = np.array([float(10**power) for power in range(_DIGITS + 3)])


@dataclass(frozen=True, eq=False)
class Spans(Sequence[str]):
    """Cell k is the UTF-8 text of `sizes[k]` bytes from `starts[k]`, in which a quote is written twice."""

    data: bytes
    starts: Ints
    sizes: Ints

    def __len__(self) -> int:
        return len(self.starts)

    @overload
    def __getitem__(self, at: int) -> str: ...
    @overload
    def __getitem__(self, at: slice | Ints) -> Spans: ...
    def __getitem__(self, at: int | slice | Ints) -> str | Spans:
        if isinstance(at, slice | np.ndarray):
            return Spans(self.data, self.starts[at], self.sizes[at])
        start = int(self.starts[at])
        return self.data[start : start + int(self.sizes[at])].decode().replace('""', '"')

    def distinct(self) -> Column:
        if not len(self) or self.sizes.max() > PADDING:
            return Column.of(list(self))
        words = self._words()
        first = _first_equal_rows(words)
        rows = np.flatnonzero(first == np.arange(len(first), dtype=first.dtype))
        rank = np.empty(len(first), dtype=np.int32)
        rank[rows] = np.arange(len(rows))
        cells = np.stack([word[rows] for word in words], axis=1).view(f"S{8 * len(words)}")[:, 0].tolist()
        return Column(b"\0".join(cells).decode().replace('""', '"').split("\0"), rank[first])

    def plain_numbers(self, mark: str) -> tuple[Floats, Bools]:
        """The cells that are empty (NaN), or digits with at most a minus and one `mark`; and which."""
        numbers, plain = np.empty(len(self)), np.empty(len(self), dtype=bool)
        for start in range(0, len(self), 1 << 16):  # A piece at a time stays in the processor's cache.
            piece = slice(start, start + (1 << 16))
            numbers[piece], plain[piece] = self[piece]._plain_numbers(mark)
        return numbers, plain

    def _plain_numbers(self, mark: str) -> tuple[Floats, Bools]:
        raw, starts = np.frombuffer(self.data, dtype=np.uint8), self.starts.astype(np.intp)
        sizes = np.minimum(self.sizes, 255).astype(np.uint8)
        whole = np.zeros(len(self), dtype=np.uint64)
        digits, marks, decimals = np.zeros((3, len(self)), dtype=np.uint8)
        for at in range(min(int(sizes.max()), _DIGITS + 2)):
            byte = raw[at:].take(starts) * (sizes > at)
            digit = byte - np.uint8(ord("0"))
            is_digit = digit < 10
            whole *= is_digit * np.uint8(9) + np.uint8(1)
            whole += digit * is_digit
            digits += is_digit
            decimals += is_digit & (marks > 0)
            marks += byte == ord(mark or "\xff")
        minus = raw.take(starts) == ord("-")
        plain = (digits + marks + minus == sizes) & (marks <= 1) & (digits > 0) & (digits <= _DIGITS)
        numbers = _divide(whole * plain, _TENS.take(decimals))
        numbers[minus] *= -1
        numbers[sizes == 0] = np.nan
        return numbers, plain | (sizes == 0)

    def _words(self) -> list[NDArray[Any]]:
        """The cells eight bytes at a time, with zeros past their ends."""
        words, shortest, starts = [], int(self.sizes.min()), self.starts.astype(np.intp)
        longest = int(self.sizes.max())
        for at in range(0, max(longest, 1), 8):
            window: NDArray[Any] = np.ndarray(len(self.data) - 7 - at, "<u8", self.data, at, strides=(1,))
            word = window[starts]
            if shortest < at + 8:
                word &= _LOW_BYTES[longest - at if shortest == longest else np.clip(self.sizes - at, 0, 8)]
            words.append(word)
        return words


def _divide(whole: NDArray[np.uint64], tens: Floats) -> Floats:
    """The nearest floats to the quotients, even where `whole` has more digits than a float holds."""
    rounded = whole.astype(np.float64)
    quotient = rounded / tens
    if whole.max() < 2**53:
        return quotient
    # Dekker's product: halves of 26 bits multiply exactly, which gives what the division left over.
    (a, b), (c, d), product = _halves(quotient), _halves(tens), quotient * tens
    left = (rounded - product) - (((a * c - product) + a * d + b * c) + b * d)
    left += (whole - rounded.astype(np.uint64)).view(np.int64)
    return quotient + left / tens


def _halves(numbers: Floats) -> tuple[Floats, Floats]:
    scaled = numbers * (2**27 + 1)
    high = scaled - (scaled - numbers)
    return high, numbers - high


def _first_equal_rows(words: list[NDArray[Any]]) -> Ints:
    """For each row, the first that equals it. Rows that collide in the hash table go round again."""
    rows = first = np.arange(0)
    for attempt in range(1, len(words[0]) + 1):
        count = len(words[0])
        mixed = np.full(count, attempt, dtype=np.uint64)
        for word in words:
            mixed ^= word
            mixed *= _MIXER
            mixed ^= mixed >> np.uint64(29)
        mixed *= _MIXER
        mixed >>= np.uint64(64 - count.bit_length())
        slots = mixed.view(np.int64)
        table = np.full(1 << count.bit_length(), count, dtype=np.int32)
        np.minimum.at(table, slots, np.arange(count, dtype=np.int32))
        owners = table.take(slots).astype(np.intp)
        clashes = np.flatnonzero(np.logical_or.reduce([word.take(owners) != word for word in words]))
        if attempt == 1:
            first, rows = owners, clashes
        else:
            first[rows], rows = rows[owners], rows[clashes]
        if not len(rows):
            break
        words = [word[clashes] for word in words]
    return first


def distinct(cells: Sequence[Any]) -> Column:
    return cells.distinct() if isinstance(cells, Spans) else Column.of(cells)
