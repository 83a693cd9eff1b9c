"""The shop strategies as a user names them."""

import json
import os
import subprocess
import sys

import pytest

import lotsmith
from lotsmith.strategies.engine.registry import SHOP
from support.shared import shared_file
from support.shops import compiled, random_plant, searched
from support.spellings import OTHERS

CONSENSUS = ["ioe", "ite", "img", "si", "smg", "doe", "dte"]


def published(name):
    return lotsmith.load("jobshop").build(shared_file(f"data/jobshop/{name}"))


@pytest.fixture(scope="module")
def problem():
    return compiled(random_plant(2, 6, 6))


@pytest.mark.parametrize(
    ("solver", "strategy"), [("highs", "direct"), ("cvxpy", "direct"), ("cpsat", "direct"), ("highs", "auto")]
)
def test_ft06_is_55(solver, strategy):
    if solver == "cpsat":
        pytest.importorskip("ortools")
    result = published("ft06").solve(solver=solver, strategy=strategy, time_limit=300, workers=1)
    assert (result.status, result.objective) == ("optimal", pytest.approx(55))


def test_the_two_job_example_is_9():
    model = lotsmith.load(shared_file("examples/jobshop.lot"))
    result = model.build(shared_file("examples/two_jobs.yaml")).solve(time_limit=300, workers=1)
    assert (result.status, result.objective, result.bound) == ("optimal", pytest.approx(9), pytest.approx(9))


@pytest.mark.parametrize(("name", "optimum"), [("la01", 666), ("la03", 597), ("la17", 784)])
def test_auto_stops_at_its_bound(name, optimum):
    search = searched(published(name)._compiled)
    assert (search.best.cost, search.bound) == (optimum, optimum)


def test_two_workers_prove_a_shop_with_a_zero_duration():
    result = published("orb07").solve(time_limit=300, workers=2, gap=0.1)
    assert result.status == "optimal" and result.bound <= 397 <= result.objective
    assert published("orb07").verify(result) == []


@pytest.mark.parametrize("name", [name for name in SHOP if name not in CONSENSUS])
def test_it_runs_alone(problem, name):
    assert searched(problem, f"{name}(iterations=2)").best is not None


@pytest.mark.parametrize("name", SHOP)
def test_it_runs_in_a_team(problem, name):
    own = "reorder(iterations=1)" if name == "reorder" else name
    search = searched(problem, f"team({own}, gtwh, start=block_start, size=4, iterations=4)")
    assert search.best is not None
    assert not any("failed" in note for note in search._session.notes)
    assert search._session.tallies[name].batches > 0


@pytest.mark.parametrize("policy", ["D1", "D2", "D3", "D4"])
def test_a_team_beats_its_starter_under_each_destruction_policy(problem, policy):
    team = f"team(ite, img, gtwh, start=random_start, size=8, destruction={policy}, iterations=30)"
    assert searched(problem, team).best.cost < searched(problem, "random_start(iterations=8)").best.cost


def test_the_thesis_team_solves_ft06():
    search = searched(published("ft06")._compiled, "ateam(iterations=1500)")
    assert search.best.cost == 55


def test_the_improvement_cycle_helps_mtpr():
    problem = compiled(random_plant(1, 10, 5))
    costs = [
        sum(
            searched(problem, f"mtpr(cycles={cycles}, iterations=1)", seed=seed).best.cost
            for seed in range(5)
        )
        for cycles in (0, 3)
    ]
    assert costs[1] < costs[0]


@pytest.mark.parametrize(
    ("strategy", "message"),
    [
        ("ite", "cannot run alone"),
        ("gtwh(delta=2)", "from 0 to 1"),
        ("mtpr(cycles=-1)", "0 or more"),
        ("block_tabu(patience=0)", "1 or more"),
    ],
)
def test_misuse_is_refused(problem, strategy, message):
    with pytest.raises(lotsmith.UsageError, match=message):
        searched(problem, strategy)


def test_a_shop_strategy_refuses_a_model_whose_rules_it_would_ignore():
    problem = OTHERS["deadlines"].build(random_plant(0, 4, timed=True))
    with pytest.raises(lotsmith.UsageError, match=r"`gtwa` is for job shops.*deadlines"):
        searched(problem, "gtwa")


def test_a_first_run_says_that_it_compiles_and_ends_with_a_schedule(tmp_path):
    data = tmp_path / "shop.json"
    data.write_text(json.dumps(random_plant(0, 20, 20).data()))
    command = [sys.executable, "-m", "lotsmith", "solve", "jobshop", data, "--json", "--workers", "1"]
    for seconds in (3, 12, 48):  # A busy machine may not get as far as the compiler.
        environment = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path / str(seconds))}
        ran = subprocess.run([*command, "--time-limit", str(seconds)], env=environment, capture_output=True)
        if b"compiling" in ran.stderr + ran.stdout:
            break
    assert b"compiling" in ran.stderr + ran.stdout
    result = json.loads(ran.stdout)
    assert (result["status"], result["stopped_by"]) == ("feasible", "time_limit")
