import itertools

import numpy as np
import pytest

import lotsmith
from lotsmith.dsl.io.text import read_text
from lotsmith.models.clsp import trigeiro
from support.shared import public_file


def optimum(model, *data, **options):
    result = lotsmith.load(model).build(*data).solve(strategy="direct", workers=1, gap=0, **options)
    assert result.status == "optimal"
    return result.objective


@pytest.mark.parametrize("solver", ["highs", "cvxpy", "cvxpy:SCIP"])
def test_the_bakery_costs_1355(solver):
    assert optimum("clsp", solver=solver) == pytest.approx(1355)


def test_g53_has_its_published_optimum():
    problem = lotsmith.load("clsp_facility").build(public_file("trigeiro/G53.DAT"))
    result = problem.solve(strategy="direct", workers=1, time_limit=600)
    assert (result.status, result.objective) == ("optimal", pytest.approx(74634))


@pytest.mark.parametrize("seed", range(4))
def test_facility_location_has_the_same_optimum_and_a_better_bound(seed):
    rng = np.random.default_rng(seed)
    data = lotsmith.generate("clsp", items=3, periods=5, seed=seed)
    data |= {"opening_stock": rng.choice([0, 60, 2000], 3), "unit_cost": rng.integers(0, 3, 3)}
    assert optimum("clsp_facility", data) == pytest.approx(optimum("clsp", data))
    weak, strong = (
        lotsmith.load(name).build(data).solve(strategy="relaxation", workers=1).bound
        for name in ("clsp", "clsp_facility")
    )
    assert strong >= weak - 1e-6


@pytest.mark.parametrize(("final_backlog", "setup_cost"), [(0, 6), (0, 40), (1, 6), (1, 40)])
def test_backlog_against_every_plan(final_backlog, setup_cost):
    demand, costs = np.array([4, 0, 3]), []
    for lots in itertools.product(range(4), repeat=3):  # Capacity 4, less a setup time of 1.
        net = np.cumsum(lots - demand)
        if final_backlog or net[-1] >= 0:
            costs.append(setup_cost * np.count_nonzero(lots) + np.where(net > 0, 2 * net, -3 * net).sum())
    data = {"Items": 1, "Periods": 3, "demand": [demand], "capacity": 4, "setup_time": 1, "holding_cost": 2}
    found = optimum("clsp_backlog", data, {"setup_cost": setup_cost, "final_backlog": final_backlog})
    assert found == pytest.approx(min(costs))


@pytest.mark.parametrize(("items", "periods", "load"), [(1, 1, 1.1), (2, 3, 9), (3, 6, 3), (5, 4, 1.1)])
def test_generated_instances_have_a_plan(items, periods, load):
    for seed in range(4):
        data = lotsmith.generate("clsp", items=items, periods=periods, load=load, seed=seed)
        highs = lotsmith.load("clsp").build(data, {"setup_cost": 0, "holding_cost": 0}).to_highs()
        highs.run()
        assert highs.getModelStatus().name == "kOptimal"


def test_the_seed_decides_the_instance():
    assert lotsmith.generate("clsp", seed=1) == lotsmith.generate("clsp", seed=1) != lotsmith.generate("clsp")


def layout(items=17):
    """Item i's demand in period t is 100 i + t."""
    lines = [f"{items} 2", "1", "900", *(f"1.00 2.00 {i}. 400." for i in range(1, items + 1))]
    for block in (range(1, 16), range(16, items + 1)):
        lines += [" ".join(str(100 * i + t) for i in block) for t in (1, 2)]
    return "\n".join([*lines, "  Bi   hi   su   su", ""])


def test_demand_past_15_items_comes_in_blocks():
    data = trigeiro.read(layout(), "a.dat")
    assert data["demand"] == [[100 * i + 1, 100 * i + 2] for i in range(1, 18)]
    assert (data["capacity"], data["holding_cost"][0], data["setup_time"][16]) == (900, 2, 17)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("1602 1702\n  Bi   hi   su   su", "", "ends before the demand for items 16-17 in period 2"),
        ("1601 1701", "1601", r"a.dat:23: .*expected 2 numbers"),
        ("900", "nan", "a.dat:3: .*the capacity"),
        ("1602 1702", "1602 1702\n5 6", "a.dat:25: .*more demand"),
        ("17 2", "17 0", "at least 1"),
        ("17 2", "999999999999 2", "item 18"),
    ],
)
def test_a_damaged_file_is_refused_at_its_line(old, new, message):
    with pytest.raises(lotsmith.DataError, match=message):
        trigeiro.read(layout().replace(old, new, 1), "a.dat")


def test_every_published_file_is_read():
    for path in public_file("trigeiro").glob("*.DAT"):
        text = read_text(path)
        data = trigeiro.read(text, path.name)
        assert trigeiro.recognises(text) and np.shape(data["demand"]) == (data["Items"], data["Periods"])
    assert not trigeiro.recognises(read_text(public_file("jobshop/ft06")))


def test_opening_backlog_is_demand_of_the_first_period():
    model = lotsmith.load("clsp_backlog")
    owed = model.build(model.example, {"opening_backlog": {"rye": 90}}).solve(workers=1)
    demand = {"rye": [130, 60, 0, 80], "spelt": [30, 0, 70, 50], "007": [20, 20, 90, 60]}
    assert owed.objective == pytest.approx(
        model.build(model.example, {"demand": demand}).solve(workers=1).objective
    )
