"""The master problem, a mix of routes for each demand within the side rows, solved from the last basis.

After a change of setups, the routes that are now closed and the change in the limits stay in the basis at a
rising penalty, until they have left it or the Lagrangian bound has passed the cutoff.
"""

from __future__ import annotations

from ...compiled.kernels import inner_kernel, lean_kernel
from .basis import Basis, pivot, ratio_test, set_duals, sink_dual
from .network import Network
from .routes import BITS, CANDIDATES, NEVER, Routes, price, trace, use

# In units of `scale`: the gap at which the master is solved, and the first and last penalty.
GAP, FIRST_PENALTY, LAST_PENALTY = 0.02, 3.5, 1e8
PENALTY_GROWTH = 2.5
NEARLY = 0.6  # Of the penalties still paid: the gap at which the penalty rises.
# A trial is given up once its bound, with these shares of the open gap and of those penalties, is too dear.
GAP_SHARE, PENALTY_SHARE = 0.4, 0.2
STALE = 0.1  # Candidates are priced afresh once the best is down to this share of its first reduced cost.
SLACK_WEIGHT = 0.1  # A slack's reduced cost is for a whole row, which no pivot frees.


@lean_kernel
def resolve(network: Network, routes: Routes, old: Basis, new: Basis, cutoff: float, scale: float) -> float:
    """The cost with the setups `new.on`, from the basis `old`; `NEVER` if that looks above the cutoff.

    `scale` is a change in cost that matters to the search.
    """
    sides, size, fixed = len(new.limits), len(new.values), network.constant
    for row in range(sides):
        new.limits[row] = network.limits[row]
    for setup in range(len(network.setup_costs)):
        fixed += new.on[setup] * network.setup_costs[setup]
        for at in range(network.load_starts[setup], network.load_starts[setup + 1]):
            new.limits[network.load_rows[at]] -= new.on[setup] * network.load_amounts[at]
    _carry_over(routes, old, new)
    penalty, pivots = FIRST_PENALTY * scale, 0
    set_duals(routes, new, penalty)
    while pivots < 30 * size and penalty < LAST_PENALTY * scale:
        bound = price(network, routes, new.on, new.duals, new.limits)
        if fixed + bound >= cutoff:
            break
        cost = owed = 0.0
        for position in range(size):
            cost += new.charges[position] * new.values[position]
            owed += new.weights[position] * new.values[position]
        if (
            pivots > 2
            and fixed + bound + GAP_SHARE * (cost - bound) + PENALTY_SHARE * penalty * owed >= cutoff
        ):
            break
        # While columns must still leave, the optimum at this penalty need only be near.
        near = cost - bound <= max(GAP * scale, NEARLY * penalty * owed)
        made = 0 if near else _pivot_on_candidates(network, routes, old, new, 1e-7 * scale)
        pivots += made
        if not made:
            if owed < 1e-9:
                return fixed + cost if fixed + cost < cutoff else NEVER
            penalty *= PENALTY_GROWTH
            set_duals(routes, new, penalty)
    return NEVER


@inner_kernel
def _carry_over(routes: Routes, old: Basis, new: Basis) -> None:
    """Copy the basis, mark its closed routes, and move to the new limits as far as it stays feasible."""
    size, words = len(new.values), routes.needs.shape[1]
    for row in range(len(new.limits)):
        routes.totals[row] = old.limits[row] - new.limits[row]
        for position in range(size):
            new.inverse[row, position] = old.inverse[row, position]
    for sink in range(len(new.keys)):
        new.keys[sink] = old.keys[sink]
    for word in range(words):  # The first candidate's set holds the closed setups for now.
        routes.needs[0, word] = 0
    for setup in range(len(new.on)):
        routes.needs[0, setup // BITS] |= int(new.on[setup] == 0) << setup % BITS
    total = 0.0
    for position in range(size):
        new.values[position], new.slots[position] = old.values[position], old.slots[position]
        closed = old.weights[position] > 0
        for word in range(words):
            closed |= (routes.needs[old.slots[position], word] & routes.needs[0, word]) != 0
        new.weights[position] = 1.0 if closed else 0.0
        total += new.weights[position] * new.values[position]
    for position in range(size):
        new.weights[position] /= max(total, 1.0)
    leaving = ratio_test(routes, new, -1)
    if leaving >= 0 and new.values[leaving] < new.direction[leaving]:
        pivot(routes, old, new, leaving, -1, 0.0)
        for row in range(len(new.limits)):  # The artificial column is the change itself, and falls from 1.
            new.inverse[row, leaving] *= -1
        new.values[leaving], new.weights[leaving] = 1 - new.values[leaving], 1.0
    else:
        for position in range(size):
            new.values[position] = max(new.values[position] - new.direction[position], 0.0)


@inner_kernel
def _pivot_on_candidates(network: Network, routes: Routes, old: Basis, basis: Basis, tolerance: float) -> int:
    """Multiple pricing: take the best few routes, and pivot on them and on slacks while that pays well."""
    reduced, count = routes.least, 0
    for sink in range(len(basis.keys)):
        reduced[sink] -= sink_dual(routes, basis, sink)
    while count < CANDIDATES:
        best, least = -1, -tolerance
        for which in range(len(reduced)):
            if reduced[which] < least:
                best, least = which, reduced[which]
        if best < 0:
            break
        trace(network, routes, best, count)
        reduced[best], count = 0.0, count + 1
    pivots, worthwhile = 0, tolerance
    while pivots < 4 * CANDIDATES:
        slot, slack, gain = -1, -1, worthwhile
        for other in range(count):
            own = use(routes, other, basis.duals) - routes.costs[other]
            if routes.sinks[other] >= 0:
                own += sink_dual(routes, basis, routes.sinks[other])
            if own > gain:
                slot, gain = other, own
        for row in range(len(basis.duals)):
            if SLACK_WEIGHT * basis.duals[row] > gain:
                slot, slack, gain = -1, row, SLACK_WEIGHT * basis.duals[row]
        if slot < 0 and slack < 0:
            break
        worthwhile = max(worthwhile, STALE * gain)
        if slot < 0:
            routes.totals[slack], gain = 1.0, basis.duals[slack]
        leaving = ratio_test(routes, basis, slot)
        if leaving < 0:
            break
        pivot(routes, old, basis, leaving, slot, -gain)
        pivots += 1
    return pivots
