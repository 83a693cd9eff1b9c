"""The cheapest lot sizes for given setups, as a minimum-cost flow that is mended after each change.

Machine time flows through open lots to items, and along an item's periods as stock or backlog. The root takes
idle time and covers what is never made. Potentials keep every reduced cost at or above zero, so `value` only
rises while the flow is mended, and a change that costs too much is given up early. The root has no balance
of its own to keep, so a search ends there and stays near the change.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ....dsl.compiled.arrays import Bools, Floats, Ints
from ...compiled.kernels import inlined, lean_kernel
from .plant import Arcs, Lots

ARTIFICIAL = 3.0  # Their cost, as a multiple of the dearest real way to meet a demand.
VALUE = 0  # In `state`: the cost of the setups and the flow, less the imbalances priced at their potentials.
MOST_TOGGLED = 32  # By one move.
SAVED, PENDING, TOGGLED, OPEN, VISIT = range(5)  # In `counts`.


class Network(NamedTuple):
    """Arc k is edge 2k, and its reverse 2k + 1. The first arcs are the lots; the last node is the root."""

    head: Ints
    cost: Floats
    first: Ints  # Each node's edges as a linked list, without the closed lots.
    after: Ints
    room: Floats  # [lot]
    setup_time: Floats  # [lot]
    setup_cost: Floats  # [lot]
    setup_output: Floats  # [lot]
    locked: Bools  # [lot]
    lots: Ints  # The open ones.
    slot: Ints  # A lot's place in `lots`, or -1.
    state: Floats  # All that a change may have to undo: the value, residuals, potentials and excesses.
    residual: int  # Where each of those begins.
    potential: int
    excess: int
    tiny: float
    counts: Ints
    saved: Ints  # The journal of the change under way.
    before: Floats  # NaN for what the change has left alone.
    toggled: Ints
    pending: Ints  # Nodes out of balance.
    distance: Floats
    reached_by: Ints
    visited: Ints
    settled: Ints
    heap: Ints
    keys: Floats


def network(
    periods: int, items: int, item: Ints, machine: Ints, lots: Lots, arcs: Arcs, supply: Floats
) -> Network:
    """With no lot open but those that must be. If nothing can flow then, dear artificial arcs are added."""
    along = np.arange(periods)
    ends = ((items + machine[:, None]) * periods + along).ravel(), (item[:, None] * periods + along).ravel()
    usual = [np.append(*pair) for pair in zip((*ends, lots.unit_cost, 0 * lots.room), arcs[2:], strict=True)]
    net = _empty(usual, lots, supply)
    if _begin(net):
        assign(net, lots.opened)
        if np.array_equal(net.slot >= 0, lots.opened):
            return net
    nodes, demand = np.arange(len(supply) - 1), float(np.abs(supply[: items * periods]).mean()) or 1.0
    root = np.full(len(nodes), len(nodes))
    price = ARTIFICIAL * (periods * np.abs(usual[2]).max() + np.abs(lots.setup_cost).max() / demand) or 1.0
    ones = np.ones(2 * len(nodes))
    more = np.append(root, nodes), np.append(nodes, root), price * ones, np.inf * ones
    net = _empty([np.append(*pair) for pair in zip(usual, more, strict=True)], lots, supply)
    _begin(net)
    assign(net, lots.opened)
    return net


def _empty(arcs: list[Floats], lots: Lots, supply: Floats) -> Network:
    tails, heads, costs, rooms = arcs
    count, edges, nodes = len(lots.room), 2 * len(costs), len(supply)
    state = np.zeros(1 + edges + 2 * nodes)
    state[1 : 1 + edges : 2], state[-nodes:] = rooms, supply

    def whole(size: int, value: int = 0) -> Ints:
        return np.full(size, value, dtype=np.int64)

    return Network(
        head=np.column_stack([heads, tails]).ravel().astype(np.int64),
        cost=np.column_stack([costs, -costs]).ravel(),
        first=whole(nodes, -1),
        after=whole(edges),
        room=lots.room,
        setup_time=lots.setup_time,
        setup_cost=lots.setup_cost,
        setup_output=lots.setup_output,
        locked=lots.locked,
        lots=whole(count),
        slot=whole(count, -1),
        state=state,
        residual=1,
        potential=1 + edges,
        excess=1 + edges + nodes,
        tiny=1e-11 * float(-supply.min()) or 1e-11 * float(supply.max()),
        counts=whole(5),
        saved=whole(len(state)),
        before=np.full(len(state), np.nan),
        toggled=whole(MOST_TOGGLED),
        pending=whole(nodes + 2 * MOST_TOGGLED),
        distance=np.zeros(nodes),
        reached_by=whole(nodes),
        visited=whole(nodes),
        settled=whole(nodes),
        heap=whole(edges),
        keys=np.zeros(edges),
    )


def flows(net: Network) -> Floats:
    """What flows through each arc."""
    flow = net.state[net.residual + 1 : net.potential : 2]
    return np.where(flow > net.tiny, flow, 0.0)


@lean_kernel
def assign(net: Network, wanted: Bools) -> None:
    """Close and then open lots, one at a time, as far as a flow allows."""
    for opening in range(2):
        for lot in range(len(wanted)):
            if wanted[lot] == opening and (net.slot[lot] < 0) == opening:
                toggle(net, lot)
                if mend(net, np.inf):
                    keep(net)
                else:
                    undo(net)


@inlined
def toggle(net: Network, lot: int) -> None:
    """Open a closed lot or close an open one. `mend` comes next, and then `keep` or `undo`."""
    edge, machine = 2 * lot, net.head[2 * lot + 1]
    sign = 1.0 if net.slot[lot] < 0 else -1.0
    if sign > 0:
        _add(net, net.residual + edge, net.room[lot])
        if _reduced(net, edge) < 0:
            _push(net, edge, net.room[lot])
    else:
        _push(net, edge + 1, net.state[net.residual + edge + 1])
        _add(net, net.residual + edge, -net.state[net.residual + edge])
    time, output = sign * net.setup_time[lot], sign * net.setup_output[lot]
    _add(net, net.excess + machine, -time)
    _add(net, net.excess + net.head[edge], output)
    worth = net.state[net.potential + machine] * time - net.state[net.potential + net.head[edge]] * output
    _add(net, VALUE, sign * net.setup_cost[lot] + worth)
    _relist(net, lot)
    _append(net.toggled, net.counts, TOGGLED, lot)
    _append(net.pending, net.counts, PENDING, machine)
    _append(net.pending, net.counts, PENDING, net.head[edge])


@inlined
def mend(net: Network, limit: float) -> bool:
    """Balance every node by shortest paths. False as soon as the value is sure to pass `limit`."""
    for k in range(net.counts[PENDING]):
        node = net.pending[k]
        while abs(net.state[net.excess + node]) > net.tiny:
            if not _augment(net, node, limit):
                return False
    return bool(net.state[VALUE] <= limit)


@inlined
def keep(net: Network) -> None:
    for k in range(net.counts[SAVED]):
        net.before[net.saved[k]] = np.nan
    net.counts[SAVED] = net.counts[PENDING] = net.counts[TOGGLED] = 0


@inlined
def undo(net: Network) -> None:
    for k in range(net.counts[SAVED]):
        net.state[net.saved[k]] = net.before[net.saved[k]]
    for k in range(net.counts[TOGGLED]):
        _relist(net, net.toggled[k])
    keep(net)


@lean_kernel
def _begin(net: Network) -> bool:
    for edge in range(2 * len(net.slot), len(net.head)):
        tail = net.head[edge ^ 1]
        net.after[edge], net.first[tail] = net.first[tail], edge
    for node in range(len(net.first) - 1):
        _append(net.pending, net.counts, PENDING, node)
    balanced = mend(net, np.inf)
    keep(net)
    return balanced


@inlined
def _augment(net: Network, source: int, limit: float) -> bool:
    """Dijkstra's search from an excess, or backwards from a shortage, to the root or the nearest opposite."""
    state, root = net.state, len(net.first) - 1
    back = 1 if state[net.excess + source] < 0 else 0
    sign = 1.0 - 2.0 * back
    amount = sign * state[net.excess + source]
    reach = (limit - state[VALUE]) / amount
    net.counts[VISIT] += 1
    visit = net.counts[VISIT]
    net.visited[source], net.distance[source] = visit, 0.0
    node, length, size, done = source, 0.0, 0, 0
    while node != root and sign * state[net.excess + node] >= -net.tiny:
        net.settled[done] = node
        done += 1
        edge = net.first[node]
        while edge >= 0:
            if state[net.residual + (edge ^ back)] > net.tiny:
                other, further = net.head[edge], length + max(0.0, _reduced(net, edge ^ back))
                if further <= reach and (net.visited[other] != visit or further < net.distance[other]):
                    net.visited[other], net.distance[other], net.reached_by[other] = visit, further, edge
                    _sift_in(net.heap, net.keys, size, other, further)
                    size += 1
            edge = net.after[edge]
        while size and net.keys[0] > net.distance[net.heap[0]]:
            size = _sift_out(net.heap, net.keys, size)
        if not size:
            return False
        node, length = net.heap[0], net.keys[0]
        size = _sift_out(net.heap, net.keys, size)
    for k in range(done):
        inner = net.settled[k]
        shift = sign * (net.distance[inner] - length)
        if shift:
            _add(net, net.potential + inner, shift)
            _add(net, VALUE, -shift * state[net.excess + inner])
    if node != root:
        amount = min(amount, -sign * state[net.excess + node])
    at = node
    while at != source:
        amount = min(amount, state[net.residual + (net.reached_by[at] ^ back)])
        at = net.head[net.reached_by[at] ^ 1]
    while node != source:
        _push(net, net.reached_by[node] ^ back, amount)
        node = net.head[net.reached_by[node] ^ 1]
    return True


