import numpy as np
import pytest

import lotsmith
from lotsmith.dsl.compiled.verify import is_feasible
from lotsmith.models.glass.columns import columns
from lotsmith.models.glass.generate import generate
from lotsmith.models.glass.master import Master, stopped
from lotsmith.models.glass.plant import read_plant
from lotsmith.models.glass.pool import Pool
from support.glass import plant
from support.parallel import optimum, searched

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


def wander(name, data):
    """Candidates from all over, by annealing too hot to prefer any."""
    search = searched(name, data, lambda search: None)
    figures = read_plant(search.problem)
    master = Master(figures)
    pool, campaigns = Pool(search, figures, master), stopped(figures)
    candidates = []
    for seed in range(12):
        campaigns = master.anneal(campaigns, np.full(300, 1e12), seed)
        candidates.append(pool.add(search, campaigns))
    return search, pool, candidates


@pytest.mark.parametrize("name", ["glass", "glass_daily"])
@pytest.mark.parametrize("data", PLANTS)
def test_whatever_is_reached_is_a_plan_of_the_model_at_the_cost_claimed(name, data, monkeypatch):
    monkeypatch.setattr("lotsmith.models.glass.pool.DOUBLINGS", 0)
    search, pool, candidates = wander(name, data)
    for _ in range(2):
        for each in candidates:
            x = columns(search.problem, pool.plant, each.campaigns, *each.runs(pool.plant))
            assert is_feasible(search.problem, x)
            assert search.problem.program.value(x) == pytest.approx(each.cost)
        for _ in candidates:
            pool.refine(search)


@pytest.mark.parametrize("data", PLANTS)
def test_cuts_meet_the_cost_with_fractional_runs_where_they_were_made(data):
    search, pool, candidates = wander("glass", data)
    relaxation, problem = search.relaxation(search.problem.program), search.problem
    fixed = np.r_[problem.variables["change"].span, problem.variables["melt_days"].span]
    for each in candidates:
        x = columns(problem, pool.plant, each.campaigns, *each.runs(pool.plant))
        relaxation.set_bounds(fixed, x[fixed], x[fixed])
        least = pytest.approx(relaxation.solve().objective, rel=1e-4)
        assert each.floor == least
        assert pool.master.estimate(each.campaigns) == least


@pytest.mark.parametrize("seed", range(4))
def test_annealing_comes_near_the_optimum(seed):
    data = plant(seed, colour=(1, 2, 3, 1), furnace=(1, 2), days=(4, 4), change_days=(1, 2))
    least = optimum("glass", data)
    assert least - 1e-6 <= searched("glass", data, ANNEAL).best.cost <= 1.03 * least


def test_a_seed_repeats_and_no_bound_is_claimed():
    first, second = (searched("glass", PLANTS[0], "anneal_campaigns(iterations=30)") for _ in range(2))
    assert np.array_equal(first.best.x, second.best.x)
    assert first.bound is None
    assert not any("does not fit" in note for note in first.notes)


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ("constraint calm: changeovers <= 0", "constraints differ"),
        ("drop melting", "constraints differ"),
        ("replace minimize cost: 2 * holding + shortages", "objective differs"),
        ("var spare >= 1 <= 2", "variables differ"),
    ],
)
def test_on_a_changed_model_it_says_so_and_the_default_still_finds_the_optimum(change, fault):
    model, data = lotsmith.parse(f"model changed extends glass\n{change}"), plant(1)
    search = searched(model, data, ANNEAL)
    assert any("does not fit" in note and fault in note for note in search.notes)
    assert is_feasible(search.problem, search.best.x)
    search.run("default")
    assert search.best.cost == pytest.approx(optimum(model, data))


def test_it_is_left_out_of_another_model():
    search = searched(lotsmith.parse("model other var x >= 1 minimize cost: x"), {}, "anneal_campaigns")
    assert search.best is None
    assert "left out" in search.notes[0]


def test_two_workers():
    problem = lotsmith.load("glass").build(plant(0))
    result = problem.solve(strategy=ANNEAL, workers=2, time_limit=300)
    assert result.objective == pytest.approx(optimum("glass", plant(0)), rel=0.1)
    assert {who for _, _, who in result.history} == {"anneal_campaigns"}
