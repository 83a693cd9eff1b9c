"""Two plans, label by label."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise, takewhile
from typing import Any, NamedTuple

from ...dsl.compiled.index import Label
from ...dsl.data.labels import identity
from ...dsl.errors import DataError
from ...reports.content.views import Listing
from ..values import Interval
from .snapshot import Decided, Key, Snapshot


class Change(NamedTuple):
    """A variable's values, or a task's intervals. None stands for a task that one plan lacks."""

    name: str
    labels: tuple[Label, ...]
    old: float | Interval | None
    new: float | Interval | None


def cost_pairs(old: Snapshot, new: Snapshot) -> dict[str, tuple[float | None, float | None]]:
    """A plan with no split may still have the parts among its `let`s."""
    before, after = {**old.figures, **old.split}, {**new.figures, **new.split}
    parts = [*new.split, *old.split]
    changed = [
        name for name in after if name in before and not (parts and _same([before[name]], [after[name]]))
    ]
    found: dict[str, tuple[float | None, float | None]] = {"objective": (old.objective, new.objective)}
    for name in [*parts, *changed]:
        found.setdefault(name, (before.get(name), after.get(name)))
    return {name: pair for name, pair in found.items() if pair != (None, None)}


class Horizons(NamedTuple):
    dropped: list[str]  # The periods that only the old plan has.
    added: list[str]
    order: dict[str, int]  # Each period's place in time, as far as the plans state it.


def horizons(old: Snapshot, new: Snapshot) -> Horizons:
    """A plan that does not state its periods leaves out zeros, so a period may be missing for that reason."""
    before, after = _periods(old, new), _periods(new, old)
    dropped, added = (
        [each for each in before if each not in after],
        [each for each in after if each not in before],
    )
    order = {
        each: place for place, each in enumerate(after if new.periods else before if old.periods else [])
    }
    if old.periods and new.periods:
        return Horizons(dropped, added, order)
    if old.periods and added:
        return Horizons(list(takewhile(dropped.__contains__, before)), added, order)
    if new.periods and dropped:
        return Horizons(dropped, list(takewhile(added.__contains__, after[::-1]))[::-1], order)
    return Horizons(dropped, added, order) if dropped and added else Horizons([], [], order)


def _periods(plan: Snapshot, other: Snapshot) -> list[str]:
    if plan.periods:
        return list(map(identity, plan.periods))
    seen: dict[str, None] = {}
    for name in (name for name in plan.decided if name in other.decided):
        times = _times(name, plan, other)
        seen |= dict.fromkeys(key[k] for key in plan.decided[name].rows for k in times)
    return list(seen)


def _times(name: str, old: Snapshot, new: Snapshot) -> list[int]:
    """Which subscripts run over the horizon."""
    return [k for k, each in enumerate(sets_of(name, old, new)) if each in (old.horizon, new.horizon)]


def sets_of(name: str, old: Snapshot, new: Snapshot) -> tuple[str, ...]:
    pair = [plan.decided[name] for plan in (new, old)]
    counts = {len(key) for each in pair for key in list(each.rows)[:1]} | {
        len(each.sets) for each in pair if each.sets
    }
    if len(counts) > 1 or pair[0].width != pair[1].width:
        message = f"`{name}` has other subscripts here than in {old.place}"
        raise DataError(message, new.place, "are they plans for the same model?")
    named = [plan.decided[name].sets for plan in sorted((new, old), key=lambda plan: not plan.exact)]
    return next(filter(None, named), ("label",) * max(counts, default=0))


def changes_in(name: str, old_plan: Snapshot, new_plan: Snapshot, moved: Horizons) -> Iterator[Change]:
    old, new, times = old_plan.decided[name], new_plan.decided[name], _times(name, old_plan, new_plan)
    width, skipped = new.width, {*moved.dropped, *moved.added}

    def value(row: Sequence[Any] | None) -> float | Interval | None:
        if width == 1:
            return float(row[-1]) if row else 0.0
        return Interval(*row[-2:]) if row else None

    for key in _in_order(old, new, dict.fromkeys(times, moved.order)):
        before, after = old.rows.get(key), new.rows.get(key)
        numbers = [
            row[-width:] if row else [0.0 if width == 1 else math.nan] * width for row in (before, after)
        ]
        if not _same(*numbers) and not any(key[k] in skipped for k in times):
            yield Change(name, tuple((after or before or ())[:-width]), value(before), value(after))


def _in_order(old: Decided, new: Decided, stated: dict[int, dict[str, int]]) -> list[Key]:
    """By each subscript in turn, and its labels in the order in which the plans list them."""
    keys = list({**new.rows, **old.rows})
    ranks = [_ranks([list(each.rows) for each in (new, old)], k) for k in range(len(keys[0]) if keys else 0)]
    for axis, order in stated.items() if keys else ():
        ranks[axis] |= order
    return sorted(keys, key=lambda key: [rank[label] for rank, label in zip(ranks, key, strict=True)])


def _ranks(plans: list[list[Key]], axis: int) -> dict[str, int]:
    """Neighbouring rows that agree up to this subscript show which of their labels comes first."""
    earlier: dict[str, set[str]] = {key[axis]: set() for keys in plans for key in keys}
    for keys in plans:
        for one, two in pairwise(keys):
            if one[:axis] == two[:axis] and one[axis] != two[axis]:
                earlier[two[axis]].add(one[axis])
    try:
        return {label: rank for rank, label in enumerate(TopologicalSorter(earlier).static_order())}
    except CycleError:
        return {label: rank for rank, label in enumerate(earlier)}


def _same(old: Sequence[float], new: Sequence[float]) -> bool:
    """But for a solver's noise, and the digits that a workbook drops."""
    return all(math.isclose(a, b, rel_tol=1e-8, abs_tol=1e-8) for a, b in zip(old, new, strict=True))


def step(old: float | None, new: float | None) -> float | None:
    return None if old is None or new is None else 0.0 if _same([old], [new]) else new - old


def change_table(name: str, sets: tuple[str, ...], width: int, changes: list[Change]) -> Listing:
    rows: list[Sequence[Label | None]] = []
    for change in changes:
        old, new = (
            (each if isinstance(each, Interval) else (each, each)) for each in (change.old, change.new)
        )
        rows.append((*change.labels, old[0], new[0], step(old[0], new[0]), *(old[1], new[1]) * (width == 2)))
    figures = (
        ("old", "new", "change") if width == 1 else ("old start", "new start", "change", "old end", "new end")
    )
    return Listing(name, name, (*sets, *figures), rows, len(sets))


def notes_on(old: Snapshot, new: Snapshot, moved: Horizons) -> Iterator[str]:
    if old.model and new.model and str(old.model) != str(new.model):
        yield f"the plans are for different models: {old.model} and {new.model}"
    only = [
        f"{_span(periods)} only in the {age} plan"
        for periods, age in zip(moved[:2], ("old", "new"), strict=True)
        if periods
    ]
    if only:
        yield f"{', and '.join(only)}: decisions are compared in the other periods, but costs in all"
    for plan, other, age in ((old, new, "old"), (new, old, "new")):
        if plan.exact and (names := [name for name in plan.decided if name not in other.decided]):
            yield f"not compared, since only the {age} plan has them: {', '.join(names)}"


def _span(periods: list[str]) -> str:
    return ", ".join(periods) if len(periods) < 5 else f"{periods[0]}, {periods[1]}, ..., {periods[-1]}"
