"""A genetic algorithm for projects, with forward-backward improvement of every child.

The crossover keeps a stretch of one parent in which the resources are busy (Debels and Vanhoucke); the
improvement is the double justification of Valls, Ballestin and Quintanilla. A child takes the place of the
member that it is most like, if it is no worse.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .....backends import clock
from .....dsl.compiled.arrays import Floats, Ints
from ....compiled.kernels import inner_kernel, lean_kernel
from ....engine.plan import Plan
from ...builders.appraisal import appraise
from ...builders.decoder import Decoder
from ...builders.serial import schedule, set_mode, sort_by_key
from ...builders.timeline import book, clear, under_profile
from ...chance import chance, draw, few, new_seed
from ...structure.bundle import Bundle
from ...structure.flexible import Solution
from ...structure.records import Costs, Tables

CHILDREN_A_MEMBER = 600  # The population's size is a round's children divided by this.
SMALLEST, LARGEST = 12, 400
SPACING = 0.5  # At first, members differ by this share of the mean distance; at the end, not at all.
CHILD_SECONDS = 1e-6  # The usual time to breed a child, for each operation.


@dataclass(frozen=True, eq=False)
class Members(Bundle):
    orders: Ints  # A row for each member, and a last one for the child.
    modes: Ints
    starts: Floats
    scores: Floats  # The violation and the cost.
    work: Floats  # By mode: its duration times its shares of the resources.
    seed: Ints


class Genetic:
    """A `Walk` whose moves are children. As it cools, members may come nearer to each other."""

    def __init__(self, decoder: Decoder, start: Solution, rng: np.random.Generator) -> None:
        self.decoder, self.best, self.rng = decoder, start, rng
        self.children = 0.0  # In the coming round.
        shop = decoder.shop
        self._work = shop.modes.duration * (shop.modes.needs @ (1 / shop.tables.resources["capacity"]))
        self._populate(SMALLEST)

    def _populate(self, count: int) -> None:
        shape = count + 1, len(self.decoder.shop)
        lists = np.zeros(shape, dtype=np.int64), np.zeros(shape, dtype=np.int64)
        scores = np.full((count + 1, 2), np.inf)
        self._members = Members(*lists, np.zeros(shape), scores, self._work, new_seed(self.rng))
        self._filled, self._spread, self.made = 0, 0.0, 0

    def restart(self, incumbent: Plan | None) -> None:
        """Each round starts afresh, with a population that suits its length."""
        self._populate(int(min(max(self.children / CHILDREN_A_MEMBER, SMALLEST), LARGEST)))

    def step(self, moves: int, progress: float, record: float) -> Iterator[Floats]:
        decoder, members, shop = self.decoder, self._members, self.decoder.shop
        count = len(members.orders) - 1
        decoder.of(self.best.order, self.best.modes)
        self.made += moves
        clock.charge(CHILD_SECONDS * moves * len(shop))
        while self._filled < count and moves > 0:
            keys = self.best.starts + self.rng.normal(size=len(shop)) * np.ptp(self.best.starts) / 4
            members.orders[self._filled], members.modes[self._filled] = shop.listed(keys), self.best.modes
            breed(decoder.tables, decoder.costs, members, self._filled, 0, 0.0)
            self._filled, moves = self._filled + 1, moves - 1
        if self._filled == count:
            self._spread = self._spread or float(
                np.abs(members.starts[1:-1] - members.starts[:-2]).sum(1).mean()
            )
            breed(decoder.tables, decoder.costs, members, -1, moves, SPACING * self._spread * (1 - progress))
        top = np.lexsort(members.scores[:-1].T[::-1])[0]
        if tuple(members.scores[top]) < self.best.rank:
            found = decoder.of(members.orders[top].copy(), members.modes[top].copy())
            self.best = min(self.best, found, key=lambda solution: solution.rank)
            if found.violation == 0 and found.cost < record:
                yield shop.plan(found)


@inner_kernel
def justify(t: Tables, order: Ints) -> None:
    """Push a schedule to its end, latest end first, and list it by the new starts. Times are mirrored."""
    nodes, size, makespan = t.nodes, len(order), -np.inf
    for op in range(size):
        nodes[op].key, makespan = -nodes[op].end, max(makespan, nodes[op].end)
    for backward in (size > 0, size < 0):
        for k in range(size // 2):
            order[k], order[size - 1 - k] = order[size - 1 - k], order[k]
        sort_by_key(t, order, backward)
        if not backward:
            break
        clear(t, -1.0)
        for op in order:
            node, mode, start = nodes[op], t.modes[nodes[op].mode], -makespan
            for at in range(node.outward, node.back_out):
                start = max(start, t.arcs[at].lag - nodes[t.arcs[at].other].key - node.duration)
            for at in range(mode.seats, mode.seats_end):
                machine = t.machines[t.seats[at].machine]
                start = max(start, machine.free) if machine.last >= 0 else start
            if mode.needs < mode.needs_end:
                start = under_profile(t, mode, start, op)[0]
                book(t, mode, start, 1.0)
            for at in range(mode.seats, mode.seats_end):
                machine = t.machines[t.seats[at].machine]
                machine.free, machine.last = start + node.duration, op
            node.key = -start - node.duration


@inner_kernel
def densest(m: Members, member: int) -> tuple[int, int]:
    """Of a few stretches of a member's list, the one whose resources are busiest."""
    order, starts, size = m.orders[member], m.starts[member], m.orders.shape[1]
    length, best, most = 1 + int(size * (0.1 + 0.35 * chance(m.seed))), 0, -1.0
    for _ in range(4):
        low, work = min(max(draw(m.seed, size - length + 20) - 10, 0), size - length), 0.0
        for k in range(low, low + length):
            work += m.work[m.modes[member, order[k]]]
        density = work / (starts[order[low + length - 1]] - starts[order[low]] + 1e-300)
        if density > most:
            best, most = low, density
    return best, best + length


