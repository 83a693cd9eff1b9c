from dataclasses import replace

import numpy as np
import pytest

import lotsmith
from lotsmith.dsl.compiled.amend import with_integers_at
from lotsmith.dsl.compiled.verify import is_feasible
from lotsmith.strategies.annealers.flow_line.bound import prove
from lotsmith.strategies.annealers.flow_line.builder import build
from lotsmith.strategies.annealers.flow_line.line import Schedule
from lotsmith.strategies.annealers.flow_line.recognise import find_layout
from lotsmith.strategies.annealers.flow_line.stretch import cut
from lotsmith.strategies.annealers.flow_line.walk import LineWalk
from lotsmith.strategies.annealers.recognition import find
from support.annealing import built, optimum, scrambled, searched
from support.flowshop import draw, laid_out, price

CHANGES = "sum(change[n, i, j, t] for n in Slots, i in Items, j in Items where i != j)"
# The kernel itself keeps these.
RULES = [
    "constraint room[t in Periods]: sum(stock[j, last(Machines), t] for j in Items) <= 12",
    "replace var stock[j in Items, Machines, Periods] >= position(j) - 1 <= 25 initial 4",
    f"constraint calm[t in Periods where t > 1]: {CHANGES} <= 1",
    "constraint least[n in Slots, j in Items, m in Machines, t in Periods]:"
    " make[n, j, m, t] >= 15 * sum(change[n, i, j, t] for i in Items where i != j)",
    "constraint ends: sum(change[last(Slots), i, 2, last(Periods)] for i in Items) == 1",
    f"replace minimize cost: setups + production + 2 * holding + sum(9 * t * {CHANGES} for t in Periods)",
]
# These are left to the linear program on the full model.
OTHERS = [
    "constraint early[t in Periods]: finish[2, last(Machines), t] <= 90",
    "var extra[Periods] >= 0 <= 90 replace minimize cost: setups + production + holding +"
    " sum(extra[t] for t in"
    " Periods) / 9 replace constraint machine_time[m in Machines, t in Periods]:"
    " finish[last(Slots), m, t] <= capacity[m, t] - 60 + extra[t]",
    "var made[Items, Periods] >= 0 constraint count[j in Items, t in Periods]:"
    " made[j, t] == sum(make[n, j, 1, t] for n in Slots)",
    "replace minimize cost: setups + production + holding + max(stock[j, m, t] for j in Items, m in Machines,"
    " t in Periods) * 5",
    "replace set Slots = 1..4",
]
DATA = draw(8, 3, 2, 3, capacity=(190, 260))


def sized(layout, order):
    walk = LineWalk(
        layout,
        Schedule(order, np.zeros((*order.shape, layout.line.capacity.shape[1]))),
        np.random.default_rng(0),
    )
    stretch = cut(layout.line, walk.schedule, 0, len(order), walk.side)
    return stretch.sized(stretch.sequence(), walk.table, np.inf)


@pytest.mark.parametrize("seed", range(6))
def test_lots_are_sized_as_a_linear_program_sizes_them(seed):
    data = draw(seed, 3, 1 + seed % 3, 4, capacity=(120 + 50 * (seed % 3), 240 + 50 * (seed % 3)))
    (problem, layout), rng, feasible = laid_out(data), np.random.default_rng(seed), 0
    for _ in range(25):
        order = np.vstack([rng.permutation(3), rng.integers(0, 3, (3, 3))])
        schedule = sized(layout, order)
        if schedule is None:
            assert price(data, order) == np.inf
            continue
        feasible += 1
        assert is_feasible(problem, layout.plan(schedule))
        assert problem.program.value(layout.plan(schedule)) == pytest.approx(price(data, schedule.items))
        assert layout.cost(schedule) <= price(data, order) + 1e-6
    assert feasible


@pytest.mark.parametrize("change", RULES)
def test_side_rules_are_priced_as_the_full_model_prices_them(change):
    problem, rng, feasible = scrambled(built("flowshop", DATA, change)), np.random.default_rng(0), 0
    layout, search = find(problem, find_layout), searched(problem)
    for _ in range(150):
        if schedule := sized(layout, np.vstack([rng.permutation(3), rng.integers(0, 3, (2, 3))])):
            feasible, x = feasible + 1, layout.plan(schedule)
            assert is_feasible(problem, x)
            assert layout.cost(schedule) == pytest.approx(
                search.solve(with_integers_at(problem.program, x)).objective
            )
    assert feasible


@pytest.mark.parametrize("change", ["", *RULES, *OTHERS])
def test_annealing_and_the_strengthened_model_each_reach_the_optimum_of_a_changed_line(change):
    problem = built("flowshop", DATA, change)
    least = optimum(problem)
    problem = problem if "made" in change else replace(scrambled(problem), maxima=())
    annealed = searched(problem, "flowshop_anneal(iterations=3000)").best.cost
    assert least - 1e-6 <= annealed <= least * (1.1 if change in OTHERS else 1 + 1e-9)
    proved = searched(problem, lambda search: prove(search, find(problem, find_layout)))
    assert (proved.best.cost, proved.bound) == pytest.approx((least, least), abs=1e-4)


@pytest.mark.parametrize(
    "more",
    [
        {"opening_stock": [15, 0, 500], "opening_wip": [[0, 5], [20, 0], [7, 0]]},
        {"capacity": [[400, 0, 250]] * 2},
        {"demand": 0},
        {"setup_time": 0, "holding_cost": 0},
    ],
    ids=str,
)
def test_opening_stock_a_holiday_and_zeros_are_honoured(more):
    problem = scrambled(built("flowshop", DATA | more))
    least = optimum(problem)
    assert searched(problem, "flowshop_anneal(iterations=3000)").best.cost == pytest.approx(least)
    proved = searched(problem, lambda search: prove(search, find(problem, find_layout)))
    assert proved.bound == pytest.approx(least, abs=1e-4)


@pytest.mark.parametrize("change", ["", RULES[0].replace("12", "250")])
def test_a_long_horizon_is_annealed_a_stretch_at_a_time(change):
    problem = built("flowshop", lotsmith.generate("flowshop", items=6, machines=8, periods=14), change)
    layout = find(problem, find_layout)
    walk = LineWalk(layout, build(layout.line), np.random.default_rng(0))
    costs = [layout.cost(walk.schedule)]
    assert walk.width < 14
    for progress in np.linspace(0.5, 1, 40):
        for x, cost in walk.step(200, progress, costs[-1]):
            assert is_feasible(problem, x)
            assert problem.program.value(x) == pytest.approx(cost)
            costs.append(cost)
    assert costs == sorted(costs, reverse=True)
    assert costs[-1] < 0.97 * costs[0]
