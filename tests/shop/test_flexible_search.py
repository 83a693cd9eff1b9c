"""The searches and bounds for flexible shops, against brute force."""

import itertools
import math
import random

import numpy as np
import pytest

import lotsmith
from lotsmith.strategies.shop.bounds.flexible import lower_bound
from lotsmith.strategies.shop.builders.decoder import Interpreter
from lotsmith.strategies.shop.local_search.flexible.tabu import FlexibleTabu
from support import schedules
from support.flexible import improved, least_makespan, random_shop, scheduler_of, shop_data
from support.shared import public_file

VARIANT = "model variant extends flexible_jobshop\n"
CHANGEOVERS = """
constraint wash[(a, k, m) in Able, (b, l) in Operations where (b, l, m) in Able and a != b]:
    next(way[a, k, m], way[b, l, m]) implies end(way[a, k, m]) + abs(2 * a - b) <= start(way[b, l, m])
"""
BREAKS = """
task pause lasts 3
drop one_at_a_time
constraint at_noon: start(pause) == 6
constraint busy[m in Machines]:
    no_overlap((way[j, k, m] for (j, k) in Operations where (j, k, m) in Able), pause)
"""
WAITING = "constraint fresh: start(op[1, 2]) <= end(op[1, 1])\n"


def check(problem, optimum, kind=None, expected=None, iterations=6):
    search, scheduler = improved(problem, iterations, kind)
    assert expected in (None, scheduler.kind)
    assert search.best.cost == pytest.approx(optimum, rel=1e-9)
    bound = lower_bound(scheduler.shop, scheduler.goals, 10)
    assert bound <= optimum + 1e-9 * abs(optimum)
    return bound


@pytest.mark.parametrize("kind", ["job shop", "mixed"])
@pytest.mark.parametrize(
    ("lines", "rules"),
    [
        ("", {}),
        (CHANGEOVERS, {"changeover": lambda a, b: abs(2 * a[0] - b[0]) * (a[0] != b[0])}),
        (BREAKS, {"pause": (6, 9)}),
        (WAITING, {"wait": 0}),
        (BREAKS + WAITING, {"pause": (6, 9), "wait": 0}),
    ],
    ids=["plain", "changeovers", "breaks", "waiting", "breaks and waiting"],
)
def test_a_flexible_job_shop_with_side_rules(lines, rules, kind):
    model = lotsmith.parse(VARIANT + lines)
    for seed in range(3):
        shop = random_shop(seed)
        assert check(model.build(shop_data(shop)), least_makespan(shop, **rules), kind) > 0


@pytest.mark.parametrize("unit", [1e-6, 0.1, math.pi, 1e9])
def test_no_scale_of_time_gives_a_false_bound_or_plan(unit):
    for seed in range(3):
        problem = lotsmith.load("flexible_jobshop").build(shop_data(random_shop(seed, unit=unit)))
        assert check(problem, unit * least_makespan(random_shop(seed))) > 0


@pytest.mark.parametrize("seed", range(8))
def test_optional_jobs_with_priced_barred_and_budgeted_changeovers(seed):
    data = schedules.flexible(seed)
    check(lotsmith.parse(schedules.FLEXIBLE).build(data), schedules.flexible_optimum(data))


@pytest.mark.parametrize("seed", range(6))
def test_crews_a_service_and_a_price_on_the_peak(seed):
    data = schedules.crews(seed)
    check(lotsmith.parse(schedules.CREWS).build(data), schedules.crews_optimum(data))


def one_machine(seed, jobs=6, unit=1):
    rng = random.Random(seed)
    return {
        "Jobs": jobs,
        "duration": [unit * rng.randint(1, 9) for _ in range(jobs)],
        "due": [unit * rng.randint(0, 25) for _ in range(jobs)],
        "weight": [rng.randint(0, 5) for _ in range(jobs)],
        "first_setup": [unit * rng.randint(0, 4) for _ in range(jobs)],
        "changeover": [[unit * rng.choice([0, 1, 2, 12]) for _ in range(jobs)] for _ in range(jobs)],
    }


def least_tardiness(data, allowed=lambda order: True):
    costs = []
    for order in filter(allowed, itertools.permutations(range(data["Jobs"]))):
        setups = [data["first_setup"][order[0]]] + [
            data["changeover"][a][b] for a, b in itertools.pairwise(order)
        ]
        ends = itertools.accumulate(
            setup + data["duration"][j] for setup, j in zip(setups, order, strict=True)
        )
        costs.append(
            sum(data["weight"][j] * max(0, end - data["due"][j]) for j, end in zip(order, ends, strict=True))
        )
    return min(costs)


@pytest.mark.parametrize(("seed", "unit"), [(0, 1), (1, 1e-6), (2, 1e9), (3, 0.1)])
def test_weighted_tardiness_on_one_machine(seed, unit):
    data = one_machine(seed, unit=unit)
    assert (
        check(lotsmith.load("weighted_tardiness").build(data), least_tardiness(data), expected="parallel") > 0
    )


