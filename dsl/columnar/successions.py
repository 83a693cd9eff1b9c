"""From `next`, `is_first` and `is_last` to the arcs of the groups that hold their tasks."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..compiled.arrays import Bools, Ints
from ..compiled.problem import block_at
from ..errors import Error
from ..ir.terms import SUCCESSIONS, Apply, Ref
from .frame import Frame, runs
from .lookup import locate

if TYPE_CHECKING:
    from .lower import Lowering

_TABLE = 20_000_000  # Groups times tasks, up to which an entry is looked up in a table and not searched for.


class Found(NamedTuple):
    """Tuple `rows[k]`'s term includes `arcs[k]`, from leaf `before[k]` to `after[k]`; -1 is the depot."""

    rows: Ints
    arcs: Ints
    before: Ints
    after: Ints


class Entries:
    """The entries of all groups, to be found by task, or by group and leaf."""

    def __init__(self, lowering: Lowering) -> None:
        resources, table = lowering.resources, lowering.table
        self.sizes, self.leaves, self.written = resources.sizes, resources.leaves, resources.written
        self.groups = np.repeat(np.arange(len(self.sizes), dtype=np.int32), self.sizes)
        self.places = runs(np.zeros(len(self.sizes), dtype=np.int64), self.sizes)
        self.busy = table.durations[self.leaves] > 0
        self._tasks = len(table.starts)
        self._by_leaf = np.argsort(self.leaves, kind="stable").astype(np.int32)
        self._counts = np.bincount(self.leaves, minlength=self._tasks).astype(np.int32)
        self._first = np.cumsum(self._counts, dtype=np.int32) - self._counts
        keys = self.groups.astype(np.int64) * self._tasks + self.leaves
        self._order = np.argsort(keys)
        self._keys = keys[self._order]
        self._table = None
        if len(self.sizes) * self._tasks <= _TABLE:
            self._table = np.full(len(self.sizes) * self._tasks, -1, dtype=np.int32)
            self._table[keys] = np.arange(len(keys))

    def of(self, leaves: Ints) -> tuple[Ints, Ints]:
        """Positions in `leaves`, and the entries of each."""
        counts, first = self._counts.take(leaves), self._first.take(leaves)
        at = np.arange(len(leaves), dtype=np.int32)
        if (counts == 1).all():
            return at, self._by_leaf.take(first)
        return np.repeat(at, counts), self._by_leaf.take(runs(first, counts))

    def find(self, groups: Ints, leaves: Ints) -> Ints:
        """-1 where the leaf is not in the group."""
        if self._table is not None:
            return self._table.take(groups * self._tasks + leaves)
        keys = groups.astype(np.int64) * self._tasks + leaves
        at = np.minimum(np.searchsorted(self._keys, keys), len(self._keys) - 1)
        return np.where(self._keys[at] == keys, self._order[at], -1)


def arcs_of(lowering: Lowering, node: Apply, frame: Frame) -> Found:
    """Tasks that share no group never follow one another. Nor do a task and itself, or those of no length."""
    entries, count = lowering.entries, SUCCESSIONS[node.function]
    tasks = [lowering.task(part, frame) for part in node.arguments[:count] if isinstance(part, Ref)]
    named = _named(lowering, node.arguments[count], frame) if len(node.arguments) > count else None  # type: ignore[arg-type]
    rows, found = _held(lowering, node, frame, tasks, named)
    if named is None and (np.diff(rows) == 0).any():
        kept = _unambiguous(lowering, node, frame, rows, found, tasks)
        rows, found = rows[kept], [part[kept] for part in found]
    kept = entries.busy.take(found[0])
    if count == 2:
        kept &= entries.busy.take(found[1]) & (found[0] != found[1])
    if not kept.all():
        rows, found = rows[kept], [part[kept] for part in found]
    groups = entries.groups.take(found[0])
    depot = entries.sizes.take(groups), np.full(len(rows), -1, dtype=np.int32)
    nodes = [(entries.places.take(part), entries.leaves.take(part)) for part in found]
    (tail, before), (head, after) = [depot, *nodes] if node.function == "is_first" else [*nodes, depot][:2]
    first = lowering.arcs.first_of(groups, lowering.resources)
    return Found(rows, (first + tail * (depot[0] + 1) + head).astype(np.int32), before, after)


