"""The cutting-plane loop."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ....backends import clock
from ....backends.base import Outcome
from ....dsl.compiled.amend import with_rows
from ....dsl.compiled.arrays import Floats
from ....dsl.compiled.program import Program
from ...engine.search import Search
from ..sparse import only_rows

ROUNDS = 40
STALL, STALLS = 1e-5, 4  # So many rounds in a row that raise the bound by less than this share end the loop.
KEEP = 1e-6  # A cut with more slack than this is dropped at the end.


@dataclass(frozen=True, eq=False)
class Relaxed:
    """The optimum of a linear relaxation."""

    x: Floats
    value: float
    reduced_cost_score: Floats  # 1 for a column with no reduced cost, falling to 0 as that grows.
    complete: bool = False  # Whether the program holds the rows that give this optimum.
    prices: Floats | None = None  # Of the shared rows, after column generation.


def cut_rounds(
    search: Search, program: Program, violated: Callable[[Floats], Program], seconds: float
) -> tuple[Program, Relaxed | None]:
    """Add violated rows until the relaxation stops rising. Gives the program with those that matter."""
    deadline = clock.now() + seconds
    relaxation = search.relaxation(program)
    solved: tuple[Program, Outcome] | None = None
    cut, stalls, complete = program, 0, False
    for _ in range(ROUNDS):
        outcome = relaxation.solve(min(deadline - clock.now(), search.remaining()))
        if outcome.stop != "optimal" or outcome.x is None or outcome.objective is None:
            break
        before = solved[1].objective if solved else None
        flat = before is not None and outcome.objective - before <= STALL * abs(outcome.objective)
        stalls = stalls + 1 if flat else 0
        solved = cut, outcome
        rows = violated(outcome.x)
        complete = stalls == STALLS or not rows.rows
        if complete or search.done():
            break
        relaxation.add_rows(rows)
        cut = with_rows(cut, rows.matrix, rows.row_lower, rows.row_upper)
    if solved is None:
        return program, None
    cut, outcome = solved
    assert outcome.x is not None and outcome.objective is not None
    slack = cut.matrix @ outcome.x - cut.row_lower
    keep = (np.arange(cut.rows) < program.rows) | (slack <= KEEP * (1 + np.abs(cut.row_lower)))
    return only_rows(cut, np.flatnonzero(keep)), Relaxed(
        outcome.x, outcome.objective, _reduced_cost_score(cut, outcome), complete
    )


def proving_rounds(
    search: Search, program: Program, violated: Callable[[Floats], Program], share: float
) -> tuple[Program, Relaxed | None]:
    """`cut_rounds` on a relaxation of the full model, for this share of the time left. Claims its bound."""
    cut, root = cut_rounds(search, program, violated, share * search.remaining())
    if root is not None:
        search.prove(root.value)
    return cut, root


def _reduced_cost_score(program: Program, outcome: Outcome) -> Floats:
    if outcome.duals is None or not program.integer.any():
        return np.zeros(program.columns)
    reduced = np.abs(program.cost - program.matrix.T @ outcome.duals)
    return np.asarray(1 / (1 + (reduced / (0.2 * reduced[program.integer].mean() + 1e-9)) ** 2))
