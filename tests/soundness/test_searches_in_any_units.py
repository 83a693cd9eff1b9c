"""The compiled searches and their bounds, in any units, against the solver's optimum in plain units.

`auto` would leave plants this small to the solver, so each search is also called by itself.
`LOTSMITH_PLANTS=100 pytest tests/soundness/test_searches_in_any_units.py` tries so many of each kind.
"""

import functools
import os

import numpy as np
import pytest

from lotsmith.backends.registry import get_backend
from lotsmith.strategies.annealers import recognise
from lotsmith.strategies.annealers.flow_line.bound import prove
from lotsmith.strategies.annealers.strategy import anneal_alone
from lotsmith.strategies.engine.search import Search
from lotsmith.strategies.mip.changeovers import with_changeovers
from lotsmith.strategies.shop.flexible import scheduler_if_any
from support.scaled_models import random_units
from support.scaled_plants import SEQUENCES, SHOPS, compiled

PLANTS = int(os.environ.get("LOTSMITH_PLANTS", "4"))
SEEDS = 4


def sequences(search):
    search.run("sequence_search", iterations=3000)
    with_changeovers(search)


def flow_line(search):
    line = recognise(search.problem, False)
    assert line is not None
    search.run(lambda stage: anneal_alone(stage, line), iterations=300)
    prove(search, line)


def shop(search):
    scheduler = scheduler_if_any(search)
    scheduler.offer_first(search)
    scheduler.prove(search, 5.0)
    search.run(scheduler.improve, iterations=2)


SEARCHES = {**dict.fromkeys(SEQUENCES, sequences), **dict.fromkeys(SHOPS, shop), "flowshop": flow_line}


def known(problem, strategy):
    search = Search.alone(problem, get_backend("highs"), seconds=600, gap=0)
    search.run(strategy)
    return search._session.best_known


@functools.cache
def optimum(kind, seed):
    found = known(compiled(kind, seed)[0], "direct")
    assert found.settled
    return found.best.cost


def fault(kind, number):
    seed, units = number % SEEDS, random_units(np.random.default_rng([number, *kind.encode()]))
    (problem, unit), least = compiled(kind, seed, units), optimum(kind, seed)
    for strategy, above in ((SEARCHES[kind], 0.02), ("auto", 1e-6)):
        found = known(problem, strategy)
        cost, bound = found.best and found.best.cost / unit, (found.bound or 0) / unit
        if not cost or not least * (1 - 1e-6) <= cost <= least * (1 + above):
            return f"{units}, {strategy}: a cost of {cost}, for an optimum of {least}"
        if bound > least * (1 + 1e-6) or found.refuted or (strategy == "auto" and not found.settled):
            return f"{units}, {strategy}: a bound of {bound}, for an optimum of {least}"
    return None


@pytest.mark.parametrize("kind", SEARCHES)
def test_the_optimum_and_a_true_bound(kind):
    assert {number: found for number in range(PLANTS) if (found := fault(kind, number))} == {}
