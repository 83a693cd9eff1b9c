"""Simulated annealing for jobs of one operation on parallel machines, or on one, with changeovers.

The lines leave out lags, shared resources and further rules. Once those turn out to matter, each move that
the lines accept is also priced on the full model, and may be taken back (delayed acceptance).
"""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from .....backends import clock
from .....dsl.compiled.arrays import Floats
from ....compiled.annealing import geometric
from ....compiled.kernels import inlined, inner_kernel, lean_kernel
from ....engine.plan import Plan
from ...builders.appraisal import appraise
from ...builders.decoder import Decoder
from ...builders.serial import schedule, set_mode, sort_by_key
from ...chance import chance, draw, new_seed
from ...structure.flexible import Solution
from ...structure.goals import Goals
from ...structure.jobs import read_jobs
from ...structure.records import Costs, Tables, records
from .line_moves import change_line, exchange_blocks
from .lines import LINE, PLACE, STATE, Lines, commit, copy, run

LOAD_HOT, LOAD_COLD = 0.55, 0.11  # In units of a job's mean time, where only loads count.
HOT, COLD = 0.2, 0.01  # Otherwise in units of the lower quartile of the rises in cost.
THRIFT = 1.0  # What a unit of any load counts for, beside one beyond the target.
# The price of a load beyond the target rises on a line that is often there, and the more so the fewer jobs a
# line has to trade. It follows by a share of `DECAY` after every 1,024 moves.
GAIN, DECAY = 30.0, 0.003
LEAST_PENALTY, MOST_PENALTY = 4.0, 1e7
MOVE_SECONDS, CHECK_SECONDS = 2e-7, 2e-8  # A move's usual time; and more, for each job, if it is checked.


class ParallelAnnealing:
    """A `Walk` whose `best` is the least violated solution on the full model, and then the cheapest."""

    def __init__(self, decoder: Decoder, start: Solution, goals: Goals, rng: np.random.Generator) -> None:
        shop, t = decoder.shop, decoder.tables
        self.decoder, self.best, self._latest = decoder, start, start
        self._read = read_jobs(shop, goals)
        jobs, weight = self._read.jobs, self._read.weight
        count, size = len(t.machines) + 1, len(shop)
        lines = records(LINE, count, base=len(t.gaps) - 1, price=1.0)
        for field in ("base", "side", "depot"):
            lines[field][:-1] = t.machines[field]
        mode_on = np.full((size, count), -1)
        mode_on[jobs["operation"][::-1], jobs["line"][::-1]] = np.arange(len(jobs))[::-1]
        timed = bool(jobs["weight"].any() or jobs["slope"].any())
        state = records(
            STATE, 1, weight=weight, step=shop.grain or shop.unit / 1e4, timed=timed, thrift=THRIFT,
            constant=self._read.constant, penalty=1.0, gain=max(GAIN * len(t.machines) / size - 1, 0.0),
            loads_only=bool(weight) and not (timed or jobs["cost"].any() or len(shop.costs.prices)),
            idles=bool(len(t.breaks) or jobs["earliest"].any()),
            fine=20 * max(weight, (jobs["weight"] + jobs["slope"]).max(), np.ptp(jobs["cost"]) / shop.unit,
                          np.abs(shop.costs.prices).max(initial=0.0) / shop.unit) or 1.0,
        )  # fmt: skip
        self._lines = Lines(
            state, jobs, lines, np.zeros((count, size + 2), dtype=PLACE),
            np.zeros((4, size + 1), dtype=np.int64), start.order.astype(np.int64), mode_on,
            np.zeros((size, 2), dtype=np.int64), shop.costs.prices, np.zeros((2, size)), new_seed(rng),
        )  # fmt: skip

    @property
    def exact(self) -> bool:
        """Whether the lines have so far priced each of their best schedules as the full model does."""
        return not self._lines.state["checked"][0]

    def restart(self, incumbent: Plan | None) -> None:
        """Rounds are independent: each is hot enough to forget its start."""
        s, solution = self._lines, self._latest
        line = s.jobs["line"][solution.modes[solution.order]]
        for k in range(len(s.lines)):
            modes = solution.modes[solution.order[line == k]]
            s.places["mode"][k, 1 : len(modes) + 1], s.lines["count"][k] = modes, len(modes)
        s.state[["best", "target", "best_violation"]] = np.inf

    def step(self, moves: int, progress: float, record: float) -> Iterator[Floats]:
        s, state, decoder = self._lines, self._lines.state[0], self.decoder
        hot, cold = (LOAD_HOT, LOAD_COLD) if state["loads_only"] else (HOT, COLD)
        improved = wander(decoder.tables, decoder.costs, s, moves, geometric({0: hot, 1: cold}, progress))
        clock.charge(moves * (MOVE_SECONDS + CHECK_SECONDS * len(s.order) * state["checked"]))
        factor = 0.85 if state["feasible"] > moves / 2 else 1.3
        state["penalty"] = min(max(state["penalty"] * factor, LEAST_PENALTY), MOST_PENALTY)
        if improved:
            found = decoder.of(decoder.shop.listed(s.found[1]), s.found[0].astype(np.int64))
            self._latest, self.best = found, min(self.best, found, key=lambda solution: solution.rank)
            if self.exact and self._read.error(found, state["best"]) > 1e-9:
                state["checked"], state["best"], state["target"] = 1, np.inf, np.inf
            if found.violation == 0 and found.cost < record:
                yield decoder.shop.plan(found)


