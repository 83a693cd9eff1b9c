"""Moves on an activity list with modes: reorder, change a mode, exchange, move a batch or a job, wait."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .....dsl.compiled.arrays import Ints
from ....compiled.kernels import inlined, inner_kernel
from ...builders.serial import set_mode
from ...chance import chance, draw, few
from ...structure.bundle import Bundle
from ...structure.records import Records, Tables, layout

# An operation in the current solution; the nodes hold the candidate. `job` is a span of `Walker.members`,
# and so is `tie`, the operations that are present or absent with it.
HELD = layout("start end wish", "mode cause job job_end tie tie_end may_wait")
# `scale` follows the lower quartile of the rises in cost, and is the unit of temperature and penalty.
# The candidate differs from place `low` on. `late` and `changed` count the walker's lists of those names.
STATE = layout(
    "cost violation spread scale penalty smoothing grain best_cost best_violation capacity",
    "late changed resource feasible low present",
)
CRITICAL = 0.6  # The share of moves that take an operation from a chain that causes a cost.
JOB_MOVES = 0.06  # The share that take a whole job.
LONGEST_CHAIN = 200


@dataclass(frozen=True, eq=False)
class Walker(Bundle):
    state: Records  # One record.
    held: Records
    order: Ints  # The candidate's list.
    current: Ints
    spare: Ints
    late: Ints  # The operations whose starts cost something.
    changed: Ints  # Those whose mode or wish the move has changed.
    members: Ints  # Job by job, and then tie by tie.
    seed: Ints


@inlined
def companion(t: Tables, op: int, step: int) -> int:
    """An operation that must start with `op` and is listed on this side of it; or else `op`."""
    node, found = t.nodes[op], op
    for at in range(node.back_in if step > 0 else node.back_out, node.inward if step > 0 else node.stop):
        arc = t.arcs[at]
        if arc.lag >= 0 and (t.nodes[arc.other].rank - t.nodes[found].rank) * step > 0:
            found = arc.other
    return found


@inner_kernel
def drag(t: Tables, w: Walker, op: int, place: int) -> None:
    """Move an operation past the one at `place`. Those between that are tied to it by arcs go along."""
    nodes, order, step = t.nodes, w.order, 1 if place > t.nodes[op].rank else -1
    op, place = companion(t, op, -step), nodes[companion(t, order[place], step)].rank
    first = nodes[op].rank
    w.state[0].low = min(w.state[0].low, first, place)
    w.spare[0], count, nodes[op].mark, free = op, 1, 1, first
    for k in range(first + step, place + step, step):
        node = nodes[order[k]]
        for at in range(
            node.inward if step > 0 else node.outward, node.outward if step > 0 else node.back_out
        ):
            node.mark |= nodes[t.arcs[at].other].mark
        if node.mark:
            w.spare[count] = order[k]
            count += 1
        else:
            order[free], node.rank = order[k], free
            free += step
    for k in range(count):
        node = nodes[w.spare[k]]
        order[free], node.rank, node.mark = w.spare[k], free, 0
        free += step


@inner_kernel
def rival(t: Tables, w: Walker, op: int, steps: int) -> int:
    """The operation so many on in the list, or back, of those that share a machine or resource with `op`."""
    mode, step, found = t.modes[t.nodes[op].mode], 1 if steps > 0 else -1, op
    uses = mode.uses if mode.machine < 0 or chance(w.seed) < 0.3 else 1 << mode.machine % 63
    k = t.nodes[op].rank + step
    while steps and 0 <= k < len(w.order):
        if t.modes[t.nodes[w.order[k]].mode].uses & uses:
            found, steps = w.order[k], steps - step
        k += step
    return found


@inlined
def note(t: Tables, w: Walker, op: int) -> None:
    w.state[0].low = min(w.state[0].low, t.nodes[op].rank)
    w.changed[w.state[0].changed] = op
    w.state[0].changed += 1


@inner_kernel
def change(t: Tables, w: Walker, op: int, mode: int) -> None:
    note(t, w, op)
    set_mode(t, t.nodes[op], mode)


@inlined
def pick(w: Walker) -> tuple[int, bool]:
    """An operation, and whether it is from a critical chain."""
    if w.state[0].late == 0 or chance(w.seed) > CRITICAL:
        return draw(w.seed, len(w.order)), False
    op, count = w.late[draw(w.seed, w.state[0].late)], 0
    while op >= 0 and count < min(LONGEST_CHAIN, len(w.spare)):
        w.spare[count], op = op, w.held[op].cause
        count += 1
    return int(w.spare[draw(w.seed, count)]), True


@inner_kernel
def other_mode(t: Tables, w: Walker, op: int) -> int:
    """Another of its modes, more often a short one."""
    node = t.nodes[op]
    choices = node.last - node.first - 1 - (w.held[op].tie_end - w.held[op].tie > 1)
    if choices < 1:
        return int(node.mode)
    mode: int = node.first + draw(w.seed, choices)
    if chance(w.seed) < 0.6:
        mode = min(mode, node.first + draw(w.seed, choices))
    return mode + int(mode >= node.mode)


@inner_kernel
def move_job(t: Tables, w: Walker, op: int, shift: int) -> None:
    """Move all of a job's operations by so many places."""
    job = w.held[op]
    for k in range(job.job_end - job.job):
        member = w.members[job.job_end - 1 - k if shift > 0 else job.job + k]
        drag(t, w, member, min(max(t.nodes[member].rank + shift, 0), len(w.order) - 1))


