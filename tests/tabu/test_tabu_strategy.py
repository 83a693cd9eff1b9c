import itertools

import numpy as np
import pytest

import lotsmith
from support.parallel import cost_of_setups, optimum, plant, searched, subsets, total_links

KNAPSACK = lotsmith.parse("""
model knapsack
set Items = 1..8
param most default 1
param weight[i in Items] = 3 + mod(5 * i, 7)
var take[Items] integer >= 0 <= most hint 0
maximize worth: sum((4 + mod(3 * i, 8)) * take[i] for i in Items)
constraint room: sum(weight[i] * take[i] for i in Items) <= 23
""")

TWO_KINDS = lotsmith.parse("""
model two_kinds
set Items = 1..3
var open[Items] binary hint 0
var bonus[Items] binary hint 0
var crates[Items] integer >= 0 <= 9 hint 0
maximize worth: sum(i * crates[i] + bonus[i] - 3 * open[i] for i in Items)
constraint needs_open[i in Items]: 2 * crates[i] <= 5 * open[i]
""")

ASSIGNMENT = lotsmith.parse("""
model assignment
set Jobs = 1..4
set Places = 1..4
var at[i in Jobs, k in Places] binary hint (if i == k then 1 else 0)
minimize cost: sum(i * k * at[i, k] for i in Jobs, k in Places)
constraint one_place[i in Jobs]: sum(at[i, k] for k in Places) == 1
constraint one_job[k in Places]: sum(at[i, k] for i in Jobs) == 1
""")


def single_machine(seed):
    """Data for `clsp_backlog` as printed, and the least cost of all setups."""
    data = plant(seed, 2, 1, 3)
    least = min(
        cost_of_setups(data, lots) for lots in subsets(list(itertools.product((0, 1), [0], range(3))))
    )
    figures = {
        name: np.ravel(data[name]).tolist() for name in data if name.endswith(("cost", "time", "capacity"))
    }
    return {"Items": 2, "Periods": 3, "demand": data["demand"], "final_backlog": 1, **figures}, least


@pytest.mark.parametrize("seed", range(2))
def test_the_papers_methods_reach_the_brute_force_optimum_on_one_machine(seed):
    data, least = single_machine(seed)
    for method in ("bt", "bt_id", "hts"):
        assert searched("clsp_backlog", data, f"{method}(iterations=30)").best.cost == pytest.approx(least)


@pytest.mark.parametrize("method", ["bt", "bt_id", "hts"])
def test_the_papers_methods_come_near_the_optimum_on_several_machines(method):
    data = plant(6, 3, 2, 3)
    data["Links"] = total_links(data)
    search = searched("parallel", data, f"{method}(iterations=30)")
    assert search._session.tallies["tabu"].plans or method == "hts"  # Whose start may be the optimum.
    assert search.best.cost <= 1.01 * optimum("parallel", data)


def test_only_hts_depends_on_the_seed():
    data = lotsmith.generate("clsp", items=4, periods=6, seed=1)

    def costs(method):
        return {
            searched("clsp_backlog", data, f"{method}(iterations=2)", seed).best.cost for seed in range(3)
        }

    assert len(costs("bt")) == 1 < len(costs("hts"))


@pytest.mark.parametrize("most", [1, 2])
def test_a_knapsack_is_maximised_and_the_search_ends_by_itself(most):
    plans = np.array(list(itertools.product(range(most + 1), repeat=8)))
    items = np.arange(1, 9)
    best = (plans @ (4 + 3 * items % 8))[plans @ (3 + 5 * items % 7) <= 23].max()
    search = searched(KNAPSACK, {"most": most}, "tabu(over=Items)")
    assert -search.best.cost == best
    assert not search.done()


@pytest.mark.parametrize("solver", ["highs", "cvxpy", "cpsat"])
def test_every_solver_prices_moves_and_general_integers_stay_whole(solver):
    if solver == "cpsat":
        pytest.importorskip("ortools")
    assert searched(TWO_KINDS, {}, "tabu(iterations=6)", solver=solver).best.cost == pytest.approx(-7)


def test_binaries_outside_vars_are_held():
    assert searched(TWO_KINDS, {}, "tabu(vars=[bonus], iterations=6)").best.cost == pytest.approx(-3)


def test_a_search_with_no_move_rebuilds():
    assert searched(ASSIGNMENT, {}, "tabu(iterations=40)").best.cost == pytest.approx(20)


def test_the_order_of_tasks_is_searched():
    data = lotsmith.load("jobshop").example
    assert searched("jobshop", data, "tabu(iterations=30)").best.cost == pytest.approx(
        optimum("jobshop", data)
    )


def test_as_an_agent():
    data, least = single_machine(2)
    team = "team(tabu(iterations=8), tabu(iterations=3, vars=[setup], rebuild=true), iterations=4)"
    assert searched("clsp_backlog", data, team).best.cost == pytest.approx(least)


def test_an_agent_with_nothing_to_change_retires():
    model = lotsmith.parse("model plain\nvar x >= 0 <= 2 hint 1\nminimize cost: x")
    search = searched(model, {}, "team(tabu)")
    assert "no integer variable" in search.notes[0]
    assert not search.done()


def test_later_stages_are_left_their_share_of_the_time():
    search = searched(KNAPSACK, {})
    search.later_stages = 10**12
    search.run("tabu")
    assert search.best.cost == 0


@pytest.mark.parametrize(
    ("option", "message"),
    [
        ("tenure=0", "at least 1"),
        ("candidates=0", "at least 1"),
        ("candidates=some", "candidates"),
        ("moves=swap", "flip, drop, shift, transfer"),
        ("moves=[]", "flip, drop, shift, transfer"),
        ("over=Machines", "not among the model's sets"),
        ("over=[(Items, Items)]", "single sets"),
    ],
)
def test_bad_options_are_named(option, message):
    with pytest.raises(lotsmith.Error, match=message):
        searched(KNAPSACK, {}, f"tabu({option})")
