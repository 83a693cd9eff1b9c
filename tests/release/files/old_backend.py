"""Backends written against the first release's `lotsmith.backends.base`, with every member. Do not edit."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import optimize, sparse

import lotsmith
from lotsmith.backends.base import Backend, BackendFactory, Outcome, Relaxation, Settings, Stop, Watcher

STOPS: dict[int, Stop] = {0: "optimal", 1: "limit", 2: "infeasible", 3: "unbounded"}


@dataclass(frozen=True)
class Plain:
    """The least that a backend may be."""

    name = "old_plain"
    native_tasks = False
    continuous = False

    def solve(self, program, settings: Settings):
        assert not program.no_overlaps
        assert (program.rows, program.columns) == program.matrix.shape
        assert settings.threads >= 1 and settings.seed >= 0 and settings.enough >= 0
        assert settings.brief in (True, False) and (settings.nodes is None or settings.nodes >= 0)
        assert settings.start is None or len(settings.start) == program.columns
        watcher: Watcher | None = settings.watcher
        if watcher and watcher.wants_stop():
            return Outcome("limit")
        found = optimize.milp(
            program.cost,
            integrality=program.integer,
            bounds=(program.lower, program.upper),
            constraints=(program.matrix, program.row_lower, program.row_upper),
            options={"time_limit": settings.seconds, "mip_rel_gap": settings.gap, **settings.options},
        )
        stop = STOPS.get(found.status, "failure")
        if found.x is None:
            return Outcome(stop, message=found.message)
        value = program.value(found.x)
        bound = found.mip_dual_bound + program.constant if program.integer.any() else value
        if watcher:
            suggested = watcher.suggestion()
            assert suggested is None or len(suggested) == program.columns
            watcher.found(found.x)
            watcher.proved(bound)
        return Outcome(stop, found.x, value, bound, None, found.message)


@dataclass(frozen=True)
class Full(Plain):
    name = "old_full"
    continuous = True

    def check(self, problem):
        if "forbidden" in problem.variables:
            raise lotsmith.UsageError("old_full cannot take `forbidden`")

    def relaxation(self, program, settings) -> Relaxation:
        return Linear(program)


class Linear:
    def __init__(self, program):
        self.program = replace(program, lower=program.lower.copy(), upper=program.upper.copy())

    def set_bounds(self, columns, lower, upper):
        self.program.lower[columns], self.program.upper[columns] = lower, upper

    def add_rows(self, rows):
        self.program = replace(
            self.program,
            matrix=sparse.vstack([self.program.matrix, rows.matrix], format="csr"),
            row_lower=np.concatenate([self.program.row_lower, rows.row_lower]),
            row_upper=np.concatenate([self.program.row_upper, rows.row_upper]),
        )

    def solve(self, seconds=math.inf):
        program = self.program
        above, below = np.isfinite(program.row_upper), np.isfinite(program.row_lower)
        found = optimize.linprog(
            program.cost,
            sparse.vstack([program.matrix[above], -program.matrix[below]]),
            np.concatenate([program.row_upper[above], -program.row_lower[below]]),
            bounds=np.column_stack([program.lower, program.upper]),
        )
        if found.x is None:
            return Outcome(stop=STOPS.get(found.status, "failure"), message=found.message)
        duals = np.zeros(program.rows)
        duals[above] += found.ineqlin.marginals[: above.sum()]
        duals[below] -= found.ineqlin.marginals[above.sum() :]
        value = program.value(found.x)
        return Outcome(stop="optimal", x=found.x, objective=value, bound=value, duals=duals)


def _full() -> Backend:
    return Full()


full: BackendFactory = _full
