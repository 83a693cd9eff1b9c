import numpy as np
import pytest

import lotsmith
from lotsmith.dsl.compiled.verify import is_feasible
from lotsmith.models.glass.generate import generate
from lotsmith.strategies.annealers.campaigns.recognise import find_plant
from lotsmith.strategies.annealers.campaigns.walk import CampaignWalk
from lotsmith.strategies.annealers.recognition import find
from support.annealing import built, optimum, scrambled, searched
from support.glass import plant

ANNEAL = "anneal_campaigns(iterations=100)"
ODD = {"colour": (1, 2, 2, 4, 1), "furnace": (1, 3, 3), "days": (5, 2, 4), "colours": 4}
PLANTS = [
    generate(furnaces=2, months=3, days=8, seed=1),
    # A colour without products, a furnace without machines, and changes of no time or of parts of a day.
    plant(1, **ODD),
    plant(2, **ODD, change_days=(0, 0.5, 1.5)),
    plant(3, **ODD) | {"melt_capacity": [3, 0, 9], "efficiency": [1, 0, 1]},
    plant(4, **ODD) | {"min_cavities": 0, "max_cavities": [[0, 1, 2]] * 5, "holding_cost": 0},
]
SMALL = {"colour": (1, 2, 3, 1), "furnace": (1, 2), "days": (4, 4), "change_days": (1, 2)}
MADE = "sum(efficiency[k] * cavity_rate[i, k] * cavity_days[i, k, t] for k in Machines)"
SHORT = (
    "replace var shortage[Products, Months] >= 0 initial 0"
    " replace let shortages = sum(shortage_cost[i] * shortage[i, t] for i in Products, t in Months)"
    f" replace constraint balance[i in Products, t in Months]: stock[i, t-1] + shortage[i, t] + {MADE}"
    " == demand[i, t] + stock[i, t]"
)


def wander(problem):
    """Candidates from all over, by annealing too hot to prefer any."""
    search = searched(problem)
    walk = CampaignWalk(search, find(problem, find_plant))
    campaigns, candidates = walk.here, []
    for seed in range(8):
        campaigns = walk.master.anneal(campaigns, np.full(300, 1e12), seed)
        candidates.append(walk.pool.add(search, campaigns))
    return search, walk, candidates


@pytest.mark.parametrize("name", ["glass", "glass_daily"])
@pytest.mark.parametrize("data", PLANTS)
def test_whatever_is_reached_is_a_plan_of_the_model_at_the_cost_claimed(name, data, monkeypatch):
    monkeypatch.setattr("lotsmith.strategies.annealers.campaigns.pool.DOUBLINGS", 0)
    problem = scrambled(built(name, data))
    search, walk, candidates = wander(problem)
    for _ in range(2):
        for each in candidates:
            x = each.columns(walk.plant)
            assert is_feasible(problem, walk.completion.filled(x))
            assert problem.program.value(x) == pytest.approx(each.cost)
        for _ in candidates:
            walk.pool.refine(search)


@pytest.mark.parametrize("data", PLANTS)
def test_cuts_meet_the_cost_with_fractional_runs_where_they_were_made(data):
    problem = built("glass", data)
    search, walk, candidates = wander(problem)
    relaxation = search.relaxation(problem.program)
    fixed = np.r_[problem.variables["change"].span, problem.variables["melt_days"].span]
    for each in candidates:
        x = each.columns(walk.plant)
        relaxation.set_bounds(fixed, x[fixed], x[fixed])
        least = pytest.approx(relaxation.solve().objective, rel=1e-4)
        assert each.bound == least
        assert walk.master.estimate(each.campaigns) == least


@pytest.mark.parametrize("seed", range(3))
def test_annealing_comes_near_the_optimum(seed):
    problem = scrambled(built("glass", plant(seed, **SMALL)), seed)
    least = optimum(problem)
    assert least - 1e-6 <= searched(problem, ANNEAL).best.cost <= 1.03 * least


@pytest.mark.parametrize(
    "change",
    [
        "constraint calm: changeovers <= 0",
        "constraint hot[y in Furnaces, t in Months]: running[y, t] == 1",
        "constraint long[l in Colours, y in Furnaces, t in Months]: melt_days[l, y, t] >= 3 *"
        " entries[l, y, t]",
        "constraint room[t in Months]: sum(stock[i, t] for i in Products) <= 14",
        "constraint unfit[t in Months]: run_days[1, 1, t] == 0",
        "drop melting",
        "drop no_pause drop running replace constraint no_restart[y in Furnaces, t in"
        " Months]: busy_days[y, t] <= days[t]",
        "replace minimize cost: 2 * holding + shortages + sum(run_days[i, k, t] * k for i in"
        " Products, k in Machines, t in Months)",
        "var spare >= 1 <= 2 replace minimize cost: holding + shortages + changeovers + spare",
        SHORT,
        f"{SHORT} + shortage[i, t-1]",
    ],
)
def test_a_changed_model_is_annealed_too(change):
    problem = scrambled(built("glass", plant(1, **SMALL), change))
    least = optimum(problem)
    assert least - 1e-6 <= searched(problem, ANNEAL).best.cost <= 1.05 * least


def test_a_seed_repeats_and_no_bound_is_claimed():
    first, second = (searched(built("glass", PLANTS[0]), "anneal_campaigns(iterations=30)") for _ in range(2))
    assert np.array_equal(first.best.x, second.best.x)
    assert first.bound is None


def test_it_is_left_out_of_another_model():
    search = searched(lotsmith.load("clsp").build()._compiled, "anneal_campaigns")
    assert search.best.by != "anneal_campaigns"
    assert "left out" in search.notes[0]


def test_two_workers():
    result = lotsmith.load("glass").build(plant(0)).solve(strategy=ANNEAL, workers=2, time_limit=300)
    assert result.objective == pytest.approx(optimum(built("glass", plant(0))), rel=0.1)
    assert {who for _, _, who in result.history} == {"anneal_campaigns"}
