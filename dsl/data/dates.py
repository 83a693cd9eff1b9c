"""Reading dates and month names, and putting periods in their true order."""

from __future__ import annotations

import datetime
import re
from collections.abc import Mapping, Sequence
from functools import cache, lru_cache
from typing import TypeAlias

from ..compiled.index import Label

Moment: TypeAlias = tuple[str, tuple[float, ...]]  # A kind, and a key that sorts moments of that kind.

ORDERS = ("dmy", "mdy", "ymd")

_MONTHS = (  # English, Portuguese, Spanish, French, German, Italian, Dutch.
    "january janeiro enero janvier januar gennaio januari janv jänner",
    "february fevereiro febrero février februar febbraio februari févr",
    "march março marzo mars märz maart mrz mrt",
    "april abril avril aprile",
    "may maio mayo mai maggio mei",
    "june junho junio juin juni giugno",
    "july julho julio juillet juli luglio juil",
    "august agosto août augustus",
    "september setembro septiembre septembre settembre sept",
    "october outubro octubre octobre oktober ottobre",
    "november novembro noviembre novembre",
    "december dezembro diciembre décembre dezember dicembre",
)
_CLOCK = r"(?:(?:t|,? +)(\d\d?):(\d\d)(?::(\d\d)(?:\.0+)?)? ?([ap]m)?(z|[+-][01][0-9]:?[0-5][0-9])?)?"
_DAY = (
    r"(\d{1,4}|[^\W\d]+)(?:st|nd|rd|th)?[-/., ]+(?:de )?"
    r"(\d\d?|[^\W\d]+)(?:st|nd|rd|th)?[-/., ]+(?:de )?(\d{1,4})"
)
_PART_OF_YEAR = (  # The kind, and a pattern with the year `y` and the count `n` within it.
    ("week", r"(?P<y>\d{4})[-/ ]?w(?P<n>\d\d?)"),
    ("week", r"w(?:eek)? ?(?P<n>\d\d?)[-/ ](?P<y>\d{4})"),
    ("quarter", r"(?P<y>\d{4})[-/ ]?q(?P<n>[1-4])"),
    ("quarter", r"q(?P<n>[1-4])[-/ ]?(?P<y>\d{4})"),
    ("year and month", r"(?P<y>\d{4})[-/ ]m?(?P<n>\d\d?|[^\W\d]+)"),
    ("year and month", r"(?P<y>\d{4})[-/ ](?P<n>[^\W\d]+)"),
    ("year and month", r"(?P<n>\d\d?)[-/](?P<y>\d{4})"),
    ("year and month", r"(?P<n>[^\W\d]+)[-/.,' ]*(?:de )?(?P<y>\d{4}|\d\d?)"),
    ("year and month", r"(?P<y>\d\d?)[-/. ]+(?P<n>[^\W\d]+)\.?"),
)


@cache
def _month_numbers() -> dict[str, int]:
    names = [(name, number) for number, line in enumerate(_MONTHS, 1) for name in line.split()]
    return {name[:3]: number for name, number in names if name[:3] != "jui"} | dict(names)


def _month(word: str) -> int:
    """From 1, or 0 for a word that is no month."""
    return int(word) if word.isdecimal() else _month_numbers().get(word, 0)


@lru_cache(maxsize=4096)
def readings(text: str) -> Mapping[str, str]:
    """A day's ISO text under each order of day, month and year that makes sense of it."""
    match = re.fullmatch(_DAY + _CLOCK, text.strip().lower()) if len(text) < 50 else None
    if match is None:
        return {}
    a, b, c = match[1], match[2], match[3]
    if not a.isdecimal():
        parts = dict.fromkeys(ORDERS, (c, a, b))
    elif len(a) == 4:
        parts = dict.fromkeys(ORDERS, (a, b, c))
    elif not b.isdecimal():
        parts = {"dmy": (c, b, a), "mdy": (c, b, a), "ymd": (c, b, a) if len(c) == 4 else (a, b, c)}
    else:
        parts = {"dmy": (c, b, a), "mdy": (c, a, b), "ymd": (a, b, c)}
    days = {order: _iso(*part, match) for order, part in parts.items()}
    return {order: day for order, day in days.items() if day}


