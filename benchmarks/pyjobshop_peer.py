"""PyJobShop on CP-SAT as a strategy for the shipped scheduling models: timed and verified like any other."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from lotsmith.strategies.engine.search import Search
from lotsmith.strategies.shop.structure.flexible import FlexibleShop
from lotsmith.strategies.shop.structure.recognise import read_flexible

HAND_IN_SECONDS = 0.2  # Its schedule comes only at the end, and must arrive before the run is closed.


def pyjobshop(search: Search) -> None:
    """Needs whole times, and takes every time lag for a plain precedence."""
    from pyjobshop import Model
    from pyjobshop.solvers.ortools.CPModel import CPModel

    problem, peer = search.problem, Model()
    shop, data = read_flexible(problem), {name: table.values for name, table in problem.parameters.items()}
    if "due" in data:
        jobs = [
            peer.add_job(int(w), due_date=int(d)) for w, d in zip(data["weight"], data["due"], strict=True)
        ]
        tasks = [peer.add_task(job) for job in jobs]
        peer.set_objective(weight_total_tardiness=1)
    else:
        jobs = [peer.add_job() for _ in range(shop.precedence.job.max() + 1)]
        tasks = [peer.add_task(jobs[job]) for job in shop.precedence.job]
    _add_resources(peer, shop, tasks)
    for before, after in zip(shop.lags.source, shop.lags.target, strict=True):
        peer.add_end_before_start(tasks[before], tasks[after])
    model = CPModel(peer.data())
    seconds = max(search.remaining() - HAND_IN_SECONDS, 0.0)
    result = model.solve(time_limit=seconds, num_workers=search.threads, random_seed=search.seed)
    if found := result.best.tasks[: len(shop)]:
        blank = shop.solution(np.zeros(problem.program.columns))
        starts = np.append([task.start for task in found], np.zeros(1 + len(shop.columns)))
        solution = replace(blank, modes=np.array([task.mode for task in found]), values=starts)
        search.offer(problem.completed(shop.plan(solution)))
        search.prove(result.lower_bound)


def _add_resources(peer: Any, shop: FlexibleShop, tasks: list[Any]) -> None:
    t = shop.tables
    machines = [peer.add_machine() for _ in t.machines]
    pools = [peer.add_renewable(int(capacity)) for capacity in t.resources["capacity"]]
    for mode in t.modes:
        needs, seated = t.needs[mode["needs"] : mode["needs_end"]], mode["machine"] >= 0
        used = [pools[k] for k in needs["resource"]] + ([machines[mode["machine"]]] if seated else [])
        demands = [int(amount) for amount in needs["amount"]] + [0] * int(seated)
        peer.add_mode(tasks[mode["operation"]], used, int(mode["duration"]), demands)
    for k in np.flatnonzero(t.machines["side"]):
        base, side = t.machines[["base", "side"]][k]
        times = t.gaps[base : base + side**2].reshape(side, side)
        own = t.modes[t.modes["machine"] == k]
        members = [(slot, tasks[op]) for slot, op in own[["slot", "operation"]].tolist()]
        if times[-1].any():  # A task of no length at time 0 carries the setups before a first job.
            members.append((side - 1, peer.add_task(latest_start=0)))
            peer.add_mode(members[-1][1], machines[k], 0)
        for a, before in members:
            for b, after in members:
                if a != b and times[a, b]:
                    peer.add_setup_time(machines[k], before, after, int(times[a, b]))
