import itertools

import numpy as np
import pytest

import lotsmith
from lotsmith.backends.registry import get_backend
from lotsmith.models import catalog
from lotsmith.models.parallel import flow
from lotsmith.models.parallel.cooling import _routes, warm_up
from lotsmith.models.parallel.links import Ring
from lotsmith.models.parallel.moves import sweep
from lotsmith.models.parallel.plant import read_plant
from lotsmith.strategies.search import Search
from support.parallel import chain_links, cost_of_setups, plant, total_links


def searched(model, data, strategy, seed=0):
    problem = model.build(data)._compiled
    search = Search.alone(problem, get_backend("highs"), 600, seed, gap=0, shipped=catalog.strategies())
    search.notes = []
    search._session.note = lambda text, *_: search.notes.append(text)
    search.run(strategy)
    return search


@pytest.mark.parametrize("seed", range(4))
def test_the_mended_flow_costs_what_a_linear_program_says(seed):
    warm_up()
    data = plant(seed, items=4, machines=3, periods=5)
    data["setup_time"][0][0] = 45  # Too long for some periods, and for sharing any.
    figures = read_plant(lotsmith.load("parallel").build(data, {"Links": total_links(data)})._compiled)
    net, routes = flow.network(figures), _routes(figures, np.ones(12, dtype=bool), None)
    for step, heat in enumerate([1e5, 1e3, 100, 10, 0]):
        sweep(net, routes, 2000, float(heat), step)
        lots = [np.unravel_index(lot, (4, 3, 5)) for lot in net.lots[: net.count[flow.OPEN]]]
        assert net.state[flow.VALUE] == pytest.approx(cost_of_setups(data, lots), rel=1e-9)


@pytest.mark.parametrize("identical", [False, True])
@pytest.mark.parametrize(
    ("name", "more"),
    [
        ("parallel", {"Links": chain_links([2, 0, 3, 1])[::-1]}),
        ("parallel_chain", {}),
        ("parallel_budget", {"link_budget": 5}),
        ("parallel_budget", {"link_budget": 6.5, "link_cost": [[0, 1, 2, 3]] * 4}),
    ],
)
def test_annealing_comes_near_the_optimum(name, more, identical):
    model, data = lotsmith.load(name), plant(5, 4, 4, 2, identical) | more
    optimum = searched(model, data, "direct").best.cost
    search = searched(model, data, "anneal_lots(iterations=20000)")
    assert not search.notes
    assert optimum - 1e-6 <= search.best.cost <= 1.1 * optimum


def test_a_seed_repeats_its_plan():
    model, data = lotsmith.load("parallel_budget"), lotsmith.generate("parallel", items=6, budget=9)
    plans = [searched(model, data, "anneal_lots(iterations=9000)", seed).best.x for seed in (1, 1, 2)]
    assert (plans[0] == plans[1]).all()
    assert (plans[0] != plans[2]).any()


def test_a_ring_is_found_among_identical_machines():
    problem = lotsmith.load("parallel_chain").build(plant(0, 4, 4, 1, identical=True))._compiled
    for items, machines in itertools.islice(
        itertools.product(itertools.permutations(range(4)), repeat=2), 0, None, 37
    ):
        weight = np.zeros((4, 4))
        weight[items, machines] = weight[items, np.roll(machines, 1)] = 1
        ring = Ring(read_plant(problem))
        ring.update(weight.ravel())
        assert ring.chosen.sum() == 8
        assert weight.ravel()[ring.chosen].sum() >= 7


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ("constraint few: sum(setup[i, j, t] for (i, j) in Links, t in Periods) <= 2", "a rule"),
        ("replace minimize cost: 2 * setups + holding + lateness", "other costs"),
        ("var overtime[Machines] >= 0", "`overtime`"),
        ("replace param unit_time[i in Items, j in Machines] = position(i) + position(j)", "unit times"),
    ],
)
def test_a_changed_model_is_declined_and_still_solved(change, reason):
    model, data = lotsmith.parse(f"model changed extends parallel\n{change}"), plant(3)
    data["Links"] = total_links(data)
    del data["unit_time"]
    search = searched(model, data, "anneal_lots then direct")
    assert reason in search.notes[0]
    assert search.best.cost == pytest.approx(searched(model, data, "direct").best.cost)


def test_another_family_is_declined():
    search = searched(lotsmith.load("clsp"), catalog.example_data(catalog.find_model("clsp")), "anneal_lots")
    assert search.best is None
    assert "does not fit" in search.notes[0]