@inlined
def _reduced(net: Network, edge: int) -> float:
    tail, head = net.potential + net.head[edge ^ 1], net.potential + net.head[edge]
    return float(net.cost[edge] + net.state[tail] - net.state[head])


@inlined
def _push(net: Network, edge: int, amount: float) -> None:
    _add(net, net.residual + edge, -amount)
    _add(net, net.residual + (edge ^ 1), amount)
    _add(net, net.excess + net.head[edge ^ 1], -amount)
    _add(net, net.excess + net.head[edge], amount)
    _add(net, VALUE, amount * _reduced(net, edge))


@inlined
def _add(net: Network, place: int, amount: float) -> None:
    if np.isnan(net.before[place]):
        net.before[place] = net.state[place]
        _append(net.saved, net.counts, SAVED, place)
    net.state[place] += amount


@inlined
def _append(values: Ints, count: Ints, which: int, value: int) -> None:
    values[count[which]] = value
    count[which] += 1


@inlined
def _relist(net: Network, lot: int) -> None:
    """Enter a lot in the lists of its two nodes and of the open lots, or take it out."""
    for edge in (2 * lot, 2 * lot + 1):
        tail = net.head[edge ^ 1]
        previous = net.first[tail]
        if net.slot[lot] < 0:
            net.after[edge], net.first[tail] = previous, edge
        elif previous == edge:
            net.first[tail] = net.after[edge]
        else:
            while net.after[previous] != edge:
                previous = net.after[previous]
            net.after[previous] = net.after[edge]
    if net.slot[lot] < 0:
        net.slot[lot] = net.counts[OPEN]
        _append(net.lots, net.counts, OPEN, lot)
    else:
        net.counts[OPEN] -= 1
        last = net.lots[net.counts[OPEN]]
        net.lots[net.slot[lot]], net.slot[last] = last, net.slot[lot]
        net.slot[lot] = -1


@inlined
def _sift_in(heap: Ints, keys: Floats, at: int, node: int, key: float) -> None:
    while at and keys[(at - 1) // 2] > key:
        heap[at], keys[at] = heap[(at - 1) // 2], keys[(at - 1) // 2]
        at = (at - 1) // 2
    heap[at], keys[at] = node, key


@inlined
def _sift_out(heap: Ints, keys: Floats, size: int) -> int:
    size -= 1
    at, child = 0, 1
    while child < size:
        if child + 1 < size and keys[child + 1] < keys[child]:
            child += 1
        if keys[child] >= keys[size]:
            break
        heap[at], keys[at] = heap[child], keys[child]
        at, child = child, 2 * child + 1
    heap[at], keys[at] = heap[size], keys[size]
    return size
