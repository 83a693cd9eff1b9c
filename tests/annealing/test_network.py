import numpy as np
import pytest

import lotsmith
from lotsmith.strategies.annealers.network.links import Ring, make_choice
from lotsmith.strategies.annealers.network.recognise import find_plant
from lotsmith.strategies.annealers.network.walk import NetworkWalk
from lotsmith.strategies.annealers.recognition import find
from support.annealing import built, optimum, scrambled, searched
from support.parallel import chain_links, cost_of_setups, plant, total_links

ANNEAL = "anneal_lots(iterations=20000)"
COST = "replace minimize cost: setups + production + holding + lateness"


@pytest.mark.parametrize("seed", range(4))
def test_the_mended_flow_costs_what_a_linear_program_says(seed):
    data = plant(seed, items=4, machines=3, periods=5)
    data["setup_time"][0][0] = 45  # Too long for some periods, and for sharing any.
    problem = built("parallel", data | {"Links": total_links(data)})
    walk = NetworkWalk(searched(problem, seed=seed), find(problem, find_plant))
    walk.restart(None)
    for temperature in [1e5, 1e3, 100.0, 10.0, 0.0]:
        walk._sweep(2000, temperature)
        x, cost = walk.current()
        lots = np.argwhere(x[problem.variables["setup"].span].reshape(4, 3, 5))
        assert cost == pytest.approx(cost_of_setups(data, lots), rel=1e-9)
        assert cost == pytest.approx(problem.program.value(x), rel=1e-9)


@pytest.mark.parametrize("identical", [False, True])
@pytest.mark.parametrize(
    ("name", "more"),
    [
        ("parallel", {"Links": chain_links([2, 0, 3, 1])[::-1]}),
        ("parallel", {"Links": [[k, k] for k in (1, 2, 3, 4)], "setup_time": 0}),
        ("parallel_chain", {}),
        (
            "parallel_budget",
            {"link_budget": 5, "opening_stock": [30, 0, 0, 500], "opening_backlog": [0, 9, 0, 0]},
        ),
        ("parallel_budget", {"link_budget": 6.5, "link_cost": [[0, 1, 2, 3]] * 4}),
    ],
)
def test_annealing_comes_near_the_optimum(name, more, identical):
    problem = scrambled(built(name, plant(5, 4, 4, 2, identical) | more))
    least = optimum(problem)
    assert least - 1e-6 <= searched(problem, ANNEAL).best.cost <= 1.1 * least


@pytest.mark.parametrize(
    "change",
    [
        "constraint few[j in Machines]: sum(link[i, j] for i in Items) <= 1",
        "constraint even[i in Items]: sum(link[i, j] for j in Machines) == 2",
        f"drop budget {COST} + 90 * investment",
        "constraint crew[t in Periods]: sum(setup[i, j, t] for (i, j) in Links) <= 2",
        "constraint room[t in Periods]: sum(stock[i, t] for i in Items) <= 10",
        "constraint least[(i, j) in Links, t in Periods]: make[i, j, t] >= 25 * setup[i, j, t]",
        "constraint frozen: setup[1, 2, 1] + 0 == 1 constraint off: setup[2, 1, 2] == 0",
        "replace minimize cost: 2 * setups + holding + lateness",
        "constraint prompt[i in Items, t in Periods]: backlog[i, t] <= 20",
        f"var extra[Machines, Periods] >= 0 <= 30 {COST} + sum(2 * extra[j, t] for j in"
        " Machines, t in Periods)"
        " replace constraint machine_time[j in Machines, t in Periods]: load[j, t] <="
        " capacity[j, t] + extra[j, t]",
        f"var on[Machines, Periods] binary {COST} + sum(40 * on[j, t] for j in Machines, t in Periods)"
        " replace constraint machine_time[j in Machines, t in Periods]: load[j, t] <="
        " capacity[j, t] * on[j, t]",
        "replace constraint needs_link[i in Items, j in Machines]: sum(setup[i, j, t] for t"
        " in Periods) <= 3 * link[i, j]",
    ],
)
def test_a_changed_model_is_annealed_too(change):
    problem = scrambled(built("parallel_budget", plant(3) | {"link_budget": 6}, change))
    least = optimum(problem)
    assert least - 1e-6 <= searched(problem, ANNEAL).best.cost <= 1.1 * least


def test_a_seed_repeats_its_plan():
    problem = built("parallel_budget", lotsmith.generate("parallel", items=6, budget=9))
    plans = [searched(problem, "anneal_lots(iterations=9000)", seed).best.x for seed in (1, 1, 2)]
    assert (plans[0] == plans[1]).all()
    assert (plans[0] != plans[2]).any()


@pytest.mark.parametrize("seed", range(3))
def test_a_ring_among_identical_machines_stays_one_ring_and_gains_worth(seed):
    problem = scrambled(built("parallel_chain", plant(0, 6, 6, 1, identical=True)), seed)
    found = find(problem, find_plant)
    ring, worth = make_choice(searched(problem), found), np.random.default_rng(seed).random(36)
    assert isinstance(ring, Ring)
    before = worth[ring.chosen].sum()
    ring.update(worth)
    assert worth[ring.chosen].sum() > before
    # With the machines renamed, it is the chain that the model knows.
    assert sorted(ring.renamed()[ring.chosen]) == list(np.flatnonzero(found.links.forms @ ring.values))


def test_unrelated_machines_are_left_to_the_next_stage():
    problem = built("parallel_budget", plant(1, 2, 2, 2) | {"unit_time": [[1, 2], [3, 1]], "link_budget": 3})
    search = searched(problem, "anneal_lots then default")
    assert "unit times" in search.notes[0]
    assert search.best.cost == pytest.approx(optimum(problem))


def test_annealing_is_an_agent_and_is_credited_by_name():
    problem = built("parallel_budget", plant(5, 4, 4, 2) | {"link_budget": 5})
    assert searched(problem, "anneal_lots(iterations=500)").best.by == "anneal_lots"
    assert searched(problem, "team(anneal_lots(iterations=9000), iterations=2)").best.cost <= 1.1 * optimum(
        problem
    )


@pytest.mark.parametrize(
    "more",
    [
        {"demand": 0},
        {"capacity": 0},
        {"capacity": [[50, 0], [0, 40], [45, 45]]},
        {"link_budget": 0},
        {"setup_cost": 0, "setup_time": 0, "holding_cost": 0},
        {"backlog_cost": 0},
        {"setup_time": 1000},
    ],
    ids=str,
)
def test_degenerate_plants_are_planned(more):
    problem = built("parallel_budget", plant(2, 2, 3, 2) | {"link_budget": 4} | more)
    assert searched(problem, "anneal_lots(iterations=5000)").best.cost <= 1.1 * optimum(problem) + 1e-6
