"""Simulated annealing for jobs of one operation on parallel machines, or on one, with changeovers.

A move exchanges two blocks on a machine, or moves a job to its best place on another, perhaps for one of that
machine's. Tardiness is convex, so a block that is shifted by d costs at least d times its tardy weight more:
that bound rejects most moves on a machine in constant time.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .....dsl.compiled.arrays import Floats, Ints
from ....compiled.annealing import geometric
from ....compiled.kernels import inlined, inner_kernel, lean_kernel
from ....engine.plan import Plan
from ...builders.decoder import Decoder
from ...builders.timeline import between_breaks
from ...chance import chance, draw, few, new_seed
from ...structure.bundle import Bundle
from ...structure.flexible import Solution
from ...structure.goals import Goals
from ...structure.jobs import read_jobs
from ...structure.records import Record, Records, Tables, layout, records

# Sums over a line up to a place: the time, the cost, and the cost's rise with a delay.
PLACE = layout("end paid rate", "mode")
LINE = layout("load paid", "count base side depot")
# `weight` is the makespan's. Where nothing else costs, loads beyond `target`, just short of the best, count.
STATE = layout("weight target step fine scale best thrift", "loads_only timed idles")
LOAD_HOT, LOAD_COLD = 0.55, 0.11  # In units of a job's mean time, where only loads count.
HOT, COLD = 0.2, 0.01  # Otherwise in units of the lower quartile of the rises in cost.
THRIFT = 1.0  # What a unit of any load counts for, beside one beyond the target.


@dataclass(frozen=True, eq=False)
class Lines(Bundle):
    state: Records  # One record.
    jobs: Records
    lines: Records
    places: Records  # By line; place 0 is before its first job.
    trials: Ints  # The modes of two changed lines.
    mode_on: Ints  # By operation and line, or -1.
    where: Ints  # Each operation's mode and place.
    prices: Floats
    found: Floats  # The best solution's modes and starts.
    seed: Ints


class ParallelAnnealing:
    """A `Walk` that sees no lags, cumulative resources or further rows; the decoder judges what it finds."""

    def __init__(self, decoder: Decoder, start: Solution, goals: Goals, rng: np.random.Generator) -> None:
        shop, t = decoder.shop, decoder.tables
        self.decoder, self.best, self.relaxed = decoder, start, start
        self.error = np.inf  # By how much of itself the latest schedule's cost was misjudged.
        self._read = read_jobs(shop, goals)
        jobs, weight = self._read.jobs, self._read.weight
        count, size = len(t.machines) + 1, len(shop)
        lines = records(LINE, count, base=len(t.gaps) - 1)
        for field in ("base", "side", "depot"):
            lines[field][:-1] = t.machines[field]
        mode_on = np.full((size, count), -1)
        mode_on[jobs["operation"][::-1], jobs["line"][::-1]] = np.arange(len(jobs))[::-1]
        timed = bool(jobs["weight"].any() or jobs["slope"].any())
        state = records(
            STATE, 1, weight=weight, step=shop.grain or shop.unit / 1e4, timed=timed, thrift=THRIFT,
            loads_only=bool(weight) and not (timed or jobs["cost"].any() or len(shop.costs.prices)),
            idles=bool(len(t.breaks) or jobs["earliest"].any()),
            fine=20 * max(weight, (jobs["weight"] + jobs["slope"]).max(), np.ptp(jobs["cost"]) / shop.unit,
                          np.abs(shop.costs.prices).max(initial=0.0) / shop.unit) or 1.0,
        )  # fmt: skip
        self._lines = Lines(
            state, jobs, lines, np.zeros((count, size + 2), dtype=PLACE),
            np.zeros((2, size + 1), dtype=np.int64), mode_on, np.zeros((size, 2), dtype=np.int64),
            shop.costs.prices, np.zeros((2, size)), new_seed(rng),
        )  # fmt: skip

    def restart(self, incumbent: Plan | None) -> None:
        """Rounds are independent: each is hot enough to forget its start."""
        s, solution = self._lines, self.relaxed
        line = s.jobs["line"][solution.modes[solution.order]]
        for k in range(len(s.lines)):
            modes = solution.modes[solution.order[line == k]]
            s.places["mode"][k, 1 : len(modes) + 1], s.lines["count"][k] = modes, len(modes)
        s.state["best"] = s.state["target"] = np.inf

    def step(self, moves: int, progress: float, record: float) -> Iterator[Floats]:
        s = self._lines
        hot, cold = (LOAD_HOT, LOAD_COLD) if s.state["loads_only"][0] else (HOT, COLD)
        if wander(self.decoder.tables, s, moves, geometric({0: hot, 1: cold}, progress)):
            found = self.decoder.of(self.decoder.shop.listed(s.found[1]), s.found[0].astype(np.int64))
            self.relaxed, self.best = found, min(self.best, found, key=lambda solution: solution.rank)
            self.error = self._read.error(found, s.state["best"][0])
            if found.violation == 0 and found.cost < record:
                yield self.decoder.shop.plan(found)


@inlined
def arc(line: Record, before: int, after: int) -> int:
    at: int = line.base + before * line.side + after
    return at


@inlined
def serve(
    t: Tables, s: Lines, k: int, free: float, slot: int, pause: int, mode: int
) -> tuple[float, float, int]:
    """A job's start and cost after `slot` on line k, and the line's next break."""
    job, at = s.jobs[mode], arc(s.lines[k], slot, s.jobs[mode].slot)
    start = max(job.earliest, free + t.gaps[at])
    if len(t.breaks) and k < len(t.machines):
        start, pause = between_breaks(
            t, t.machines[k], free, slot, pause, t.modes[mode], job.slot, job.earliest
        )
    cost = job.cost + job.slope * start + job.weight * max(0.0, start - job.due)
    cost += s.state[0].fine * max(0.0, start - job.latest) + (s.prices[at] if len(s.prices) else 0.0)
    return start, cost, pause


@inner_kernel
def run(t: Tables, s: Lines, k: int, row: int, count: int, keep: bool) -> tuple[float, float]:
    """The load and cost of line k with the modes `trials[row, :count]`, which it may then `keep`."""
    line, pause = s.lines[k], t.machines[k].breaks if k < len(t.machines) else 0
    free, paid, rate, slot = 0.0, 0.0, 0.0, line.depot
    for at in range(count):
        mode = s.trials[row, at]
        job = s.jobs[mode]
        start, cost, pause = serve(t, s, k, free, slot, pause, mode)
        free, paid, slot = (start + job.duration) * (k < len(t.machines)), paid + cost, job.slot
        if keep:
            rate += job.slope + job.weight * (start > job.due) + s.state[0].fine * (start > job.latest)
            place = s.places[k, at + 1]
            place.end, place.paid, place.rate, place.mode = free, paid, rate, mode
            s.where[job.operation, 0], s.where[job.operation, 1] = mode, at + 1
    closing = arc(line, slot, line.depot)
    free, paid = free + t.gaps[closing], paid + (s.prices[closing] if len(s.prices) else 0.0)
    if keep:
        line.load, line.paid, line.count = free, paid, count
    return free, paid


@inlined
def strain(s: Lines, one: int, load: float, two: int, other: float) -> float:
    """What the makespan's part of the energy gains when two lines, or one twice, take these loads."""
    state, old, before = s.state[0], s.lines[one].load, s.lines[two].load
    if not state.weight:
        return 0.0
    share = 0.5 if one == two else 1.0
    if state.loads_only:
        over = (
            max(load, state.target)
            + max(other, state.target)
            - max(old, state.target)
            - max(before, state.target)
        )
        return float(state.weight * share * (over + state.thrift * (load + other - old - before)))
    rest = 0.0
    for k in range(len(s.lines)):
        rest = rest if k in (one, two) else max(rest, s.lines[k].load)
    work = share * (load + other - old - before) / len(s.lines)
    return float(state.weight * (max(rest, load, other) - max(rest, old, before) + state.thrift * work))


