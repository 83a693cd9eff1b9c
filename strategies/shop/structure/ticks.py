"""From a network of lags to a shop's operations, in whole ticks."""

from __future__ import annotations

import math

import numpy as np

from ....dsl.compiled.arrays import Floats, Ints
from ....dsl.compiled.decimals import common_denominator
from .network import Chains, NotAShop
from .shop import Shop, Timing

MOST_TICKS = 2**29  # The longest schedule, so that the kernels' sums fit 32 bits.


def in_ticks(timing: Timing, chains: Chains) -> Shop:
    network = timing.network
    opening, nodes, closing = _parts(timing)
    number = {node: op for op, node in enumerate(nodes)}
    early = network.early
    ahead = _advances(timing, nodes)
    goal = int(network.root[timing.goal])
    arcs, release, delivery = [], [], []
    for node in nodes:
        entries = [early[source] + lag for source, lag in network.predecessors[node] if source not in number]
        release.append(max([network.lower[node], *entries]) + ahead[node])
        exits = [0.0 if node == goal else -math.inf]
        for target, lag in network.successors[node]:
            if target not in number:
                exits.append(lag + timing.tails[target])
            elif not chains.implies(node, target, lag):
                arcs.append((number[node], number[target], lag + ahead[target] - ahead[node]))
        delivery.append(max(exits) - ahead[node])
    table = np.array(arcs).reshape(-1, 3)
    sources, targets, lags = table[:, 0].astype(np.int32), table[:, 1].astype(np.int32), table[:, 2]
    if (lags < -1e-9).any():
        raise NotAShop("a task may start before one that it follows")

    machine, duration = timing.machine[nodes], timing.duration[nodes]
    on_machine = machine >= 0
    first = min(early[node] + ahead[node] for node in nodes)
    releases = np.maximum(np.array(release) - first, 0.0)
    spans = duration.copy()
    np.maximum.at(spans, sources, lags)
    length = releases.max() + spans.sum()
    margins = timing.tails[nodes] - duration - [ahead[node] for node in nodes]
    if not np.isfinite(margins).any():
        raise NotAShop("the objective waits for no task")
    # Deliveries are moved to be no shorter than durations, and to outlast the tasks that the goal ignores.
    last = margins[np.isfinite(margins)].min() - (0.0 if np.isfinite(margins).all() else length)
    deliveries = np.maximum(np.array(delivery) - last, duration)

    figures = np.concatenate([duration, np.maximum(lags, 0.0), releases, deliveries])
    counts, tick = _counted(figures, length + deliveries.max(), len(nodes))
    durations, steps, heads, tails = np.split(counts, np.cumsum([len(nodes), len(lags), len(nodes)]))
    stretched = int((on_machine & (durations == 0)).sum())
    durations = np.maximum(durations, on_machine)
    heads, tails = _closed(sources, targets, steps, heads, np.maximum(tails, durations))
    job = np.unique([chains.head[node] for node in nodes], return_inverse=True)[1]
    origin = first + last + network.offset[timing.goal] - stretched * tick
    return Shop(
        machine.astype(np.int32), durations, heads, tails, sources, targets, steps, job,
        timing, np.array(nodes), opening, closing, float(origin), tick,
    )  # fmt: skip


def _parts(timing: Timing) -> tuple[list[int], list[int], list[int]]:
    """The nodes that follow no machine's work, those from one machine's to another's, and the rest."""
    network = timing.network
    follows, leads = (timing.machine >= 0).tolist(), (timing.machine >= 0).tolist()
    for node in network.order:
        follows[node] |= any(follows[source] for source, _ in network.predecessors[node])
    for node in reversed(network.order):
        leads[node] |= any(leads[target] for target, _ in network.successors[node])
    return (
        [node for node in network.order if not follows[node]],
        [node for node in network.order if follows[node] and leads[node]],
        [node for node in network.order if follows[node] and not leads[node]],
    )


def _advances(timing: Timing, nodes: list[int]) -> dict[int, float]:
    """What to add to each time that holds no machine, so that no lag into it is negative."""
    ahead: dict[int, float] = {}
    for node in nodes:
        arcs = timing.network.predecessors[node] if timing.machine[node] < 0 else []
        ahead[node] = max([0.0, *(ahead[source] - lag for source, lag in arcs if source in ahead)])
    return ahead


def _counted(figures: Floats, longest: float, operations: int) -> tuple[Ints, float]:
    """Exactly where a common unit is coarse enough; otherwise cut short, so that bounds stay true."""
    scale = common_denominator(figures)
    if scale and longest * scale < 2**53:
        counts = np.rint(figures * scale).astype(np.int64)
        unit = int(np.gcd.reduce(counts))
        if unit and longest * scale / unit < MOST_TICKS - operations:
            return (counts // unit).astype(np.int32), unit / scale
    tick = longest / (MOST_TICKS - operations)
    return np.floor(figures / tick).astype(np.int32), float(tick)


def _closed(sources: Ints, targets: Ints, lags: Ints, release: Ints, delivery: Ints) -> tuple[Ints, Ints]:
    heads, tails = release.tolist(), delivery.tolist()
    arcs = np.stack([sources, targets, lags], axis=1).tolist()
    for source, target, lag in arcs:
        heads[target] = max(heads[target], heads[source] + lag)
    for source, target, lag in reversed(arcs):
        tails[source] = max(tails[source], tails[target] + lag)
    return np.array(heads, dtype=np.int32), np.array(tails, dtype=np.int32)
