"""Where an operation fits: after a machine's last one, between its breaks, and under a resource's profile."""

from __future__ import annotations

import numpy as np

from ....dsl.compiled.arrays import Ints
from ...compiled.kernels import inlined, inner_kernel
from ..structure.records import Record, Tables

TIME, ENDED, USE = range(3)  # The columns of the profile.


@inlined
def gap(t: Tables, machine: Record, before: int, after: int) -> float:
    """The changeover time between two slots."""
    time: float = t.gaps[machine.base + before * machine.side + after]
    return time


@inlined
def between_breaks(
    t: Tables, machine: Record, free: float, last: int, pause: int, mode: Record, slot: int, ready: float
) -> tuple[float, int]:
    """The start on a machine that is `free` after slot `last`, before break `pause`; and the next break."""
    start = max(ready, free + gap(t, machine, last, slot))
    while pause < machine.breaks_end:
        stop = t.breaks[pause]
        if start + mode.duration + gap(t, machine, slot, stop.slot) <= stop.start + t.facts[0].noise:
            break
        start = max(ready, stop.end + gap(t, machine, stop.slot, slot))
        pause += 1
    return start, pause


@inlined
def step_at(t: Tables, time: float) -> int:
    """The profile's step that holds `time`. Lists are nearly in order of time, so it is near the end."""
    k: int = t.facts[0].steps - 1
    time += t.facts[0].noise
    while t.profile[k, TIME] > time:
        k -= 1
    return k


@inlined
def under_profile(t: Tables, mode: Record, start: float, cause: int) -> tuple[float, int]:
    """The first time from `start` on at which the resources suffice throughout, and whose end that is."""
    profile, last, length = t.profile, t.facts[0].steps - 1, mode.duration - t.facts[0].noise
    k = clear_to = step_at(t, start)
    while True:
        # From the far end back, so that one shortage skips all the steps before it.
        while k < last and profile[np.uint64(k), np.uint64(TIME)] < start + length:
            k += 1
        short = k
        while short > clear_to:
            row, over = profile[np.uint64(short - 1)], False
            for at in range(mode.needs, mode.needs_end):
                need = t.needs[np.uint64(at)]
                capacity = t.resources[np.uint64(need.resource)].capacity
                over |= row[np.uint64(USE + need.resource)] + need.amount > capacity
            if over:
                break
            short -= 1
        if short == clear_to:
            break
        start, cause, clear_to = profile[short, TIME], int(profile[short, ENDED]), k
    return start, cause


@inner_kernel
def split(t: Tables, time: float) -> int:
    """The step that begins at `time`, made if there is none."""
    profile, facts = t.profile, t.facts[0]
    k = step_at(t, time)
    if profile[k, TIME] >= time - facts.noise:
        return k
    width = profile.shape[1]
    for at in range(facts.steps * width - 1, k * width - 1, -1):
        profile.flat[at + width] = profile.flat[at]
    facts.steps += 1
    profile[k + 1, TIME], profile[k + 1, ENDED] = time, -1
    return k + 1


@inlined
def book(t: Tables, mode: Record, start: float, sign: float) -> None:
    low, high = split(t, start), split(t, start + mode.duration)
    t.profile[high, ENDED] = mode.operation
    for at in range(mode.needs, mode.needs_end):
        need = t.needs[at]
        for k in range(low, high):
            t.profile[k, USE + need.resource] += sign * need.amount


@inner_kernel
def clear(t: Tables, direction: float) -> None:
    """Empty the shop but for its fixed tasks. With a `direction` of -1, time runs backwards."""
    for machine in t.machines:
        machine.free, machine.slot = machine.opening, machine.depot
        machine.last, machine.pause = -1, machine.breaks
    t.facts[0].steps, t.profile[0, TIME] = 1, -np.inf
    for resource in range(len(t.resources)):
        t.profile[0, USE + resource] = 0.0
    for booking in t.bookings:
        one, two = direction * booking.start, direction * booking.end
        low = split(t, min(one, two))
        for k in range(low, split(t, max(one, two))):
            t.profile[k, USE + booking.resource] += booking.amount


@inner_kernel
def resume(t: Tables, order: Ints, low: int) -> None:
    """In an empty shop, take on the list's first `low` operations at the starts that they have."""
    if len(t.resources) or len(t.breaks):
        for k in range(low):
            occupy(t, t.modes[t.nodes[order[k]].mode], t.nodes[order[k]].start)
        return
    unseen = len(t.machines)
    while low > 0 and unseen > 0:
        low -= 1
        node = t.nodes[order[low]]
        for at in range(t.modes[node.mode].seats, t.modes[node.mode].seats_end):
            machine = t.machines[t.seats[at].machine]
            if machine.last < 0:
                machine.free, machine.slot, machine.last = node.end, t.seats[at].slot, order[low]
                unseen -= 1


@inlined
def earliest_start(t: Tables, mode: Record, ready: float, cause: int) -> tuple[float, int]:
    """The first time from `ready` on that suits all the mode's machines and resources, and who sets it."""
    start, again = ready, True
    while again:
        before = start
        for at in range(mode.seats, mode.seats_end):
            seat = t.seats[at]
            machine = t.machines[seat.machine]
            fit = between_breaks(
                t, machine, machine.free, machine.slot, machine.pause, mode, seat.slot, start
            )[0]
            cause = machine.last if fit > start and machine.last >= 0 else cause
            start = fit
        if mode.needs < mode.needs_end:
            start, cause = under_profile(t, mode, start, cause)
        shared = mode.seats_end - mode.seats + (mode.needs < mode.needs_end) > 1
        again = len(t.breaks) > 0 and shared and start > before
    return start, cause


@inlined
def occupy(t: Tables, mode: Record, start: float) -> None:
    for at in range(mode.seats, mode.seats_end):
        seat = t.seats[at]
        machine = t.machines[seat.machine]
        seat.free, seat.last_slot, seat.last, seat.pause = (
            machine.free,
            machine.slot,
            machine.last,
            machine.pause,
        )
        machine.free, machine.slot, machine.last = start + mode.duration, seat.slot, mode.operation
        while machine.pause < machine.breaks_end and t.breaks[machine.pause].start < start:
            machine.pause += 1
    if mode.needs < mode.needs_end:
        book(t, mode, start, 1.0)


@inner_kernel
def vacate(t: Tables, mode: Record, start: float) -> None:
    """Undo the latest `occupy`."""
    for at in range(mode.seats, mode.seats_end):
        seat = t.seats[at]
        machine = t.machines[seat.machine]
        machine.free, machine.slot, machine.last, machine.pause = (
            seat.free,
            seat.last_slot,
            seat.last,
            seat.pause,
        )
    if mode.needs < mode.needs_end:
        book(t, mode, start, -1.0)
