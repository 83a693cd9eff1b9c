import numpy as np
import pytest
from scipy.sparse.csgraph import connected_components

import lotsmith
from support.parallel import searched
from support.shared import shared_file


def test_a_random_chain_is_one_ring_through_the_dedicated_links():
    chains = [lotsmith.generate("parallel", items=7, seed=seed)["Links"] for seed in (1, 1, 2)]
    assert chains[0] == chains[1] != chains[2]
    linked = np.zeros((7, 7))
    linked[tuple(np.array(chains[0]).T - 1)] = 1
    assert linked.diagonal().all()
    assert set(linked.sum(axis=0)) == set(linked.sum(axis=1)) == {2}
    assert connected_components(linked)[0] == 1


@pytest.mark.parametrize(
    ("model", "options", "links"),
    [
        ("parallel", {"links": "dedicated"}, 4),
        ("parallel", {"links": "total"}, 16),
        ("parallel_chain", {"links": "none"}, 16),
        ("parallel_budget", {"budget": 6}, 16),
    ],
)
def test_each_model_takes_its_data(model, options, links):
    data = lotsmith.generate("parallel", items=4, periods=3, **options)
    assert len(lotsmith.load(model).build(data)._compiled.sets["Links"]) == links


def test_the_kind_of_links_leaves_the_demand_alone():
    kinds = [lotsmith.generate("parallel", links=kind, seed=3) for kind in ("dedicated", "chain")]
    assert kinds[0]["demand"] == kinds[1]["demand"]


def test_setup_times_come_from_the_file_only_on_request():
    file = shared_file("data/trigeiro/G56.DAT")
    assert lotsmith.generate("parallel", file=file)["setup_time"] == 0
    data = lotsmith.generate("parallel", file=file, setup_times=True)
    assert (data["Machines"], data["backlog_cost"]) == (24, 300)
    assert data["setup_time"][1] == [30] * 24


def test_dedicated_machines_have_the_printed_utilisation():
    figures = []
    for number in range(51, 56):
        file = shared_file(f"data/trigeiro/G{number}.DAT")
        search = searched("parallel", lotsmith.generate("parallel", file=file, links="dedicated"), "direct")
        figures.append(search.problem.expressions["utilisation"].matrix @ search.best.x)
    assert np.mean(figures) == pytest.approx(94.1, abs=0.06)


@pytest.mark.parametrize(
    "options",
    [
        {"items": 0},
        {"periods": 10**9},
        {"capacity": -1},
        {"budget": 3, "links": "total"},
        {"file": "x", "items": 2},
    ],
)
def test_bad_options_are_refused(options):
    with pytest.raises(lotsmith.Error):
        lotsmith.generate("parallel", **options)
