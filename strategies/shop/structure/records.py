"""A flexible shop as the kernels see it: arrays of records, which hold the present schedule as well."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from ....dsl.compiled.arrays import Floats, Ints
from .bundle import Bundle

Records: TypeAlias = Any  # A structured array, whose fields a kernel reads as attributes.
Record: TypeAlias = Any
Sized: TypeAlias = Any  # An integer that callers give one width, so that its kernel is compiled once.


def layout(times: str, numbers: str, more_times: str = "") -> np.dtype[np.void]:
    """Every field is 64 bits wide, so that numba compiles each kernel for one set of types."""
    parts = (times, "f8"), (numbers, "i8"), (more_times, "f8")
    return np.dtype([(name, kind) for names, kind in parts for name in names.split()])


# The operations; then "none", whose times stay 0; then the other columns, each with its value in `start`.
#   duration, machine, slot  those of its `mode`, which is one of `first:last`
#   arcs                     in from `back_in` and `inward`; out from `outward` and `back_out` to `stop`. A
#                            list puts the source of a forward arc first; a back arc is a maximum time lag
#   push, wish               it starts no earlier: for a back arc's sake, and because waiting may pay
#   cause, late              the operation that it waits for, and whether its own start costs anything
NODE = layout(
    "start end tail duration lead push pull",
    "before after inward outward back_out machine slot rank mark mode back_in stop cause late pushes "
    "first last place pause",
    "wish key",
)
# `cost + slope * start` is its share of the objective. `machine` and `slot` are those of its first seat, and
# `uses` has a bit for each machine and resource, modulo 63.
MODE = layout(
    "duration earliest latest cost slope",
    "operation present machine slot seats seats_end needs needs_end uses",
)
# `lag` is `lags[table + own * own_step + other's * other_step]`, for the present modes. Each arc is listed at
# both its ends, as `twin`s.
ARC = layout("lag", "other twin table own_step other_step")
# A mode's place on a machine, and what the machine was at before it came.
SEAT = layout("free", "machine slot last_slot last pause")
# Changeovers are `gaps[base + slot * side + next slot]`. Before any work it is at `depot`, from `opening` on.
MACHINE = layout("opening free", "base side depot breaks breaks_end slot last pause")
BREAK = layout("start end", "slot")
NEED = layout("amount", "resource")
BOOKING = layout("start end amount", "resource")  # A fixed task's use of a resource.
RESOURCE = layout("capacity", "node")  # `node` takes the peak use, where something depends on it; else -1.
TALLY = layout("weight", "node")  # What a succession adds to a column.
# A column that follows from the schedule: as near to `ideal` as its rules `first:last` allow.
DERIVED = layout("ideal lower upper cost", "node integer first last")
# `own * column + terms[first:last] >= limit`. A shortfall of `scale` counts as one violation.
RULE = layout("limit own scale noise", "first last")
TERM = layout("", "node table")  # Worth `factors[table + mode].slope * start + factors[table + mode].level`.
FACTOR = layout("slope level", "")
# `unit` is a typical duration, and a changeover of `never` is forbidden. `steps` is the profile's length.
# The flags spare work: whether there are sums over changeovers, back arcs, deadlines, and modes with costs.
FACTS = layout("constant unit noise never", "operations steps tallied patience checks cyclic limited priced")


@dataclass(frozen=True, eq=False)
class Tables(Bundle):
    facts: Records  # One record.
    nodes: Records
    modes: Records
    arcs: Records
    lags: Floats
    seats: Records
    machines: Records
    breaks: Records
    gaps: Floats
    needs: Records
    bookings: Records
    resources: Records
    profile: Floats  # A row for each step: its time, the operation that ends then, and each resource's use.


@dataclass(frozen=True, eq=False)
class Costs(Bundle):
    prices: Floats  # Of the changeovers, in the places of `gaps`; empty if none has one.
    tally_offsets: Ints  # Likewise.
    tallies: Records
    derived: Records
    rules: Records  # From `facts.checks` on, those that only a penalty enforces.
    terms: Records
    factors: Records


def records(kind: np.dtype[np.void], size: int, **fields: Any) -> Records:
    made = np.zeros(size, dtype=kind)
    for name, values in fields.items():
        made[name] = values
    return made