def test_a_rule_that_one_machine_does_not_see_is_checked_move_by_move():
    model = lotsmith.parse("model v extends weighted_tardiness\nconstraint c: end(job[1]) <= start(job[2])")
    for seed in range(4):
        data = one_machine(seed, jobs=7)
        optimum = least_tardiness(data, lambda order: order.index(0) < order.index(1))
        check(model.build(data), optimum, expected="parallel")


@pytest.mark.parametrize("most", [2, 6])
@pytest.mark.parametrize("seed", range(4))
def test_unrelated_machines_with_a_limit_on_their_jobs(seed, most):
    model = lotsmith.parse(f"""model few extends unrelated_machines
        constraint limit[m in Machines]: sum(present(run[j, m]) for j in Jobs) <= {most}""")
    rng, jobs = random.Random(seed), range(6)
    time = [[rng.randint(1, 3), rng.randint(1, 9), rng.randint(5, 40)] for _ in jobs]
    wash = [[[rng.choice([1, 6, 9, 14]) for _ in jobs] for _ in jobs] for _ in range(3)]

    def load(m, own):
        orders = itertools.permutations(own)
        washing = min(sum(wash[m][a][b] for a, b in itertools.pairwise(order)) for order in orders)
        return washing + sum(time[j][m] for j in own) if len(own) <= most else math.inf

    span = min(
        max(load(m, [j for j in jobs if choice[j] == m]) for m in range(3))
        for choice in itertools.product(range(3), repeat=6)
    )
    data = {"Jobs": 6, "Machines": 3, "duration": time, "changeover": wash}
    check(model.build(data), span, expected="parallel")


def test_the_bound_knows_that_only_one_job_can_follow_another():
    """Every job has a free changeover from job 1, and any other takes 10."""
    data = {"Jobs": 6, "Machines": 1, "duration": [[1]] * 6, "changeover": [[[0] * 6] + [[10] * 6] * 5]}
    assert check(lotsmith.load("unrelated_machines").build(data), 46) >= 44


def test_with_no_time_for_an_lp_the_bound_is_still_the_mean_load():
    rng = random.Random(0)
    time = [[rng.randint(10, 12) for _ in range(4)] for _ in range(40)]
    shop = scheduler_of(
        lotsmith.load("unrelated_machines").build({"Jobs": 40, "Machines": 4, "duration": time})
    )
    assert lower_bound(shop.shop, shop.goals, 1e-9) == math.ceil(sum(map(min, time)) / 4)


def test_the_tabu_search_mends_an_order_that_misses_a_time_lag():
    shop = {(1, 1): {1: 1}, (1, 2): {2: 1}, (2, 1): {1: 5}, (2, 2): {2: 5}}
    flexible = scheduler_of(lotsmith.parse(VARIANT + WAITING).build(shop_data(shop))).shop
    modes, delivery = np.arange(4), flexible.modes.duration
    tabu = FlexibleTabu(flexible, delivery, np.random.default_rng(0))
    assert tabu.length(np.array([0, 2, 3, 1]), modes) == math.inf  # Job 2 lies between job 1's steps.
    assert tabu.length(*tabu.improve(50, lambda *_: False)) == least_makespan(shop, wait=0)


@pytest.mark.parametrize(
    "rule",
    [
        "end(op[1, 2]) + end(op[2, 2]) <= 19",
        "sum(present(way[j, k, m]) for (j, k, m) in Able where m == 2) <= 1",
        "end(op[1, 2]) <= start(op[2, 1]) or end(op[2, 2]) <= start(op[1, 1])",
    ],
    ids=["a sum of ends", "a count of modes", "one job before the other"],
)
def test_a_further_rule_in_a_flexible_job_shop(rule):
    binding = 0
    for seed in range(6):
        shop = random_shop(seed)
        problem = lotsmith.parse(f"{VARIANT}constraint rule: {rule}").build(shop_data(shop))
        exact = problem.solve(strategy="direct", workers=1, gap=0).objective
        if exact is not None:
            check(problem, round(exact), expected="job shop")
            binding += exact > least_makespan(shop) + 0.5
    assert binding


def test_earliness_makes_a_job_wait():
    model = lotsmith.parse(
        "model just_in_time extends weighted_tardiness\ndrop cost\n"
        "minimize off: sum(weight[j] * abs(end(job[j]) - due[j]) for j in Jobs)"
    )
    # The heavy job ends on time at 30, the long one 3 early and the other 3 late.
    check(model.build({"Jobs": 3, "duration": [3, 3, 4], "due": [30, 30, 30], "weight": [1, 5, 1]}), 6)


