import numpy as np
import pytest

import lotsmith
from lotsmith.models import catalog
from lotsmith.models.parallel import flow
from lotsmith.models.parallel.cooling import _routes, warm_up
from lotsmith.models.parallel.links import Ring
from lotsmith.models.parallel.moves import sweep
from lotsmith.models.parallel.plant import read_plant
from support.parallel import chain_links, cost_of_setups, optimum, plant, searched, total_links


@pytest.mark.parametrize("seed", range(4))
def test_the_mended_flow_costs_what_a_linear_program_says(seed):
    warm_up()
    data = plant(seed, items=4, machines=3, periods=5)
    data["setup_time"][0][0] = 45  # Too long for some periods, and for sharing any.
    figures = read_plant(lotsmith.load("parallel").build(data, {"Links": total_links(data)})._compiled)
    net, routes = flow.network(figures), _routes(figures, np.ones(12, dtype=bool), None)
    for step, heat in enumerate([1e5, 1e3, 100, 10, 0]):
        sweep(net, routes, 2000, float(heat), step)
        lots = [np.unravel_index(lot, (4, 3, 5)) for lot in net.lots[: net.counts[flow.OPEN]]]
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
    least = optimum(model, data)
    search = searched(model, data, "anneal_lots(iterations=20000)")
    assert not search.notes
    assert least - 1e-6 <= search.best.cost <= 1.1 * least


def test_a_seed_repeats_its_plan():
    model, data = lotsmith.load("parallel_budget"), lotsmith.generate("parallel", items=6, budget=9)
    plans = [searched(model, data, "anneal_lots(iterations=9000)", seed).best.x for seed in (1, 1, 2)]
    assert (plans[0] == plans[1]).all()
    assert (plans[0] != plans[2]).any()


@pytest.mark.parametrize("seed", range(5))
def test_a_ring_among_identical_machines_stays_one_ring_and_gains_weight(seed):
    ring = Ring(read_plant(searched("parallel_chain", plant(0, 6, 6, 1, identical=True)).problem))
    ring.update(np.zeros(36))
    weight = np.random.default_rng(seed).random(36)
    before = weight[ring.chosen].sum()
    ring.update(weight)
    assert weight[ring.chosen].sum() > before
    # With the machines renamed, it is the chain that the model knows.
    links = zip(ring.plant.item[ring.chosen] + 1, ring.machines()[ring.chosen] + 1, strict=True)
    assert sorted(map(list, links)) == sorted(chain_links(ring.item_at))


def test_unrelated_machines_get_the_default_strategy_too():
    data = plant(1, 2, 2, 2) | {"unit_time": [[1, 2], [3, 1]], "link_budget": 3}
    search = searched("parallel_budget", data, "anneal_lots then default")
    assert "unit times" in search.notes[0]
    assert search.best.cost == pytest.approx(optimum("parallel_budget", data))


def test_annealing_is_an_agent_and_is_credited_by_name():
    data = plant(5, 4, 4, 2) | {"link_budget": 5}
    assert searched("parallel_budget", data, "anneal_lots(iterations=500)").best.by == "anneal_lots"
    search = searched("parallel_budget", data, "team(anneal_lots(iterations=9000), iterations=2)")
    assert search.best.cost <= 1.1 * optimum("parallel_budget", data)


@pytest.mark.parametrize(
    "more",
    [
        {"demand": 0},
        {"capacity": 0},
        {"link_budget": 0},
        {"setup_cost": 0, "setup_time": 0, "holding_cost": 0},
        {"backlog_cost": 0},
        {"setup_time": 1000},
    ],
)
def test_degenerate_plants_are_annealed(more):
    data = plant(2, 2, 3, 2) | {"link_budget": 4} | more
    search = searched("parallel_budget", data, "anneal_lots(iterations=5000)")
    assert not search.notes
    assert search.best.cost <= 1.1 * optimum("parallel_budget", data) + 1e-6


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
    assert search.best.cost == pytest.approx(optimum(model, data))


def test_another_family_is_declined():
    search = searched(lotsmith.load("clsp"), catalog.example_data(catalog.find_model("clsp")), "anneal_lots")
    assert search.best is None
    assert "does not fit" in search.notes[0]
