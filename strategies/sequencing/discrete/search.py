"""Rounds of better prices and a wider beam, for as long as the bound rises."""

from __future__ import annotations

import math

from ...engine.search import Search
from ..first import first_sequences
from ..layout import Layout
from .beam import beam_search
from .plant import find_plant

ROUNDS = ((300, 100), (700, 500), (2000, 2000))  # Steps of the prices, and the beam's width.
STEPS = 100  # Between two looks at the clock.


def solve_discrete(search: Search, layout: Layout) -> None:
    """Does nothing for other models. A plan that a side rule rejects is left as a start for annealing."""
    plant = None if search.done() else find_plant(layout)
    if plant is None:
        return
    from ...compiled.kernels import ready
    from .lagrangian import Lagrangian
    from .recursions import warm_up

    if not ready(search, warm_up):
        return
    prices = Lagrangian(plant)
    for steps, width in ROUNDS if math.isfinite(prices.value) else ():
        for _ in range(steps // STEPS):
            if not search.done():
                prices.ascend(STEPS)
        search.prove(prices.value + plant.rest - 1e-9 * (abs(prices.value) + abs(plant.rest)))
        assignment = beam_search(plant, prices.items, prices.machine, width, search.done)
        if assignment is not None:
            search.cache[first_sequences] = assignment
            if (x := layout.complete(search, assignment)) is not None:
                search.offer(x, "beam_search")
