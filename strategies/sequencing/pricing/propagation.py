"""Keeps the nodes of a `Graph` up to date as its inputs change, and undoes a change."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp
from numba.cpython.unsafe.numbers import trailing_zeros

from ...compiled.calls import inlined, inner_kernel
from .records import Array, Records, bit_set, numbers, record, records, stored_entries
from .reduction import Reduction

BROKEN = 1e-7  # A check above this counts.
NOT_LIMITING, CHECK = -1, -2

# `role` is the bound of the linear program that the node gives, or one of the two above.
NODE = record("value change floor cost", "role integer forms forms_end uses uses_end")
FORM = record("activity constant", "node")
LOGGED = record("before", "node")
STATE = record("cost saved_cost", "broken saved_broken inputs touched logged")


class Network(NamedTuple):
    nodes: Records
    forms: Records
    uses: Records
    stale: Array  # Counted from the first node that is no input.
    touched: Array
    log: Records
    state: Records


def network_of(reduction: Reduction, changes: int) -> Network:
    """With room for so many changes of inputs in one trial."""
    graph = reduction.graph
    size, uses = len(graph.floors), sp.csr_array(graph.forms.T)
    ends = np.searchsorted(graph.owners, np.arange(size + 1))
    nodes = records(NODE, size, floor=graph.floors, cost=reduction.costs, integer=graph.integer)
    nodes["forms"], nodes["forms_end"] = ends[:-1], ends[1:]
    nodes["uses"], nodes["uses_end"] = uses.indptr[:-1], uses.indptr[1:]
    nodes["role"] = NOT_LIMITING
    nodes["role"][reduction.checks], nodes["role"][reduction.limits] = CHECK, reduction.limited
    return Network(
        nodes,
        records(FORM, len(graph.owners), constant=graph.constants, node=graph.owners),
        stored_entries(uses),
        bit_set(size - graph.inputs),
        numbers(changes),
        records(LOGGED, size),
        records(STATE, 1, inputs=graph.inputs),
    )


@inlined
def change_input(network: Network, node: int, amount: float) -> None:
    if node >= 0:
        state = network.state[0]
        network.nodes[node].change += amount
        network.touched[state.touched] = node
        state.touched += 1


@inner_kernel
def propagate(network: Network) -> None:
    nodes, stale, state = network.nodes, network.stale, network.state[0]
    for k in range(state.touched):
        node = nodes[network.touched[k]]
        if node.change != 0:
            _assign(network, network.touched[k], node.value + node.change)
            node.change = 0.0
    state.touched = 0
    for word in range(len(stale)):
        while stale[word]:
            j = state.inputs + 64 * word + trailing_zeros(stale[word])
            stale[word] &= stale[word] - 1
            value = _greatest(network, j)
            if abs(value - nodes[j].value) > 1e-13 * abs(value):
                _assign(network, j, value)


@inlined
def _greatest(network: Network, j: int) -> float:
    node = network.nodes[j]
    value: float = node.floor
    for f in range(node.forms, node.forms_end):
        value = max(value, network.forms[f].activity)
    return float(np.ceil(value - 1e-7)) if node.integer else value


@inlined
def _assign(network: Network, j: int, value: float) -> None:
    node, state = network.nodes[j], network.state[0]
    network.log[state.logged].node, network.log[state.logged].before = j, node.value
    state.logged += 1
    if node.role == CHECK:
        state.broken += int(value > BROKEN) - int(node.value > BROKEN)
    change, node.value = value - node.value, value
    state.cost += node.cost * change
    for e in range(node.uses, node.uses_end):
        form = network.forms[network.uses[e].index]
        form.activity += network.uses[e].value * change
        network.stale[(form.node - state.inputs) >> 6] |= 1 << ((form.node - state.inputs) & 63)


@inner_kernel
def end_change(network: Network, keep: bool) -> None:
    state = network.state[0]
    if not keep:
        for k in range(state.logged):
            node = network.nodes[network.log[k].node]
            change, node.value = network.log[k].before - node.value, network.log[k].before
            for e in range(node.uses, node.uses_end):
                network.forms[network.uses[e].index].activity += network.uses[e].value * change
        state.cost, state.broken = state.saved_cost, state.saved_broken
    state.logged, state.saved_cost, state.saved_broken = 0, state.cost, state.broken


@inner_kernel
def recompute(network: Network) -> None:
    """From the values of the inputs."""
    state = network.state[0]
    state.cost, state.broken = 0.0, 0
    for f in range(len(network.forms)):
        network.forms[f].activity = network.forms[f].constant
    for j in range(len(network.nodes)):
        node = network.nodes[j]
        if j >= state.inputs:
            node.value = _greatest(network, j)
        if node.value != 0:
            state.cost += node.cost * node.value
            state.broken += node.role == CHECK and node.value > BROKEN
            for e in range(node.uses, node.uses_end):
                network.forms[network.uses[e].index].activity += network.uses[e].value * node.value
    state.saved_cost, state.saved_broken = state.cost, state.broken
