"""Simulated annealing for jobs of one operation on parallel machines, or on one, with changeovers.

A move exchanges two blocks on a machine, or moves a job to its best place on another, perhaps for one of that
machine's. Tardiness is convex, so a block that is shifted by d costs at least d times its tardy weight more:
that bound rejects most moves on a machine in constant time.

The lines leave out lags, shared resources and further rules. Once those turn out to matter, each move that
the lines accept is also priced on the full model, and may be taken back (delayed acceptance).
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
from ...builders.appraisal import appraise
from ...builders.decoder import Decoder
from ...builders.serial import schedule, set_mode, sort_by_key
from ...builders.timeline import between_breaks
from ...chance import chance, draw, few, new_seed
from ...structure.bundle import Bundle
from ...structure.flexible import Solution
from ...structure.goals import Goals
from ...structure.jobs import read_jobs
from ...structure.records import Costs, Record, Records, Tables, layout, records

# Sums over a line up to a place: the time, the cost, and the cost's rise with a delay.
PLACE = layout("end paid rate", "mode")
LINE = layout("load paid price", "count base side depot")
# `weight` is the makespan's. Where nothing else costs, loads beyond `target`, just short of the best, count.
# If moves are `checked`, `excess` is what the full model costs beyond the lines, with its `violation` at a
# `penalty`. A move changes the lines `one` and `two`, which had `former` and `other` jobs.
STATE = layout(
    "weight target step fine scale best thrift constant excess violation penalty best_violation gain",
    "loads_only timed idles checked feasible one two former other",
)
LOAD_HOT, LOAD_COLD = 0.55, 0.11  # In units of a job's mean time, where only loads count.
HOT, COLD = 0.2, 0.01  # Otherwise in units of the lower quartile of the rises in cost.
THRIFT = 1.0  # What a unit of any load counts for, beside one beyond the target.
# The price of a load beyond the target rises on a line that is often there, and the more so the fewer jobs a
# line has to trade. It follows by a share of `DECAY` after every 1,024 moves.
GAIN, DECAY = 30.0, 0.003
TRIES = 4  # The most jobs that are drawn for an exchange, of which the quickest on its new line is taken.
LEAST_PENALTY, MOST_PENALTY = 4.0, 1e7


@dataclass(frozen=True, eq=False)
class Lines(Bundle):
    state: Records  # One record.
    jobs: Records
    lines: Records
    places: Records  # By line; place 0 is before its first job.
    trials: Ints  # The modes of two changed lines, and those that they had.
    order: Ints  # The operations by start, where moves are checked.
    mode_on: Ints  # By operation and line, or -1.
    where: Ints  # Each operation's mode and place.
    prices: Floats
    found: Floats  # The best solution's modes and starts.
    seed: Ints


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
        over = s.lines[one].price * (max(load, state.target) - max(old, state.target))
        over += s.lines[two].price * (max(other, state.target) - max(before, state.target))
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


@inner_kernel
def commit(t: Tables, s: Lines, row: int, one: int, count: int, two: int, more: int) -> None:
    """Two lines, or one twice, take the trials from `row` on. What they had is kept in the other two rows."""
    state = s.state[0]
    if state.checked:
        state.one, state.two = one, two
        state.former = copy(s, 2 - row, 0, one, 1, s.lines[one].count + 1)
        state.other = copy(s, 3 - row, 0, two, 1, s.lines[two].count + 1)
    run(t, s, one, row, count, count >= 0)
    if two != one:
        run(t, s, two, row + 1, more, count >= 0)


@inlined
def exchange_blocks(t: Tables, s: Lines, k: int, a: int, allowed: float) -> float:
    """On one line, the places `a:b` and `c:d` change over if the rise that this gives is `allowed`."""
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
        return np.inf
    if not s.state[0].idles:
        before = s.places[k, a - 1]
        free, slot, paid = before.end, s.jobs[before.mode].slot if a > 1 else line.depot, before.paid
        for low, high in ((c, d), (b, c), (a, b), (d, end)):
            free, slot, paid = shifted(t, s, k, low, high, free, slot, paid)
        paid += s.prices[arc(line, slot, line.depot)] if len(s.prices) else 0.0
        rise = paid - line.paid + strain(s, k, free, k, free)
        if rise > allowed:
            observe(s.state[0], rise)
            return np.inf
    count = 0
    for low, high in ((a - a + 1, a), (c, d), (b, c), (a, b), (d, end)):
        count = copy(s, 0, count, k, low, high)
    load, paid = run(t, s, k, count - count, count, count < 0)
    rise = paid - line.paid + strain(s, k, load, k, load)
    observe(s.state[0], rise)
    if rise <= allowed:
        commit(t, s, count - count, k, count, k, count)
    return float(rise)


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
def change_line(t: Tables, s: Lines, op: int, allowed: float) -> float:
    node, seed, state, old, place = t.nodes[op], s.seed, s.state[0], s.where[op, 0], s.where[op, 1]
    mode = node.first + draw(seed, 1 + draw(seed, node.last - node.first))
    mode = node.last - 1 if chance(seed) < 0.05 else mode
    one, two, out, back = s.jobs[old].line, s.jobs[mode].line, -1, -1
    if one == two:
        return np.inf
    if s.lines[two].count and chance(seed) < 0.7:
        for _ in range(1 + draw(seed, TRIES)):
            at = 1 + draw(seed, s.lines[two].count)
            way = s.mode_on[s.jobs[s.places[two, at].mode].operation, one]
            if way >= 0 and (back < 0 or s.jobs[way].duration < s.jobs[back].duration):
                out, back = at, way
        if back < 0:
            return np.inf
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
            return np.inf
    time, first, second = s.places[one, place].end, one - one, one - one + 1
    count = with_job(t, s, first, one, place, back, time)
    more = with_job(t, s, second, two, out, mode, time)
    load, paid = run(t, s, one, first, count, count < 0)
    other, due = run(t, s, two, second, more, count < 0)
    rise = paid + due - s.lines[one].paid - s.lines[two].paid + strain(s, one, load, two, other)
    observe(state, rise)
    if rise <= allowed:
        commit(t, s, first, one, count, two, more)
    return float(rise)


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
