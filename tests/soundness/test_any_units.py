"""No status, bound or optimum is false, in any units, with any constant in the objective.

`LOTSMITH_MODELS=0:20000 pytest tests/soundness/test_any_units.py` tries that range of random models.
"""

import math
import os

import pytest

from lotsmith.backends.registry import get_backend
from lotsmith.strategies.engine.search import Search
from support.scaled_models import random_case

STRATEGIES = ["auto", "direct", "relax_and_fix", "fix_and_optimize", "rolling_horizon(window=2)"]
FIRST, LAST = map(int, os.environ.get("LOTSMITH_MODELS", "0:200").split(":"))
BATCH = 100


def fault(case, strategy):
    search = Search.alone(case.compiled(), get_backend("highs"), seconds=20)
    search.run(strategy)
    known, optimum = search._session.best_known, case.optimum
    noise = 1e-6 * abs(optimum) + 1e-4 if optimum < math.inf else 0
    cost = case.plain(known.best.cost) if known.best else math.inf
    bound = -math.inf if known.bound is None else case.plain(known.bound)
    if cost < optimum - noise or bound > optimum + noise or known.unbounded or known.refuted:
        return f"cost {cost} and bound {bound}, for an optimum of {optimum}"
    if (known.settled or strategy in ("auto", "direct")) and cost > optimum + 1e-4 * abs(optimum) + noise:
        return f"cost {cost} for an optimum of {optimum}; proved: {known.settled}"
    if strategy in ("auto", "direct") and not known.settled:
        return f"no proof: {search.notes}"
    if known.best is None and optimum < math.inf:
        return f"no plan: {search.notes}"
    return None


@pytest.mark.parametrize("first", range(FIRST, LAST, BATCH))
def test_against_every_plan(first):
    faults = []
    for number in range(first, min(first + BATCH, LAST)):
        case, strategy = random_case(number), STRATEGIES[number % len(STRATEGIES)]
        if found := fault(case, strategy):
            faults.append(f"{number} {case.text.split()[1]} {strategy}: {found}")
    assert not faults, "\n".join(faults)


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_what_rounding_leaves_between_a_release_date_and_the_origin_is_no_demand(strategy):
    case = random_case(13366)
    assert case.data["ready"] == pytest.approx([1.000006, 1.000006, 1.000005], rel=1e-12)
    assert fault(case, strategy) is None
