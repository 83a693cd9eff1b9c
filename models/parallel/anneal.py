"""The plug-in strategy `anneal_lots`."""

from __future__ import annotations

import math
import time

from ...strategies.engine.search import Search
from .links import choice_of
from .plant import Misfit, Plant, read_plant

SHARE = 0.8  # Of the time, if other stages wait.
FIRST_ROUND = 500  # Moves for each item and period.
GROWTH = 4


def anneal_lots(search: Search) -> None:
    """Anneal the setups, links and chain of the parallel models, pricing each move by a minimum-cost flow."""
    try:
        plant = read_plant(search.problem)
        choice_of(search.problem, plant)
    except Misfit as misfit:
        _decline(search, misfit)
        return
    seconds = search.remaining() * (SHARE if search.later_stages else 1)

    def _everywhere(stage: Search) -> None:
        stage.parallel(lambda worker, _: _rounds(worker, plant))

    search.run(_everywhere, seconds, search.iterations)


def _rounds(search: Search, plant: Plant) -> None:
    """Cool afresh, more slowly each time, until that makes no difference or the time is gone."""
    from ...strategies.compiled.kernels import ready
    from .cooling import Cooling, warm_up

    if not ready(search, warm_up):
        return
    moves: float = search.iterations or FIRST_ROUND * plant.demand.size
    costs: list[float] = []
    try:
        while True:
            began = time.monotonic()
            costs.append(Cooling(search, plant).run(moves))
            if search.done() or search.iterations or _agree(costs, search.gap):
                return
            # One slow round beats two quick ones, so the last takes all the time that is left.
            last = search.remaining() < 2.5 * GROWTH * (time.monotonic() - began)
            moves = math.inf if last else moves * GROWTH
    except Misfit as misfit:
        _decline(search, misfit)


def _agree(costs: list[float], gap: float) -> bool:
    return len(costs) > 1 and math.isclose(costs[-1], min(costs[:-1]), rel_tol=max(gap, 1e-9))


def _decline(search: Search, misfit: Misfit) -> None:
    search.note(f"`anneal_lots` is left out, as it does not fit this model: {misfit}")
    search.stop()
