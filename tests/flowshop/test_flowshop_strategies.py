import pytest

import lotsmith
from lotsmith.models.flowshop.anneal import layout_for
from lotsmith.strategies.annealers.flow_line.bound import prove
from support.flowshop import check, draw

TIGHT = lotsmith.generate("flowshop", items=3, machines=3, periods=3, capacity_share=0.6, seed=1)

CHANGES = [
    "constraint early[t in Periods]: finish[1, last(Machines), t] <= 300",
    "replace var stock[Items, Machines, Periods] >= 0 <= 40 initial 0",
    "var late >= 0 replace minimize cost: setups + production + holding + late",
]


def solved(data, strategy=None, change="", **options):
    problem = lotsmith.parse(f"model mine extends flowshop\n{change}").build(data)
    return problem.solve(strategy=strategy, **{"workers": 1, "gap": 0, "time_limit": 300, **options})


@pytest.fixture(scope="module")
def optimum():
    return solved(TIGHT, "direct").objective


@pytest.mark.parametrize("solver", ["highs", "cvxpy"])
@pytest.mark.parametrize("strategy", ["rh1", "rh2", "rh3", "rf1", "flowshop_team(iterations=5000)"])
def test_the_papers_methods_give_plans_that_the_line_can_run(strategy, solver, optimum):
    result = solved(TIGHT, strategy, solver=solver)
    check(TIGHT, result)
    assert optimum - 1e-6 <= result.objective <= 1.1 * optimum


@pytest.mark.parametrize("options", [{"workers": 2}, {"solver": "cvxpy"}])
def test_the_default_proves_the_optimum(options, optimum):
    result = solved(TIGHT, **options)
    assert (result.status, result.objective) == ("optimal", pytest.approx(optimum))


@pytest.mark.parametrize(
    "size", [(3, 2, 3), (2, 3, 4), (3, 1, 3), (4, 2, 2), (1, 2, 3), (3, 3, 1), (3, 3, 2)], ids=str
)
def test_annealing_and_the_strengthened_model_each_reach_the_optimum(size):
    data = draw(sum(size) + size[0], *size)
    least = solved(data, "direct").objective
    annealed = solved(data, "flowshop_anneal(iterations=6000)")
    check(data, annealed)
    assert annealed.objective == pytest.approx(least)
    proved = solved(data, lambda search: prove(search, layout_for(search, "test")))
    assert (proved.objective, proved.bound) == pytest.approx((least, least), abs=1e-4)


def test_only_the_solver_may_call_a_line_infeasible():
    data = {**TIGHT, "capacity": 300}
    assert solved(data).status == "infeasible"
    for strategy in ("flowshop_anneal(iterations=500)", "flowshop_team(iterations=500)"):
        assert solved(data, strategy).status == "no_solution"


def test_the_team_counts_evaluations_and_repeats_exactly():
    first, second = (solved(TIGHT, "flowshop_team(iterations=3000)", seed=4) for _ in range(2))
    assert first.to_dict()["variables"] == second.to_dict()["variables"]
    assert any(note.startswith("the team made 3,00") for note in first.notes)
    shared = solved(TIGHT, "flowshop_team(iterations=3000)", workers=2)
    check(TIGHT, shared)
    assert any(note.startswith("the team made 3,0") for note in shared.notes)


def test_rh3_orders_a_period_by_setup_cost():
    costs = [[[0], [9], [1]], [[9], [0], [9]], [[9], [1], [0]]]
    data = {**draw(0, 3, 1, 1), "demand": 10, "setup_cost": costs}
    changes = solved(data, "rh3").to_dict()["variables"]["change"]
    assert [item for _, _, item, *_ in sorted(changes)] == [1, 3, 2]


@pytest.mark.parametrize("change", CHANGES)
def test_a_changed_model_is_refused_by_the_team_and_solved_by_the_default(change):
    data = lotsmith.generate("flowshop", items=3, machines=2, periods=2, seed=2)
    with pytest.raises(lotsmith.UsageError, match="does not fit this model: its constraints"):
        solved(data, "ateam", change)
    result = solved(data, "flowshop_auto", change)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(solved(data, "direct", change).objective)


@pytest.mark.parametrize("strategy", ["flowshop_team", "rolling_horizon(decide=flowshop_neh)"])
def test_another_family_is_refused(strategy):
    with pytest.raises(lotsmith.UsageError, match="does not fit this model: it has no"):
        lotsmith.load("clsp").build().solve(strategy=strategy, workers=1)


def test_a_large_line_is_annealed_to_a_plan_that_the_line_can_run():
    data = lotsmith.generate("flowshop", items=7, machines=7, periods=7, capacity_share=0.7)
    result = solved(data, "flowshop_anneal(iterations=5000)")
    check(data, result)
    assert result.objective < result.history[0][1]
