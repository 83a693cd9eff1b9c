"""A start for a changed flow shop, on which a solver alone may find no plan at all."""

from __future__ import annotations

import math

import numpy as np

from ...dsl.errors import Error
from ...strategies.engine.hints import follow
from ...strategies.engine.search import Search
from .anneal import pace
from .builder import build
from .fit import compile_flowshop
from .layout import Layout, find_layout
from .line import Schedule, cost_of

SHARE = 0.2  # Of the time, at most.
FEW_SLOTS = 15  # In the whole horizon. A solver is then done before the kernels are loaded.
HINTS = 8
ROUND = 1000  # Sequences priced, for each slot.


def suggest_sequences(search: Search) -> None:
    """Hint at sequences that suit the shipped model. The user's own model sizes the lots, or refuses them."""
    try:
        layout = find_layout(search.problem, "flowshop_auto")
        compile_flowshop(layout)  # The kernels rely on its checks of the data.
    except Error:
        return
    found = [build(layout.line)]
    _hint(search, layout, found[0])
    if found[0].items.size <= FEW_SLOTS:
        return
    search.run(lambda search: _cool(search, layout, found), SHARE * search.remaining())
    # The best sequence may break the user's rules, so some of the earlier ones stand by.
    for schedule in found[: 0 : -math.ceil(len(found) / HINTS)]:
        if _hint(search, layout, schedule):
            return


def _cool(search: Search, layout: Layout, found: list[Schedule]) -> None:
    from ...strategies.compiled.kernels import ready
    from .cooling import Annealer, warm_up

    if not ready(search, warm_up):
        return
    annealer, record = Annealer(layout.line, found[0], search.rng), math.inf
    for progress in pace(search, math.ceil(ROUND * found[0].items.size / annealer.batch)):
        for schedule in annealer.step(progress, record):
            found.append(schedule)
            record = cost_of(layout.line, schedule)


def _hint(search: Search, layout: Layout, schedule: Schedule) -> bool:
    values = np.full(search.problem.program.columns, np.nan)
    values[layout.columns["change"]] = layout.changes(schedule)
    return not search.done() and follow(search, values) is not None
