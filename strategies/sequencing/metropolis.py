"""The annealing loop over sequences: draw a move, price it on the full model, keep or undo it."""

from __future__ import annotations

import numpy as np

from ..compiled.calls import by_reference
from ..compiled.kernels import lean_kernel
from .moves.board import Board, end_move, spell_trial
from .moves.lots import LOT_MOVES, move_lots
from .moves.slots import move_slots
from .pricing.basis import Basis
from .pricing.charges import surcharge, surcharge_change
from .pricing.factor import Factor
from .pricing.propagation import Network, end_change, propagate, recompute
from .pricing.records import Array, Records, record
from .pricing.simplex import end_trial, is_feasible, reoptimise, set_limit, solve_afresh

PIVOTS = 150  # In one trial, at most.

# For each kind of move. `work` counts the changed values that pricing it took.
TALLY = record("threshold drawn priced work useful uphill")


@lean_kernel
def try_moves(
    arrays: tuple[Board, Network, Basis, Factor],
    tallies: Records,
    moves: int,
    temperature: float,
    best: Array,
    least: float,
    seed: int,
) -> float:
    """Gives the least cost of a feasible assignment, which is stored in `best` if it is under `least`.

    The acceptance threshold is drawn first, so that pricing can stop as soon as a move is known to exceed it.
    For that, a move is taken to save one fixed charge at most.
    """
    np.random.seed(seed)
    board, network = by_reference(arrays[0]), by_reference(arrays[1])
    basis, factor = by_reference(arrays[2]), by_reference(arrays[3])
    recompute(network)
    graph, linear = network.state[0], basis.state[0]
    for j in range(graph.inputs, len(network.nodes)):
        if network.nodes[j].role >= 0:
            set_limit(basis, network.nodes[j].role, network.nodes[j].value)
    keep = solve_afresh(basis, factor)
    charged, saving = surcharge(basis), 0.0
    for j in range(linear.slack):
        saving = max(saving, basis.variables[j].charge)
    for move in range(moves + 1):
        cost = graph.cost + linear.objective
        if keep and cost + charged < least and not graph.broken and is_feasible(basis, factor):
            least = cost + charged - 1e-9 * abs(cost)
            for s in range(len(best)):
                best[s] = board.slots[s].item
        if move == moves:
            break
        chance, kind, keep = np.random.random(), 0, False
        while tallies[kind].threshold < chance:
            kind += 1
        tally = tallies[kind]
        tally.drawn += 1
        if kind < LOT_MOVES:
            move_lots(board, kind)
        else:
            move_slots(board, kind - LOT_MOVES)
        if board.state[0].changed and not board.state[0].refused:
            spell_trial(board, network)
            propagate(network)
            for k in range(graph.logged):
                node = network.nodes[network.log[k].node]
                if node.role >= 0:
                    set_limit(basis, node.role, node.value)
            limit = cost - temperature * np.log(np.random.random() + 1e-300)
            keep = reoptimise(basis, factor, limit - graph.cost + min(saving, charged), PIVOTS)
            change = graph.cost + linear.objective - cost
            if keep and saving:
                added = surcharge_change(basis)
                change += added
                keep = cost + change <= limit
                charged += added * keep
            tally.priced += 1
            tally.work += graph.logged + 3 * linear.variables
            tally.useful += keep and abs(change) > 0.01 * temperature
            tally.uphill += keep and change > 0.01 * temperature
            end_trial(basis, factor, keep)
            end_change(network, keep)
        end_move(board, keep)
    return least
