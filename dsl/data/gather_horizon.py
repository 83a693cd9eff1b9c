"""A horizon that the data leaves out: its order, labels that are no periods, and periods that are missing."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from itertools import filterfalse

from ..compiled.index import Label
from ..errors import DataError
from ..ir.inputs import Input
from .counted import counted, shape_of, weekdays
from .dates import moment, time_orders
from .labels import Unfit, describe, listing
from .mentions import Mention, error_at
from .periods import Likeness, Ordered, in_time_order, is_dated, likeness, widest_gap
from .runs import Steps
from .source import Records


def gathered_horizon(
    wanted: Input, labels: list[Label], mentions: Sequence[Mention], steps: Steps, notes: list[str]
) -> Ordered:
    name, from_tables = wanted.name, all(isinstance(each.entry.value, Records) for each in mentions)
    if any(isinstance(each.entry.value, Records) for each in mentions):
        notes += _odd_periods(name, labels, mentions, from_tables)
    found = in_time_order(labels, steps)
    rival = found.rival
    if not rival and _opens_mid_year(found.labels) and mentions[0].first_run() < len(labels):
        rival = time_orders(found.labels[::-1])[0]  # The first item may have no data for the first months.
    if rival:
        starts = " or ".join(", ".join(map(str, order[:4])) for order in (found.labels, rival))
        message = f"the order of `{name}` is not clear: it may run {starts}"
        help = f"list `{name}` in order, or write dates as in 2026-04-03"
        raise DataError(message, mentions[0].entry.place(), help)
    if found.labels != labels and not from_tables and _is_spelt_out(labels, mentions):
        return Ordered(labels, "as written", "that is how they are written, against their numbers")
    if gap := widest_gap(found.labels):
        remedy = "read dates through `import` with `bucket: week`, `day` or `month`, or " * is_dated(gap[0])
        notes.append(
            f"`{name}` is unevenly spaced: {describe(gap[1])} follows {describe(gap[0])}. Each label "
            "counts as "
            f"one period, and a period that no data name is left out; {remedy}list every period in `{name}`"
            + ("" if remedy else ", or `import` dates with `bucket`")
        )
    return found


def _is_spelt_out(labels: list[Label], mentions: Sequence[Mention]) -> bool:
    """Whether one map has every label, such as `P2, P1`, in an order that no program sorted them into."""
    found = counted(labels)
    is_written = list(mentions[0].labels) == labels != sorted(labels, key=str)
    return is_written and found is not None and found.shape != "#" and not is_dated(labels[0])


def _opens_mid_year(labels: list[Label]) -> bool:
    """Whether these are months that open where they do only because they were written so."""
    kinds = {when and when[0] for when in map(moment, map(str, labels[:13]))}
    return kinds == {"month"} and labels not in time_orders(labels[::-1])


def _odd_periods(name: str, labels: Sequence[Label], mentions: Sequence[Mention], strict: bool) -> list[str]:
    """A label unlike the periods around it is a slip, or a column such as `Plant` or `Average`."""
    help = f"mend or remove it; if it is a period, list `{name}` in order in a table of its own"
    words = [label for label in labels if isinstance(label, str) and moment(label) is None]
    in_rows = {label for each in mentions if not each.headings for label in each.labels}
    if strict and words and 2 * len(words) < len(labels):
        message = f"{describe(words[0])} is not a date, month or number, as the other `{name}` are"
        raise error_at(words[0], mentions, Unfit(message, help if words[0] in in_rows else _help(name)))
    kinds = {label: _kind(label) for label in labels}
    sizes = Counter(kinds.values())
    usual = [label for label, kind in kinds.items() if kind is not None and sizes[kind] > 1]
    usual = usual or [label for label in labels[:100] if kinds[label] and likeness([label]) >= Likeness.WEEKS]
    odd = list(filterfalse(set(usual).__contains__, labels))
    if not usual or not odd or weekdays(labels):
        return []
    if columns := [label for label in odd if kinds[label] is None and label not in in_rows]:
        verb = "do not look like periods" if columns[1:] else "does not look like a period"
        message = f"{listing(columns)} {verb}, unlike {listing(usual, 3)}"
        raise error_at(columns[0], mentions, Unfit(message, _help(name)))
    return [f"`{name}` has {listing(odd)} beside {listing(usual, 2)}; remove what is not a period"]


def _help(name: str) -> str:
    return (
        "begin the heading of a column that is no period with #, or choose the columns with `import`; "
        f"if it is a period, list `{name}` in order in a table of its own"
    )


def _kind(label: Label) -> str | None:
    if is_dated(label):
        return "date"
    if moment(str(label)):
        return "number"
    if len(str(label)) > 2 and weekdays([label]):
        return "weekday"
    return shape if "#" in (shape := shape_of(label)) else None
