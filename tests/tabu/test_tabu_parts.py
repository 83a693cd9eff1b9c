"""The parts of the tabu search, on a plant whose setups a separate linear program can price."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

from lotsmith.strategies.mip.resolver import Resolver
from lotsmith.strategies.tabu.lower_bounds import LowerBounds
from lotsmith.strategies.tabu.memory import Memories
from lotsmith.strategies.tabu.neighbourhood import NONE, Neighbourhood
from lotsmith.strategies.tabu.pricing import Point, Pricer
from lotsmith.strategies.tabu.walk import Chooser, Restraint
from support.parallel import cost_of_setups, plant, searched, total_links

SHAPE = (2, 2, 3)  # Items, machines, periods.
COUNT = 12


def parts(seed, kinds=("flip", "shift", "transfer"), over=None):
    data = plant(seed, *SHAPE)
    data["setup_time"][0][0] = 28  # With it, a second setup does not always fit.
    search = searched("parallel", data | {"Links": total_links(data)})
    program = search.problem.program
    columns = np.flatnonzero(program.integer)
    return data, search, Pricer(search, program, columns), Neighbourhood(search.problem, columns, kinds, over)


def cost(data, y):
    return cost_of_setups(data, np.argwhere(y.reshape(SHAPE)))


def at(item, machine, period):
    return int(np.ravel_multi_index((item, machine, period), SHAPE))


@pytest.mark.parametrize("seed", range(3))
def test_a_warm_price_is_that_of_a_fresh_program(seed):
    data, search, pricer, _ = parts(seed)
    for y in np.random.default_rng(seed).integers(0, 2, (20, COUNT)).astype(float):
        assert pricer.price(search, y).cost == pytest.approx(cost(data, y))


@pytest.mark.parametrize("seed", range(3))
def test_a_floor_is_never_above_the_price_and_is_exact_where_it_was_learnt(seed):
    _, search, pricer, neighbourhood = parts(seed)
    lower_bounds, point = LowerBounds(pricer), pricer.price(search, np.zeros(COUNT))
    for _ in range(12):
        moves = neighbourhood.moves(point.y)
        neighbours = [pricer.price(search, moves.made(move, point.y)) for move in range(len(moves))]
        rises = np.array([neighbour.cost - point.cost for neighbour in neighbours])
        assert (lower_bounds.of(moves, point) <= rises + 1e-6).all()
        for down, up, neighbour in zip(moves.down, moves.up, neighbours, strict=True):
            lower_bounds.learn((down, up), point, neighbour)
        feasible = np.flatnonzero(np.isfinite(rises))
        assert lower_bounds.of(moves, point)[feasible] == pytest.approx(rises[feasible], abs=1e-5)
        point = neighbours[search.rng.choice(feasible)]


@pytest.mark.parametrize(
    ("kind", "over", "expected"),
    [
        ("drop", None, [NONE]),
        ("shift", None, [at(1, 0, 0), at(1, 0, 2)]),
        ("transfer", None, [at(1, 1, 1)]),
        ("transfer", ["Items"], [at(0, 0, 1)]),
    ],
)
def test_where_a_setup_may_go(kind, over, expected):
    moves = parts(0, [kind], over)[3].moves(np.eye(COUNT)[at(1, 0, 1)])
    assert set(moves.down) == {at(1, 0, 1)}
    assert sorted(moves.up) == expected


@pytest.mark.parametrize("seed", range(2))
def test_the_chosen_flip_is_the_best_that_is_admissible(seed):
    data, search, pricer, neighbourhood = parts(seed, ["flip"])
    chooser, point, rng = (
        Chooser(pricer, neighbourhood, None),
        pricer.price(search, np.zeros(COUNT)),
        search.rng,
    )
    for _ in range(12):
        tabu, fixed = rng.random(COUNT) < 0.4, rng.random(COUNT) < 0.1
        restraint = Restraint(tabu, fixed, 30 * rng.random(COUNT), point.cost - 50)
        costs = np.array([cost(data, np.abs(point.y - flip)) for flip in np.eye(COUNT)])
        admissible = ~fixed & (~tabu | (costs < restraint.record))
        best = np.where(admissible, costs + restraint.penalty, np.inf).argmin()
        before, point = point, chooser.best_neighbour(search, point, restraint)
        assert np.flatnonzero(point.y != before.y).tolist() == [best]


def walked(costs, flips, count=10, **options):
    """The memories and the point after these flips, from a start at which only column 0 is on."""
    point = Point(np.eye(count)[0], 100.0)
    settings = {"tenure": 2, "intensify": False, "diversify": False, "offset": 0.0} | options
    memories = Memories(point, np.zeros(count), **settings)
    for value, flip in zip(costs, flips, strict=True):
        before, point = point, Point(np.abs(point.y - np.eye(count)[flip]), value)
        memories.step(before, point)
    return memories.restraint(point)


def test_a_flip_is_tabu_for_its_tenure():
    restraint = walked([90, 95, 97], [1, 2, 3])
    assert np.flatnonzero(restraint.tabu).tolist() == [2, 3]
    assert restraint.record == 90


def test_intensification_fixes_the_usual_values_at_a_late_new_best():
    flips = [1, 1, 1, 1, 1, 1, 2, 3, 4, 5, 6]

    def fixed(costs):
        return np.flatnonzero(walked(costs, flips[: len(costs)], intensify=True).fixed).tolist()

    # Column 1 was on in 3 of 8 plans, 2 and 3 are on against their habit, and 4 has just left its own.
    assert fixed([101] * 7 + [90, 95]) == [0, 5, 6, 7, 8, 9]
    assert fixed([101] * 7 + [90, 95, 96]) == []  # 0.2 n iterations later.
    assert fixed([101] * 6 + [90, 95]) == []  # Before 0.8 n.
    assert fixed([101] * 9) == []


def test_diversification_penalises_a_return_to_the_usual_values_for_a_while():
    def penalty(steps):
        return walked(([110, 100] * 4)[:steps], [1, 2, 3, 4, 5, 1, 6, 7][:steps], diversify=True).penalty

    assert not penalty(5).any()
    assert not penalty(8).any()
    during = penalty(6)
    assert during[1] > during[5] > during[2] > during[0] == during[9] == 0


@pytest.mark.parametrize("seed", range(4))
def test_branching_on_a_warm_relaxation_finds_what_enumeration_does(seed):
    _, search, _, _ = parts(seed)
    program = search.problem.program
    group = search.rng.choice(np.flatnonzero(program.integer), 3, replace=False)
    costs = []
    for values in itertools.product((0, 1), repeat=3):
        lower, upper = program.lower.copy(), program.upper.copy()
        lower[group] = upper[group] = values
        outcome = search.solve(
            replace(program, lower=lower, upper=upper, integer=np.zeros_like(program.integer))
        )
        costs.append(np.inf if outcome.x is None else outcome.objective)
    outcome = Resolver(search, program).branch(search, group, program.lower, program.upper)
    assert (outcome.stop, outcome.objective) == ("optimal", pytest.approx(min(costs)))


def test_branching_that_is_cut_short_claims_no_optimum():
    data = plant(0, 4, 4, 4)
    search = searched("parallel", data | {"Links": total_links(data)})
    program = search.problem.program
    outcome = Resolver(search, program).branch(
        search, np.flatnonzero(program.integer), program.lower, program.upper
    )
    assert outcome.stop == "limit"
    assert outcome.bound < outcome.objective
    assert search.offer(outcome.x)
