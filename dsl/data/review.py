"""Tables reviewed against all the other data: guesses about their columns, and totals to pass over."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ..errors import DataError
from ..io.display import counted
from ..ir.inputs import Input
from .entry import Entry
from .labels import Unfit, describe, identity, listing
from .mentions import mentions_in
from .sets import listed_axis
from .source import Records
from .totals import Total, is_worded, totals_in, unlabelled_totals, without


def settle_guesses(entries: dict[str, Entry], inputs: Mapping[str, Input]) -> list[str]:
    """Labels that the other data know decide which set a column holds. Returns the doubts that remain."""
    guessed = {n: e for n, e in entries.items() if isinstance(e.value, Records) and e.value.guess}
    sure = {name: entry for name, entry in entries.items() if name not in guessed}
    notes = []
    for name, entry in guessed.items():
        records, axes = entry.value, entry.input.axes
        guess = records.guess

        def fits(subscript: int, axis: str, records: Records = records) -> bool:
            column, known = records.keys[subscript], _known(axis, sure, inputs)
            assert column is not None
            return 2 * sum(identity(label).casefold() in known for label in column.labels) >= len(
                column.labels
            )

        a, b = guess.subscript, guess.rival
        if fits(a, axes[a]) or (b is not None and fits(b, axes[b])):
            continue
        if b is not None and (fits(a, axes[b]) or fits(b, axes[a])):
            entries[name] = replace(entry, value=_swapped(records, a, b))
        elif isinstance(guess.doubt, DataError):
            raise guess.doubt
        elif guess.doubt:
            notes.append(guess.doubt)
    return notes


def _swapped(records: Records, a: int, b: int) -> Records:
    swap = {a: b, b: a}
    return replace(
        records,
        keys=tuple(records.keys[swap.get(at, at)] for at in range(len(records.keys))),
        cell=lambda row, at: records.cell(row, None if at is None else swap.get(at, at)),
    )


def _known(axis: str, entries: Mapping[str, Entry], inputs: Mapping[str, Input]) -> set[str]:
    try:
        if axis in entries:
            labels = list(listed_axis(entries[axis]).labels[:1_000_000])
        else:
            labels = [
                x for e in entries.values() for each in mentions_in(e, axis, inputs) for x in each.labels
            ]
    except (DataError, Unfit):  # It is reported when that set is asked for.
        return set()
    return {identity(label).casefold() for label in labels}


def pass_over_totals(entries: dict[str, Entry], inputs: Mapping[str, Input]) -> list[str]:
    """Take totals out of the tables, and say so. A label that other data treat as a member is none."""
    found: dict[str, dict[Any, dict[str, Total]]] = defaultdict(lambda: defaultdict(dict))
    notes = []
    for name, entry in entries.items():
        records, axes = entry.value, entry.input.axes
        if isinstance(records, Records) and isinstance(records.values, np.ndarray):
            if len(rows := unlabelled_totals(records)):
                place, more = records.cell(int(rows[0]), None), counted(len(rows) - 1, "more such row")
                notes.append(
                    f"{place}: passed over as a total, since it lacks a label and is the sum of other rows"
                    + f" (and {more})" * (len(rows) > 1)
                )
                records = records.take(np.delete(np.arange(len(records.values)), rows))
                entries[name] = replace(entry, value=records)
            for at, axis in enumerate(axes):
                if records.keys[at] and axis in inputs and axes.count(axis) == 1:
                    for total in totals_in(records, at):
                        found[axis][total.label][name] = total
    for axis, candidates in found.items():
        members = _members(axis, entries, inputs, candidates)
        dropped, doubted = [], []
        for label, tables in candidates.items():
            if identity(label).casefold() in members:
                continue
            total, matches = next(iter(tables.values())), sum(each.matches for each in tables.values())
            both_ways = any(label in others for other, others in found.items() if other != axis)
            marked = both_ways or any(each.marked for each in tables.values())
            if total.mean and inputs[axis].kind != "horizon":
                matches -= 1  # A member that lies midway between others is no rarity.
            if is_worded(label) or (not total.alike and (both_ways or matches >= 2 - marked)):
                dropped.append(label)
            elif matches >= 1 + 2 * total.alike and not (total.mean and inputs[axis].kind == "horizon"):
                doubted.append(label)
        for labels, verdict in ((dropped, _DROPPED), (doubted, _DOUBTED)):
            if labels:
                name, total = next(iter(candidates[labels[0]].items()))
                parts = " to ".join(map(describe, total.parts))
                why = f"{describe(labels[0])} is the {'mean' if total.mean else 'sum'} of {parts}"
                notes.append(f"{entries[name].place()}: " + verdict.format(listing(labels), why, axis))
        for name, entry in entries.items() if dropped else ():
            if isinstance(records := entry.value, Records) and (
                records.values is not None or records.implied
            ):
                for at, each in enumerate(entry.input.axes or (name,)):
                    records = without(records, at, dropped) if each == axis and records.keys[at] else records
                entries[name] = replace(entry, value=records)
    return notes


_DROPPED = "passed over {0} as a total: {1}; to keep a member, list `{2}` in a table of its own"
_DOUBTED = "kept {0} in `{2}`, though {1}; remove it if it is a total"


def _members(
    axis: str,
    entries: Mapping[str, Entry],
    inputs: Mapping[str, Input],
    found: Mapping[Any, Mapping[str, Total]],
) -> set[str]:
    """The candidates that are listed, or have a value somewhere that is no total."""
    members: set[str] = set()
    for name, entry in entries.items():
        others = {label for label, tables in found.items() if name not in tables}
        if isinstance(records := entry.value, Records):
            if records.implied:
                continue
            if records.values is not None:
                filled = records.filled()
                if isinstance(records.values, np.ndarray):  # The total of an empty column is 0.
                    filled = filled & ((records.values != 0) | records.values[filled].any())
                entry = replace(entry, value=records.take(np.flatnonzero(filled))) if others else entry
                others = {label for label in others if not is_worded(label)}  # It may sum only some columns.
        if others:
            members |= {identity(label).casefold() for label in others} & _known(axis, {name: entry}, inputs)
    return members
