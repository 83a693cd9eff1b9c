"""The use of each `cumulative` resource over time."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...dsl.compiled.arrays import Floats
from ...dsl.compiled.index import Label
from ...dsl.compiled.problem import Block, Problem
from ...dsl.compiled.schedule import profile
from .pivots import member_name, tidy
from .views import Listing

HEADER = ("resource", "from", "to", "in use", "limit")


@dataclass(frozen=True)
class Profile(Listing):
    """Rows under `HEADER`, each resource's in order of time. One that is only minimised has no limit."""


def profiles(problem: Problem, x: Floats) -> list[Profile]:
    rules, found, resource = problem.program.no_overlaps, [], 0
    for block in problem.cumulatives:
        assert rules is not None and rules.cumulatives
        owner, _, word = block.name.rpartition(".")
        name = owner + word.removeprefix("cumulative")
        rows: list[tuple[Label | None, ...]] = []
        for position, limit in enumerate(_limits(problem, block, x)):
            times, use = (tidy(part) for part in profile(rules.cumulatives, resource, x))
            resource += 1
            lasting = np.flatnonzero(np.diff(times) > 0)
            steps = lasting[np.diff(use[lasting], prepend=np.nan) != 0]
            spans = zip(
                times[steps].tolist(),
                [*times[steps[1:]].tolist(), *times[-1:].tolist()],
                use[steps].tolist(),
                strict=False,
            )
            rows += [(member_name(block.index, position) or name, *span, limit) for span in spans]
        if rows:
            found.append(Profile(f"In use: {block.description or name}", f"{name}_profile", HEADER, rows))
    return found


def _limits(problem: Problem, block: Block, x: Floats) -> list[float | None]:
    """How high each peak could be, with the rest of the plan as it is. A big-M, or a `max`, is no limit."""
    program = problem.program
    entries = program.matrix[:, block.span].tocoo()
    sides = np.where(entries.data > 0, program.row_upper[entries.row], program.row_lower[entries.row])
    room = (sides - program.matrix[entries.row] @ x) / entries.data
    for part in problem.maxima:
        room[np.isin(entries.row, part.rows)] = np.inf
    if derived := problem.derived:
        room[np.isin(entries.row, derived.rows[x[derived.switches] != derived.active])] = np.inf
    limits = np.full(len(block.index), np.inf)
    np.minimum.at(limits, entries.col, x[block.span][entries.col] + room)
    return [round(limit, 9) if np.isfinite(limit) else None for limit in limits.tolist()]
