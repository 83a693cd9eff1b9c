"""Searches, expressions and teams, in this process."""

from typing import Literal

import numpy as np
import pytest

import lotsmith
from lotsmith.backends.registry import get_backend
from lotsmith.strategies.engine.plan import BestKnown, Plan
from lotsmith.strategies.engine.search import Search
from support.engine import knapsack
from support.programs import program


def first(count):
    return (np.arange(10) < count).astype(float)


def alone(problem=None, *plugins, solver="highs", seed=0):
    return Search.alone((problem or knapsack())._compiled, get_backend(solver), 100, seed, plugins=plugins)


def take(search, *, count: int = 1, how: Literal["well", "badly"] = "well"):
    search.offer(first(count))


def one_more(search):
    search.offer(first(search.best.x.sum() + 1))


def test_an_offer_is_rounded_and_verified():
    search = alone()
    assert search.offer(first(10)) is None
    assert search.offer(np.full(10, np.nan)) is None
    assert search.offer([*(first(3) + 1e-7), 42.0]).cost == -6
    assert search.offer(first(2)).cost == -3
    assert search.best.x.tolist() == first(3).tolist()


def test_the_continuous_part_of_an_offer_is_solved_for():
    problem = lotsmith.load("clsp").build()
    best = alone(problem)
    best.run("direct")
    setups = np.where(best.problem.program.integer, best.best.x, 0.0)
    assert alone(problem).offer(setups).cost == pytest.approx(1355)


def test_a_plan_owes_nothing_to_the_tolerance():
    text = "model m var on binary var x >= 0 minimize c: 1000 * x + on constraint need: x >= 2 - on"
    problem = lotsmith.parse(text).build()
    for noise in (5e-7, 1e-12):
        assert alone(problem).offer([1, 1 - noise]).cost == 1001


def test_tasks_do_not_overlap_by_the_tolerance():
    text = """model m set J = 1..2 task op[j in J] lasts j
              minimize span: max(end(op[j]) for j in J) constraint one: no_overlap(op[j] for j in J)"""
    assert alone(lotsmith.parse(text).build()).offer([0, 1 - 8e-7, 0]).cost == 3


def test_overlapping_tasks_are_put_right_in_their_order():
    text = """model m set J = 1..3 task op[j in J] lasts j
              minimize span: max(end(op[j]) for j in J) constraint one: no_overlap(op[j] for j in J)"""
    search = alone(lotsmith.parse(text).build())
    x = np.zeros(search.problem.program.columns)
    span = search.problem.tasks["op"].block.span
    x[span] = [4.9, 2.9, 0]
    assert search.offer(x).x[span].tolist() == pytest.approx([5, 3, 0])


def test_a_branch_keeps_its_own_best_and_its_offers_count():
    search = alone()
    start = search.offer(first(1))
    search.offer(first(4))
    branch = search.branch(start)
    branch.run(one_more)
    assert (branch.best.cost, search.best.cost) == (-3, -10)
    branch.offer(first(5))
    assert search.best.cost == -15


def test_a_plan_disproves_a_bound_whichever_comes_first():
    best_known = BestKnown(program([1]), 1e-4)
    assert best_known.add_bound(5) and best_known.add_bound(20)
    best_known.add_plan(Plan(np.zeros(1), 10))
    assert (best_known.bound, best_known.settled) == (5, False)
    assert not best_known.add_bound(11) and not best_known.add_bound(np.inf)
    assert best_known.add_bound(10 + 1e-7)
    assert (best_known.bound, best_known.settled) == (10, True)


def test_stages_hand_on_their_plan_and_have_their_own_limits():
    seen = []

    def look(search):
        seen.append((search.remaining() <= 5, search.iterations, search.later_stages))
        search.stop()

    search = alone(None, take, one_more, look)
    search.run("look then take(count=2) then look(seconds=5, iterations=7) then one_more")
    assert seen == [(False, None, 3), (True, 7, 0)]
    assert (search.best.cost, search.best.by) == (-6, "one_more")


