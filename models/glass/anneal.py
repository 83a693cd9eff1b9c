"""The plug-in strategy `anneal_campaigns`."""

from __future__ import annotations

import numpy as np

from ...strategies.engine.search import Search
from .arrays import Misfit
from .fit import difference
from .plant import Plant, read_plant

SHARE = 0.9  # Of the time, if other stages wait.
CHANGED_SHARE = 0.25  # The same, for a model that has been changed.


def anneal_campaigns(search: Search) -> None:
    """Anneal the glass models' colour campaigns on Benders cuts, and then their whole days and cavities."""
    try:
        plant, changed = read_plant(search.problem), difference(search.problem)
        if not search.backend.continuous:
            raise Misfit(f"it needs linear programs, which `{search.backend.name}` does not solve")
    except Misfit as misfit:
        _decline(search, misfit)
        return
    if changed:
        search.note(
            f"`anneal_campaigns` does not fit this model: {changed}; "
            "it plans for that one, and only plans that pass verification on this one count"
        )
    share = (CHANGED_SHARE if changed else SHARE) if search.later_stages else 1
    seconds = share * search.remaining()
    search.run(
        lambda stage: stage.parallel(lambda worker, _: _cool(worker, plant)), seconds, search.iterations
    )


def _cool(search: Search, plant: Plant) -> None:
    from ...strategies.compiled.kernels import ready
    from .columns import columns
    from .cooling import Cooling, warm_up
    from .master import stopped

    try:
        if search.best is None:  # The compiler may take all the time.
            idle = np.zeros((*plant.cavity_rate.shape, len(plant.days)), dtype=np.int64)
            search.offer(columns(search.problem, plant, stopped(plant), idle, idle))
        if ready(search, warm_up):
            Cooling(search, plant).run()
    except Misfit as misfit:
        _decline(search, misfit)


def _decline(search: Search, misfit: Misfit) -> None:
    search.note(f"`anneal_campaigns` is left out, as it does not fit this model: {misfit}")
    search.stop()
