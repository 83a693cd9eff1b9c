"""The files of Trigeiro, Thomas and McClain, "Capacitated lot sizing with setup times".

`items periods`; a 1; the capacity; a line for each item; demand, a line for each period; then free text.
Demand comes in blocks of 15 items. Read as one matrix it would have the right count and the wrong values,
so every line's length is checked.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import islice

from ...dsl.errors import DataError

_BLOCK = 15
_COLUMNS = ("unit_time", "holding_cost", "setup_time", "setup_cost")


def recognises(text: str) -> bool:
    head = [words for _, words in islice(_lines(text[:4000]), 4)]
    return [len(words) for words in head] == [2, 1, 1, 4] and all(word.isdecimal() for word in head[0])


def read(text: str, place: str, instance: object = None) -> dict[str, object]:
    if instance is not None and str(instance) != "1":
        raise DataError("a Trigeiro file holds one instance", place, "leave out `--instance`")
    lines = _lines(text)

    def take(count: int, what: str) -> list[float]:
        number, words = next(lines, (0, []))
        if not words:
            raise DataError(f"the file ends before {what}", place, "it may have been cut short")
        values = [_number(word) for word in words]
        if len(values) != count or not all(map(math.isfinite, values)):
            message = f"expected {count} number{'s' * (count > 1)} for {what}, found `{' '.join(words)[:80]}`"
            raise DataError(
                message, f"{place}:{number}", "check the line against the sizes on the first line"
            )
        return values

    sizes = take(2, "the numbers of items and periods")
    if not all(size >= 1 and size.is_integer() for size in sizes):
        raise DataError("the numbers of items and periods must be whole and at least 1", place)
    items, periods = map(int, sizes)
    take(1, "the number of machines")
    (capacity,) = take(1, "the capacity")
    figures = [take(4, f"the times and costs of item {item + 1}") for item in range(items)]
    demand: list[list[float]] = []
    for first in range(0, items, _BLOCK):
        last = min(first + _BLOCK, items)
        what = f"the demand for items {first + 1}-{last} in period"
        block = [take(last - first, f"{what} {period + 1}") for period in range(periods)]
        demand += map(list, zip(*block, strict=True))
    number, words = next(lines, (0, []))
    if words and all(math.isfinite(_number(word)) for word in words):
        message = f"there is more demand than {items} items and {periods} periods need"
        raise DataError(message, f"{place}:{number}", "check the sizes on the first line")
    columns = {name: [row[k] for row in figures] for k, name in enumerate(_COLUMNS)}
    return {"Items": items, "Periods": periods, "capacity": capacity, "demand": demand, **columns}


def _lines(text: str) -> Iterator[tuple[int, list[str]]]:
    """The words of each line that has any, with its number. Ctrl-Z ends a DOS file."""
    for number, line in enumerate(text.partition("\x1a")[0].split("\n"), 1):
        if words := line.split():
            yield number, words


def _number(word: str) -> float:
    try:
        return float(word)
    except ValueError:
        return math.nan
