"""The compiled price of an assignment is the solver's, on the user's own rows."""

import numpy as np
import pytest

import lotsmith
from lotsmith.strategies.sequencing.chain import Chain
from lotsmith.strategies.sequencing.first import first_sequences
from lotsmith.strategies.sequencing.layout import layout_of
from support import changeovers
from support.annealing import searched
from support.changeovers import CELL, SPELLINGS, plant
from support.shared import ROOT

RULES = f"""constraint shelf[w in Weeks]: sum(stock[a, w] for a in Items) <= 60
constraint least[b in Items, {CELL}]:
    made[b, l, w] >= 9 * sum(changes[a, b, l, w] for a in Items where a != b)
constraint ratio[w in Weeks]: stock[1, w] <= 2 * stock[2, w] + 5
"""


def problems():
    for spelling in SPELLINGS:
        data = plant(3, items=5, lines=2, weeks=5, per_week=4)
        yield pytest.param(lambda s=spelling, d=data: changeovers.model(s, RULES).build(d), id=spelling)
    for name in ("glsp", "dlsp"):
        yield pytest.param(lambda name=name: lotsmith.load(name).build(), id=name)
    line = {"Jobs": 9, "Stations": 4, "minutes": np.random.default_rng(0).integers(1, 99, (4, 9))}
    yield pytest.param(lambda: lotsmith.load(ROOT / "benchmarks/changeovers/line.lot").build(line), id="line")


@pytest.mark.parametrize("build", list(problems()))
def test_along_a_hot_walk(build):
    search = searched(build()._compiled)
    layout = layout_of(search)
    first_sequences(search, layout)
    chain = Chain(layout.sequences, layout.reduction, layout.distances, search.rng)
    chain.load(search.cache[first_sequences])
    costs = set()
    for _ in range(40):
        chain.run(300, (1 if len(layout.sequences.changeovers) else 20) * chain.scale)
        x = layout.complete(search, chain.assignment)
        assert (x is None) == chain.broken().any()
        if x is not None:
            assert chain.cost == pytest.approx(search.problem.program.value(x), rel=1e-6)
            costs.add(round(chain.cost, 3))
    assert len(costs) > 3
