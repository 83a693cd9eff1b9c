"""The files of Araujo, Birgin, Kawamura and Ronconi's personal-care plant, as data for `glsp`.

`items periods slots machines`, the slots being those of all periods together; the warehouse; each machine's
items. Then the tables in the order in which `read` takes them; a machine's lines run over its own items.
"""

from __future__ import annotations

from itertools import islice

from ...dsl.errors import DataError
from ..number_lines import NumberLines, worded_lines


def recognises(text: str) -> bool:
    head = [words for _, words in islice(worded_lines(text[:4000]), 3)]
    sized = [len(words) for words in head[:2]] == [4, 1] and len(head) == 3
    return sized and all(word.isdecimal() for word in [*head[0], *head[2]])


def read(text: str, place: str, instance: str | None = None) -> dict[str, object]:
    if instance not in (None, "1"):
        raise DataError("a GLSPPL file holds one instance", place, "leave out `--instance`")
    lines = NumberLines(text, place)
    items, periods, slots, machines = lines.sizes(4, "the numbers of items, periods, slots and machines")
    if slots % periods:
        message = f"{slots} slots cannot be shared equally among {periods} periods"
        raise DataError(message, lines.place, "the third number counts the slots of all periods together")
    (warehouse,) = lines.take(1, "the warehouse's capacity")
    able = {m: _items_of(m, items, lines) for m in range(1, machines + 1)}

    def by_link(what: str) -> list[float]:
        return [value for m, own in able.items() for value in lines.take(len(own), f"machine {m}'s {what}")]

    def by_change(what: str) -> dict[tuple[int, int, int], float]:
        return {
            (i, j, m): value
            for m, own in able.items()
            for i in own
            for j, value in zip(own, lines.take(len(own), f"machine {m}'s {what} from item {i}"), strict=True)
            if i != j
        }

    data = {
        "Items": items,
        "Machines": machines,
        "Periods": periods,
        "Links": [[i, m] for m, own in able.items() for i in own],
        "slots": slots // periods,
        "warehouse": warehouse,
        "least_lot": by_link("least lots"),
        "capacity": [lines.take(periods, f"machine {m}'s capacities") for m in able],
        "unit_time": by_link("unit times"),
        "opening_stock": lines.take(items, "the opening stocks"),
        "opening_backlog": lines.take(items, "the opening backlogs"),
        "demand": [lines.take(periods, f"the demand for item {i + 1}") for i in range(items)],
        "changeover_time": by_change("changeover times"),
        "holding_cost": lines.take(items, "the holding costs"),
        "backlog_cost": lines.take(items, "the backlog costs"),
        "unit_cost": by_link("unit costs"),
        "changeover_cost": by_change("changeover costs"),
    }
    if lines.more_numbers():
        raise DataError(
            "numbers follow the last changeover cost", lines.place, "check the first line's sizes"
        )
    return data


def _items_of(machine: int, items: int, lines: NumberLines) -> list[int]:
    own = lines.sizes(None, f"machine {machine}'s items")
    if max(own) > items or len(set(own)) < len(own):
        raise DataError(f"machine {machine} must list items from 1 to {items}, each once", lines.place)
    return own
