import numpy as np
import pytest

from lotsmith.dsl.compiled.verify import is_feasible
from lotsmith.models.flowshop.ateam import lot_for_lot, schedule_of
from lotsmith.models.flowshop.improvers import IMPROVERS, improve
from lotsmith.strategies.annealers.flow_line.line import EMPTY, overtime
from support.flowshop import draw, laid_out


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
        schedule = schedule_of(line, solution)
        assert is_feasible(roomy, layout.plan(schedule))
        assert cost == pytest.approx(roomy.program.value(layout.plan(schedule)))
        assert (overload > 0) == (overtime(line, schedule) > 1e-9)
        for order, lots in zip(*solution, strict=True):
            assert sorted(order[order != EMPTY]) == list(np.flatnonzero(lots.sum(axis=1)))
        if not all(map(np.array_equal, before, solution)):
            changers.add(IMPROVERS[agent])
    assert changers == set(IMPROVERS) or min(items, periods) == 1
