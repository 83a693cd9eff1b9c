"""Sets that the data leaves out, gathered from the keys of the data that use them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from itertools import chain

import numpy as np

from ..compiled.arrays import Ints
from ..compiled.index import Axis, Index, Label
from ..errors import DataError
from ..ir.inputs import Input
from .dates import moment, time_orders
from .doubts import second_spellings
from .entry import Entry
from .gather_horizon import gathered_horizon
from .labels import Unfit, are_tidy, as_label, describe, identity, in_case_of, preview
from .mentions import Mention, domain_sets, error_at, mentions_in, steps_in, tuples_in
from .ordered import in_written_order
from .periods import Ordered
from .sets import first_outsider
from .source import Records
from .totals import TOTAL_WORDS, is_worded

_MANY = 10_000


@dataclass(frozen=True)
class Gathered:
    axis: Axis
    how: str
    places: list[str]
    notes: list[str]


def gathered_axis(
    wanted: Input, entries: Sequence[Entry], inputs: Mapping[str, Input], moves: bool | None = None
) -> Gathered:
    """`moves` is None if the model makes no use of the set's order, and true if it has such as `k+1`."""
    mentions = [each for entry in entries for each in mentions_in(entry, wanted.name, inputs) if each.labels]
    if not mentions:
        help = f"list its members, as in `{wanted.name}: [a, b, c]`, or count them, as in `{wanted.name}: 3`"
        raise _missing(wanted, help)
    notes = _named_totals(wanted, mentions)
    mentions = _in_one_case(mentions)
    labels = _distinct(mentions, wanted.kind == "horizon")
    steps = cache(partial(steps_in, mentions, labels))
    if wanted.kind == "horizon":
        found = gathered_horizon(wanted, labels, mentions, steps, notes)
    else:
        found = _in_natural_order(labels, all(isinstance(each.entry.value, Records) for each in mentions))
        if moves is not None and found.how == "by first appearance" and 1 < len(labels) < _MANY:
            found = in_written_order(wanted.name, labels, mentions[0].entry, steps, inputs, moves)
    if found.doubt:
        notes.append(
            f"`{wanted.name}` is read as {preview(found.labels)}: {found.doubt}; "
            f"if that is wrong, list `{wanted.name}` in order"
        )
    places = list(dict.fromkeys(entry.origin for entry in dict.fromkeys(each.entry for each in mentions)))
    notes += second_spellings(wanted.name, found.labels)
    return Gathered(Axis(wanted.name, tuple(found.labels)), found.how, places, notes)


def _in_natural_order(labels: list[Label], from_tables: bool) -> Ordered:
    """`k+1` moves by position, so numbered steps and dates must not take their order from a table's rows."""
    if all(isinstance(label, int) for label in labels):
        ordered = sorted(labels)
        if from_tables or int(ordered[-1]) - int(ordered[0]) == len(labels) - 1:
            return Ordered(ordered, "by number")
    elif from_tables and len(labels) < _MANY and all(moment(str(label)) for label in labels):
        first, *others = time_orders(labels)
        if not others:
            return Ordered(first, "sorted")
    return Ordered(labels, "by first appearance")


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
        if len(mentions) > 1 or not mentions[0].is_distinct:
            cells = list(dict.fromkeys(cells))
        if kinds == {int} or (not in_time and are_tidy(cells)):
            return cells
    found: dict[object, Label] = {}
    for cell in cells:
        try:
            label = as_label(cell)
        except Unfit as unfit:
            raise error_at(cell, mentions, unfit) from None
        when = moment(label) if in_time and isinstance(label, str) else None
        found.setdefault(when if when and when[0] != "number" else identity(label), label)
    return list(found.values())


def _named_totals(wanted: Input, mentions: Sequence[Mention]) -> list[str]:
    """Those that add up were passed over before. A label that is only called a total is refused, or noted."""
    for mention in (each for each in mentions if isinstance(each.entry.value, Records)):
        labels = mention.labels  # In a large table, only the ends are worth the time.
        for label in filter(is_worded, labels if len(labels) < _MANY else (*labels[:100], *labels[-100:])):
            if label.casefold().rstrip(":") not in TOTAL_WORDS:
                return [
                    f"{mention.place(label)}: {describe(label)} is kept in `{wanted.name}`, since its values "
                    "are not the sum of others; remove it if it is a total"
                ]
            message = f"{describe(label)} looks like a total, not a member of `{wanted.name}`"
            help = f"remove the totals; if it is a member, list `{wanted.name}` in a table of its own"
            raise error_at(label, [mention], Unfit(message, help))
    return []
