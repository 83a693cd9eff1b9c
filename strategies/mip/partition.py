"""Where each column stands along a set of the model."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from ...dsl.compiled.arrays import Bools, Floats, Ints
from ...dsl.compiled.index import Index
from .formulation import Formulation
from .sparse import kept, spans

Over: TypeAlias = str | Sequence[str | Sequence[str]]


@dataclass(frozen=True, eq=False)
class Coordinates:
    """Each column's members of one set, -1 standing for none. A changeover has two items, so two rows."""

    name: str
    size: int
    members: Ints

    @property
    def indexed(self) -> Bools:
        return np.asarray((self.members >= 0).any(axis=0))

    def lowest(self, scores: Floats | Ints) -> Floats:
        """For each column the lowest score among its members, and infinity if it has none."""
        return np.asarray(np.append(scores, np.inf)[self.members].min(axis=0))


def coordinates(formulation: Formulation, name: str) -> Coordinates:
    problem = formulation.problem
    wanted, blocks = problem.sets[name], problem.column_blocks
    found = [positions(block.index, wanted) for block in blocks]
    members = np.full((max([1, *map(len, found)]), problem.program.columns), -1, dtype=np.int32)
    for block, ways in zip(blocks, found, strict=True):
        for row, way in enumerate(ways):
            members[row, block.span] = way
    return Coordinates(name, len(wanted), formulation.spread(members))


def positions(index: Index, wanted: Index) -> list[Ints]:
    """Each tuple's position in a set, once for each way in which the set's axes are among the tuple's."""
    names = wanted.names
    starts = [k for k in range(len(index.names)) if index.names[k : k + len(names)] == names]
    ways = [list(range(k, k + len(names))) for k in starts]
    if not ways and set(names) <= set(index.names):
        ways = [[index.names.index(name) for name in names]]
    return [wanted.find([index.codes(axis) for axis in way]) for way in ways]


def chosen(formulation: Formulation, variables: str | Sequence[str] | None) -> Bools:
    """The integer columns that are not fixed, of the named variables or of all."""
    if variables is None:
        return formulation.integer
    problem = formulation.problem
    named = np.zeros(formulation.program.columns, dtype=bool)
    for name in [variables] if isinstance(variables, str) else variables:
        if name in problem.variables:
            named[problem.variables[name].span] = True
        else:  # A task's decisions are the orderings, which the model does not name.
            for key, block in problem.variables.items():
                named[block.span] |= ".order" in key
    return named & formulation.integer


def integer_sets(formulation: Formulation, among: Bools) -> list[str]:
    """The sets that index some of these columns: the time axis first, then by how many they index."""
    problem = formulation.problem
    weights: dict[str, int] = {}
    for block in problem.variables.values():
        count = int(among[block.span].sum())
        for name in dict.fromkeys(block.index.names):
            if count and name in problem.sets:
                weights[name] = weights.get(name, 0) + count
    time = time_axis(formulation)
    return sorted(weights, key=lambda name: (name != time, -weights[name]))


def time_axis(formulation: Formulation) -> str | None:
    return formulation.problem.horizon or (formulation.structure.time if formulation.structure else None)


def partitions(over: Over | None) -> list[tuple[str, ...]]:
    """A list is several partitions and a tuple is a product of sets."""
    if over is None:
        return []
    parts: Sequence[Any] = over if isinstance(over, list) else [over]
    return [(part,) if isinstance(part, str) else tuple(part) for part in parts]


def nested_set(formulation: Formulation) -> str | None:
    """A set that orders the decisions within a period, as slots do: rows tie each member only to the next."""
    time, decisions = time_axis(formulation), formulation.decisions
    if time is None:
        return None
    matrix = formulation.problem.program.matrix
    matrix = kept(matrix, decisions[matrix.indices])
    period = coordinates(formulation, time).members[0]
    for name in integer_sets(formulation, decisions & (period >= 0)):
        axis = coordinates(formulation, name)
        if name == time or axis.size < 3 or len(axis.members) > 1:
            continue
        place = axis.members[0]
        ties = kept(matrix, ((place >= 0) & (period >= 0))[matrix.indices])
        apart = spans(ties, place)[spans(ties, period) == 0]
        if (apart == 1).sum() > 10 * ((apart > 1) & (apart < axis.size - 1)).sum() + axis.size:
            return name
    return None


def timeline(formulation: Formulation) -> Coordinates | None:
    """The periods, or the slots of all periods in turn. A column without a slot spans its period."""
    time, nested = time_axis(formulation), nested_set(formulation)
    if time is None or time not in formulation.problem.sets:
        return None
    periods = coordinates(formulation, time)
    if nested is None:
        return periods
    slots = coordinates(formulation, nested)
    period, slot = periods.members[0], slots.members[0]
    ends = [np.where(slot >= 0, slot, end) for end in (0, slots.size // 2, slots.size - 1)]
    return Coordinates(time, periods.size * slots.size, np.where(period >= 0, period * slots.size + ends, -1))
