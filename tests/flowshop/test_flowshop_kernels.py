import numpy as np
import pytest

import lotsmith
from lotsmith.dsl.compiled.verify import is_feasible
from lotsmith.models.flowshop.ateam import lot_for_lot
from lotsmith.models.flowshop.builder import build
from lotsmith.models.flowshop.cooling import Annealer
from lotsmith.models.flowshop.improvers import IMPROVERS, improve
from lotsmith.models.flowshop.layout import find_layout
from lotsmith.models.flowshop.line import EMPTY, Schedule, cost_of, overtime, whole_lots
from lotsmith.models.flowshop.sizing import make_table
from lotsmith.models.flowshop.stretch import cut
from support.flowshop import draw, price


def laid_out(data):
    problem = lotsmith.load("flowshop").build(data)._compiled
    return problem, find_layout(problem, "test")


@pytest.mark.parametrize("seed", range(6))
def test_lots_are_sized_as_a_linear_program_sizes_them(seed):
    data = draw(seed, 3, 1 + seed % 3, 4, capacity=(120 + 50 * (seed % 3), 240 + 50 * (seed % 3)))
    problem, layout = laid_out(data)
    rng, table, feasible = np.random.default_rng(seed), make_table(3, 4, data["Machines"]), 0
    for _ in range(25):
        order = np.vstack([rng.permutation(3), rng.integers(0, 3, (3, 3))])
        stretch = cut(layout.line, Schedule(order, np.zeros((4, 3, data["Machines"]))), 0, 4)
        sized = stretch.sized(stretch.sequence(), table, np.inf)
        if sized is None:
            assert price(data, order) == np.inf
            continue
        feasible += 1
        assert is_feasible(problem, layout.plan(sized))
        assert problem.program.value(layout.plan(sized)) == pytest.approx(price(data, sized.items))
        assert cost_of(layout.line, sized) <= price(data, order) + 1e-6
    assert feasible


def test_a_long_horizon_is_annealed_a_stretch_at_a_time():
    problem, layout = laid_out(lotsmith.generate("flowshop", items=6, machines=8, periods=14))
    start = build(layout.line)
    annealer, costs = Annealer(layout.line, start, np.random.default_rng(0)), [cost_of(layout.line, start)]
    assert annealer.width < 14
    for progress in np.linspace(0.5, 1, 40):
        for schedule in annealer.step(progress, costs[-1]):
            assert is_feasible(problem, layout.plan(schedule))
            costs.append(problem.program.value(layout.plan(schedule)))
    assert costs == sorted(costs, reverse=True)
    assert costs[-1] < 0.95 * costs[0]


@pytest.mark.parametrize(("items", "machines", "periods"), [(4, 3, 4), (1, 2, 3), (3, 1, 1)])
def test_improvers_keep_every_rule_but_capacity_and_score_truly(items, machines, periods):
    data = draw(1, items, machines, periods, capacity=(200, 330))
    line = laid_out(data)[1].line
    roomy, layout = laid_out({**data, "capacity": 1e5})
    solution, stream = lot_for_lot(line, np.random.default_rng(0)), np.array([12345])
    changers = set()
    for turn in range(350):
        agent, before = turn % 7, [part.copy() for part in solution]
        overload, cost, _ = improve(agent, line, *solution, stream, np.zeros(line.capacity.shape))
        schedule = whole_lots(line, *solution)
        assert is_feasible(roomy, layout.plan(schedule))
        assert cost == pytest.approx(roomy.program.value(layout.plan(schedule)))
        assert (overload > 0) == (overtime(line, schedule) > 1e-9)
        for order, lots in zip(*solution, strict=True):
            assert sorted(order[order != EMPTY]) == list(np.flatnonzero(lots))
        if not all(map(np.array_equal, before, solution)):
            changers.add(IMPROVERS[agent])
    assert changers == set(IMPROVERS) or min(items, periods) == 1
