"""The jobs of each parallel machine as a line, and what a changed line costs."""

from __future__ import annotations

from dataclasses import dataclass

from .....dsl.compiled.arrays import Floats, Ints
from ....compiled.kernels import inlined, inner_kernel
from ...builders.timeline import between_breaks
from ...structure.bundle import Bundle
from ...structure.records import Record, Records, Tables, layout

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
