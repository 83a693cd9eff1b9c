"""Tabu search for the makespan of a flexible job shop, with changeovers, breaks, deadlines and maximum lags.

A move takes an operation of a critical path to another place on its machine (N7), or to another machine
within the places that Mastrolilli and Gambardella show to be feasible. It is priced by the longest path
through what it changes, from the present heads and tails. A move may break a maximum time lag: the next ones
are then taken from the cycle that it closed, until none is left. Likewise, while a further rule is broken,
they are taken from the path to an operation that it wants sooner, or from the modes that it prefers.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .....backends.clock import charge
from .....dsl.compiled.arrays import Floats, Ints
from ....compiled.kernels import inlined, inner_kernel, lean_kernel
from ...builders.decoder import Decoder
from ...builders.serial import lag_of, set_modes
from ...builders.timeline import gap
from ...chance import chance, draw, new_seed
from ...structure.bundle import Bundle
from ...structure.flexible import FlexibleShop
from ...structure.records import Costs, Record, Records, Tables, layout, records
from .culprits import broken_rule, culprit, helps
from .graph import STATE, Graph, leaving, load, needs, ready_at, reinsert, retime, slot_of, trace

SLOTS = 2**14  # Forbidden arcs are hashed, so that memory does not grow with the pairs of operations.
TENURE, SPREAD = 3, 14
THRIFT = 0.5  # What a unit of time that a move adds to the machines' work counts for, beside the path's.
CULPRITS = 8  # The most operations whose modes are priced to mend a rule.
REACH = 40  # The most places that an operation moves on its machine.
WORK_BETWEEN_CHECKS = 1_000_000  # Moves times operations: about 20 ms.
MOVE_SECONDS = 4e-8  # The usual time of a move, for each operation.
# The best move that is allowed, and one of the others at random, in case none is.
CHOICE = layout("score", "op mode before")


@dataclass(frozen=True, eq=False)
class Memory(Bundle):
    arcs: Ints  # Until when an order of two operations is tabu.
    modes: Ints
    choices: Records
    best: Ints  # Rows for the order and the modes.


class FlexibleTabu:
    def __init__(self, shop: FlexibleShop, delivery: Floats, rng: np.random.Generator) -> None:
        self.tables = t = Decoder(shop).tables
        self.costs = shop.costs
        size, modes = len(shop), t.modes
        room = np.bincount(modes["machine"][modes["machine"] >= 0], minlength=len(t.machines)) + 2
        opening = room.cumsum() - room + 1
        rank = np.argsort(shop.precedence.order)
        back = [k for node in t.nodes[np.argsort(-rank)] for k in range(node["back_out"], node["stop"])]
        closes = np.isfinite(delivery) | np.isfinite(modes["latest"])
        state = records(
            STATE, 1, reference=-np.inf, step=shop.grain or shop.unit / 1e4, thrift=THRIFT, tenure=TENURE,
            spread=SPREAD, ruled=t.facts["checks"][0] < len(shop.costs.rules),
        )  # fmt: skip
        order, spare, path = (np.zeros(size + extra, dtype=np.int64) for extra in (0, 1, 1))
        self.graph = Graph(
            state, order, np.full(room.sum() + 1, size), np.stack([opening, opening], axis=1), delivery,
            np.array(back, dtype=np.int64), np.unique(modes["operation"][closes]), path, spare,
            new_seed(rng),
        )  # fmt: skip
        self.memory = Memory(
            np.zeros(SLOTS, dtype=np.int64), np.zeros(len(modes), dtype=np.int64), records(CHOICE, 2),
            np.zeros((2, size), dtype=np.int64),
        )  # fmt: skip
        self.state = state[0]

    def length(self, order: Ints, modes: Ints) -> float:
        """Take up a solution. Gives its longest path, which is infinite if it misses a maximum time lag."""
        self.graph.order[:] = order
        set_modes(self.tables, modes)
        load(self.tables, self.graph)
        return np.inf if self.state["cycle"] else float(self.state["length"])

    def improve(self, patience: int, halt: Callable[[Ints, Ints, float], bool]) -> tuple[Ints, Ints]:
        """From the solution that was taken up, until `patience` moves in a row bring nothing.

        `halt` is asked every few milliseconds, with the best order and modes so far and their length.
        """
        state, best = self.state, self.memory.best
        state["record"], state["found_at"] = np.inf, state["clock"]
        best[0], best[1] = self.graph.order, self.tables.nodes["mode"][: best.shape[1]]
        while state["clock"] < state["found_at"] + patience:
            end = min(state["found_at"] + patience, state["clock"] + 1 + WORK_BETWEEN_CHECKS // best.shape[1])
            charge(MOVE_SECONDS * best.shape[1] * (end - state["clock"]))
            walk(self.tables, self.costs, self.graph, self.memory, end)
            if state["clock"] < end or halt(best[0], best[1], state["record"]):
                break
        return best[0].copy(), best[1].copy()


@inlined
def key(first: int, second: int) -> int:
    return (first * 40503 + second * 2654435761 + first * second * 97 >> 7) & (SLOTS - 1)


@inlined
def after_breaks(t: Tables, line: Record, start: float, duration: float) -> float:
    if len(t.breaks):
        for pause in range(line.breaks, line.breaks_end):
            if t.breaks[pause].start - duration < start < t.breaks[pause].end:
                start = t.breaks[pause].end
    return start


@inlined
def consider(
    g: Graph, m: Memory, op: int, mode: int, before: int, length: float, work: float, tabu: bool
) -> None:
    state = g.state[0]
    score = length + state.thrift * work
    if score < m.choices[0].score + state.step:
        # A record is worth a tabu move, but the price misses a machine that is left, lags and rules.
        sure = work == 0 and not (state.blocked or state.ruled) and len(g.back_arcs) == 0
        allowed = not tabu or (length < state.record and sure)
        choice = m.choices[0 if allowed else 1]
        score = score + state.step * chance(g.seed) if allowed else chance(g.seed)
        if score < choice.score:
            choice.score, choice.op, choice.mode, choice.before = score, op, mode, before


@inner_kernel
def price_later(t: Tables, g: Graph, m: Memory, op: int, nearest: int, furthest: int) -> None:
    """The moves of `op` to just after the places from `nearest` to `furthest` on its machine."""
    nodes, node, clock = t.nodes, t.nodes[op], g.state[0].clock
    line, before = t.machines[node.machine], nodes[node.before]
    ready, need, free, slot = ready_at(t, node), needs(t, node), before.end, slot_of(line, before)
    through, tabu = -np.inf, False
    saved = node.lead + nodes[node.after].lead - gap(t, line, slot, slot_of(line, nodes[node.after]))
    for place in range(node.place + 1, furthest + 1):
        passed = g.lines[place]
        other = nodes[passed]
        for at in range(node.outward, node.back_out):
            tied = nodes[t.arcs[at].other]
            if t.arcs[at].other == passed or (
                tied.end <= other.start and tied.tail - tied.duration >= other.tail
            ):
                return
        start = after_breaks(
            t, line, max(ready_at(t, other), free + gap(t, line, slot, other.slot)), other.duration
        )
        through, free, slot = max(through, start + needs(t, other)), start + other.duration, other.slot
        tabu |= m.arcs[key(passed, op)] > clock
        if place >= nearest:
            after = nodes[other.after]
            lead, trail = gap(t, line, slot, node.slot), gap(t, line, node.slot, slot_of(line, after))
            start = after_breaks(t, line, max(ready, free + lead), node.duration)
            length = max(through, start + max(need, node.duration + trail + after.tail))
            consider(g, m, op, node.mode, passed, length, lead + trail - after.lead - saved, tabu)


@inner_kernel
def price_earlier(t: Tables, g: Graph, m: Memory, op: int, nearest: int, furthest: int) -> None:
    """The moves of `op` to just before the places from `nearest` back to `furthest`."""
    nodes, node, clock = t.nodes, t.nodes[op], g.state[0].clock
    line, after = t.machines[node.machine], nodes[node.after]
    ready, need, tail, slot = ready_at(t, node), needs(t, node), after.tail, slot_of(line, after)
    through, tabu = -np.inf, False
    saved = node.lead + after.lead - gap(t, line, slot_of(line, nodes[node.before]), slot)
    for place in range(node.place - 1, furthest - 1, -1):
        passed = g.lines[place]
        other = nodes[passed]
        for at in range(node.inward, node.outward):
            tied = nodes[t.arcs[at].other]
            if t.arcs[at].other == passed or (
                other.end <= tied.start and other.tail - other.duration >= tied.tail
            ):
                return
        tail = max(needs(t, other), other.duration + gap(t, line, other.slot, slot) + tail)
        through, slot = max(through, ready_at(t, other) + tail), other.slot
        tabu |= m.arcs[key(op, passed)] > clock
        if place <= nearest:
            before = nodes[other.before]
            lead, trail = gap(t, line, slot_of(line, before), node.slot), gap(t, line, node.slot, slot)
            start = after_breaks(t, line, max(ready, before.end + lead), node.duration)
            length = max(through, start + max(need, node.duration + trail + tail))
            consider(g, m, op, node.mode, other.before, length, lead + trail - other.lead - saved, tabu)


@inner_kernel
def price_modes(t: Tables, c: Costs, g: Graph, m: Memory, op: int, term: int) -> None:
    """The moves of `op` to its other machines: those that raise a rule's `term`, unless that is -1."""
    nodes, lines, node, state = t.nodes, g.lines, t.nodes[op], g.state[0]
    home, before, after = t.machines[node.machine], nodes[node.before], nodes[node.after]
    closed = gap(t, home, slot_of(home, before), slot_of(home, after))
    left, saved = before.end + closed + after.tail, node.duration + node.lead + after.lead - closed
    for chosen in range(node.first, node.last):
        mode = t.modes[chosen]
        if chosen == node.mode or mode.machine < 0:
            continue
        if term >= 0 and not helps(c, node, c.terms[term].table, chosen):
            continue
        ready, need, tabu = mode.earliest, leaving(t, g, chosen), m.modes[chosen] > state.clock
        if tabu and m.choices[0].score < np.inf:
            continue
        for at in range(node.back_in, node.outward):
            ready = max(ready, nodes[t.arcs[at].other].start + lag_of(t, node, chosen, t.arcs[at]))
        for at in range(node.outward, node.stop):
            need = max(need, nodes[t.arcs[at].other].tail + lag_of(t, node, chosen, t.arcs[at]))
        if max(left, ready + need) + state.thrift * (mode.duration - saved) > m.choices[0].score:
            continue
        if mode.machine == node.machine:
            length = node.start + node.tail + mode.duration - node.duration
            consider(
                g, m, op, chosen, node.before, length, mode.duration - node.duration + state.step / 9, tabu
            )
            continue
        line, low, high = t.machines[mode.machine], g.spans[mode.machine, 0], g.spans[mode.machine, 1]
        while low < high:
            middle = (low + high) >> 1
            low, high = (middle + 1, high) if nodes[lines[middle]].end <= ready else (low, middle)
        for place in range(low, min(low + REACH, g.spans[mode.machine, 1]) + 1):
            early, late = nodes[lines[place - 1]], nodes[lines[place]]
            lead, trail = (
                gap(t, line, slot_of(line, early), mode.slot),
                gap(t, line, mode.slot, slot_of(line, late)),
            )
            start = after_breaks(t, line, max(ready, early.end + lead), mode.duration)
            length = max(left, start + max(need, mode.duration + trail + late.tail))
            work = mode.duration + lead + trail - late.lead - saved
            consider(g, m, op, chosen, lines[place - 1], length, work + state.step / 1e3, tabu)
            if late.tail <= need - mode.duration:
                break