@inlined
def copy(s: Lines, row: int, count: int, k: int, low: int, high: int) -> int:
    """Append the places `low:high` of line k to a trial."""
    for at in range(low, high):
        s.trials[row, count + at - low] = s.places[k, at].mode
    return count + max(high - low, 0)


@inlined
def shifted(
    t: Tables, s: Lines, k: int, low: int, high: int, free: float, slot: int, paid: float
) -> tuple[float, int, float]:
    """Append the places `low:high` to a line that never idles: its time, last slot and least cost then."""
    if low == high:
        return free, slot, paid
    line, first, last, before = s.lines[k], s.places[k, low], s.places[k, high - 1], s.places[k, low - 1]
    job = s.jobs[first.mode]
    at = arc(line, slot, job.slot)
    delay = free + t.gaps[at] + job.duration - first.end
    paid += last.paid - before.paid + delay * (last.rate - before.rate)
    if len(s.prices):
        paid += (
            s.prices[at] - s.prices[arc(line, s.jobs[before.mode].slot if low > 1 else line.depot, job.slot)]
        )
    return last.end + delay, s.jobs[last.mode].slot, paid


@inlined
def observe(state: Record, rise: float) -> None:
    if rise > 0 and not state.loads_only:
        state.scale = (state.scale or rise) * (1.0001 if rise > state.scale else 0.9997)


