import math

import pytest

from lotsmith.backends.highs import Highs
from lotsmith.strategies.engine.search import Search
from lotsmith.strategies.mip import time_decomposition as module
from lotsmith.strategies.mip.formulation import formulate
from support.lot_sizing import optimum, plant, random_plant


def bounds(problem):
    """Every bound that is claimed, the relaxation's first. No plan is known, so none is clipped to one."""
    search, claimed = Search.alone(problem, Highs(), 600), []
    search.prove = claimed.append
    formulate(search, True)
    module.time_decomposition(search)
    return claimed


@pytest.mark.parametrize("seed", range(30))
def test_the_bound_is_true(seed):
    problem = random_plant(seed)
    assert max(bounds(problem), default=-math.inf) <= optimum(problem) + 1e-6


def test_it_closes_much_of_the_gap_that_capacity_leaves():
    problem = plant(("levels", "backlog"), seed=1, periods=8, room=1.1)
    claimed, best = bounds(problem), optimum(problem)
    assert claimed[0] + 0.3 * (best - claimed[0]) < max(claimed) <= best


def test_only_windows_apart_add_their_gains():
    gains = {(0, 2): 5.0, (1, 3): 7.0, (2, 4): 4.0, (3, 6): 1.0, (4, 6): 0.5}
    assert module._packed(gains, 0, 6) == 9.5
    assert module._packed(gains, 1, 6) == 8.0
