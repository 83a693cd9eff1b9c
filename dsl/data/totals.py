"""Rows and columns of totals, found by their values so that their language does not matter."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..compiled.arrays import Floats, Ints
from .counted import shape_of
from .periods import is_dated
from .source import Records

# A label with one of these words needs less evidence from its values.
TOTAL_WORDS = ("total", "totals", "grand total", "subtotal", "sum", "soma", "summe", "gesamt", "totale")
_WORDED = re.compile(
    r"\b(sub-?)?(tota+l[es]?|sum|soma|suma|somme)\b|summe\b|^gesamt|ergebnis\b", re.IGNORECASE
)
_SCANNED = 20_000  # Labels that are searched for subtotals. A grand total is found among any number.


@dataclass(frozen=True)
class Total:
    """A label whose values are the sum, or the mean, of those of other labels."""

    label: Any
    parts: list[Any]  # The first and the last of those.
    matches: int  # Independent sums that come out right. One may well be chance.
    marked: bool  # Its name or its place sets it apart from the others.
    alike: bool  # It is numbered or dated just as the others are.
    mean: bool = False


def is_worded(label: object) -> bool:
    return isinstance(label, str) and _WORDED.search(label) is not None


def totals_in(records: Records, subscript: int) -> list[Total]:
    """The labels of one key that may be totals, in a table of numbers."""
    return list(_Table(records, subscript).totals())


def unlabelled_totals(records: Records) -> Ints:
    """The rows of a long table that lack a label, if each sums the rows next to it, or all rows."""
    values = np.asarray(records.values)
    blank = np.zeros(len(values), dtype=bool)
    for column in filter(None, records.keys):
        if not records.wide and None in column.labels:
            blank |= column.codes == list(column.labels).index(None)
    rows = np.flatnonzero(blank)
    if not len(rows):
        return rows
    values, group = np.nan_to_num(values), np.cumsum(blank)[~blank]
    sums, sizes = (np.bincount(group, each, len(rows) + 1) for each in (values[~blank], None))
    grand = np.isclose(values[rows], sums.sum(), rtol=5e-4)
    for side in (slice(-1), slice(1, None)):
        if (grand | np.isclose(values[rows], sums[side], rtol=5e-4)).all() and sizes[side].max() > 1:
            return rows
    return rows[:0]


class _Table:
    """The values as a matrix with a line for each label, in order of appearance.

    Lines are compared by an unevenly weighted sum of each, which keeps the search linear in the table's size.
    """

    def __init__(self, records: Records, subscript: int) -> None:
        column, values = records.keys[subscript], records.values
        assert column is not None and isinstance(values, np.ndarray)
        self.column, self.values = column, np.where(np.isfinite(values), values, 0.0)
        self.others = [key for at, key in enumerate(records.keys) if key and at != subscript]
        weighted = self.values
        for key in self.others:
            weighted = weighted * (2 + np.sin(np.arange(len(key.labels))))[key.codes]
        self.codes = column.used_codes()
        self.sums: Floats = np.bincount(column.codes, weighted, len(column.labels))[self.codes].astype(float)
        sample = self.values[:: max(len(self.values) // 1000, 1)]
        self.tolerance = 1e-10 if (sample % 1 == 0).all() else 5e-4  # Decimals are often rounded for show.

    def label(self, line: int) -> Any:
        return self.column.labels[self.codes[line]]

    def close(self, a: Any, b: Any) -> Any:
        return (a != 0) & (abs(a - b) <= self.tolerance * abs(a))

    def totals(self) -> Iterator[Total]:
        lines = np.arange(len(self.sums))
        if len(lines) < 2:
            return
        found: list[Total] = []
        if len(lines) <= _SCANNED:
            for rest in (lines[:-1], lines[1:], lines):  # With a grand total last, first, or with none.
                grand = np.delete(lines, rest)
                if len(grand) and not self.close(2 * self.sums[grand[0]], self.sums[rest].sum()):
                    continue
                if groups := self.groups(rest) or self.groups(rest[::-1]):
                    members = np.setdiff1d(rest, [line for line, _ in groups])
                    tiled = sum(len(parts) for _, parts in groups) == len(members)
                    groups += [(int(line), members) for line in grand]
                    found = self.checked(groups, tiled)
                    break
        grands = np.flatnonzero(self.close(2 * self.sums, self.sums.sum()))[-2:].tolist()
        for line in grands:
            if all(self.label(line) is not each.label for each in found):
                found += self.checked([(line, np.delete(lines, line))], True)
        yield from found
        kept = np.array(
            [at for at in lines[-3:].tolist() if all(self.label(at) is not t.label for t in found)]
        )
        rest = lines[: kept[-1]] if len(kept) else lines[:0]
        rest = (
            rest[[all(self.label(at) is not t.label for t in found) for at in rest.tolist()]]
            if found
            else rest
        )
        if len(rest) > 1 and self.close(self.sums[kept[-1]], self.sums[rest].mean()):
            yield from self.checked([(int(kept[-1]), rest)], True, mean=True)

    def groups(self, lines: Ints) -> list[tuple[int, Ints]]:
        """Lines that equal the sum of those since the last such line, each with those lines."""
        if not self.close(self.sums[lines[1:]], np.cumsum(self.sums[lines])[:-1]).any():
            return []
        sums, found = self.sums[lines].tolist(), []
        starts = [(0, 0.0)]  # Where the group may have begun, and its sum so far.
        for at, value in enumerate(sums):
            start = next((s for s, total in starts if at - s > 1 and self.close(value, total)), None)
            if start is not None:
                # Any lines between the last total and this group are groups of one, each with its total.
                found += [(int(lines[k + 1]), lines[k : k + 1]) for k in range(starts[0][0], start, 2)]
                found.append((int(lines[at]), lines[start:at]))
                starts = [(at + 1, 0.0)]
                continue
            repeats = at - starts[-1][0] == 1 and self.close(value, sums[at - 1]) and len(starts) < 50
            starts = [(s, total + value) for s, total in starts] + [(at + 1, 0.0)] * bool(repeats)
        singles = [(int(lines[k + 1]), lines[k : k + 1]) for k in range(starts[0][0], starts[-1][0], 2)]
        if found and starts[-1][0] == len(sums):
            return found + singles
        return found or [each for each in singles if is_worded(self.label(each[0]))]

    def checked(self, groups: list[tuple[int, Ints]], tiled: bool, mean: bool = False) -> list[Total]:
        """Subtotals vouch for one another. Lines outside every group make them less likely."""
        counts = [
            self.matches(line, parts, mean) if at < 20 else 0 for at, (line, parts) in enumerate(groups)
        ]
        if None in counts:
            return []
        matches = sum(filter(None, counts)) - (not tiled)
        totals = []
        for line, parts in groups:
            label, sample = self.label(line), [self.label(part) for part in parts[:50].tolist()]
            kinds = {_kind(each) for each in sample}
            alike = _kind(label) in kinds and _kind(label) is not None
            odd = _kind(label) is None and None not in kinds and len(kinds) == 1 < len(parts)
            ends = [self.label(int(part)) for part in np.unique([parts.min(), parts.max()])]
            totals.append(Total(label, ends, matches, is_worded(label) or odd, alike, mean))
        return totals

    def matches(self, line: int, parts: Ints, mean: bool) -> int | None:
        """Cell by cell: in how many different proportions the parts add up. None if they fail to anywhere."""
        rank = np.full(len(self.column.labels), -1)
        rank[self.codes[parts]] = np.arange(1, len(parts) + 1)
        rank[self.codes[line]] = 0
        rows = np.flatnonzero(rank[self.column.codes] >= 0)
        key = np.zeros(len(rows), dtype=np.int64)
        for other in self.others:
            key = key * len(other.labels) + other.codes[rows]
        cell = np.unique(key, return_inverse=True)[1]
        ranks, values = rank[self.column.codes[rows]], self.values[rows]
        total, added = (
            np.bincount(cell, values * which)
            for which in (ranks == 0, (ranks > 0) / (len(parts) if mean else 1))
        )
        if (abs(total - added) > 20 * self.tolerance * abs(total) + 1e-9).any():
            return None
        telling = (np.bincount(cell, (values != 0) & (ranks > 0)) > 1) & (added != 0)
        if mean:  # Values that are all the same are their own mean.
            telling &= np.bincount(cell, (ranks > 0) * (values - total[cell]) ** 2) > 0
        centres = np.bincount(cell, values * np.sqrt(ranks))[telling] / added[telling]
        return len(np.unique(centres.round(6)))


def _kind(label: object) -> str | None:
    """What numbered or dated labels have in common. None for a word."""
    if is_dated(str(label)):
        return "date"
    return shape if "#" in (shape := shape_of(str(label))) else None


def without(records: Records, subscript: int, labels: Sequence[Any]) -> Records:
    column = records.keys[subscript]
    assert column is not None
    unwanted = set(labels)
    dropped = np.array([label in unwanted for label in column.labels], dtype=bool)
    return records.take(np.flatnonzero(~dropped[column.codes])) if dropped.any() else records