@inlined
def exchange_blocks(t: Tables, s: Lines, k: int, a: int, allowed: float) -> bool:
    """On one line, the places `a:b` and `c:d` change over."""
    line, seed, end = s.lines[k], s.seed, s.lines[k].count + 1
    length = 1 if chance(seed) < 0.4 else 1 + draw(seed, 2 + draw(seed, 14))
    far = 1 + draw(seed, 1 + draw(seed, line.count))
    if chance(seed) < 0.25:
        b = a + length
        c = b + far - 1
        d = c + (length if chance(seed) < 0.5 else 1 + draw(seed, 3))
    elif chance(seed) < 0.5:
        b = c = a + length
        d = c + far
    else:
        a, b, c, d = a - far, a, a, a + length
    if a < 1 or d > end:
        return False
    if not s.state[0].idles:
        before = s.places[k, a - 1]
        free, slot, paid = before.end, s.jobs[before.mode].slot if a > 1 else line.depot, before.paid
        for low, high in ((c, d), (b, c), (a, b), (d, end)):
            free, slot, paid = shifted(t, s, k, low, high, free, slot, paid)
        paid += s.prices[arc(line, slot, line.depot)] if len(s.prices) else 0.0
        rise = paid - line.paid + strain(s, k, free, k, free)
        if rise > allowed:
            observe(s.state[0], rise)
            return False
    count = 0
    for low, high in ((a - a + 1, a), (c, d), (b, c), (a, b), (d, end)):
        count = copy(s, 0, count, k, low, high)
    load, paid = run(t, s, k, count - count, count, count < 0)
    rise = paid - line.paid + strain(s, k, load, k, load)
    observe(s.state[0], rise)
    if rise <= allowed:
        run(t, s, k, count - count, count, count > 0)
    return bool(rise <= allowed)


@inner_kernel
def with_job(t: Tables, s: Lines, row: int, k: int, out: int, mode: int, time: float) -> int:
    """Make a trial of line k without the place `out`, and with `mode`: where its changeovers are least, or
    near `time` if times cost anything. Either may be -1. Gives the trial's length.
    """
    line, trial, state = s.lines[k], s.trials[row], s.state[0]
    count, place = 0, 0
    for at in range(1, line.count + 1):
        trial[count] = s.places[k, at].mode
        count += at != out
        place += at != out and s.places[k, at].end <= time
    if mode < 0:
        return count
    low, high = 0, count
    if state.timed or state.idles:
        place = place + draw(s.seed, 3) - 1 if chance(s.seed) < 0.7 else draw(s.seed, count + 1)
        reach = few(s.seed, 0.5) - 1
        low, high = min(max(place - reach, 0), count), max(min(place + reach, count), 0)
    own, least = s.jobs[mode].slot, np.inf
    before = s.jobs[trial[low - 1]].slot if low else line.depot
    for at in range(low, high + 1):
        after = s.jobs[trial[at]].slot if at < count else line.depot
        into, out_of, past = arc(line, before, own), arc(line, own, after), arc(line, before, after)
        added = t.gaps[into] + t.gaps[out_of] - t.gaps[past]
        if len(s.prices):
            added = added * state.weight + s.prices[into] + s.prices[out_of] - s.prices[past]
        if added < least:
            least, place = added, at
        before = after
    for at in range(count, place, -1):
        trial[at] = trial[at - 1]
    trial[place] = mode
    return count + 1


