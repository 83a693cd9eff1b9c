"""The pricing problem: at given prices of the side rows, the cheapest route by which to meet each demand."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ....dsl.compiled.arrays import Floats, Ints
from ...compiled.kernels import inlined, inner_kernel
from .network import Network

NEVER = 1e30
CANDIDATES = 12  # Routes that one pricing pass hands to the simplex method.
BITS = 60  # In each word of a set of setups.


class Routes(NamedTuple):
    """The last pricing pass, and a store of routes: the candidates, then two for each place in the basis."""

    prices: Floats  # Of the side rows.
    worth: Floats  # For each node, what a unit there costs,
    chosen: Ints  # and the arc that feeds it.
    least: Floats  # At those prices: the cost of each demand, and then of each loose arc.
    pending_arcs: Ints
    pending_amounts: Floats
    totals: Floats  # Zero between two uses.
    sinks: Ints  # For each stored route its demand, or -1;
    costs: Floats
    lengths: Ints  # how many side rows it uses,
    rows: Ints  # which,
    amounts: Floats  # and how much of them;
    needs: Ints  # and the set of setups that it needs.


def empty_routes(network: Network) -> Routes:
    sides, sinks, nodes = len(network.limits), len(network.sinks), network.nodes
    stored = CANDIDATES + 2 * (sides + sinks)
    return Routes(
        prices=np.zeros(sides),
        worth=np.zeros(nodes),
        chosen=np.zeros(nodes, dtype=np.int64),
        least=np.zeros(sinks + len(network.costs) - network.loose),
        pending_arcs=np.zeros(nodes + 1, dtype=np.int64),
        pending_amounts=np.zeros(nodes + 1),
        totals=np.zeros(sides),
        sinks=np.full(stored, -1, dtype=np.int64),
        costs=np.zeros(stored),
        lengths=np.zeros(stored, dtype=np.int64),
        rows=np.zeros((stored, sides), dtype=np.int64),
        amounts=np.zeros((stored, sides)),
        needs=np.zeros((stored, len(network.setup_costs) // BITS + 1), dtype=np.int64),
    )


@inner_kernel
def price(network: Network, routes: Routes, on: Floats, duals: Floats, limits: Floats) -> float:
    """Finds the cheapest routes, and gives the Lagrangian bound on the cost of the quantities."""
    prices, worth, chosen = routes.prices, routes.worth, routes.chosen
    bound = 0.0
    for row in range(len(limits)):
        prices[row] = max(-duals[row], 0.0)
        bound -= prices[row] * limits[row]
    for node in range(len(worth)):
        worth[node] = NEVER
    # Unsigned subscripts spare the test for a negative one.
    for arc in range(network.loose):
        if on[np.uint64(network.switches[arc])]:
            cost, head = _arc_cost(network, prices, worth, arc), np.uint64(network.heads[arc])
            before, way = worth[head], chosen[head]
            worth[head], chosen[head] = min(cost, before), way + (arc - way) * (cost < before)
    for sink in range(len(network.sinks)):
        routes.least[sink] = network.demands[sink] * worth[network.sinks[sink]]
        bound += routes.least[sink]
    for arc in range(network.loose, len(network.costs)):
        cost = _arc_cost(network, prices, worth, arc) if on[network.switches[arc]] else NEVER
        routes.least[len(network.sinks) + arc - network.loose] = cost
        if cost < -1e-7 * abs(network.costs[arc]):
            bound = -NEVER
    return bound


@inlined
def _arc_cost(network: Network, prices: Floats, worth: Floats, arc: int) -> float:
    cost: float = network.costs[arc]
    at, end = np.uint64(network.side_starts[arc]), np.uint64(network.side_starts[arc + 1])
    while at < end:
        cost += network.side_amounts[at] * prices[np.uint64(network.side_rows[at])]
        at += np.uint64(1)
    at, end = np.uint64(network.tail_starts[arc]), np.uint64(network.tail_starts[arc + 1])
    while at < end:
        cost += network.tail_amounts[at] * worth[np.uint64(network.tail_nodes[at])]
        at += np.uint64(1)
    return cost


@inner_kernel
def trace(network: Network, routes: Routes, which: int, slot: int) -> None:
    """Store the cheapest route of one demand, or one loose arc."""
    arcs, amounts, totals = routes.pending_arcs, routes.pending_amounts, routes.totals
    for word in range(routes.needs.shape[1]):
        routes.needs[slot, word] = 0
    if which < len(network.sinks):
        routes.sinks[slot], arcs[0] = which, routes.chosen[network.sinks[which]]
        amounts[0] = network.demands[which]
    else:
        routes.sinks[slot], arcs[0], amounts[0] = -1, network.loose + which - len(network.sinks), 1.0
    cost, pending, steps = 0.0, 1, 0
    while pending:
        pending, steps = pending - 1, steps + 1
        arc, amount = arcs[pending], amounts[pending]
        first, last = network.tail_starts[arc], network.tail_starts[arc + 1]
        if pending + last - first >= len(arcs) or steps > 20 * len(arcs):  # A loop that pays for itself.
            cost = NEVER
            break
        cost += amount * network.costs[arc]
        routes.needs[slot, network.switches[arc] // BITS] |= 1 << network.switches[arc] % BITS
        for at in range(network.side_starts[arc], network.side_starts[arc + 1]):
            totals[network.side_rows[at]] += amount * network.side_amounts[at]
        for at in range(first, last):
            arcs[pending] = routes.chosen[network.tail_nodes[at]]
            amounts[pending] = amount * network.tail_amounts[at]
            pending += 1
    length = 0
    for row in range(len(totals)):
        routes.rows[slot, length], routes.amounts[slot, length] = row, totals[row]
        length, totals[row] = length + (totals[row] != 0), 0.0
    routes.costs[slot], routes.lengths[slot] = cost, length


@inlined
def use(routes: Routes, slot: int, duals: Floats) -> float:
    """A stored route's entries, times the duals."""
    total = 0.0
    for at in range(routes.lengths[slot]):
        total += routes.amounts[slot, at] * duals[np.uint64(routes.rows[slot, at])]
    return total


@inner_kernel
def copy(routes: Routes, source: int, slot: int) -> None:
    """From -1, an empty route."""
    routes.sinks[slot] = routes.sinks[source] if source >= 0 else -1
    routes.costs[slot] = routes.costs[source] if source >= 0 else 0.0
    routes.lengths[slot] = routes.lengths[source] if source >= 0 else 0
    for at in range(routes.lengths[slot]):
        routes.rows[slot, at], routes.amounts[slot, at] = routes.rows[source, at], routes.amounts[source, at]
    for word in range(routes.needs.shape[1]):
        routes.needs[slot, word] = routes.needs[source, word] if source >= 0 else 0
