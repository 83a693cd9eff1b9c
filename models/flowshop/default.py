"""The flow shop's default strategy."""

from __future__ import annotations

import math

from ...strategies.engine.search import Search
from .anneal import anneal, begin
from .fit import fitting_layout
from .layout import Misfit
from .proof import prove
from .suggest import suggest_sequences

ANNEALING_SHARE = 0.85  # Of the time, at most, when one worker must also find the bound.
PATIENCE = 2


def flowshop_auto(search: Search) -> None:
    """For `flowshop`: annealing beside the whole-model search; `auto` if the model has been changed."""
    try:
        layout = fitting_layout(search.problem, "flowshop_anneal")
    except Misfit as misfit:
        search.note(f"{misfit.message}; using `auto`")
        suggest_sequences(search)
        search.run("auto")
        return
    start = begin(search, layout)

    def work(search: Search, number: int) -> None:
        if number:
            anneal(search, layout, start)
        else:
            prove(search, layout)

    if search.workers > 1:
        search.parallel(work)
        return
    seconds = ANNEALING_SHARE * search.remaining()
    search.run(
        lambda search: anneal(search, layout, start, PATIENCE),
        seconds if seconds < math.inf else None,
        search.iterations,
    )
    prove(search, layout)
