"""Rule out sets of setups by Lagrangian relaxation of the side rows, sixteen at a time.

Nearly every move makes a plan far dearer. Some subgradient steps show that, in a twentieth of the time that
the simplex method needs. Each step is Polyak's, towards a level just above the cutoff, with momentum.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ....dsl.compiled.arrays import Floats, Ints
from ...compiled.kernels import inlined, inner_kernel, lean_kernel
from ...compiled.lanes import LANES, Table, if_negative, load, multiply_add, store, table
from .basis import Basis
from .moves import Grid, move
from .network import Network

CLOSED = 1e25  # The cost of an arc whose setup is off.
STEPS, MOMENTUM = 150, 0.85
LEVEL = 0.35  # Above the cutoff, in units of `scale`.
SHORTFALL = 0.5  # Of the temperature: what the last bound is taken to fall short by.
FREE = -1


class Screen(NamedTuple):
    """Each lane works on one trial."""

    steps: Ints  # So far, or `FREE`.
    changes: Floats  # By lane and setup: 1 to switch it on, and -1 off.
    allowances: Floats  # How much more than the current plan the trial may cost,
    cutoffs: Floats  # and so the most that its quantities may.
    closed: Table  # By setup: `CLOSED` or 0.
    limits: Table  # By side row,
    prices: Table
    excess: Table  # which is the subgradient,
    velocity: Table
    worth: Table  # By node,
    flows: Table
    savings: Table  # By arc: negative if it was the cheapest so far.
    sums: Table  # The bound, the squared norm of the subgradient, and the step.


def empty_screen(network: Network) -> Screen:
    sides, nodes, setups = len(network.limits), network.nodes, len(network.setup_costs) + 1
    sizes = setups, sides, sides, sides, sides, nodes, nodes, len(network.costs), 3
    steps, changes = np.full(LANES, FREE, dtype=np.int64), np.zeros((LANES, setups))
    return Screen(steps, changes, np.zeros(LANES), np.zeros(LANES), *(table(size) for size in sizes))


@lean_kernel
def sift(
    network: Network,
    grid: Grid,
    screen: Screen,
    basis: Basis,
    draws: Floats,
    cost: float,
    temperature: float,
    scale: float,
) -> tuple[int, int]:
    """Make moves from the basis's setups, each from a row of `draws`, until one survives or they run out.

    Gives the number of rows used, and the survivor's lane or -1. The other lanes go on at the next call.
    """
    used = 0
    while True:
        for lane in range(LANES):
            if screen.steps[lane] >= STEPS:
                screen.steps[lane] = FREE
                return used, lane
            while screen.steps[lane] == FREE:
                if used == len(draws):
                    return used, -1
                if move(grid, basis.on, screen.changes[lane], draws[used]):
                    screen.allowances[lane] = -temperature * np.log(1 - draws[used, draws.shape[1] - 1])
                    _admit(network, screen, lane, basis, cost)
                used += 1
        _cheapest_routes(network, screen)
        _send_demand(network, screen)
        for lane in range(LANES):
            short = screen.cutoffs[lane] - screen.sums[0, lane]
            hopeful = short > SHORTFALL * temperature * screen.steps[lane] / STEPS
            stride = 1 if screen.sums[1, lane] else STEPS  # With no subgradient, the bound is the cost.
            screen.steps[lane] = screen.steps[lane] + stride if hopeful else FREE
            screen.sums[2, lane] = (short + LEVEL * scale) / (screen.sums[1, lane] + 1e-9) if hopeful else 0.0
        _move_prices(screen)


@inner_kernel
def _admit(network: Network, screen: Screen, lane: int, basis: Basis, cost: float) -> None:
    screen.steps[lane], screen.cutoffs[lane] = 0, cost + screen.allowances[lane] - network.constant
    for row in range(len(basis.duals)):
        screen.limits[row, lane], screen.prices[row, lane] = basis.limits[row], max(-basis.duals[row], 0.0)
        screen.velocity[row, lane] = 0.0
    for setup in range(len(network.setup_costs)):
        change = screen.changes[lane, setup]
        screen.closed[setup, lane] = 0.0 if basis.on[setup] + change else CLOSED
        screen.cutoffs[lane] -= (basis.on[setup] + change) * network.setup_costs[setup]
        for at in range(network.load_starts[setup], network.load_starts[setup + 1]):
            screen.limits[network.load_rows[at], lane] -= change * network.load_amounts[at]


@inlined
def _arc_cost(network: Network, screen: Screen, arc: int) -> Any:
    cost = multiply_add(network.costs[arc], 1.0, load(screen.closed, network.switches[arc]))
    # Unsigned subscripts spare the test for a negative one.
    at, end = np.uint64(network.side_starts[arc]), np.uint64(network.side_starts[arc + 1])
    while at < end:
        cost = multiply_add(network.side_amounts[at], load(screen.prices, network.side_rows[at]), cost)
        at += np.uint64(1)
    at, end = np.uint64(network.tail_starts[arc]), np.uint64(network.tail_starts[arc + 1])
    while at < end:
        cost = multiply_add(network.tail_amounts[at], load(screen.worth, network.tail_nodes[at]), cost)
        at += np.uint64(1)
    return cost


@inlined
def _send(network: Network, screen: Screen, arc: int, flow: Any) -> None:
    at, end = np.uint64(network.side_starts[arc]), np.uint64(network.side_starts[arc + 1])
    while at < end:
        row = network.side_rows[at]
        store(screen.excess, row, multiply_add(network.side_amounts[at], flow, load(screen.excess, row)))
        at += np.uint64(1)
    at, end = np.uint64(network.tail_starts[arc]), np.uint64(network.tail_starts[arc + 1])
    while at < end:
        node = network.tail_nodes[at]
        store(screen.flows, node, multiply_add(network.tail_amounts[at], flow, load(screen.flows, node)))
        at += np.uint64(1)


@inner_kernel
def _cheapest_routes(network: Network, screen: Screen) -> None:
    for node in range(network.nodes):
        store(screen.worth, node, CLOSED)
    for arc in range(network.loose):
        cost, before = _arc_cost(network, screen, arc), load(screen.worth, network.heads[arc])
        saving = multiply_add(-1.0, before, cost)
        store(screen.savings, arc, saving)
        store(screen.worth, network.heads[arc], if_negative(saving, cost, before))


@inner_kernel
def _send_demand(network: Network, screen: Screen) -> None:
    """Back along the cheapest routes, for the bound and the subgradient."""
    bound = squares = multiply_add(0.0, 0.0, 0.0)
    for node in range(network.nodes):
        store(screen.flows, node, 0.0)
    for row in range(len(network.limits)):
        store(screen.excess, row, multiply_add(-1.0, load(screen.limits, row), 0.0))
        bound = multiply_add(load(screen.prices, row), load(screen.excess, row), bound)
    for sink in range(len(network.sinks)):
        store(screen.flows, network.sinks[sink], network.demands[sink])
        bound = multiply_add(network.demands[sink], load(screen.worth, network.sinks[sink]), bound)
    for arc in range(network.loose, len(network.costs)):
        cost = _arc_cost(network, screen, arc)
        flow = if_negative(cost, network.reaches[arc - network.loose], 0.0)
        bound = multiply_add(flow, cost, bound)
        _send(network, screen, arc, flow)
    for back in range(network.loose):
        arc = network.loose - 1 - back
        wanted = load(screen.flows, network.heads[arc])
        store(screen.flows, network.heads[arc], if_negative(load(screen.savings, arc), 0.0, wanted))
        _send(network, screen, arc, if_negative(load(screen.savings, arc), wanted, 0.0))
    for row in range(len(network.limits)):  # A price at zero cannot fall.
        excess, price = load(screen.excess, row), load(screen.prices, row)
        excess = if_negative(excess, if_negative(multiply_add(-1.0, price, 0.0), excess, 0.0), excess)
        store(screen.excess, row, excess)
        squares = multiply_add(excess, excess, squares)
    store(screen.sums, 0, bound)
    store(screen.sums, 1, squares)


@inner_kernel
def _move_prices(screen: Screen) -> None:
    for row in range(len(screen.prices)):
        kept = multiply_add(MOMENTUM, load(screen.velocity, row), 0.0)
        velocity = multiply_add(load(screen.sums, 2), load(screen.excess, row), kept)
        price = multiply_add(1.0, load(screen.prices, row), velocity)
        store(screen.prices, row, if_negative(price, 0.0, price))
        store(screen.velocity, row, if_negative(price, 0.0, velocity))
