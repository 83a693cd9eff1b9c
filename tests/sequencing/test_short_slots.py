"""One item a period, and jobs in positions."""

import itertools

import numpy as np
import pytest

import lotsmith
from lotsmith.strategies.sequencing.discrete.search import solve_discrete
from lotsmith.strategies.sequencing.layout import layout_of
from support.annealing import searched
from support.shared import ROOT, public_file

MODELS = ROOT / "benchmarks" / "changeovers"
PIGMENT = (MODELS / "pigment.lot").read_text(encoding="utf-8")
RULES = {
    "none": "",
    "room": "constraint room[d in Days]: sum(drums[a, d] for a in Colours) <= 2",
    "never": "constraint never[d in Days where d > 1]: turn[1, 2, d] == 0",
}


def orders(seed, items=3, days=7):
    rng, due = np.random.default_rng(seed), np.zeros((items, days))
    for day in np.flatnonzero(rng.random(days) < 0.75):
        due[rng.integers(items), min(day + rng.integers(3), days - 1)] += 1
    clean = rng.choice([5, 20, 90], (items, items)) * (1 - np.eye(items))
    return {"Colours": items, "Days": days, "due": due, "storage": rng.integers(1, 9, items), "clean": clean}


def brute_force(data, rule):
    """Over the states of all days. Each batch is then made as late as its item's days allow."""
    (items, days), least = data["due"].shape, np.inf
    for states in itertools.product(range(items), repeat=days):
        steps, owed, stock = list(itertools.pairwise(states)), np.zeros(items), []
        for day in reversed(range(days)):
            stock.append(owed.copy())
            owed += data["due"][:, day]
            owed[states[day]] = max(owed[states[day]] - 1, 0)
        barred = {"none": False, "room": np.sum(stock, axis=1).max() > 2, "never": (0, 1) in steps}[rule]
        if not owed.any() and not barred:
            least = min(least, np.sum(stock @ data["storage"]) + sum(data["clean"][step] for step in steps))
    return least


@pytest.mark.parametrize("seed", range(15))
def test_no_bound_passes_the_optimum(seed):
    data, rule = orders(seed), list(RULES)[seed % 3]
    problem, least = lotsmith.parse(PIGMENT + RULES[rule]).build(data)._compiled, brute_force(data, rule)
    for strategy in ("sequence_search(iterations=20000)", "direct(tighten=true)"):
        search = searched(problem, strategy)
        assert (search.best.cost if search.best else np.inf) == pytest.approx(least)
        assert search.bound is None or search.bound <= least + 1e-6


@pytest.mark.parametrize("seed", range(3))
def test_changeovers_as_a_flow_give_a_bound_and_half_a_flow_gives_none(seed):
    data, text = orders(seed), (MODELS / "pigment.lot").read_text(encoding="utf-8")
    later = "d in Days where d > 1]: sum(turn[a, b, d] for"
    flow = f"""{text[: text.index("constraint change")]}
constraint enter[b in Colours, {later} a in Colours) == mounted[b, d]
constraint leave[a in Colours, {later} b in Colours) == mounted[a, d-1]"""
    bounds = []
    for spelling in (flow, flow.replace("== mounted[a, d-1]", "<= 0.5 + mounted[a, d-1]")):
        search = searched(lotsmith.parse(spelling).build(data)._compiled)
        solve_discrete(search, layout_of(search))
        bounds.append(search.bound)
    assert 0.8 * brute_force(data, "none") <= bounds[0] <= brute_force(data, "none")
    assert bounds[1] is None


def test_the_flow_and_the_start_ups_raise_the_bound():
    problem = lotsmith.load("dlsp").build(public_file("psp/pigment15a.psp"))._compiled
    plain, tight = (searched(problem, f"relaxation(tighten={each})").bound for each in ("false", "true"))
    assert plain < 0.6 * 1195 < 0.9 * 1195 < tight <= 1195 + 1e-6


@pytest.mark.parametrize(("name", "optimum"), [("pigment30a", 1119), ("PSP_100_1", 10088)])
def test_the_beam_search_meets_a_published_optimum(name, optimum):
    search = searched(lotsmith.load("dlsp").build(public_file(f"psp/{name}.psp"))._compiled)
    solve_discrete(search, layout_of(search))
    assert search.best.cost == pytest.approx(optimum)
    assert 0.9 * optimum < search.bound <= optimum


@pytest.mark.parametrize("model", ["pigment", "pigment_tight"])
def test_a_first_plan_needs_no_kernel(model):
    search = searched(lotsmith.load(MODELS / f"{model}.lot").build(orders(0, 6, 40))._compiled)
    assert search.incumbent().by == "nearest_neighbour"


def test_positions_against_every_permutation():
    minutes, least = np.random.default_rng(0).integers(1, 99, (4, 7)), np.inf
    for order in itertools.permutations(range(7)):
        leaves = [0] * 5
        for job, station in itertools.product(order, range(4)):
            leaves[station + 1] = max(leaves[station : station + 2]) + minutes[station, job]
        least = min(least, leaves[-1])
    problem = lotsmith.load(MODELS / "line.lot").build({"Jobs": 7, "Stations": 4, "minutes": minutes})
    result = problem.solve(strategy="sequence_search(iterations=20000)", workers=1)
    assert result.objective == pytest.approx(least)