def _named(lowering: Lowering, node: Ref, frame: Frame) -> Ints:
    block = lowering.resources.blocks[node.name]
    return frame.full(locate(lowering.values, node, frame, block.index)[0]) + block.start


def _held(
    lowering: Lowering, node: Apply, frame: Frame, tasks: list[Ints], named: Ints | None
) -> tuple[Ints, list[Ints]]:
    """Each tuple, with each choice of entries for its tasks that one group holds."""
    entries, table = lowering.entries, lowering.table
    rows, leaves = table.leaves(tasks[0])
    at, own = entries.of(leaves)
    rows, found = rows.take(at), [own]
    if named is not None:
        kept = entries.groups.take(own) == named.take(rows)
        rows, found = rows[kept], [own[kept]]
    if len(tasks) == 2:
        at, leaves = table.leaves(tasks[1].take(rows))
        other = entries.find(entries.groups.take(found[0].take(at)), leaves)
        if not (kept := other >= 0).all():
            at, other = at[kept], other[kept]
        rows, found = rows.take(at), [found[0].take(at), other]
    if (apart := np.bincount(rows, minlength=frame.size) == 0).any():
        _refuse_apart(lowering, node, frame, tasks, named, apart)
    return rows, found


def _refuse_apart(
    lowering: Lowering, node: Apply, frame: Frame, tasks: list[Ints], named: Ints | None, apart: Bools
) -> None:
    """Over a domain, tasks may be in different groups of one constraint, such as on different machines."""
    entries, table, blocks = lowering.entries, lowering.table, lowering.resources.blocks.values()
    rows = np.flatnonzero(apart)
    shared = np.full((len(rows), len(blocks)), len(tasks) == 2 and named is None and bool(frame.axes))
    choosable = np.ones(len(rows), dtype=bool)  # An optional `one_of` of nothing is never present.
    for part in tasks:
        at, leaves = table.leaves(part[rows])
        held, found = entries.of(leaves)
        family = np.searchsorted([block.start for block in blocks], entries.groups[found], "right") - 1
        own = np.zeros_like(shared)
        own[at[held], family] = True
        shared &= own
        choosable &= np.bincount(at, minlength=len(rows)) > 0
    if (wrong := choosable & ~shared.any(axis=1)).any():
        row = int(rows[np.argmax(wrong)])
        holder = "no `no_overlap` holds"
        if named is not None:
            holder = f"`{block_at(blocks, int(named[row])).title(int(named[row]))}` does not hold"
        raise node.span.error(
            f"{holder} {_names(lowering, tasks, row)}",
            f"`{node.function}` is about the order within a `no_overlap`: "
            "add one, or keep to its tasks with `where`",
        )


def _unambiguous(
    lowering: Lowering, node: Apply, frame: Frame, rows: Ints, found: list[Ints], tasks: list[Ints]
) -> Bools:
    """Groups that list the very tasks come before those that list their `one_of`, or its members."""
    entries = lowering.entries
    exact = np.all(
        [entries.written[own] == task[rows] for own, task in zip(found, tasks, strict=True)], axis=0
    )
    kept: Bools = exact | (np.bincount(rows, exact, frame.size) == 0)[rows]
    keys = np.stack([*(entries.leaves[own[kept]] for own in found), rows[kept]])
    order = np.lexsort(keys)
    if (twice := (np.diff(keys[:, order]) == 0).all(axis=0)).any():
        pair = order[np.argmax(twice) :][:2]
        raise _ambiguous(lowering, node, tasks, int(keys[-1, pair[0]]), entries.groups[found[0][kept][pair]])
    return kept


def _ambiguous(lowering: Lowering, node: Apply, tasks: list[Ints], row: int, groups: Ints) -> Error:
    blocks = [block_at(lowering.resources.blocks.values(), group) for group in groups.tolist()]
    one, other = (block.title(group) for block, group in zip(blocks, groups.tolist(), strict=True))
    example = blocks[0].name + "[...]" * bool(blocks[0].index.axes)
    arguments = ", ".join(part.span.text for part in node.arguments)
    return node.span.error(
        f"`{one}` and `{other}` both hold {_names(lowering, tasks, row)}",
        f"name the one that is meant, as in `{node.function}({arguments}, {example})`",
    )


def _names(lowering: Lowering, tasks: list[Ints], row: int) -> str:
    return " and ".join(f"`{lowering.task_name(part[row])}`" for part in tasks)
