"""Periods made of two numbers, such as `11.2026`, `KW 51/2026` and `23.03`, which are no decimals."""

from __future__ import annotations

import datetime
import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from ..compiled.index import Label
from .counted import WEEKS, shape_of

_YEARS = range(1900, 2200)


@dataclass(frozen=True)
class Reading:
    """One way to take the labels, as a time for each in `unit`s: days, weeks, months, or plain numbers."""

    unit: str
    times: list[float]

    def order(self) -> list[int]:
        return sorted(range(len(self.times)), key=self.times.__getitem__)

    def is_even(self) -> bool:
        steps = [b - a for a, b in pairwise(sorted(self.times))]
        return len(steps) > 1 and max(steps) - min(steps) < 1e-9


def paired_readings(labels: Sequence[Label]) -> list[Reading]:
    """The likeliest readings, each with another order. None if the labels are not all two numbers alike."""
    shape = shape_of(labels[0])
    if shape.count("#") != 2 or ":" in shape or any(shape_of(label) != shape for label in labels):
        return []
    texts = [re.findall(r"\d+", str(label)) for label in labels]
    if any(len(text) != 2 or len(text[0]) > 4 or len(text[1]) > 4 for text in texts):
        return []
    if any(second.startswith("0") for _, second in texts):  # A number cell drops the zero of 2026.10.
        texts = [
            [a, b.ljust(2, "0") if isinstance(label, float) else b]
            for (a, b), label in zip(texts, labels, strict=True)
        ]
    firsts, seconds = ([int(text[at]) for text in texts] for at in (0, 1))
    for years, counts in ((firsts, seconds), (seconds, firsts)):
        if all(year in _YEARS for year in years) and (found := _with_years(years, counts, shape)):
            return [found]
    readings = []
    if re.fullmatch(r"#[./-]#\.?", shape):
        readings = [each for each in (_days(firsts, seconds), _days(seconds, firsts)) if each]
    if 20 <= min(seconds) <= max(seconds) <= min(min(seconds) + 3, 99):
        readings += filter(None, [_with_years([2000 + year for year in seconds], firsts, shape)])
    if shape == "#.#" and not any(re.match(r"0\d", first) for first, _ in texts):
        decimals = Reading("number", [float(label) for label in labels])
        if not readings or decimals.is_even() or any(len(second) != 2 for _, second in texts):
            pairs = Reading("number", [1e4 * a + b for a, b in zip(firsts, seconds, strict=True)])
            is_counted = any(second.endswith("0") for _, second in texts)  # As in 1.9, 1.10, 1.11.
            return [pairs if is_counted and not decimals.is_even() and 1 in seconds else decimals]
    return _likeliest(readings)


def _likeliest(readings: list[Reading]) -> list[Reading]:
    readings = [each for each in readings if each.is_even()] or readings
    written = [each for each in readings if each.times == sorted(each.times)]
    return list({tuple(each.order()): each for each in reversed(written or readings)}.values())


def _with_years(years: list[int], counts: list[int], shape: str) -> Reading | None:
    if not 1 <= min(counts) <= max(counts) <= WEEKS + 1:
        return None
    if max(counts) > 12:
        days = [_monday(year, week) for year, week in zip(years, counts, strict=True)]
        return Reading("week", [day / 7 for day in days])
    cycle = 4 if "q" in shape and max(counts) <= 4 else 12
    return Reading("month", [cycle * year + count for year, count in zip(years, counts, strict=True)])


def _monday(year: int, week: int) -> int:
    return datetime.date.fromisocalendar(year, 1, 1).toordinal() + 7 * (week - 1)


def _days(days: list[int], months: list[int]) -> Reading | None:
    """Days without a year run over its end if they are written so, or leave out more than half of it."""
    year = 2000 if (29, 2) in zip(days, months, strict=True) else 2001
    try:
        times = [datetime.date(year, b, a).toordinal() for a, b in zip(days, months, strict=True)]
    except ValueError:
        return None
    length = 365 + (year == 2000)
    gap, first = max(((b - a, b) for a, b in pairwise(sorted(times))), default=(0, 0))
    if sum(a > b for a, b in pairwise(times)) == 1 and times[-1] < times[0] and max(times) - min(times) > 300:
        first = times[0]
    elif 2 * gap < length:
        first = min(times)
    return Reading("day", [(time - first) % length for time in times])
