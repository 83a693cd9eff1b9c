"""A shop without its lags: jobs of one operation, each with a cost of its own start, and a makespan."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .flexible import FlexibleShop, Solution
from .goals import Goals
from .records import Records, layout, records

# A mode costs `cost + slope * start + weight * max(0, start - due)`. Absence is on a last, idle line.
JOB = layout("duration earliest latest cost slope weight due", "operation line slot")


@dataclass(frozen=True, eq=False)
class Jobs:
    jobs: Records  # By mode.
    weight: float  # The makespan's.
    constant: float

    def error(self, solution: Solution, cost: float) -> float:
        """By what share a decoded solution costs more than it seemed to here."""
        if solution.violation:
            return np.inf
        return float(solution.cost - self.constant - cost) / (abs(cost) or abs(solution.cost) or 1.0)


def read_jobs(shop: FlexibleShop, goals: Goals) -> Jobs:
    jobs, makespan = _by_mode(shop, goals), goals.makespan
    own = [goal.weight * goal.floor for goal in goals.goals if len(goal.exits) == 1 and goal.floor > -np.inf]
    if makespan is None or len(makespan.exits) == 1:
        return Jobs(jobs, 0.0, goals.rest + sum(own))
    beyond = float((makespan.offsets(shop) - jobs["duration"]).max())
    return Jobs(jobs, makespan.weight, goals.rest + sum(own) + makespan.weight * beyond)


def _by_mode(shop: FlexibleShop, goals: Goals) -> Records:
    modes, first = shop.tables.modes, shop.modes.offsets
    jobs = records(
        JOB, len(modes), line=np.where(modes["machine"] < 0, len(shop.tables.machines), modes["machine"])
    )
    for field in ("earliest", "latest", "cost", "operation", "slot"):
        jobs[field] = modes[field]
    jobs["duration"] = modes["duration"] * (modes["machine"] >= 0)
    for goal in sorted(goals.goals, key=lambda goal: goal.weight):
        if len(goal.exits) == 1:
            ((op, offsets),) = goal.exits.items()
            own, counts = jobs[first[op] : first[op + 1]], np.isfinite(offsets)
            if np.isfinite(goal.floor):
                own["weight"] += goal.weight * counts
                own["due"][counts] = goal.floor - offsets[counts]
            else:
                own["slope"] += goal.weight * counts
                own["cost"][counts] += goal.weight * offsets[counts]
    return jobs
