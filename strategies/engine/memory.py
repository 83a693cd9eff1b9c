"""What a team's agents share: a ranked memory of solutions, and a queue of partial ones."""

from __future__ import annotations

import bisect
import hashlib
import math
import pickle
import random
import time
from collections import deque
from collections.abc import Callable, Hashable
from operator import attrgetter
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np

from .plan import Plan

Selection: TypeAlias = Literal["uniform", "tournament"]
Destruction: TypeAlias = Literal["D1", "D2", "D3", "D4"]

TOLERANCE = 0.1  # D4 accepts anything this close to the best.
EXCHANGE_SECONDS = 0.02  # Members travel in batches this far apart, however quick the agents are.

_rank = attrgetter("excess", "cost")


class Member(NamedTuple):
    """A `Plan` or an agent's own encoding, which nobody changes. Ranked by `excess`, then by `cost`."""

    solution: Any
    cost: float
    excess: float  # How far it is from feasible, by the agents' own measure.
    key: Hashable


class Memory:
    """One worker's replica. `exchange` sends new members to the other replicas and returns theirs.

    The destruction policies are from Cavalcante's thesis on A-Teams for the job shop, section 4.2.3.
    """

    def __init__(
        self,
        size: int = 10,
        selection: Selection = "uniform",
        destruction: Destruction = "D1",
        seed: int = 0,
        exchange: Callable[[list[Member]], list[Member]] | None = None,
    ) -> None:
        self.size, self.selection, self.destruction = size, selection, destruction
        self.members: list[Member] = []  # Best first. To be read only.
        self.partials: deque[Any] = deque(maxlen=max(100, size))  # Each stays on the worker that made it.
        self.added = 0
        self._keys: set[Hashable] = set()
        self._random = random.Random(seed)
        self._exchange = exchange
        self._fresh: list[Member] = []
        self._due = 0.0

    def __len__(self) -> int:
        return len(self.members)

    @property
    def best(self) -> Member | None:
        return self.members[0] if self.members else None

    def accepts(self, cost: float, excess: float = 0.0) -> bool:
        """Whether a solution of this rank would get in, unless it is a duplicate."""
        if len(self.members) < self.size:
            return True
        best, worst = self.members[0], self.members[-1]
        if (excess, cost) < (worst.excess, worst.cost):
            return True
        if self.size == 1:
            return False
        if self.destruction == "D4":
            return excess <= best.excess and cost < best.cost + TOLERANCE * abs(best.cost)
        return self.destruction == "D2"

    def add(self, solution: Any, cost: float, excess: float = 0.0, key: Hashable | None = None) -> bool:
        """Store a solution if the policy takes it. Equal keys are duplicates; the default is the content."""
        if not self.accepts(cost, excess):
            return False
        member = Member(solution, cost, excess, _fingerprint(solution) if key is None else key)
        if not self._insert(member):
            return False
        self.added += 1
        if self._exchange:
            self._fresh.append(member)
            self.keep_in_step()
        return True

    def remove(self, member: Member) -> None:
        """From this replica only."""
        self.members[:] = [other for other in self.members if other is not member]
        self._keys.discard(member.key)

    def select(self, kind: type | None = None) -> Member | None:
        """A member, by the team's rule. With `kind`, one whose solution is of that class."""
        members = self._candidates(kind)
        return members[self._draw(len(members))] if members else None

    def pair(self, kind: type | None = None) -> tuple[Member, Member] | None:
        """Two different members, the better one first."""
        members = self._candidates(kind)
        if len(members) < 2:
            return None
        first, second = self._draw(len(members)), self._draw(len(members) - 1)
        second += second >= first
        return members[min(first, second)], members[max(first, second)]

    def keep_in_step(self, at_once: bool = False) -> None:
        if not self._exchange or (time.monotonic() < self._due and not at_once):
            return
        survivors = [member for member in self._fresh if member.key in self._keys]
        self._fresh = []
        for member in self._exchange(survivors):
            if self.accepts(member.cost, member.excess):
                self._insert(member)
        self._due = time.monotonic() + EXCHANGE_SECONDS

    def _candidates(self, kind: type | None) -> list[Member]:
        self.keep_in_step()
        return self.members if kind is None else [m for m in self.members if isinstance(m.solution, kind)]

    def _draw(self, count: int) -> int:
        share = self._random.random()
        if self.selection == "tournament":
            share = min(share, self._random.random())
        return int(share * count)

    def _insert(self, member: Member) -> bool:
        if member.key in self._keys:
            return False
        if len(self.members) >= self.size:
            self._keys.remove(self.members.pop(self._victim()).key)
        self._keys.add(member.key)
        bisect.insort(self.members, member, key=_rank)
        return True

    def _victim(self) -> int:
        """The rank to destroy: never 0, unless a better member is about to replace the only one."""
        last = len(self.members) - 1
        if self.destruction == "D1" or last == 0:
            return last
        if self.destruction == "D2":
            return self._random.randint(1, last)
        # Rank r has weight r, so it owns the tickets from r(r - 1)/2 on.
        ticket = self._random.randrange(last * (last + 1) // 2)
        return (1 + math.isqrt(1 + 8 * ticket)) // 2


def _fingerprint(solution: Any) -> Hashable:
    if isinstance(solution, Plan):
        solution = np.round(solution.x, 6) + 0.0  # Adding zero turns -0.0 into 0.0.
    content = solution.tobytes() if isinstance(solution, np.ndarray) else pickle.dumps(solution)
    return hashlib.blake2b(content, digest_size=12).digest()
