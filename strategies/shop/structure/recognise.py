"""Find a job shop in a compiled model, from its rows alone. What is not fully understood is no shop."""

from __future__ import annotations

from dataclasses import replace
from itertools import pairwise

import numpy as np

from ....dsl.compiled.arrays import Bools, Floats, Ints
from ....dsl.compiled.decimals import off_grid
from ....dsl.compiled.problem import Problem
from ....dsl.compiled.program import Program
from ....dsl.compiled.time_windows import occupation
from ....dsl.io.display import counted
from ..builders.first import first_order
from .assemble import assemble
from .big_m import read_big_m
from .flexible import FlexibleShop
from .hinges import with_hinges
from .network import Chains, Network, NotAShop, find_chains, read_network
from .shop import Shop, Timing
from .tasks import task_modes
from .ticks import in_ticks


def describe(problem: Problem) -> list[str]:
    try:
        shop = read_shop(problem.program)
    except NotAShop:
        return _describe_flexible(problem)
    operations = counted(int((shop.machine >= 0).sum()), "operation")
    return [f"a job shop with a makespan: {operations} on {counted(shop.machines, 'machine')}"]


def _describe_flexible(problem: Problem) -> list[str]:
    has_tasks = problem.program.no_overlaps is not None
    try:
        shop = read_flexible(problem)
    except NotAShop as reason:
        return [f"tasks that are left to the solver: {reason}"] * has_tasks
    t = shop.tables
    ways = np.bincount(shop.modes.operation, t.modes["present"])
    counts = {
        "machine": len(np.unique(t.seats["machine"])),
        "cumulative resource": len(t.resources),
        "choice": int((ways > 1).sum()),
        "optional operation": int((t.modes["present"] == 0).sum()),
        "break": len(t.breaks),
        "maximum time lag": int((~shop.precedence.forward).sum()),
        "further rule": len(shop.costs.rules) - int(t.facts["checks"][0]),
    }
    parts = [counted(count, noun) for noun, count in counts.items() if count]
    parts += ["changeovers"] * bool(t.machines["side"].any())
    kind = "a shop" if has_tasks else "a shop in big-M rows"
    return [f"{kind}: {', '.join([counted(len(shop), 'operation'), *parts])}"]


def read_flexible(problem: Problem) -> FlexibleShop:
    """From the model's tasks, or else from big-M rows that keep times apart."""
    hinged = with_hinges(problem)
    program = hinged.program
    if program.no_overlaps is None:
        shop = read_big_m(program, hinged.least)
    else:
        switched = np.zeros(0, dtype=np.int64) if problem.derived is None else problem.derived.rows
        shop = assemble(program, task_modes(program, problem.tasks.values()), switched, hinged.least)
    return replace(shop, finish=lambda x: hinged.restored(shop.finish(x)))


def read_shop(program: Program) -> Shop:
    return _without_deadlines(read_routes(program))


def read_routes(program: Program) -> Shop:
    """The shop, with no regard to upper bounds."""
    if program.no_overlaps is not None and not program.no_overlaps.plain:
        raise NotAShop("tasks have choices, changeovers or cumulative resources")
    duration = occupation(program)
    if not duration.any():
        raise NotAShop("no task occupies a machine")
    costly = np.flatnonzero(program.cost)
    if len(costly) != 1 or program.cost[costly[0]] < 0:
        raise NotAShop("the objective is not one latest time")
    network = read_network(program, duration > 0)
    goal = int(costly[0])
    rounded = _rounded_up(program, network, duration, goal)
    if not np.isfinite(network.early).all():
        raise NotAShop("a variable has no least value")
    chains = find_chains(network)
    machine = _machines(program, network, duration, chains)
    return in_ticks(Timing(program, network, machine, duration * (machine >= 0), goal, rounded), chains)


def _rounded_up(program: Program, network: Network, duration: Floats, goal: int) -> bool:
    """Whether the objective's column is an integer that nothing depends on. Other integers must come free."""
    integer = program.integer.copy()
    alone = (network.root == network.root[goal]).sum() == 1
    rounded = bool(integer[goal] and alone and not network.successors[goal] and not duration[goal])
    integer[goal] &= not rounded
    if integer.any():
        lags = [lag for arcs in network.successors for _, lag in arcs]
        figures = np.concatenate([lags, duration, network.offset, network.lower])
        if off_grid(figures).any():
            raise NotAShop("whole-number variables meet fractional times")
    return rounded


def _machines(program: Program, network: Network, duration: Floats, chains: Chains) -> Ints:
    """Each column's machine, once the groups that other groups or a job's route imply are left out."""
    assert program.no_overlaps
    tasks = program.no_overlaps
    groups = [
        tasks.columns[low:high][tasks.durations[low:high] > 0]
        for low, high in pairwise(tasks.offsets.tolist())
    ]
    shared: Bools = np.bincount(np.concatenate(groups), minlength=program.columns) > 1
    rank = np.zeros(program.columns, dtype=np.int64)
    rank[network.order] = np.arange(len(network.order))
    machine, count = np.full(program.columns, -1), 0
    for group in sorted(filter(len, groups), key=len, reverse=True):
        if len(np.unique(group)) < len(group):
            raise NotAShop("a task must not overlap itself")
        if shared[group].any() and all(
            chains.holds(a, b, duration[a]) for a, b in pairwise(group[np.argsort(rank[group])].tolist())
        ):
            continue
        if len(set(machine[group].tolist())) > 1:
            raise NotAShop("a task needs several machines at once")
        if machine[group[0]] < 0:
            machine[group], count = count, count + 1
    if not count:
        raise NotAShop("the routes alone keep the tasks apart")
    return machine


def _without_deadlines(shop: Shop) -> Shop:
    """Upper bounds are harmless if every schedule as short as a quick first one is sure to meet them.

    So is a common horizon, which only limits the makespan: that changes no search for the least.
    """
    timing = shop.timing
    network, upper = timing.network, timing.network.upper.copy()
    goal = int(network.root[timing.goal])
    limited = [
        node for node in network.order if node != goal and upper[node] < timing.horizon - timing.spans[node]
    ]
    if not limited:
        return shop
    safe = float((upper[limited] + timing.tails[limited]).min())  # A schedule this short meets every bound.
    if shop.plan(first_order(shop))[goal] <= safe:
        return shop
    if timing.rounded or _longest_allowed(shop)[goal] > safe + 1e-9:
        raise NotAShop("tasks have deadlines")
    upper[goal] = min(upper[goal], safe)
    return replace(shop, timing=replace(timing, network=replace(network, upper=upper)))


def _longest_allowed(shop: Shop) -> Floats:
    """The most that each node can be in a plan that meets the upper bounds and does not wait needlessly."""
    network = shop.timing.network
    latest = network.upper.copy()
    for node in [*shop.opening, *shop.closing]:
        pushed = [latest[source] + lag for source, lag in network.predecessors[node]]
        latest[node] = min(latest[node], max([network.lower[node], *pushed]))
    return latest
