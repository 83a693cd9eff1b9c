"""The plan that a decomposition starts from, or falls back on."""

from __future__ import annotations

from ..engine.plan import Plan
from ..engine.registry import STEPS, built_in
from ..engine.search import Search

SMALL = 12_000  # Non-zeros. Up to here the windows need no help, and nothing is compiled.
START_SHARE, START_SECONDS = 0.15, 4.0  # The most for annealing a first plan.


def starting_plan(search: Search) -> Plan | None:
    """The best plan. A first one of a model with changeovers is far too dear, so it is annealed a little."""
    if search.best is None and (first := search.incumbent()):
        improve_sequences(search, min(START_SHARE * search.remaining(), START_SECONDS))
        if search.best is not first:
            search.note(
                f"`{search.name}` began with a plan from `sequence_search`, which stands unless beaten"
            )
    return search.best


def improve_sequences(search: Search, seconds: float) -> None:
    """Unless the model is small or has none, or the kernels are not compiled yet."""
    if search.problem.program.matrix.nnz <= SMALL or search.done():
        return
    built_in(STEPS["anneal_if_compiled"])(search, seconds)
