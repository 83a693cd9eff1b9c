"""Simulated annealing of an activity list with modes, priced on the full model: the search for any mix."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from .....backends import clock
from .....dsl.compiled.arrays import Floats, Ints
from ....compiled.annealing import geometric
from ....compiled.kernels import inner_kernel, lean_kernel
from ....engine.plan import Plan
from ...builders.appraisal import appraise
from ...builders.decoder import Decoder
from ...builders.serial import schedule, set_mode, sort_by_key
from ...chance import chance, new_seed
from ...structure.flexible import Solution
from ...structure.records import Costs, Tables, records
from .list_moves import HELD, STATE, Walker, propose

# In units of the lower quartile of the rises in cost, for a round of `SWEEPS` moves for each pair of
# operations. A shorter round is colder, since it has no time to mend what a high temperature undoes.
HOT, COLD, SWEEPS = 0.4, 0.03, 300
HOTTEST = 3.0  # After a round that was long enough to settle and brought nothing, the next starts hotter.
SMOOTHING = 2.0  # A makespan has wide plateaus, so the mean end counts too, with so many times its weight.
LEAST_PENALTY, MOST_PENALTY = 0.5, 1e7
MOVE_SECONDS = 4e-7  # The usual time of a move, for each operation.


class ListAnnealing:
    """A `Walk`. `best` is the least violated solution of this round, and among those the cheapest."""

    def __init__(self, decoder: Decoder, start: Solution, weight: float, rng: np.random.Generator) -> None:
        """`weight` is the makespan's, or 0."""
        shop, size = decoder.shop, len(decoder.shop)
        self.decoder, self.best, self.hot, self._moves = decoder, start, HOT, 0
        self._opening = start.rank
        held, members = records(HELD, len(shop.tables.nodes)), np.tile(shop.precedence.order, 2)
        for low, name, label in ((0, "job", shop.precedence.job), (size, "tie", shop.precedence.tie)):
            listed = members[low : low + size]
            listed[:] = listed[np.argsort(label[listed], kind="stable")]
            held[name][:size] = low + np.searchsorted(label[listed], label)
            held[f"{name}_end"][:size] = low + np.searchsorted(label[listed], label, "right")
        held["may_wait"][:size] = shop.may_wait
        state = records(
            STATE, 1, penalty=10.0, smoothing=SMOOTHING * weight, grain=shop.grain or shop.unit / 1e3
        )
        lists = (start.order.astype(np.int64) for _ in range(4))
        changed = np.zeros(2 * size + 4, dtype=np.int64)
        self._walker = Walker(state, held, *lists, changed, members, new_seed(rng))  # type: ignore[call-arg]
        self._found = np.zeros((2, size), dtype=np.int64), np.zeros(size + len(shop.tables.resources))

    def restart(self, incumbent: Plan | None) -> None:
        if incumbent is not None and (0.0, incumbent.cost) < self.best.rank:
            theirs = self.decoder.decode(self.decoder.shop.solution(incumbent.x))
            self.best = min(self.best, theirs, key=lambda solution: solution.rank)
        if self._moves > SWEEPS / 10 * len(self.best.order) ** 2 and self.best.rank >= self._opening:
            self.hot = min(3 * self.hot, HOTTEST)
        self.best, self._moves = self.decoder.decode(self.best), 0
        self._opening = self.best.rank
        self._walker.order[:] = self.best.order
        self._walker.state["best_violation"], self._walker.state["best_cost"] = self.best.rank

    def step(self, moves: int, progress: float, record: float) -> Iterator[Floats]:
        t, w, (lists, figures) = self.decoder.tables, self._walker, self._found
        state, size = w.state[0], len(w.order)
        self._moves += moves
        clock.charge(MOVE_SECONDS * moves * size)
        patience = min(self._moves / max(progress, 1e-3) / size**2 / SWEEPS, 1.0) ** 0.3
        temperature = patience * geometric({0: self.hot, 1: COLD}, progress)
        if wander(t, self.decoder.costs, w, lists, figures, moves, temperature):
            order, modes = lists.copy()
            self.best = Solution(order, modes, figures[:size].copy(), figures[size:].copy(), figures)
            current = (
                t.nodes["mode"][:size].copy(),
                t.nodes["wish"][:size].copy(),
                t.resources["capacity"].copy(),
            )
            self.best = self.decoder.decode(self.best)
            self.decoder.decode(Solution(w.order, *current, figures))
            if self.best.violation == 0 and self.best.cost < record:
                yield self.decoder.shop.plan(self.best)
        factor = 0.85 if state["feasible"] > moves / 2 else 1.3
        state["penalty"] = min(max(state["penalty"] * factor, LEAST_PENALTY), MOST_PENALTY)


