"""Whether labels look like periods, the order in time of those that do, and whether any are left out."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from itertools import pairwise

from ..compiled.index import Label
from .counted import WEEKS, counted, counted_order, weekday_order, weekdays
from .dates import moment, readings, time_orders
from .paired import Reading, paired_readings
from .runs import Steps, merged

# These only add to what the values show: a heading or prefix in any other language is judged without them.
_TIME_WORDS = (
    "date day week month quarter year period wk kw cw woche kalenderwoche monat tag datum periode semana mês "
    "mes dia día fecha período periodo semaine mois jour période settimana mese giorno maand dag vecka uge "
    "uke viikko tydzień týden hafta неделя месяц дата 周 週 月 日期 주"
)
TIME_WORDS = frozenset(_TIME_WORDS.split())
_TIME_PREFIXES = TIME_WORDS | {"w", "sem", "q", "第周"}


class Likeness(IntEnum):
    """How much labels look like periods."""

    NONE = 0
    COUNTED = 1  # As 1, 2, 3 or S1, S2, which might as well be steps or suppliers.
    WEEKS = 2
    DATES = 3


def likeness(labels: Sequence[Label]) -> Likeness:
    labels = list(dict.fromkeys(labels))[:400]
    if not labels:
        return Likeness.NONE
    if all(is_dated(label) for label in labels) or (len(labels) > 2 and weekdays(labels)):
        return Likeness.DATES
    if (paired := paired_readings(labels)) and paired[0].unit != "number":
        times = paired[0].times  # Codes such as 10.01 pass for days, but are seldom a week apart.
        is_weekly = len(times) > 1 and all((time - times[0]) % 7 == 0 for time in times)
        return Likeness.WEEKS if paired[0].unit != "day" or is_weekly else Likeness.COUNTED
    if found := counted(labels):
        if re.sub(r"[\W_]", "", found.shape) in _TIME_PREFIXES or _with_year(found.counts):
            return Likeness.WEEKS
        low, top = min(found.counts), max(found.counts)
        if len(labels) > 1 and low >= 0 and top <= WEEKS + 1 + len(labels):
            return Likeness.COUNTED
    return Likeness.NONE


def is_dated(label: Label) -> bool:
    when = moment(str(label))
    return when[0] != "number" if when else bool(readings(str(label)))


def _with_year(counts: list[int]) -> bool:
    """As in 202651."""
    return all(2000 <= count // 100 < 2100 and 1 <= count % 100 <= WEEKS + 1 for count in counts)


@dataclass(frozen=True)
class Ordered:
    labels: list[Label]
    how: str
    doubt: str | None = None
    rival: list[Label] | None = None  # Another order that is just as likely.


def in_time_order(given: Sequence[Label], steps: Steps, listed: bool = False) -> Ordered:
    """They come in order of first appearance. A list is doubted less than labels that were gathered."""
    labels = list(given)

    def at(positions: list[int]) -> list[Label]:
        return [labels[position] for position in positions]

    dated = all(map(is_dated, labels))
    if not dated and (paired := paired_readings(labels)):
        return Ordered(
            at(paired[0].order()), "in time order", rival=at(paired[1].order()) if paired[1:] else None
        )
    if not dated and (found := counted(labels)):
        if listed and found.shape != "#" and labels != sorted(labels, key=str):
            return Ordered(labels, "as listed")
        order, certain = counted_order(found, steps, listed)
        if order == found.ascending():
            return Ordered(at(order), "by number")
        doubt = None if certain else "their count is taken to start again, as weeks do at the new year"
        return Ordered(at(order), "by number, starting again", doubt)
    if dated or all(moment(str(label)) for label in labels):
        first, *others = time_orders(labels)
        kinds = {when[0] for label in labels if (when := moment(str(label)))}
        if len(kinds) <= 1:
            return Ordered(first, "in time order", rival=others[0] if others else None)
    if listed:
        return Ordered(labels, "as listed")
    if days := weekdays(labels):
        return Ordered(at(weekday_order(days)), "by weekday")
    if (written := merged(len(labels), steps())) is None:
        return Ordered(labels, "by first appearance", "the data write them in different orders")
    if not written[1]:
        return Ordered(at(written[0]), "as written", "neither their names nor the rows settle their order")
    is_sorted = len(labels) > 3 and at(written[0]) == sorted(labels, key=str) and len(str(labels[0])) > 1
    return Ordered(at(written[0]), "as written", "they may have been sorted as text" if is_sorted else None)


def widest_gap(labels: Sequence[Label]) -> tuple[Label, Label] | None:
    """The two neighbours that lie furthest apart, if periods in time order are not evenly spaced."""
    found = _times(labels) if len(labels) > 1 else None
    if found is None:
        return None
    steps = [round(b - a, 6) for a, b in pairwise(found.times)]
    if found.unit == "day":
        working = set(steps) <= {1, 2, 3} and _once_a_week(found.times, steps)
        alike = len(set(steps)) == 1 and (len(steps) > 1 or steps[0] in (1, 7))
        even = alike or working or any(set(steps) <= set(each) for each in _MONTHLY)
    else:
        even = len(set(steps)) == 1 and (steps[0] == 1 or found.unit == "number" or len(steps) > 1)
    at = steps.index(max(steps))
    return None if even else (labels[at], labels[at + 1])


_MONTHLY = (range(28, 32), range(89, 93), (365, 366))


def _once_a_week(days: list[float], steps: list[float]) -> bool:
    """Whether the only days left out are the same one or two of every week."""
    breaks = [day for day, step in zip(days, steps, strict=False) if step > 1]
    return 1 in steps and len(set(steps)) == 2 and all(b - a == 7 for a, b in pairwise(breaks))


def _times(labels: Sequence[Label]) -> Reading | None:
    moments = [when for label in labels if (when := moment(str(label))) and when[0] != "number"]
    if len(moments) == len(labels) and len(kinds := {kind for kind, _ in moments}) == 1:
        keys = [key for _, key in moments]
        if kinds == {"day"}:
            return (
                None if any(key[0] % 86400 for key in keys) else Reading("day", [k[0] / 86400 for k in keys])
            )
        if kinds == {"month"}:
            return Reading("month", [(key[0] - keys[0][0]) % 12 for key in keys])
        if kinds == {"month and number"}:
            return None
        mark = "q" if kinds == {"quarter"} else "."
        labels = [f"{key[0]:.0f}{mark}{key[1]:.0f}" for key in keys]
    elif (found := counted(labels)) and _with_year(found.counts):
        labels = [f"{count // 100}.{count % 100}" for count in found.counts]
    elif found:
        top, first = max(found.counts), found.counts[0]
        cycle = max(top, WEEKS) if WEEKS // 2 < top <= WEEKS + 1 else top + (0 in found.counts)
        times: list[float] = [count + cycle * (count < first) for count in found.counts]
        return Reading("number" if found.shape == "#" and len(labels) > 2 else "week", times)
    paired = paired_readings(labels)
    return paired[0] if paired and paired[0].unit != "number" else None
