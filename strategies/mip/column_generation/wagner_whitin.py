"""Uncapacitated lot sizing for all items at once: Wagner and Whitin's recursion, with Zangwill's backlog."""

from __future__ import annotations

import numpy as np

from ....dsl.compiled.arrays import Floats

NEVER = 1e100  # In place of infinity, which a demand of zero would turn into NaN.


def cheapest_plans(
    demand: Floats, fixed: Floats, unit: Floats, holding: Floats, lateness: Floats
) -> tuple[Floats, Floats, Floats, Floats]:
    """Each item's least cost, and its lots, stock and backlog.

    Arrays are items by periods, and `fixed`, `unit` and the lots also by source. No cost is negative, and an
    infinite one forbids. Backlog in the last period is never made up. Each lot serves a run of periods.
    """
    items, periods, sources = unit.shape
    item = np.arange(items)
    # Periods lead, so that each step works on whole blocks. A free source after the horizon ends the backlog.
    need, hold, late = (np.ascontiguousarray(np.minimum(a, NEVER).T) for a in (demand, holding, lateness))
    marginal = np.concatenate([np.minimum(unit, NEVER).transpose(1, 2, 0), np.zeros((1, sources, items))])
    running = np.concatenate([fixed.transpose(1, 2, 0), np.zeros((1, sources, items))])
    backlogged = bool(np.isfinite(lateness).any())
    least = np.zeros((periods + 1, items))  # Of the periods before t.
    server = np.zeros((periods, items), dtype=np.int64)  # The lot that ends a cheapest plan in t, or -1.
    opens = np.broadcast_to(np.arange(periods + 1)[:, None, None], running.shape).copy()  # Its first period.
    owed, waited = np.zeros((2, periods + 1, items))  # From each first period to t, and what that has cost.
    for t in range(periods + 1):
        if backlogged:
            options = (least + waited)[: t + 1, None] + owed[: t + 1, None] * marginal[t]
            opens[t] = options.argmin(axis=0)
            running[t] += options.min(axis=0)
        else:
            running[t] += least[t]
        if t == periods:
            break
        running[: t + 1] += need[t] * marginal[: t + 1]
        flat = running[: t + 1].reshape(-1, items)
        server[t] = flat.argmin(axis=0)
        least[t + 1] = flat[server[t], item]
        idle = (need[t] == 0) & (least[t] <= least[t + 1])
        server[t, idle], least[t + 1, idle] = -1, least[t, idle]
        marginal[: t + 1] += hold[t]
        if backlogged:
            owed[: t + 1] += need[t]
            waited[: t + 1] += owed[: t + 1] * late[t]

    lots, made_in = np.zeros(running.shape), np.empty((periods, items), dtype=np.int64)
    lot, first = np.full(items, periods * sources), opens[periods, 0].copy()
    for t in reversed(range(periods)):
        anew = t < first
        lot = np.where(anew, np.where(server[t] < 0, t * sources, server[t]), lot)
        made_in[t], source = np.divmod(lot, sources)
        first = np.where(anew, np.where(server[t] < 0, t, opens[made_in[t], source, item]), first)
        lots[made_in[t], source, item] += need[t]
    net = np.cumsum(lots[:periods].sum(axis=1) - need, axis=0).T
    net[np.abs(net) < 1e-11 * demand.sum(axis=1, keepdims=True)] = 0.0
    return running[periods, 0], lots[:periods].transpose(2, 0, 1), np.maximum(net, 0), np.maximum(-net, 0)
