"""The moves on lines of jobs.

A move exchanges two blocks on a machine, or moves a job to its best place on another, perhaps for one of that
machine's. Tardiness is convex, so a block that is shifted by d costs at least d times its tardy weight more:
that bound rejects most moves on a machine in constant time.
"""

from __future__ import annotations

import numpy as np

from ....compiled.kernels import inlined, inner_kernel
from ...chance import chance, draw, few
from ...structure.records import Tables
from .lines import Lines, arc, commit, copy, observe, run, shifted, strain

TRIES = 4  # The most jobs that are drawn for an exchange, of which the quickest on its new line is taken.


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
