"""CSPLib's pigment sequencing files (problem 58), as data for `dlsp`.

The periods; the items; a line of demand for each item; the holding cost; the changeover costs, row to column;
and perhaps the optimum, or two bounds on it.
"""

from __future__ import annotations

from itertools import islice

from ...dsl.errors import DataError
from ..number_lines import NumberLines, worded_lines


def recognises(text: str) -> bool:
    head = [words for _, words in islice(worded_lines(text[:100_000]), 3)]
    if [len(words) for words in head[:2]] != [1, 1] or len(head) < 3:
        return False
    return all(word.isdecimal() for words in head for word in words) and set(head[2]) <= {"0", "1"}


def read(text: str, place: str, instance: str | None = None) -> dict[str, object]:
    if instance not in (None, "1"):
        raise DataError("a PSP file holds one instance", place, "leave out `--instance`")
    lines = NumberLines(text, place)
    (periods,) = lines.sizes(1, "the number of periods")
    (items,) = lines.sizes(1, "the number of items")
    demand = [lines.take(periods, f"the demand for item {i + 1}") for i in range(items)]
    (holding,) = lines.take(1, "the holding cost")
    costs = [lines.take(None, "the changeover costs from item 1")]
    size = len(costs[0])
    if size != items:
        message = f"the file declares {items} items, but its changeover costs are for {size}"
        raise DataError(message, lines.place, "cut the matrix to the items that have a line of demand")
    costs += [lines.take(size, f"the changeover costs from item {i + 1}") for i in range(1, size)]
    if len(lines.more_numbers()) > 2 or lines.more_numbers():
        raise DataError("more than the optimum follows the changeover costs", lines.place, "check the sizes")
    return {
        "Items": items,
        "Periods": periods,
        "demand": demand,
        "holding_cost": holding,
        "changeover_cost": costs,
    }
