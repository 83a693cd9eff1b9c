"""PyJobShop on CP-SAT as a strategy for the `jobshop` model: timed and verified like any other."""

from __future__ import annotations

import numpy as np

from lotsmith.strategies.engine.search import Search

HAND_IN_SECONDS = 0.1  # Its schedule comes only at the end, and must arrive before the run is closed.


def pyjobshop(search: Search) -> None:
    """Needs whole durations."""
    from pyjobshop import Model

    problem = search.problem
    operations, groups = problem.tasks["op"], problem.program.no_overlaps
    assert groups is not None
    job_of = operations.block.index.codes(0)
    peer = Model()
    jobs = [peer.add_job() for _ in range(job_of.max() + 1)]
    tasks = [peer.add_task(jobs[job]) for job in job_of]
    for queue in np.split(groups.columns - operations.block.start, groups.offsets[1:-1]):
        machine = peer.add_machine()
        for k in queue:
            peer.add_mode(tasks[k], machine, int(operations.durations[k]))
    for k in np.flatnonzero(job_of[:-1] == job_of[1:]):
        peer.add_end_before_start(tasks[k], tasks[k + 1])
    result = peer.solve(
        time_limit=search.remaining() - HAND_IN_SECONDS,
        num_workers=search.threads,
        display=False,
        random_seed=search.seed,
    )
    if result.best.tasks:
        x = np.zeros(problem.program.columns)
        x[operations.block.span] = [task.start for task in result.best.tasks]
        search.offer(x)
        search.prove(result.lower_bound)
