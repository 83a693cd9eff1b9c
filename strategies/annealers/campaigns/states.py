"""Find the furnaces: a state that passes by binary arcs between colours and months, and the whole days for
which each state may then be held."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ....dsl.compiled.arrays import Bools, Floats, Ints
from ...mip.sparse import firsts
from ..chains import joins
from ..graphs import components, depths, multipliers, numbered, ranks
from ..rows import Rows, require

NO_PATH = "its changes of state are not one path for each resource"


@dataclass(frozen=True, eq=False)
class States:
    """Each furnace numbers its own colours. Columns are -1 where there are none."""

    first_colour: Ints  # [furnace]
    change: Ints  # [furnace, month, from, to]
    ends_in: Ints  # [furnace, month, colour]
    melt: Ints  # [furnace, month, colour]
    running: Ints  # [furnace, month]
    days: Ints  # [furnace, month]
    change_days: Floats
    pauses: bool
    rows: Bools


def find_states(rows: Rows) -> States:
    program = rows.program
    counts = program.integer & ~rows.binary
    nodes = rows.equation & rows.unit() & (rows.count(rows.binary) == rows.size)
    nodes &= (rows.count(rows.binary, 1) > 0) & (rows.count(rows.binary, -1) > 0)
    arcs = rows.uses(nodes) > 0
    entering = rows.count(arcs, -1)
    gates = ~rows.equation & (rows.limit == 0) & (rows.count(counts, 1) == 1) & (entering + 1 == rows.size)
    require(gates.any(), "no number of days needs a state", near=False)
    require(rows.uses(nodes).max() <= 2, NO_PATH)

    column, one, two, ratio = joins(rows, nodes, arcs)
    sign, path = multipliers(program.rows, one, two, ratio), components(program.rows, one, two)
    sources = np.flatnonzero(nodes & (rows.limit != 0))
    require(
        np.allclose(sign[one] * ratio, sign[two])
        and np.array_equal(np.sort(path[sources]), np.unique(path[nodes])),
        NO_PATH,
    )
    sign *= np.bincount(path[sources], (sign * rows.limit)[sources], program.rows)[path]
    at = rows.entries(nodes)
    leaves = rows.value[at] * sign[rows.row[at]] > 0
    tail, head = np.full((2, program.columns), -1)
    tail[rows.column[at[leaves]]], head[rows.column[at[~leaves]]] = (
        rows.row[at[leaves]],
        rows.row[at[~leaves]],
    )
    require(tail[arcs].min() >= 0, NO_PATH)
    # Within a month a furnace can change back; from one month to the next it cannot.
    part = components(program.rows, tail[column], head[column], strong=True)
    changes = arcs & (head >= 0) & (part[tail] == part[head])
    carries = np.flatnonzero(arcs & ~changes)
    onward, listed = carries[head[carries] >= 0], np.flatnonzero(nodes)
    furnace, colour = np.zeros((2, program.rows), dtype=np.int64)
    furnace[listed], month = numbered(path[listed]), depths(program.rows, tail[onward], head[onward])
    chain = components(program.rows, tail[onward], head[onward])
    colour[listed] = ranks(numbered(furnace[listed], month[listed]), chain[listed])
    shape = furnace.max() + 1, month.max() + 1, colour.max() + 1
    require(changes.any() and month.min() >= 0 and (month[tail] == month[head])[changes].all(), NO_PATH)
    require((colour[tail] == colour[head])[onward].all() and not month[sources].any(), NO_PATH)
    change, (ends_in, melt) = np.full((*shape, shape[2]), -1), np.full((2, *shape), -1)
    start = tail[changes]
    change[furnace[start], month[start], colour[start], colour[head[changes]]] = np.flatnonzero(changes)
    ends_in[furnace[tail[carries]], month[tail[carries]], colour[tail[carries]]] = carries
    first_colour = colour[sources[np.argsort(furnace[sources])]]

    at = rows.entries(gates, arcs)
    entered = head[rows.one(arcs)[0]]
    gates &= ~rows.mark_rows(rows.row[at][head[rows.column[at]] != entered[rows.row[at]]]) & (entered >= 0)
    chosen = np.flatnonzero(gates)
    chosen = chosen[firsts(entered[chosen], -rows.size[chosen])]
    node = entered[chosen]
    melt[furnace[node], month[node], colour[node]] = rows.one(counts)[0][chosen]
    return _with_days(rows, first_colour, change, ends_in, melt, nodes | rows.mark_rows(chosen))


def _with_days(
    rows: Rows, first_colour: Ints, change: Ints, ends_in: Ints, melt: Ints, known: Bools
) -> States:
    """From the rows that add up a furnace's days of melting and of changing in a month."""
    program, shape = rows.program, melt.shape[:2]
    cell = np.full(program.columns + 1, -1)
    cell[change], cell[melt] = (
        np.arange(melt[..., 0].size).reshape(*shape, *[1] * extra) for extra in (2, 1)
    )
    own = cell[:-1] >= 0
    counts = program.integer & ~rows.binary & (program.upper > 0)
    switches = rows.binary & ~own & ~rows.mark(ends_in)
    where = cell[rows.one(own)[0]]
    at = rows.entries(None, own)
    sums = (rows.count(own) > 0) & (rows.count(~program.integer) == 0) & (rows.count(switches) <= 1) & ~known
    sums &= ~rows.mark_rows(rows.row[at][cell[rows.column[at]] != where[rows.row[at]]]) & (
        rows.count(rows.mark(ends_in)) == 0
    )
    # The opening colour needs no arc in the first month, so only these rows show its days.
    extra = rows.one(counts & ~own)[0]
    sums &= rows.count(counts & ~own) <= (where % shape[1] == 0)
    sums &= rows.count(counts & own) == (counts[melt] & (melt >= 0)).sum(axis=2).ravel()[where]
    down, up = rows.count(own | counts, -1), rows.count(own | counts, 1)
    sums &= (rows.count(counts) > 0) & ((down == 0) | (up == 0))

    def longest(which: Bools) -> Ints:
        listed, row = np.flatnonzero(sums & which), np.full(shape[0] * shape[1], -1)
        row[np.unique(where[listed])] = listed[firsts(where[listed], -rows.size[listed])]
        return row.reshape(shape)

    most = longest((down == 0) | rows.equation)
    least = longest((up == 0) & ~rows.equation & (rows.count(switches, 1) == 1))
    require(most.min() >= 0, "no row shares out a resource's days")
    opening = np.arange(shape[0]), 0, first_colour
    melt[opening] = np.where(melt[opening] >= 0, melt[opening], extra[most[:, 0]])
    unit = rows.one(counts)[1][most]
    days = np.floor((rows.limit - np.minimum(rows.one(switches)[1], 0))[most] / unit + 1e-9).astype(np.int64)
    require(0 < days.max() <= 10_000, "its periods are not a number of days", near=False)
    change_days = rows.at(most[..., None, None], change) / unit[..., None, None]
    running = np.where(least >= 0, rows.one(switches)[0][least], -1)
    known = known | (rows.mark_rows(most, least) & ~rows.equation)
    pauses = not (rows.equation | (rows.count(switches) > 0))[most].any()
    return States(first_colour, change, ends_in, melt, running, days.clip(min=0), change_days, pauses, known)
