"""Dates gathered into days, weeks or months, each labelled by its first day."""

from __future__ import annotations

import datetime
import re
from collections.abc import Callable, Iterable

from ...dsl.data.dates import moment
from ...dsl.data.labels import describe
from ...dsl.data.source import Column
from ...dsl.errors import DataError

MAX_BUCKETS = 20_000


def bucketed(column: Column, bucket: str, place: Callable[[int], str]) -> Column:
    """`place` names the cell of a row. Empty cells stay so."""
    firsts: list[str | None] = []
    for code, label in enumerate(column.labels):
        day = None if label is None else _day(str(label), bucket)
        if day is None and label is not None:
            help = "`bucket` needs dates, as in 2026-04-13; leave it out if these are periods already"
            row = int((column.codes == code).argmax())
            raise DataError(f"{describe(label)} is no date within one {bucket}", place(row), help)
        firsts.append(None if day is None else _first_day(day, bucket).isoformat())
    return Column.of(firsts).take(column.codes)


def is_serial(text: str) -> bool:
    """Whether this may be a day from 2009 to 2064, in a spreadsheet's cell that has lost its date format."""
    return re.fullmatch(r"[45]\d{4}(\.\d+)?", text) is not None


def every_bucket(labels: Iterable[str], bucket: str) -> list[str] | None:
    """From the first of these to the last. None if there would be too many."""
    days = sorted(map(datetime.date.fromisoformat, labels))
    found = days[:1]
    while found and found[-1] < days[-1]:
        if len(found) == MAX_BUCKETS:
            return None
        step = datetime.timedelta({"day": 1, "week": 7, "month": 31}[bucket])
        found.append(_first_day(found[-1] + step, bucket))
    return [day.isoformat() for day in found]


def _first_day(day: datetime.date, bucket: str) -> datetime.date:
    if bucket == "week":
        return day - datetime.timedelta(day.weekday())
    return day.replace(day=1) if bucket == "month" else day


def _day(text: str, bucket: str) -> datetime.date | None:
    """Days are ISO text by now, or as in 20260413. A week or a month serves for a bucket of its kind."""
    try:
        if re.fullmatch(r"\d{4}-\d\d-\d\d(T.*)?|[12]\d{7}", text):
            return datetime.date.fromisoformat(text[:10])
        if is_serial(text):
            return datetime.date(1899, 12, 30) + datetime.timedelta(int(float(text)))
        kind, key = moment(text) or ("", ())
        if kind == bucket == "week":
            return datetime.date.fromisocalendar(int(key[0]), int(key[1]), 1)
        if (kind, bucket) == ("year and month", "month"):
            return datetime.date(int(key[0]), int(key[1]), 1)
    except ValueError:
        pass
    return None
