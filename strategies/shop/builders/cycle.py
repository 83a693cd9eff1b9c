"""The improvement cycle of Cavalcante's thesis, section 4.2.4.8."""

from __future__ import annotations

from collections.abc import Callable

from ..local_search.graph import Graph
from ..structure.shop import Schedule
from .consensus import bottlenecks


def cycle(graph: Graph, schedule: Schedule, done: Callable[[], bool]) -> Schedule:
    """On the machines that finish last, bring each operation forward to the first place that gains."""
    shop = graph.shop
    machines = bottlenecks(shop, schedule)
    closing = {machines[0], *shop.machine[schedule.order[-shop.machines :]].tolist()}
    graph.load(schedule.order)
    for machine in filter(closing.__contains__, machines):
        for op in shop.sequences(schedule.order)[machine].tolist():
            # Moving an operation that is on no longest path leaves those paths as they are.
            if graph.ops[op]["head"] + graph.ops[op]["tail"] == schedule.makespan and not done():
                schedule = _brought_forward(graph, schedule, op)
    return schedule


def _brought_forward(graph: Graph, schedule: Schedule, op: int) -> Schedule:
    shop, starts = graph.shop, schedule.starts
    into = shop.targets == op
    ready = (starts[shop.sources[into]] + shop.lags[into]).max(initial=shop.release[op])
    while (before := int(graph.ops[op]["before"])) < len(shop) and starts[before] >= ready:
        if not graph.move(op, before):
            break
        if graph.load(graph.order) < schedule.makespan:
            return graph.schedule(graph.order)
    graph.load(schedule.order)
    return schedule