@inner_kernel
def price_path(t: Tables, c: Costs, g: Graph, m: Memory, count: int, critical: bool) -> None:
    """The moves that shorten the first `count` of `path`."""
    nodes, path, last = t.nodes, g.path, 0
    while last < count:
        first = last
        while first + 1 < count and nodes[path[first]].before == path[first + 1]:
            first += 1
        opener, closer = nodes[path[first]], nodes[path[last]]
        if opener.machine >= 0:
            # Without changeovers or breaks, only a new first or last operation can shorten a block.
            line = t.machines[opener.machine]
            free = line.side > 0 or line.breaks < line.breaks_end
            front, rear = free or opener.start > 0, free or not critical or closer.tail > closer.duration
            for k in range(last, first + 1):
                op, place = path[k], nodes[path[k]].place
                later, earlier = min(closer.place, place + REACH), max(opener.place, place - REACH)
                if free or (k == first and front):
                    price_later(t, g, m, op, place + 1, later)
                elif rear and later == closer.place:
                    price_later(t, g, m, op, later, later)
                if free or (k == last and rear):
                    price_earlier(t, g, m, op, place - 2, earlier)
                elif front and earlier == opener.place and place > earlier + 1:
                    price_earlier(t, g, m, op, earlier, earlier)
                if nodes[op].last - nodes[op].first > 1:
                    price_modes(t, c, g, m, op, op - op - 1)
        last = first + 1


