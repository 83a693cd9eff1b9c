"""The groups of a `no_overlap` and the resources of a `cumulative`, while they are being added."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from ..compiled.arrays import Ints
from ..compiled.index import Index
from ..compiled.problem import Block
from ..compiled.program import Cumulatives, NoOverlaps
from ..ir.model import Constraint, Declaration
from ..ir.terms import Apply
from .frame import Frame
from .linear import ONE, ZERO, Linear, Terms
from .tasks import Listed, listed, refuse_repeats

if TYPE_CHECKING:
    from .lower import Lowering


def _none() -> Ints:
    return np.zeros(0, dtype=np.int32)


@dataclass
class Resources:
    """An entry is a leaf in a group. It was `written` there itself, or as a `one_of`."""

    blocks: dict[str, Block] = field(default_factory=dict)
    sizes: Ints = field(default_factory=_none)  # Of each group.
    leaves: Ints = field(default_factory=_none)
    written: Ints = field(default_factory=_none)
    uses: list[tuple[Block, Listed]] = field(default_factory=list)  # With the block of their peaks.


def add_groups(lowering: Lowering, declared: Constraint, index: Index, frame: Frame) -> None:
    node, groups = declared.body, lowering.resources
    assert isinstance(node, Apply)
    written = listed(lowering, node, frame)
    at, leaves = lowering.table.leaves(written.tasks)
    entries = Listed(written.rows[at], leaves, written.amounts[at])
    refuse_repeats(lowering, node, frame, entries, "a task always overlaps itself")
    groups.blocks[declared.name] = Block(
        declared.name, index, len(groups.sizes), declared.span.place, declared.description
    )
    groups.sizes = np.append(groups.sizes, np.bincount(entries.rows, minlength=frame.size))
    groups.leaves = np.append(groups.leaves, leaves)
    groups.written = np.append(groups.written, written.tasks[at])


def cumulative(lowering: Lowering, node: Apply, frame: Frame, owner: Declaration) -> Linear:
    """A helper column at or above the total in use. A task that is listed twice uses both amounts."""
    table, written = lowering.table, listed(lowering, node, frame)
    at, leaves = table.leaves(written.tasks)
    count = max(len(table.starts), 1)
    keys, copies = np.unique(written.rows[at].astype(np.int64) * count + leaves, return_inverse=True)
    amounts = np.bincount(copies, written.amounts[at], len(keys)).astype(float)
    kept = (amounts > 0) & (table.durations[keys % count] > 0)
    uses = Listed(keys[kept] // count, keys[kept] % count, amounts[kept])
    most = np.bincount(written.rows, written.amounts, frame.size).astype(float)
    block = lowering.draft.add_helpers(owner, "cumulative", frame.as_index(), ZERO, most)
    lowering.draft.convex.append((block, node.span))
    lowering.resources.uses.append((block, uses))
    return Linear(ZERO, [Terms(None, block.numbers, ONE)])


def task_rules(lowering: Lowering) -> NoOverlaps | None:
    table, groups = lowering.table, lowering.resources
    intervals = table.intervals()
    if not groups.blocks and not groups.uses and not intervals:
        return None
    presence = table.presence[groups.leaves]
    return NoOverlaps(
        np.append(0, np.cumsum(groups.sizes)),
        table.starts[groups.leaves],
        table.durations[groups.leaves],
        presence if (presence >= 0).any() else None,
        intervals,
        _cumulatives(lowering) if groups.uses else None,
        lowering.arcs.sequences(),
    )


def _cumulatives(lowering: Lowering) -> Cumulatives:
    table, uses = lowering.table, lowering.resources.uses
    sizes = np.concatenate([np.bincount(part.rows, minlength=len(block.index)) for block, part in uses])
    leaves = np.concatenate([part.tasks for _, part in uses])
    return Cumulatives(
        np.append(0, np.cumsum(sizes)),
        table.starts[leaves],
        table.durations[leaves],
        table.presence[leaves],
        np.concatenate([part.amounts for _, part in uses]),
        np.concatenate([block.numbers for block, _ in uses]),
    )