@inlined
def start_of(s: Lines, op: int) -> float:
    job = s.jobs[s.where[op, 0]]
    start: float = s.places[job.line, s.where[op, 1]].end - job.duration
    return start


@inner_kernel
def check(t: Tables, c: Costs, s: Lines) -> tuple[float, float]:
    """The cost and the violation on the full model, with the jobs listed by their starts on the lines."""
    size = len(s.order)
    for op in range(size):
        node = t.nodes[op]
        node.key = start_of(s, op)
        if node.mode != s.where[op, 0]:
            set_mode(t, node, s.where[op, 0])
    sort_by_key(t, s.order, size < 0)
    late = schedule(t, s.order, size - size)
    cost, violation = appraise(t, c, s.order)
    return cost - s.state[0].constant, violation + late


@lean_kernel
def wander(t: Tables, c: Costs, s: Lines, moves: int, temperature: float) -> bool:
    """Try so many moves. True if a new best was written to `found`."""
    state, size, improved, work = s.state[0], len(s.where), False, 0.0
    for k in range(len(s.lines)):
        work += run(t, s, k, k - k, copy(s, 0, 0, k, 1, s.lines[k].count + 1), k >= 0)[0]
    if state.loads_only:
        state.scale = state.weight * work / size
    state.feasible = 0
    for move in range(moves + 1):  # The first only prices the lines as they are.
        if move & 1023 == 0:
            for line in s.lines:
                line.price += DECAY * (1 + state.gain * (line.load > state.target) - line.price)
        fine = state.penalty * (state.scale or 1.0)
        # No move can save more than all the excess.
        allowed = state.excess + fine * state.violation - temperature * state.scale * math.log(chance(s.seed))
        state.feasible += state.violation == 0
        op = draw(s.seed, size)
        if not move:
            rise = -np.inf
        elif t.nodes[op].last - t.nodes[op].first > 1 and chance(s.seed) < 0.75:
            rise = change_line(t, s, op, allowed)
        else:
            rise = exchange_blocks(t, s, s.jobs[s.where[op, 0]].line, s.where[op, 1], allowed)
        if rise > allowed:
            continue
        makespan = paid = 0.0
        for line in s.lines:
            makespan, paid = max(makespan, line.load), paid + line.paid
        cost, violation = check(t, c, s) if state.checked else (paid + state.weight * makespan, 0.0)
        excess = max(cost - paid - state.weight * makespan, 0.0) if state.checked else 0.0
        if rise + excess + fine * violation > allowed:
            commit(t, s, size - size + 2, state.one, state.former, state.two, state.other)
            continue
        state.excess, state.violation = excess, violation
        if violation < state.best_violation or (violation == state.best_violation and cost < state.best):
            state.best_violation, state.best, improved = violation, cost, True
            state.target = makespan + excess / (state.weight or 1.0) - state.step
            for op in range(size):
                s.found[0, op] = s.where[op, 0]
                s.found[1, op] = t.nodes[op].start if state.checked else start_of(s, op)
    return improved
