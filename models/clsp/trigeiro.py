"""The files of Trigeiro, Thomas and McClain, "Capacitated lot sizing with setup times".

`items periods`; a 1; the capacity; a line for each item; demand, a line for each period; then free text.
Demand comes in blocks of 15 items. Read as one matrix it would have the right count and the wrong values,
so every line's length is checked.
"""

from __future__ import annotations

from itertools import islice

from ...dsl.errors import DataError
from ..number_lines import NumberLines, worded_lines

_BLOCK = 15
_COLUMNS = ("unit_time", "holding_cost", "setup_time", "setup_cost")


def recognises(text: str) -> bool:
    head = [words for _, words in islice(worded_lines(text[:4000]), 4)]
    return [len(words) for words in head] == [2, 1, 1, 4] and all(word.isdecimal() for word in head[0])


def read(text: str, place: str, instance: object = None) -> dict[str, object]:
    if instance is not None and str(instance) != "1":
        raise DataError("a Trigeiro file holds one instance", place, "leave out `--instance`")
    lines = NumberLines(text, place)
    take = lines.take
    items, periods = lines.sizes(2, "the numbers of items and periods")
    take(1, "the number of machines")
    (capacity,) = take(1, "the capacity")
    figures = [take(4, f"the times and costs of item {item + 1}") for item in range(items)]
    demand: list[list[float]] = []
    for first in range(0, items, _BLOCK):
        last = min(first + _BLOCK, items)
        what = f"the demand for items {first + 1}-{last} in period"
        block = [take(last - first, f"{what} {period + 1}") for period in range(periods)]
        demand += map(list, zip(*block, strict=True))
    if lines.more_numbers():
        message = f"there is more demand than {items} items and {periods} periods need"
        raise DataError(message, lines.place, "check the sizes on the first line")
    columns = {name: [row[k] for row in figures] for k, name in enumerate(_COLUMNS)}
    return {"Items": items, "Periods": periods, "capacity": capacity, "demand": demand, **columns}
