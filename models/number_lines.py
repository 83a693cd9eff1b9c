"""A benchmark file as lines of numbers, whose faults name their line."""

from __future__ import annotations

import math
from collections.abc import Iterator

from ..dsl.errors import DataError


def worded_lines(text: str) -> Iterator[tuple[int, list[str]]]:
    """The words of each line that has any, with its number. Ctrl-Z ends a DOS file."""
    for number, line in enumerate(text.partition("\x1a")[0].split("\n"), 1):
        if words := line.split():
            yield number, words


def number_or_nan(word: str) -> float:
    try:
        return float(word)
    except ValueError:
        return math.nan


class NumberLines:
    """Each line's length is checked: a file with the right count of numbers can still be misaligned."""

    def __init__(self, text: str, place: str) -> None:
        self._lines = worded_lines(text)
        self._file = place
        self.place = place  # Of the line last taken.

    def take(self, count: int | None, what: str) -> list[float]:
        """The next line, which has `count` numbers if that is given."""
        words = self._next()
        if not words:
            raise DataError(f"the file ends before {what}", self._file, "it may have been cut short")
        values = [number_or_nan(word) for word in words]
        if count not in (None, len(values)) or not all(map(math.isfinite, values)):
            expected = "numbers" if count is None else f"{count} number{'s' * (count != 1)}"
            message = f"expected {expected} for {what}, found `{' '.join(words)[:80]}`"
            raise DataError(message, self.place, "check the line against the sizes at the top of the file")
        return values

    def sizes(self, count: int | None, what: str) -> list[int]:
        values = self.take(count, what)
        if not all(value >= 1 and value.is_integer() for value in values):
            raise DataError(f"{what} must be whole and at least 1", self.place)
        return [int(value) for value in values]

    def more_numbers(self) -> list[float]:
        """The next line if it holds only numbers; nothing at the end of the file, or at free text."""
        values = [number_or_nan(word) for word in self._next()]
        return values if all(map(math.isfinite, values)) else []

    def _next(self) -> list[str]:
        number, words = next(self._lines, (0, []))
        self.place = f"{self._file}:{number}"
        return words
