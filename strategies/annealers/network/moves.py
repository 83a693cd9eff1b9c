"""Simulated annealing over setups. A move is a chain of lots that displace one another."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ....dsl.compiled.arrays import Floats, Ints
from ...compiled.kernels import inlined, lean_kernel
from ..penalty import Penalty, commit, owed, put, roll_back
from .flow import OPEN, SAVED, TOGGLED, VALUE, Network, keep, mend, toggle, undo

LONGEST = 12  # Lots displaced by one move.
# The chances of each turn that a move may take.
ADD, DROP = 0.25, 0.05  # It begins with a new lot; or it only takes one away.
SHIFT_FIRST, SHIFT_LATER = 0.6, 0.25  # A lot lands in another period.
ADJACENT = 0.85  # That period is the next or the last.
DISPLACE = 0.8  # It pushes out a lot that is there.
FILL, DROP_LATER = 0.6, 0.15  # That lot takes the place where the move began; or it is not made at all.


class Routes(NamedTuple):
    """Where lots may go. Item i has the links `starts[i]:starts[i + 1]`, and likewise its chosen ones."""

    periods: int
    item: Ints
    machine: Ints
    starts: Ints
    chosen: Ints
    chosen_starts: Ints
    price: Floats  # [link] What a lot pays for a link that is not chosen.
    stray: float  # The share of draws that are from all links.


@lean_kernel
def sweep(
    net: Network, routes: Routes, rules: Penalty, on_flows: bool, moves: int, temperature: float, seed: int
) -> None:
    """Try moves at one temperature. What a move may cost is drawn first, so that `mend` can give up."""
    np.random.seed(seed)
    paid = owed(rules)
    for _ in range(moves):
        limit, rise = net.state[VALUE] - temperature * np.log(1.0 - np.random.random()), 0.0
        if _propose(net, routes):
            for k in range(net.counts[TOGGLED]):
                lot = net.toggled[k]
                price = routes.price[lot // routes.periods]
                limit += price if net.slot[lot] < 0 else -price
                rise += put(rules, lot, 1.0 * (net.slot[lot] >= 0)) if len(rules.excess) else 0.0
            if mend(net, limit + paid if on_flows else limit - rise):
                rise += _flows_put(net, rules) if on_flows else 0.0
                if net.state[VALUE] + rise <= limit:
                    paid += rise
                    keep(net)
                    commit(rules)
                    continue
        undo(net)
        roll_back(rules)


@inlined
def _flows_put(net: Network, rules: Penalty) -> float:
    rise = 0.0
    for k in range(net.counts[SAVED]):
        edge = net.saved[k] - net.residual
        if (
            edge >= 0
            and edge % 2
            and len(net.slot) + edge // 2 < len(rules.values)
            and net.saved[k] < net.potential
        ):
            rise += put(rules, len(net.slot) + edge // 2, net.state[net.saved[k]])
    return rise


@inlined
def _propose(net: Network, routes: Routes) -> bool:
    """Toggle the lots of a random move; false if it came to nothing."""
    periods, hole, left = routes.periods, -1, -1
    if not net.counts[OPEN] or np.random.random() < ADD:
        item, period = _below(len(routes.starts) - 1), _below(periods)
    else:
        hole = net.lots[_below(net.counts[OPEN])]
        if net.locked[hole]:
            return False
        toggle(net, hole)
        if np.random.random() < DROP:
            return True
        item, period, left = routes.item[hole // periods], hole % periods, hole // periods
    for step in range(LONGEST):
        if np.random.random() < (SHIFT_LATER if step else SHIFT_FIRST):
            period += (1 - 2 * _below(2)) * (1 if np.random.random() < ADJACENT else 2 + _below(3))
            left = -1
        link = _draw_link(routes, item, left)
        lot = link * periods + period
        if link < 0 or not 0 <= period < periods or not _is_new(net, lot):
            return False
        victim = _neighbour(net, lot) if np.random.random() < DISPLACE else -1
        toggle(net, lot)
        if victim < 0:
            break
        if net.locked[victim] or _was_toggled(net, victim):
            return False
        toggle(net, victim)
        item, left = routes.item[victim // periods], victim // periods
        if hole >= 0 and np.random.random() < FILL:
            link = _find_link(routes, item, routes.machine[hole // periods])
            if link >= 0 and (not routes.price[link] or np.random.random() < routes.stray):
                lot = link * periods + hole % periods
                if not _is_new(net, lot):
                    return False
                toggle(net, lot)
                break
        if np.random.random() < DROP_LATER:
            break
    return True


@inlined
def _below(count: int) -> int:
    return int(np.random.random() * count)


@inlined
def _draw_link(routes: Routes, item: int, left: int) -> int:
    """One of an item's links, or -1. A chosen one is never the link just `left`, if there is another."""
    low, high = routes.chosen_starts[item], routes.chosen_starts[item + 1]
    if high > low and np.random.random() >= routes.stray:
        at = _below(high - low)
        if routes.chosen[low + at] == left:
            at = (at + 1 + _below(high - low - 1)) % (high - low)
        return int(routes.chosen[low + at])
    low, high = routes.starts[item], routes.starts[item + 1]
    return int(low + _below(high - low)) if high > low else -1


@inlined
def _find_link(routes: Routes, item: int, machine: int) -> int:
    for link in range(routes.starts[item], routes.starts[item + 1]):
        if routes.machine[link] == machine:
            return link
    return -1


@inlined
def _neighbour(net: Network, lot: int) -> int:
    """A random open lot on the same machine in the same period, or -1."""
    edge, found, seen = net.first[net.head[2 * lot + 1]], -1, 0
    while 0 <= edge < 2 * len(net.slot):  # Lots stand before the other arcs.
        seen += 1
        if seen == 1 or not _below(seen):
            found = edge // 2
        edge = net.after[edge]
    return found


@inlined
def _is_new(net: Network, lot: int) -> bool:
    return bool(net.slot[lot] < 0) and not net.locked[lot] and not _was_toggled(net, lot)


@inlined
def _was_toggled(net: Network, lot: int) -> bool:
    for k in range(net.counts[TOGGLED]):  # noqa: SIM110 (numba compiles no generator here)
        if net.toggled[k] == lot:
            return True
    return False
