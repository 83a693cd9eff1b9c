import itertools

import pytest

import lotsmith
from lotsmith.models import catalog
from support.parallel import chain_links, cost_of_setups, optimum, plant, subsets, total_links


def solved(model, *data):
    result = lotsmith.load(model).build(*data).solve(strategy="direct", workers=1, time_limit=600)
    assert result.status == "optimal"
    return result


def test_parallel_and_budget_equal_brute_force():
    data = plant(1, items=2, machines=2, periods=2)
    costs = {lots: cost_of_setups(data, lots) for lots in subsets(list(itertools.product((0, 1), repeat=3)))}

    def least(allowed):
        return min(cost for lots, cost in costs.items() if allowed({(i + 1, j + 1) for i, j, _ in lots}))

    for links in ([(1, 1), (2, 2)], [(2, 1), (1, 2), (1, 1)], [(1, 1), (1, 2), (2, 1), (2, 2)], [(2, 1)]):
        assert optimum("parallel", data | {"Links": links}) == pytest.approx(least(set(links).issuperset))
    prices = [[1, 2], [3, 1.5]]
    for budget in (0, 2, 4.5):
        expected = least(lambda used, budget=budget: sum(prices[i - 1][j - 1] for i, j in used) <= budget)
        found = optimum("parallel_budget", data | {"link_cost": prices, "link_budget": budget})
        assert found == pytest.approx(expected)


@pytest.mark.parametrize("seed", [0, 2])
def test_the_best_chain_is_the_best_of_all_chains_and_the_optima_are_ordered(seed):
    data = plant(seed)
    chains = [
        optimum("parallel", data | {"Links": chain_links(order)})
        for order in itertools.permutations(range(3))
    ]
    best_chain = optimum("parallel_chain", data)
    assert best_chain == pytest.approx(min(chains))
    costs = [
        optimum("parallel", data | {"Links": total_links(data)}),
        optimum("parallel_budget", data | {"link_budget": 6}),
        best_chain,
        chains[0],
        optimum("parallel", data | {"Links": [[1, 1], [2, 2], [3, 3]]}),
    ]
    assert all(less <= more + 1e-6 for less, more in itertools.pairwise(costs))
    assert costs[0] < costs[-1] - 1


def test_utilisation_counts_setups_and_figures_are_needed_only_for_links():
    data = {
        "Items": ["a"],
        "Machines": ["m", "idle"],
        "Periods": 1,
        "Links": [["a", "m"]],
        "demand": 20,
        "capacity": 100,
        "unit_time": {"a": {"m": 2}},
        "setup_time": {"a": {"m": 10}},
        "setup_cost": {"a": {"m": 5}},
        "holding_cost": 1,
        "backlog_cost": 9,
    }
    assert solved("parallel", data)["utilisation"] == pytest.approx(25)


def test_a_chain_needs_as_many_items_as_machines():
    with pytest.raises(lotsmith.Error, match="as many items as machines"):
        lotsmith.load("parallel_chain").build(plant(0, items=2))


@pytest.mark.parametrize(("model", "count"), [("parallel", 6), ("parallel_chain", 6), ("parallel_budget", 4)])
def test_the_picture_shows_the_links_and_what_they_carry(model, count):
    answer = solved(model, catalog.example_data(catalog.find_model(model)))._answer
    (view,) = catalog.views(answer.problem, answer.x)
    assert len(view.edges) == count
    assert set(view.left) == {"cola", "lemon", "tonic"}
    made = answer.x[answer.problem.variables["make"].span].sum()
    assert sum(load for _, _, load in view.edges) == pytest.approx(made)