@inner_kernel
def price_moves(t: Tables, c: Costs, g: Graph, m: Memory) -> None:
    state = g.state[0]
    m.choices[0].score = m.choices[1].score = np.inf
    if state.cycle:
        price_path(t, c, g, m, state.cycle, state.cycle == 0)
        return
    for _ in range(CULPRITS if state.broken >= 0 else 0):
        term = culprit(t, c, state.broken, g.seed)
        if term < 0:
            break
        op = c.terms[term].node
        price_modes(t, c, g, m, op, term)
        if c.factors[c.terms[term].table + t.nodes[op].mode].slope < 0:
            price_path(t, c, g, m, trace(t, g, op)[0], term < 0)
            break
    if min(m.choices[0].score, m.choices[1].score) == np.inf:
        price_path(t, c, g, m, trace(t, g, state.closer)[0], state.cycle == 0)


@inner_kernel
def keep_record(t: Tables, c: Costs, g: Graph, m: Memory) -> None:
    """A schedule that meets the reference meets every deadline, and the next must be shorter still."""
    state, size = g.state[0], len(g.order)
    state.broken = broken_rule(t, c, g.order, g.seed) if state.ruled and not state.cycle else -1
    if state.cycle or state.broken >= 0:
        return
    if state.length <= state.reference + t.facts[0].noise:
        makespan = -np.inf
        for op in range(size):
            makespan = max(makespan, t.nodes[op].start + g.delivery[t.nodes[op].mode])
        state.reference, state.record = makespan - state.step, np.inf
        load(t, g)
    if state.length < state.record - t.facts[0].noise:
        state.record, state.found_at = state.length, state.clock
        for k in range(size):
            m.best[0, k], m.best[1, k] = g.order[k], t.nodes[k].mode


@lean_kernel
def walk(t: Tables, c: Costs, g: Graph, m: Memory, end: int) -> None:
    """Move until the clock reads `end`, or no move is left."""
    state, nodes = g.state[0], t.nodes
    keep_record(t, c, g, m)
    while state.clock < end:
        price_moves(t, c, g, m)
        choice = m.choices[0 if m.choices[0].score < np.inf else 1]
        if choice.score == np.inf:
            return
        op, node = choice.op, nodes[choice.op]
        mode, before, after = node.mode, node.before, node.after
        forward = nodes[choice.before].place > node.place and choice.before < len(g.order)
        target = (
            g.lines[g.spans[node.machine, 0]] if choice.before == len(g.order) else nodes[choice.before].after
        )
        state.clock += 1
        until = state.clock + state.tenure + draw(g.seed, state.spread)
        moved, low, high = reinsert(t, g, op, choice.mode, choice.before)
        state.blocked = not moved
        if moved:
            retime(t, g, low, high)
        if choice.mode != mode:
            m.modes[mode if moved else choice.mode] = until
        elif moved:
            m.arcs[key(op, after) if forward else key(before, op)] = until
        else:
            m.arcs[key(choice.before, op) if forward else key(op, target)] = until
        keep_record(t, c, g, m)