@inlined
def change_line(t: Tables, s: Lines, op: int, allowed: float) -> bool:
    node, seed, state, old, place = t.nodes[op], s.seed, s.state[0], s.where[op, 0], s.where[op, 1]
    mode = node.first + draw(seed, 1 + draw(seed, node.last - node.first))
    mode = node.last - 1 if chance(seed) < 0.05 else mode
    one, two, out, back = s.jobs[old].line, s.jobs[mode].line, -1, -1
    if one == two:
        return False
    if s.lines[two].count and chance(seed) < 0.7:
        out = 1 + draw(seed, s.lines[two].count)
        back = s.mode_on[s.jobs[s.places[two, out].mode].operation, one]
        if back < 0:
            return False
    if state.loads_only:
        # At best the jobs that leave take all their changeovers along, and those that come need none.
        loads = (
            s.lines[one].load
            - s.places[one, min(place + 1, s.lines[one].count)].end
            + s.places[one, place - 1].end
        )
        loads += s.jobs[s.places[one, place + 1].mode].duration if place < s.lines[one].count else 0.0
        other = s.lines[two].load + s.jobs[mode].duration
        if out > 0:
            loads += s.jobs[back].duration
            other -= s.places[two, min(out + 1, s.lines[two].count)].end - s.places[two, out - 1].end
            other += s.jobs[s.places[two, out + 1].mode].duration if out < s.lines[two].count else 0.0
        if not state.idles and strain(s, one, loads, two, other) > allowed:
            return False
    time, first, second = s.places[one, place].end, one - one, one - one + 1
    count = with_job(t, s, first, one, place, back, time)
    more = with_job(t, s, second, two, out, mode, time)
    load, paid = run(t, s, one, first, count, count < 0)
    other, due = run(t, s, two, second, more, count < 0)
    rise = paid + due - s.lines[one].paid - s.lines[two].paid + strain(s, one, load, two, other)
    observe(state, rise)
    if rise <= allowed:
        run(t, s, one, first, count, count >= 0)
        run(t, s, two, second, more, count >= 0)
    return bool(rise <= allowed)


@lean_kernel
def wander(t: Tables, s: Lines, moves: int, heat: float) -> bool:
    """Try so many moves. True if a new best was written to `found`."""
    state, size, improved, work = s.state[0], len(s.where), False, 0.0
    for k in range(len(s.lines)):
        work += run(t, s, k, k - k, copy(s, 0, 0, k, 1, s.lines[k].count + 1), k >= 0)[0]
    if state.loads_only:
        state.scale = state.weight * work / size
    moved = True
    for _ in range(moves):
        if moved:
            makespan = cost = 0.0
            for line in s.lines:
                makespan, cost = max(makespan, line.load), cost + line.paid
            if cost + state.weight * makespan < state.best:
                state.best, state.target, improved = (
                    cost + state.weight * makespan,
                    makespan - state.step,
                    True,
                )
                for op in range(size):
                    job = s.jobs[s.where[op, 0]]
                    s.found[0, op] = s.where[op, 0]
                    s.found[1, op] = s.places[job.line, s.where[op, 1]].end - job.duration
        op, allowed = draw(s.seed, size), -heat * state.scale * math.log(chance(s.seed))
        if t.nodes[op].last - t.nodes[op].first > 1 and chance(s.seed) < 0.75:
            moved = change_line(t, s, op, allowed)
        else:
            moved = exchange_blocks(t, s, s.jobs[s.where[op, 0]].line, s.where[op, 1], allowed)
    return improved
