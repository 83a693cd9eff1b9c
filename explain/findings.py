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
_CHANGES = 12  # Of a remedy, without `details`.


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
    """The least that one family must give, in sum, for the full model to have a plan.

    `outcome` is `least` if no smaller change near the cause works, and `enough` if one might; but none
    smaller than `bound`. A `minor` one changes the model where a change of data would do.
    """

    family: str
    place: str
    outcome: Literal["least", "enough", "impossible", "unknown"]
    changes: tuple[Change, ...] = ()
    bound: float = 0.0
    minor: bool = False

    @property
    def works(self) -> bool:
        return self.outcome in ("least", "enough")

    @property
    def total(self) -> float:
        return sum(abs(change.amount) for change in self.changes)


@dataclass(frozen=True)
class RayEntry:
    family: str
    name: str
    rate: float  # How fast it moves, with the fastest at 1; negative if it falls.
    place: str


Member = TypeVar("Member", Rule, RayEntry)


@dataclass(frozen=True, repr=False)
class Explanation:
    """`irreducible` says that no rule of `conflict` can be left out: there was time to try each."""

    model: str
    status: Literal["feasible", "infeasible", "unbounded", "unknown"]
    conflict: tuple[Rule, ...] = ()
    irreducible: bool = False
    remedies: tuple[Remedy, ...] = ()
    ray: tuple[RayEntry, ...] = ()
    cause: str | None = None  # In a sentence, where structure gives one.
    # How the text reads, and how far it has come.
    details: bool = False
    folded: bool = True  # The cause stands for the conflict, which is listed only with `details`.
    narrowed: bool = False
    finished: bool = False

    @property
    def lists_conflict(self) -> bool:
        return self.details or self.cause is None or not self.folded

    @property
    def runaways(self) -> tuple[RayEntry, ...]:
        """The first release's name for `ray`."""
        return self.ray

    def __str__(self) -> str:
        return "\n".join(printable(line) for line in _lines(self))

    __repr__ = __str__  # So that a notebook shows it.


def _lines(found: Explanation) -> Iterator[str]:
    if found.status == "feasible":
        yield f"{found.model} is feasible: it has a plan, and its objective is bounded."
    elif found.status == "unknown":
        yield f"Neither a plan for {found.model} nor a conflict was found in time. Allow a longer time limit."
    elif found.status == "unbounded":
        yield f"{found.model} is unbounded: the objective improves without limit as these variables move."
        for run in _families(found.ray):
            moves = [f"{each.name} {'rises' if each.rate > 0 else 'falls'}" for each in run[:_LISTED]]
            yield from _family(run[0].family, run[0].place, moves, run)
        yield from (
            "",
            "help: look for a missing bound or constraint on them, or a wrong sign in the objective",
        )
    else:
        yield from _infeasible(found)


def _infeasible(found: Explanation) -> Iterator[str]:
    folded = not found.lists_conflict
    if found.cause:
        yield f"{found.model} is infeasible: {found.cause}"
    if found.narrowed and not folded:
        yield from _conflict(found)
    working = [remedy for remedy in found.remedies if remedy.works and not remedy.minor]
    shown = found.remedies if found.details or not working else working
    if shown:
        yield from ("", "The least change to one family alone that would give the full model a plan:")
    for remedy in shown:
        yield from _remedy(remedy, None if found.details else _CHANGES)
    if found.finished and not found.details and (folded or len(shown) < len(found.remedies)):
        yield from ("", "help: --details lists the rules in conflict, and every remedy in full")


def _conflict(found: Explanation) -> Iterator[str]:
    count = len(found.conflict)
    if found.cause:
        yield ""
    opening = "" if found.cause else f"{found.model} is infeasible. "
    if not count:
        yield f"{opening}No conflict could be singled out."
    elif count == 1:
        yield f"{opening}This rule cannot hold:"
    else:
        rest = "and each is needed for that" if found.irreducible else "though fewer might conflict too"
        yield f"{opening}These {count:,} rules cannot all hold, {rest}:"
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


def _remedy(remedy: Remedy, most: int | None) -> Iterator[str]:
    bound = math.floor(remedy.bound * 100 + 0.5) / 100  # A solver's 1114.999 is 1115.
    remark = {
        "least": "",
        "enough": ": this is enough, though less might do"
        + (f" (not under {bound:.10g})" if bound > 0 else ""),
        "impossible": ": no change to it alone is enough",
        "unknown": ": none was found in time" + (f" (it is not under {bound:.10g})" if bound > 0 else ""),
    }[remedy.outcome]
    yield from ("", f"  {remedy.family} ({remedy.place}){remark}")
    yield from (f"    {change.statement}" for change in remedy.changes[:most])
    if most and len(remedy.changes) > most:
        rest = counted(len(remedy.changes) - most, "more change")
        yield f"    ... and {rest}, {remedy.total:.10g} in all"
