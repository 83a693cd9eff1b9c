"""Sets that the data leaves out, gathered from the keys of the data that use them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import chain

import numpy as np

from ..compiled.arrays import Ints
from ..compiled.index import Axis, Index, Label
from ..errors import DataError
from ..ir.inputs import Input
from .counted import in_counted_order
from .dates import moment, time_orders
from .entry import Entry
from .labels import Unfit, are_tidy, as_label, describe, identity, in_case_of
from .mentions import Mention, domain_sets, mentions_in, tuples_in
from .sets import first_outsider
from .source import Records

_MANY = 10_000
_TOTALS = {"total", "totals", "grand total", "subtotal", "sum", "soma", "summe", "gesamt", "totale"}


def gathered_axis(wanted: Input, entries: Sequence[Entry], inputs: Mapping[str, Input]) -> Axis:
    mentions = [each for entry in entries for each in mentions_in(entry, wanted.name, inputs) if each.labels]
    if not mentions:
        help = f"list its members, as in `{wanted.name}: [a, b, c]`, or count them, as in `{wanted.name}: 3`"
        raise _missing(wanted, help)
    _refuse_totals(wanted, mentions)
    mentions = _in_one_case(mentions)
    labels = _distinct(mentions, wanted.kind == "horizon")
    from_tables = all(isinstance(mention.entry.value, Records) for mention in mentions)
    if wanted.kind != "horizon":
        return Axis(wanted.name, tuple(_in_natural_order(labels, from_tables)))
    if from_tables:
        _refuse_odd_period(wanted, labels, mentions)
        if moment(str(labels[0])) is None:
            labels = in_counted_order(labels)
    labels, *others = time_orders(labels)
    if not others and _opens_mid_year(labels) and mentions[0].first_run() < len(labels):
        others = time_orders(labels[::-1])  # The first item may simply have no data for the first months.
    if others:
        starts = " or ".join(", ".join(map(str, order[:4])) for order in (labels, others[0]))
        message = f"the order of `{wanted.name}` is not clear: it may run {starts}"
        help = f"list `{wanted.name}` in order, or write dates as in 2026-04-03"
        raise DataError(message, mentions[0].entry.place(), help)
    return Axis(wanted.name, tuple(labels))


def _opens_mid_year(labels: list[Label]) -> bool:
    """Whether these are months that open where they do only because they were written so."""
    when = moment(str(labels[0]))
    return when is not None and when[0] == "month" and labels not in time_orders(labels[::-1])


def _in_natural_order(labels: list[Label], from_tables: bool) -> list[Label]:
    """`k+1` moves by position, so numbered steps and dates must not take their order from a table's rows."""
    if all(isinstance(label, int) for label in labels):
        ordered = sorted(labels)
        return ordered if from_tables or int(ordered[-1]) - int(ordered[0]) == len(labels) - 1 else labels
    orders = time_orders(labels) if from_tables and len(labels) < _MANY else []
    return orders[0] if len(orders) == 1 else labels


def _in_one_case(mentions: list[Mention]) -> list[Mention]:
    """Headings take the letter case that their labels have elsewhere."""
    if not any(mention.headings for mention in mentions):
        return mentions
    known = [label for mention in mentions if not mention.headings for label in mention.labels]
    found = []
    for mention in mentions:
        found.append(
            replace(mention, labels=in_case_of(known, mention.labels)) if mention.headings else mention
        )
        known += found[-1].labels if mention.headings else ()
    return found


def gathered_tuples(
    wanted: Input, within: Sequence[Index], entries: Sequence[Entry], inputs: Mapping[str, Input]
) -> Index:
    axes = tuple(axis for factor in within for axis in factor.axes)
    parts: list[Sequence[Ints]] = []
    for entry in entries:
        for start, (name, _) in domain_sets(entry.input, inputs).items():
            if name == wanted.name:
                parts.append(tuples_in(entry, start, axes, inputs))
                if outsider := first_outsider(parts[-1], within, wanted.domain):
                    raise entry.error(Unfit(outsider[1]))
    if not any(len(part[0]) for part in parts):
        example = f"[[{', '.join(wanted.axes)}], ...]" if len(axes) > 1 else "[a, b]"
        raise _missing(wanted, f"list its members, as in `{wanted.name}: {example}`")
    codes = [np.concatenate(columns).astype(np.int32) for columns in zip(*parts, strict=True)]
    first = np.sort(np.unique(Index(axes).find(codes), return_index=True)[1])
    return Index(axes, tuple(column[first] for column in codes))


def _missing(wanted: Input, help: str) -> DataError:
    return DataError(f"the set `{wanted.name}` is missing, and no data names its members", help=help)


def _distinct(mentions: Sequence[Mention], in_time: bool) -> list[Label]:
    """The labels in order of first appearance, each in its first spelling."""
    cells = list(chain.from_iterable(mention.labels for mention in mentions))
    kinds = set(map(type, cells))
    if kinds <= {int, str}:
        cells = list(dict.fromkeys(cells))
        if kinds == {int} or (not in_time and are_tidy(cells)):
            return cells
    found: dict[object, Label] = {}
    for cell in cells:
        try:
            label = as_label(cell)
        except Unfit as unfit:
            raise _error_at(cell, mentions, unfit) from None
        when = moment(label) if in_time and isinstance(label, str) else None
        found.setdefault(when if when and when[0] != "number" else identity(label), label)
    return list(found.values())


def _refuse_totals(wanted: Input, mentions: Sequence[Mention]) -> None:
    for mention in (each for each in mentions if isinstance(each.entry.value, Records)):
        labels = mention.labels  # In a large table, only the ends are worth the time.
        for label in labels if len(labels) < _MANY else (*labels[:100], *labels[-100:]):
            if str(label).casefold().rstrip(":") in _TOTALS:
                message = f"{describe(label)} looks like a total, not a member of `{wanted.name}`"
                help = f"remove the totals; if it is a member, list `{wanted.name}` in a table of its own"
                raise _error_at(label, [mention], Unfit(message, help))


def _refuse_odd_period(wanted: Input, labels: Sequence[Label], mentions: Sequence[Mention]) -> None:
    """A word among dates or months is a slip or a summary column, and would undo their order."""
    words = [label for label in labels if isinstance(label, str) and moment(label) is None]
    if words and 2 * len(words) < len(labels):
        message = f"{describe(words[0])} is not a date, month or number, as the other `{wanted.name}` are"
        help = f"mend or remove it; if it is a period, list `{wanted.name}` in order in a table of its own"
        raise _error_at(words[0], mentions, Unfit(message, help))


def _error_at(cell: object, mentions: Sequence[Mention], unfit: Unfit) -> DataError:
    mention = next((each for each in mentions if any(label is cell for label in each.labels)), mentions[0])
    return mention.entry.error(unfit, mention.place(cell))