@inner_kernel
def toggle(t: Tables, w: Walker, op: int, time: float) -> None:
    """Drop an optional operation and those tied to it, or list them to run one after another from `time`.

    Now and then its whole job goes with it. Absence is an operation's last mode.
    """
    held, wanted = w.held[op], not t.modes[t.nodes[op].mode].present
    low, high = (held.job, held.job_end) if chance(w.seed) < 0.15 else (held.tie, held.tie_end)
    place, pace = 0, 1 + 2 * chance(w.seed) ** 2
    for k in range(low, high):
        member = w.members[k]
        node = t.nodes[member]
        choices = node.last - node.first - 1
        if t.modes[node.last - 1].present or not choices or t.modes[node.mode].present == wanted:
            continue
        mode = node.first + min(draw(w.seed, choices), draw(w.seed, choices))
        change(t, w, member, mode if wanted else node.last - 1)
        if wanted:
            time = max(time, t.modes[mode].earliest)
            while place + 1 < len(w.order) and w.held[w.order[place + 1]].start <= time:
                place += 1
            drag(t, w, member, place)
            time += pace * node.duration


@inner_kernel
def exchange(t: Tables, w: Walker, op: int, other: int, machine: int) -> None:
    """The other takes the operation's place in the list, and its former machine if it can."""
    node, partner = t.nodes[op], t.nodes[other]
    for mode in range(partner.first, partner.last):
        if t.modes[mode].machine == machine != partner.machine:
            change(t, w, other, mode)
    place = node.rank
    drag(t, w, op, partner.rank)
    drag(t, w, other, place)


@inlined
def wait(t: Tables, w: Walker, op: int) -> None:
    """Start an operation a little earlier or later than now, or as early as it can."""
    grain = w.state[0].grain
    delay = grain * np.ceil(t.facts[0].unit * 10 ** (2.5 * chance(w.seed) - 1.7) / grain)
    note(t, w, op)
    luck = chance(w.seed)
    t.nodes[op].wish = -np.inf if luck < 0.2 else w.held[op].start + (delay if luck < 0.6 else -delay)


@inner_kernel
def propose(t: Tables, w: Walker) -> bool:
    """Make one move on the candidate. False if it changed nothing."""
    nodes, seed, state, size = t.nodes, w.seed, w.state[0], len(w.order)
    op, critical = pick(w)
    node, job = nodes[op], w.held[op]
    machine, place, luck = node.machine, node.rank, chance(seed)
    steps = few(seed, 0.5 if chance(seed) < 0.75 else 0.88)
    steps *= -1 if chance(seed) < (0.65 if critical else 0.5) else 1
    if len(t.resources) and chance(seed) < 0.03:
        chosen = draw(seed, len(t.resources))
        resource = t.resources[chosen]
        if resource.node >= 0:
            state.resource, state.capacity, state.low = chosen, resource.capacity, 0
            peak = w.held[resource.node].start
            resource.capacity = peak * (1 - 1e-9 if steps < 0 else 1.02 + 0.2 * chance(seed)) + (steps > 0)
            return True
    if job.may_wait and chance(seed) < 0.4:
        wait(t, w, op)
        if luck < 0.8:
            return True
    elif job.may_wait and chance(seed) < 0.5:
        note(t, w, op)
        node.wish = -np.inf
    optional = not t.modes[node.last - 1].present
    if optional and (chance(seed) < 0.15 or not t.modes[node.mode].present):
        # Half the time another makes room for it, or takes its place.
        other, present = draw(seed, size), t.modes[node.mode].present
        time = w.held[w.members[w.held[op if present else other].tie]].start
        toggle(t, w, op, time)
        if luck < 0.5 and t.modes[w.held[other].mode].present != present:
            toggle(t, w, other, time)
        return True
    if 1 < job.job_end - job.job < size and chance(seed) < JOB_MOVES:
        other = rival(t, w, op, steps if chance(seed) < 0.5 else steps * (1 + draw(seed, 10)))
        shift = nodes[other].rank - place
        move_job(t, w, op, shift)
        if luck < 0.5 and w.held[other].job != job.job:
            move_job(t, w, other, -shift)
        return bool(node.rank != place)
    if node.last - node.first > 1 and chance(seed) < 0.45:
        change(t, w, op, other_mode(t, w, op))
        if luck > 0.7:
            return True
    other = rival(t, w, op, steps)
    if other == op:
        return bool(state.changed > 0)
    if luck < 0.25:
        exchange(t, w, op, other, machine)
    elif luck < 0.45 and machine >= 0 and t.machines[machine].side and machine == node.machine:
        # A batch: its neighbours on the far side follow it, which saves their changeovers.
        for _ in range(few(seed, 0.6) + 1):
            follower, home = rival(t, w, op, -1 if steps > 0 else 1), nodes[op].rank
            drag(t, w, op, nodes[other].rank)
            if follower == op or nodes[op].rank == home:
                break
            op = follower
    else:
        drag(t, w, op, nodes[other].rank)
    return True
