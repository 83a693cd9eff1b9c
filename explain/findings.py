"""What `explain` finds, and how it reads."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Literal, TypeVar

from ..dsl.errors import printable
from ..dsl.io.display import counted

_LISTED = 8  # Of each family, in the text.
_CHANGES = 30  # More of these, since a remedy works only whole.


@dataclass(frozen=True)
class Rule:
    """One row, bound, `no_overlap` group or demand for a whole number."""

    family: str  # `machine_time`, `lower bounds of stock`, `integrality of setup`
    name: str  # `machine_time[Jan]`
    statement: str  # In full, with the data filled in.
    place: str


@dataclass(frozen=True)
class Change:
    name: str
    amount: float  # Added to the rule's constant; for `no_overlap`, how long two tasks overlap.
    statement: str


@dataclass(frozen=True)
class Remedy:
    """The least that one family must give, in sum, for the whole model to have a plan.

    `outcome` is `least` if that is proved, and `enough` if a smaller change might also do; but none
    smaller than `bound`.
    """

    family: str
    place: str
    outcome: Literal["least", "enough", "impossible", "unknown"]
    changes: tuple[Change, ...] = ()
    bound: float = 0.0

    @property
    def total(self) -> float:
        return sum(abs(change.amount) for change in self.changes)


@dataclass(frozen=True)
class Runaway:
    family: str
    name: str
    rate: float  # How fast it moves, with the fastest at 1; negative if it falls.
    place: str


Member = TypeVar("Member", Rule, Runaway)


@dataclass(frozen=True, repr=False)
class Explanation:
    """`irreducible` says that no rule of `conflict` can be left out: there was time to try each."""

    model: str
    status: Literal["feasible", "infeasible", "unbounded", "unknown"]
    conflict: tuple[Rule, ...] = ()
    irreducible: bool = False
    remedies: tuple[Remedy, ...] = ()
    runaways: tuple[Runaway, ...] = ()

    def __str__(self) -> str:
        return "\n".join(printable(line) for line in _lines(self))

    __repr__ = __str__  # So that a notebook shows it.


def _lines(found: Explanation) -> Iterator[str]:
    if found.status == "feasible":
        yield f"{found.model} is feasible: it has a plan, and no variable runs away."
    elif found.status == "unknown":
        yield f"Neither a plan for {found.model} nor a conflict was found in time. Allow a longer time limit."
    elif found.status == "unbounded":
        yield f"{found.model} is unbounded: the objective improves without limit as these variables run away."
        for run in _families(found.runaways):
            moves = [f"{each.name} {'rises' if each.rate > 0 else 'falls'}" for each in run[:_LISTED]]
            yield from _family(run[0].family, run[0].place, moves, run)
        yield from (
            "",
            "help: look for a missing bound or constraint on them, or a wrong sign in the objective",
        )
    else:
        yield from _conflict(found)
        if found.remedies:
            yield from ("", "The least change to one family alone that would give the whole model a plan:")
        for remedy in found.remedies:
            yield from _remedy(remedy)


def _conflict(found: Explanation) -> Iterator[str]:
    count = len(found.conflict)
    if not count:
        yield f"{found.model} is infeasible, but no conflict could be singled out."
    elif count == 1:
        yield f"{found.model} is infeasible. This rule cannot hold:"
    else:
        rest = "and each is needed for that" if found.irreducible else "though fewer might conflict too"
        yield f"{found.model} is infeasible. These {count:,} rules cannot all hold, {rest}:"
    for run in _families(found.conflict):
        statements = [rule.statement for rule in run[:_LISTED]]
        yield from _family(run[0].family, run[0].place, statements, run)


def _families(members: Sequence[Member]) -> list[list[Member]]:
    return [list(run) for _, run in groupby(members, lambda member: member.family)]


def _family(family: str, place: str, entries: list[str], run: Sequence[Member]) -> Iterator[str]:
    yield from ("", f"  {family} ({place})")
    yield from (f"    {entry}" for entry in entries)
    if len(run) > len(entries):
        yield f"    ... and {len(run) - len(entries):,} more, up to {run[-1].name}"


def _remedy(remedy: Remedy) -> Iterator[str]:
    floor = math.floor(remedy.bound * 100 + 1e-6) / 100
    remark = {
        "least": "",
        "enough": ": this is enough, though with more time less might be found"
        + (f" (not under {floor:.10g})" if floor > 0 else ""),
        "impossible": ": no change to it alone is enough",
        "unknown": ": none was found in time" + (f" (it is not under {floor:.10g})" if floor > 0 else ""),
    }[remedy.outcome]
    yield from ("", f"  {remedy.family} ({remedy.place}){remark}")
    yield from (f"    {change.statement}" for change in remedy.changes[:_CHANGES])
    if len(remedy.changes) > _CHANGES:
        rest = counted(len(remedy.changes) - _CHANGES, "more change")
        yield f"    ... and {rest}, {remedy.total:.10g} in all"