def test_a_models_lines_win_and_may_build_on_the_name_they_hide():
    lines = "strategy take = take(count=3) strategy one_more = team(one_more, iterations=2)"
    search = alone(knapsack(lines), take, one_more)
    search.run("take")
    assert search.best.cost == -6
    search.run("take(count=4) then one_more(size=1)")
    assert search.best.cost == -21


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("take then dirct", "did you mean `direct`"),
        ("take then team(take, tabbu)", "no strategy `tabbu`"),
        ("take then team(take(cont=1))", "did you mean `count`"),
        ("take(count=1.5)", "must be a whole number"),
        ("take(how=fast)", "one of well, badly"),
        ("take(3)", "name each option"),
        ("take(seconds=0)", "above 0"),
        ("take(iterations=many)", "whole number above 0"),
        ("take then direct(tighten=yes)", "true or false"),
        ("take then team(take, destruction=D5)", "one of D1, D2, D3, D4"),
        ("take then team(3)", "not a strategy"),
        ("take then fix_and_optimize(over=[Item])", "did you mean `Items`"),
        ("take then relax_and_fix(vars=[give])", "not among the model's variables"),
        ("both(count=2)", "several stages"),
    ],
)
def test_a_bad_expression_is_refused_before_anything_runs(text, complaint):
    search = alone(knapsack("strategy both = take then take"), take)
    with pytest.raises(lotsmith.UsageError, match=complaint):
        search.run(text)
    assert search.best is None


def test_a_team_improves_its_members_and_goes_on_without_a_failed_agent():
    def broken(search):
        return {}["key"]

    search = alone(None, take, one_more, broken)
    search.run("team(broken, one_more, start=take, size=1, iterations=6)")
    assert search.best.cost == -21
    assert search._session.tallies["one_more"].batches == 5
    [note] = search._session.notes
    assert "`broken` failed" in note and "KeyError: 'key' (test_search.py:" in note


def test_agents_may_keep_their_own_encoding_state_and_partial_solutions():
    def begin(search):
        search.memory.add(0, 0)
        search.stop()

    def propose(search):
        search.state["turns"] = search.state.get("turns", 0) + 1
        search.memory.partials.append(search.memory.best.solution + 1)
        if search.state["turns"] == 4:
            search.stop()

    def finish(search):
        if not search.memory.partials:
            return search.stop()
        count = search.memory.partials.popleft()
        search.memory.add(count, search.offer(first(count)).cost)
        held[:] = [member.solution for member in search.memory.members]

    held = []
    alone(None, begin, propose, finish).run("team(propose, finish, start=begin, size=3)")
    assert held == [4, 3, 2]


# Stock may be kept for ever, so no row bounds `make`, and the big-M stays as written.
BIG_M = """
model leaky
horizon T = 1..6
param demand[T]
var make[T] >= 0
var stock[T] >= 0 initial 0
var setup[T] binary
minimize cost: sum(500 * setup[t] + 2 * stock[t] for t in T)
constraint balance[t in T]: stock[t-1] + make[t] == demand[t] + stock[t]
constraint switch[t in T]: make[t] <= {big} * setup[t]
"""


def wagner_whitin(demand):
    best = [0]
    for end in range(1, len(demand) + 1):
        lots = (best[s] + 500 + sum(2 * (t - s) * demand[t] for t in range(s, end)) for s in range(end))
        best.append(min(lots))
    return best[-1]


@pytest.mark.parametrize("big", ["1e6", "1e9", "1e12"])
@pytest.mark.parametrize("seed", range(3))
def test_direct_finds_the_true_optimum_under_a_huge_big_m(big, seed):
    demand = np.random.default_rng(seed).integers(20, 200, 6).tolist()
    search = alone(lotsmith.parse(BIG_M.format(big=big)).build({"demand": demand}))
    search.run("direct")
    assert search.best.cost == pytest.approx(wagner_whitin(demand))
    assert search.bound == pytest.approx(search.best.cost, rel=1e-4)


def test_relaxation_gives_a_bound_and_no_fractional_plan():
    search = alone(knapsack("constraint half: 2 * take[10] <= 1"))
    search.run("relaxation")
    assert search.best is None and search.bound == pytest.approx(-49.5)


def test_a_partial_hint_is_completed():
    text = "model m set I = 1..4 var a binary hint 0 var b[I] binary maximize v: 9 * a + sum(b[i] for i in I)"
    search = alone(lotsmith.parse(text).build())
    search.run("direct")
    assert search._session.tallies["hint"].plans == 1
    assert search.best.cost == -13
