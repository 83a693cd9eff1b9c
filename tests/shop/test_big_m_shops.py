"""Shops that are written with ordering binaries and no tasks, in several spellings."""

import random

import pytest

import lotsmith
from lotsmith.strategies.shop.bounds.flexible import lower_bound
from lotsmith.strategies.shop.structure.recognise import describe
from support.flexible import improved, least_makespan, random_shop

HEAD = """model cells
set Ops set Cells set Able within (Ops, Cells) set Follows within (Ops, Ops)
param minutes[Able] param limit
set Rivals = {(a, b) for (a, m) in Able, b in Ops where b != a and (b, m) in Able}
set Shared = {(a, b, m) for (a, m) in Able, b in Ops where b != a and (b, m) in Able}
var t[Ops] >= 0 <= limit
var at[Able] binary
var done >= 0
let takes[a in Ops] = sum(minutes[a, m] * at[a, m] for m in Cells where (a, m) in Able)
maximize spare: 100 - done
constraint choose[a in Ops]: sum(at[a, m] for m in Cells where (a, m) in Able) == 1
"""
STARTS = """
constraint route[(a, b) in Follows]: t[a] + takes[a] <= t[b]
constraint closing[a in Ops]: t[a] + takes[a] <= done
"""
SPELLINGS = {
    "one binary for a pair": STARTS
    + """var y[Rivals] binary
constraint ahead[(a, b, m) in Shared where a < b]:
    t[a] + minutes[a, m] <= t[b] + limit * (3 - y[a, b] - at[a, m] - at[b, m])
constraint behind[(a, b, m) in Shared where a < b]:
    (t[a] - t[b] - minutes[b, m]) / 60 >= -limit * (2 + y[a, b] - at[a, m] - at[b, m])""",
    "two binaries on each machine": STARTS
    + """var y[Shared] binary
constraint either[(a, b, m) in Shared where a < b]: y[a, b, m] + y[b, a, m] >= at[a, m] + at[b, m] - 1
constraint only[(a, b, m) in Shared]: y[a, b, m] + y[b, a, m] <= at[a, m]
constraint apart[(a, b, m) in Shared]: y[a, b, m] implies t[a] + minutes[a, m] <= t[b]""",
    "ends": """var y[Rivals] binary
constraint opening[a in Ops]: t[a] >= takes[a]
constraint route[(a, b) in Follows]: t[a] + takes[b] <= t[b]
constraint closing[a in Ops]: t[a] <= done
constraint either[(a, b) in Rivals where a < b]: y[a, b] + y[b, a] == 1
constraint apart[(a, b, m) in Shared]:
    t[b] >= t[a] + minutes[b, m] - 1000 * (3 - y[a, b] - at[a, m] - at[b, m])""",
    "a variable for each end": """var y[Rivals] binary
var finish[Ops] >= 0
constraint lasting[a in Ops]: finish[a] >= t[a] + takes[a]
constraint route[(a, b) in Follows]: finish[a] <= t[b]
constraint closing[a in Ops]: finish[a] <= done
constraint either[(a, b, m) in Shared]: y[a, b] + y[b, a] >= at[a, m] + at[b, m] - 1
constraint apart[(a, b) in Rivals]: finish[a] <= t[b] + 1000 * (1 - y[a, b])""",
}


def data(shop, seed):
    number = dict(zip(shop, random.Random(seed).sample(range(1, len(shop) + 1), len(shop)), strict=True))
    minutes = {(number[op], m): time for op, times in shop.items() for m, time in times.items()}
    follows = [[number[j, k], number[j, k + 1]] for j, k in shop if (j, k + 1) in shop]
    able = [list(pair) for pair in minutes]
    return {"Ops": len(shop), "Cells": 3, "Able": able, "Follows": follows, "minutes": minutes, "limit": 70}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_the_search_finds_the_optimum_from_the_rows(spelling):
    model = lotsmith.parse(HEAD + SPELLINGS[spelling])
    for seed in range(3):
        shop = random_shop(seed)
        problem = model.build(data(shop, seed))
        assert describe(problem._compiled)[0].startswith("a shop in big-M rows")
        search, scheduler = improved(problem)
        assert search.best.cost == pytest.approx(least_makespan(shop) - 100)
        assert scheduler.shop.relaxes
        assert -100 < lower_bound(scheduler.shop, scheduler.goals, 10) <= search.best.cost


def test_pairs_that_nothing_forces_apart_give_no_bound():
    loose = (
        STARTS + "var y[Rivals] binary\nconstraint apart[(a, b) in Rivals]: y[a, b] implies t[a] + 3 <= t[b]"
    )
    _, scheduler = improved(lotsmith.parse(HEAD + loose).build(data(random_shop(0), 0)), 1)
    assert not scheduler.shop.relaxes


def test_a_tour_with_ranks_is_no_shop():
    tour = lotsmith.parse("""model tour
        set Towns = 1..5
        var leg[Towns, Towns] binary  var rank[Towns] >= 0 <= 5
        minimize legs: sum(rank[a] for a in Towns)
        constraint leave[a in Towns]: sum(leg[a, b] for b in Towns where b != a) == 1
        constraint enter[b in Towns]: sum(leg[a, b] for a in Towns where b != a) == 1
        constraint rise[a in Towns, b in Towns where a != b and b > 1]:
            leg[a, b] implies rank[b] >= rank[a] + 1""")
    assert describe(tour.build({})._compiled) == []
