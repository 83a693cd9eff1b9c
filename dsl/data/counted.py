"""Labels that are counted rather than dated, such as `7`, `W1`, `Op 20` and `Mon`."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from ..compiled.index import Label
from .runs import Steps

WEEKS = 52
_WEEKDAYS = (  # In the languages whose month names are known.
    "monday tuesday wednesday thursday friday saturday sunday",
    "segunda-feira terça-feira quarta-feira quinta-feira sexta-feira sábado domingo",
    "lunes martes miércoles jueves viernes sábado domingo",
    "lundi mardi mercredi jeudi vendredi samedi dimanche",
    "montag dienstag mittwoch donnerstag freitag samstag sonntag",
    "lunedì martedì mercoledì giovedì venerdì sabato domenica",
    "maandag dinsdag woensdag donderdag vrijdag zaterdag zondag",
)
_CYCLE_ENDS = (7, 12, 13, 23, 24, 28, 29, 30, 31, 52, 53, 365, 366)  # Of days, months, hours and weeks.
_WHOLE_CYCLES = (12, 13, 24, 52, 53, 365, 366)


@dataclass(frozen=True)
class Counted:
    """Labels that differ in one number. `shape` is the rest of their text, such as `w#`."""

    shape: str
    counts: list[int]

    def ascending(self) -> list[int]:
        return sorted(range(len(self.counts)), key=self.counts.__getitem__)


def shape_of(label: Label) -> str:
    return re.sub(r"\d+", "#", str(label).casefold()).replace(" ", "")


def counted(labels: Sequence[Label]) -> Counted | None:
    shape = shape_of(labels[0])
    if all(isinstance(label, int) for label in labels):
        return Counted("#", [int(label) for label in labels])
    if shape.count("#") != 1 or any(shape_of(label) != shape for label in labels):
        return None
    found = [re.search(r"\d{1,18}", str(label)) for label in labels]
    return Counted(shape, [int(each[0]) for each in found if each]) if all(found) else None


def weekdays(labels: Sequence[Label]) -> list[int] | None:
    """From 0 for Monday, if all are days of the week in one language, in full or cut short."""
    words = [str(label).strip().casefold().removesuffix(".") for label in labels[:8]]
    for days in map(str.split, _WEEKDAYS if len(labels) <= 7 else ()):
        found = [
            [at for at, day in enumerate(days) if len(word) > 1 and day.startswith(word)] for word in words
        ]
        if all(len(each) == 1 for each in found):
            return [each[0] for each in found]
    return None


def weekday_order(days: list[int]) -> list[int]:
    """From Monday, unless they are written over the end of a week, as in `Sat, Sun, Mon`."""
    wraps = sum(a > b for a, b in pairwise(days)) == 1 and days[-1] < days[0]
    if wraps and (len(days) == 7 or max(days) - min(days) >= len(days)):
        return list(range(len(days)))
    return sorted(range(len(days)), key=days.__getitem__)


def counted_order(found: Counted, steps: Steps, listed: bool = False) -> tuple[list[int], bool]:
    """The positions in time order, and whether that order is certain.

    Counts ascend unless they start again, as weeks do at the new year. The evidence for that is in the order
    in which the data write them, or else in a gap of over half a year.
    """
    order = found.ascending()
    counts = [found.counts[at] for at in order]
    low, top = counts[0], counts[-1]
    if len(counts) < 2 or low < 0 or top > max(_CYCLE_ENDS):
        return order, True
    gaps = [0, *(b - a for a, b in pairwise(counts))]
    around = low + max(WEEKS - top, 0) if WEEKS // 2 < top <= WEEKS + 1 else None  # The gap at the new year.
    turns, descends = _turns(order, steps)
    if descends and turns:
        turn = max(turns, key=gaps.__getitem__)
        gap, rotated = gaps[turn], order[turn:] + order[:turn]
        if around is not None and (gap > around or len(counts) >= WEEKS):
            return rotated, around <= 4
        whole = len(counts) in _WHOLE_CYCLES or found.shape.startswith("q")
        restarts = low <= 1 and (top in _CYCLE_ENDS or listed or whole)
        if (restarts and (gap > 1 or whole)) or (gap > 1 and found.shape != "#"):
            return rotated, listed or (restarts and gap > 1)
    turn = gaps.index(max(gaps))
    if not listed and around is not None and gaps[turn] > WEEKS // 2:
        dense = around <= 2 and WEEKS - gaps[turn] < 2 * len(counts)
        if dense or turn in turns:
            return order[turn:] + order[:turn], False
    return order, True


def _turns(order: list[int], steps: Steps) -> tuple[list[int], bool]:
    """The ranks at which the count may start with every written step forwards; and if any descends."""
    rank = {at: place for place, at in enumerate(order)}
    pairs = [(rank[a], rank[b]) for a, b in steps()]
    turns = [
        turn
        for turn in range(1, len(order))
        if all((a - turn) % len(order) < (b - turn) % len(order) for a, b in pairs)
    ]
    return turns, any(a > b for a, b in pairs)