def test_an_order_is_accepted_with_all_its_steps_or_refused():
    model = lotsmith.parse("""model orders
        set Jobs set Steps set Machines set Able within (Jobs, Steps, Machines) param duration[Able]
        var accept[Jobs] binary
        task way[(j, k, m) in Able] lasts duration[j, k, m] optional
        task op[j in Jobs, k in Steps] optional =
            one_of(way[j, k, m] for m in Machines where (j, k, m) in Able)
        maximize profit: sum(3 * j * accept[j] for j in Jobs) - max(end(op[j, 2]) for j in Jobs)
        constraint whole[j in Jobs, k in Steps]: present(op[j, k]) == accept[j]
        constraint route[j in Jobs, k in Steps where k > 1]:
            accept[j] implies end(op[j, k-1]) <= start(op[j, k])
        constraint alone[m in Machines]:
            no_overlap(way[j, k, m] for j in Jobs, k in Steps where (j, k, m) in Able)""")
    for seed in range(3):
        shop, losses = random_shop(seed, steps=3), [0]
        for jobs in (*itertools.combinations((1, 2, 3), 1), *itertools.combinations((1, 2, 3), 2), (1, 2, 3)):
            part = {(jobs.index(j) + 1, k): times for (j, k), times in shop.items() if j in jobs and k < 3}
            losses.append(least_makespan(part) - 3 * sum(jobs))
        problem = model.build(shop_data(shop))
        assert len(scheduler_of(problem).shop.lags.source) == 6
        check(problem, min(losses))


@pytest.mark.parametrize(
    "points",
    [
        [(0, 0), (8, 0), (12, 4), (99, 265)],
        [(0, 0), (5, 15), (99, 62)],
        [(0, 0), (9, 0), (9, 20), (99, 29)],
        [(1, 9), (10, 18), (10, 12), (99, 101)],
    ],
    ids=["convex", "concave", "a jump up", "a jump down"],
)
def test_a_piecewise_cost_of_each_end(points):
    model = lotsmith.parse(f"""model fines
        set Jobs param duration[Jobs] param weight[Jobs]
        task job[j in Jobs] lasts duration[j]
        minimize fine: sum(weight[j] * piecewise(end(job[j]), {str(points)[1:-1]}) for j in Jobs)
        constraint alone: no_overlap(job[j] for j in Jobs)""")
    problem = model.build({"Jobs": 4, "duration": [3, 7, 2, 5], "weight": [1, 3, 2, 2]})
    exact = problem.solve(strategy="direct", workers=1, gap=0).objective
    search, scheduler = improved(problem)
    assert scheduler.best.rank == (0, pytest.approx(exact))  # By its own pricing, with no LP's help.
    assert lower_bound(scheduler.shop, scheduler.goals, 10) <= exact == pytest.approx(search.best.cost)


def test_jobs_that_choose_their_machine_by_a_sum_of_presence():
    model = lotsmith.parse("""model cells
        set Jobs set Cells param time[Jobs, Cells] var done >= 0
        task run[j in Jobs, c in Cells] lasts time[j, c] optional
        minimize span: 60 * done + 5
        constraint once[j in Jobs]: sum(present(run[j, c]) for c in Cells) == 1
        constraint last[j in Jobs, c in Cells]: end(run[j, c]) <= done
        constraint alone[c in Cells]: no_overlap(run[j, c] for j in Jobs)
        constraint few: sum(present(run[j, 1]) for j in Jobs) <= 2""")
    rng = random.Random(0)
    time = [[rng.randint(1, 4), rng.randint(3, 9), rng.randint(3, 9)] for _ in range(7)]
    choices = (choice for choice in itertools.product(range(3), repeat=7) if choice.count(0) <= 2)
    span = min(
        max(sum(time[j][c] for j in range(7) if choice[j] == c) for c in range(3)) for choice in choices
    )
    check(model.build({"Jobs": 7, "Cells": 3, "time": time}), 60 * span + 5, expected="parallel")


@pytest.mark.parametrize(
    ("model", "file", "optimum", "kind"),
    [
        ("flexible_jobshop", "fjsp/mk01.txt", 40, "job shop"),
        ("unrelated_machines", "unrelated/I_12_5_S_1-49_1.txt", 67, "parallel"),
        ("project", "rcpsp/j301_1.sm", 43, "project"),
    ],
)
def test_published_optima(model, file, optimum, kind):
    assert (
        check(lotsmith.load(model).build(public_file(file)), optimum, expected=kind, iterations=10)
        > optimum / 2
    )


def test_the_interpreter_gives_what_the_kernels_give():
    _, scheduler = improved(lotsmith.parse(schedules.CREWS).build(schedules.crews(1)), 1)
    again = Interpreter(scheduler.shop).decode(scheduler.best)
    assert again.rank == scheduler.best.rank and (again.starts == scheduler.best.starts).all()