@inner_kernel
def accept(t: Tables, w: Walker) -> None:
    """Make the candidate current, and list it by start, so that neighbours in the list are near in time."""
    state = w.state[0]
    state.late = 0
    for op in range(len(t.nodes)):
        node, held = t.nodes[op], w.held[op]
        held.start, held.wish, held.mode, held.cause = node.start, node.wish, node.mode, node.cause
        held.end, node.key, node.mark = node.end, node.start, 0
        if node.late and op < len(w.order):
            w.late[state.late] = op
            state.late += 1
    if state.violation == 0 or len(t.arcs) == 0:
        sort_by_key(t, w.order, state.late < 0)
    for k in range(len(w.order)):
        w.current[k], t.nodes[w.order[k]].rank = w.order[k], k


@inner_kernel
def reject(t: Tables, w: Walker) -> None:
    state = w.state[0]
    for k in range(state.low, len(w.order)):
        node, held = t.nodes[w.current[k]], w.held[w.current[k]]
        w.order[k], node.rank, node.start, node.end, node.cause = (
            w.current[k],
            k,
            held.start,
            held.end,
            held.cause,
        )
    for k in range(state.changed):
        op = w.changed[k]
        set_mode(t, t.nodes[op], w.held[op].mode)
        t.nodes[op].wish = w.held[op].wish
    if state.resource >= 0:
        t.resources[state.resource].capacity = state.capacity


@lean_kernel
def wander(
    t: Tables, c: Costs, w: Walker, lists: Ints, figures: Floats, moves: int, temperature: float
) -> bool:
    """Try so many moves. True if a new best was written to `lists` and `figures`."""
    state, size, improved = w.state[0], len(w.order), False
    state.feasible = 0
    for move in range(moves + 1):  # The first only prices the solution that was taken up.
        state.changed, state.resource, state.low = 0, -1, size if move else 0
        state.feasible += state.violation == 0
        if move and not propose(t, w):
            reject(t, w)
            continue
        late, spread, present = schedule(t, w.order, state.low), 0.0, 0
        cost, violation = appraise(t, c, w.order)
        violation += late
        for op in range(size if state.smoothing else 0):
            spread += t.nodes[op].end / size
            present += t.modes[t.nodes[op].mode].present
        if not move:
            state.cost, state.violation, state.spread = cost, violation, spread
        rise, noise = cost - state.cost, 1e-12 * abs(cost)
        if state.scale == 0 and abs(rise) > noise:
            state.scale = abs(rise)
        if rise > noise:
            state.scale *= 1.001 if rise > state.scale else 0.997
        if violation < state.best_violation or (
            violation == state.best_violation and cost < state.best_cost - noise
        ):
            state.best_violation, state.best_cost, improved = violation, cost, True
            for k in range(size):
                lists[0, k], lists[1, k], figures[k] = w.order[k], t.nodes[k].mode, t.nodes[k].wish
            for k in range(len(t.resources)):
                figures[size + k] = t.resources[k].capacity
        if present == state.present:  # Or else the mean end would reward leaving work out.
            rise += state.smoothing * (spread - state.spread)
        rise /= state.scale if state.scale else 1.0
        if rise + state.penalty * (violation - state.violation) <= -temperature * math.log(chance(w.seed)):
            state.cost, state.violation, state.spread, state.present = cost, violation, spread, present
            accept(t, w)
        else:
            reject(t, w)
    return improved