def _iso(year: str, month: str, day: str, match: re.Match[str]) -> str | None:
    if len(year) not in (2, 4) or len(day) > 2:
        return None
    hour = int(match[4] or 0)
    if match[7]:
        hour = hour % 12 + 12 * (match[7] == "pm")
    try:
        when = datetime.datetime(int(year) + 2000 * (len(year) == 2), _month(month), int(day), hour)
        when = when.replace(minute=int(match[5] or 0), second=int(match[6] or 0))
    except ValueError:
        return None
    if when.time() == datetime.time():
        return when.date().isoformat()
    return when.isoformat() + (match[8] or "").upper()


def possible_orders(texts: Sequence[str]) -> list[str]:
    """The orders under which every one of these days exists. Year first is assumed only as a last resort."""
    found = [reading for reading in map(readings, texts) if reading]
    orders = [order for order in ORDERS if all(order in reading for reading in found)]
    return [order for order in orders if order != "ymd"] or orders


@lru_cache(maxsize=4096)
def moment(text: str, order: str | None = None) -> Moment | None:
    """Where a label stands in time, if it is a number, a month or a date that can be read one way."""
    word = text.strip().lower()
    if len(word) >= 50:
        return None
    if re.fullmatch(r"-?\d+(\.\d+)?", word):
        return "number", (float(word),)
    if number := _month_numbers().get(word.removesuffix(".")):
        return "month", (number,)
    if found := readings(word):
        days = {day for each, day in found.items() if order in (None, each)}
        if len(days) != 1:
            return None
        when = datetime.datetime.fromisoformat(days.pop())
        return "day", (when.replace(tzinfo=when.tzinfo or datetime.UTC).timestamp(),)
    for kind, pattern in _PART_OF_YEAR:
        if (match := re.fullmatch(pattern, word)) and (count := _month(match["n"])):
            year = int(match["y"])
            # Two digits beside a month may be its year or its day: `time_orders` tries both.
            return (kind, (year, count)) if year > 99 else ("month and number", (year, count))
    return None


def time_orders(labels: Sequence[Label]) -> list[list[Label]]:
    """Each order in time that the labels may have: one as a rule, and the given one if they are words."""
    if not any(isinstance(label, str) for label in labels):
        return [sorted(labels)]
    texts = [str(label) for label in labels]
    if moment(texts[0]) is None and not readings(texts[0]):
        return [list(labels)]
    found: list[list[Label]] = []
    for order in possible_orders(texts) or ["dmy"]:
        moments = [when for text in texts if (when := moment(text, order))]
        if len(moments) < len(labels) or len({kind for kind, _ in moments}) > 1:
            return [list(labels)]
        for keys in _sort_keys(moments[0][0], [key for _, key in moments]):
            ordered = [labels[at] for at in sorted(range(len(labels)), key=keys.__getitem__)]
            if ordered not in found:
                found.append(ordered)
    return [list(labels)] if list(labels) in found else found


def _sort_keys(kind: str, keys: list[tuple[float, ...]]) -> list[list[tuple[float, ...]]]:
    if kind not in ("month", "month and number"):
        return [keys]
    months = [int(key[-1]) for key in keys]
    within_a_year = [[((key[-1] - first) % 12, *key[:-1]) for key in keys] for first in _first_months(months)]
    if kind == "month":
        return within_a_year
    serial = sorted(12 * year + month for year, month in keys)
    if serial[-1] - serial[0] == len(serial) - 1:  # Month after month: the numbers are years.
        return [keys]
    return (
        within_a_year
        if max(key[0] for key in keys) - min(key[0] for key in keys) > 5
        else [keys, *within_a_year]
    )


def _first_months(months: list[int]) -> list[int]:
    """The months that a horizon without years may open with. November to February opens in November."""
    present = sorted(set(months))
    gaps = {month: (month - present[at - 1]) % 12 for at, month in enumerate(present)}
    openers = [month for month in present if gaps[month] == max(gaps.values())]
    if len(openers) == 1 and sum(gap > 1 for gap in gaps.values()) <= 1:
        return openers
    steps = [(month - months[0]) % 12 for month in months]
    if months[0] in openers and steps == sorted(steps):  # A financial year, as written.
        return months[:1]
    return present[:1] if present[0] in openers else [present[0], *openers]