@inner_kernel
def cross(t: Tables, m: Members, mother: int, father: int) -> None:
    """A dense stretch of the father's list, with what precedes and follows it in her order; mutated."""
    nodes, child, size = t.nodes, m.orders[-1], m.orders.shape[1]
    (low, high), count = densest(m, father), 0
    for k in range(size):
        nodes[m.orders[father, k]].mark = (k >= low) + (k >= high)
    for part in range(3):
        parent = father if part == 1 else mother
        for op in m.orders[parent]:
            if nodes[op].mark == part:
                child[count], m.modes[-1, op] = op, m.modes[parent, op]
                count += 1
    for _ in range(few(m.seed, 0.6) - 1):
        k, step = draw(m.seed, size), 2 * draw(m.seed, 2) - 1
        op, node = child[k], nodes[child[k]]
        if chance(m.seed) < 0.5:
            m.modes[-1, op] = node.first + draw(m.seed, node.last - node.first)
        for _ in range(1 + draw(m.seed, size // 5 + 1)):
            tied = not 0 <= k + step < size
            for at in range(node.inward, node.back_out):
                tied = tied or t.arcs[at].other == child[k + step]
            if tied:
                break
            child[k], child[k + step] = child[k + step], op
            k += step


@inner_kernel
def worse(m: Members, one: int, two: int) -> bool:
    a, b = m.scores[one], m.scores[two]
    return bool(a[0] > b[0] or (a[0] == b[0] and a[1] > b[1]))


@inner_kernel
def place_for_child(m: Members, spacing: float) -> int:
    """The nearest member if it is within `spacing`, or else the worst; -1 if a better one is that near."""
    child = len(m.orders) - 1
    worst, nearest, least = child - child, -1, np.inf
    for member in range(child):
        worst = member if worse(m, member, worst) else worst
    if worse(m, child, worst):
        return -1
    for member in range(child):
        distance = 0.0
        for op in range(m.starts.shape[1]):
            distance += abs(m.starts[member, op] - m.starts[child, op])
        if distance <= spacing and worse(m, child, member):
            return -1
        if distance <= spacing and distance < least:
            nearest, least = member, distance
    return worst if nearest < 0 else nearest


@lean_kernel
def breed(t: Tables, c: Costs, m: Members, founder: int, children: int, spacing: float) -> None:
    """Make so many children; or improve and score the member `founder`."""
    count, size = len(m.orders) - 1, m.orders.shape[1]
    row = count if founder < 0 else founder
    order = m.orders[row]
    for _ in range(children if founder < 0 else 1):
        if founder < 0:
            cross(t, m, draw(m.seed, count), draw(m.seed, count))
        for op in range(size):
            if t.nodes[op].mode != m.modes[row, op]:
                set_mode(t, t.nodes[op], m.modes[row, op])
        schedule(t, order, size - size)
        justify(t, order)
        late = schedule(t, order, size - size)
        cost, broken = appraise(t, c, order)
        m.scores[row, 0], m.scores[row, 1] = late + broken, cost
        for op in range(size):
            m.starts[row, op] = t.nodes[op].key = t.nodes[op].start
        if late + broken == 0:
            sort_by_key(t, order, size < 0)
        place = place_for_child(m, spacing) if founder < 0 else -1
        if place >= 0:
            m.scores[place, 0], m.scores[place, 1] = late + broken, cost
            for op in range(size):
                m.orders[place, op], m.modes[place, op] = order[op], m.modes[row, op]
                m.starts[place, op] = m.starts[row, op]
