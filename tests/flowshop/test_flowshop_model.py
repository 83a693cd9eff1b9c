import numpy as np
import pytest

import lotsmith
from lotsmith.models.flowshop.gantt import views
from support.flowshop import brute_force, check, draw, replay

# Equations (4), (5) and (7) as printed: machines wait by making a phantom product.
PRINTED = """
model printed extends flowshop
drop finish
drop after_previous_slot
drop after_previous_machine
var phantom[Slots, Items, Machines, Periods] >= 0
let work[n in Slots, m in Machines, t in Periods] = sum(unit_time[j, m] * make[n, j, m, t] for j in Items)
let clock[n in Slots, m in Machines, t in Periods] = sum(
    sum(setup_time[i, j, m] * change[k, i, j, t] for i in Items, j in Items)
    + sum(unit_time[j, m] * phantom[k, j, m, t] for j in Items) + work[k, m, t] for k in Slots where k <= n)
constraint vertical[n in Slots, m in Machines, t in Periods where m < last(Machines)]:
    clock[n, m, t] <= clock[n, m+1, t] - work[n, m+1, t]
replace constraint machine_time[m in Machines, t in Periods]: clock[last(Slots), m, t] <= capacity[m, t]
constraint phantom_setup[n in Slots, j in Items, m in Machines, t in Periods]:
    phantom[n, j, m, t] <= capacity[m, t] / unit_time[j, m] * sum(change[n, i, j, t] for i in Items)
"""


def solved(data, model="flowshop", strategy="direct"):
    model = lotsmith.load(model) if isinstance(model, str) else model
    return model.build(data).solve(strategy=strategy, workers=1, gap=0, time_limit=300)


@pytest.mark.parametrize("seed", range(5))
def test_the_optimum_is_that_of_brute_force(seed):
    data = draw(seed, 2, 2, 3, capacity=(70, 170))
    result, least = solved(data), brute_force(data)
    if least == np.inf:
        assert result.status == "infeasible"
    else:
        assert result.objective == pytest.approx(least)
        check(data, result)


@pytest.mark.parametrize("seed", range(3))
def test_the_optimum_is_that_of_the_printed_formulation(seed):
    data = lotsmith.generate("flowshop", items=3, machines=3, periods=2, capacity_share=0.6, seed=seed)
    ours, printed = solved(data), solved(data, lotsmith.parse(PRINTED))
    assert ours.objective == pytest.approx(printed.objective)
    check(data, printed)


def test_l2_lies_between_the_relaxation_and_the_optimum():
    data = lotsmith.generate("flowshop", items=3, machines=3, periods=2, capacity_share=0.6)
    l1, l2 = solved(data, strategy="relaxation").bound, solved(data, "flowshop_l2", None).objective
    assert l1 + 1 < l2 <= solved(data).objective + 1e-6


def test_the_simulation_refuses_wrong_plans():
    data = lotsmith.generate("flowshop", items=3, machines=2, periods=2)
    plan = solved(data).to_dict()
    make, change = plan["variables"]["make"], plan["variables"]["change"]
    with pytest.raises(AssertionError, match="runs late"):
        replay({**data, "capacity": 200}, plan)
    for fault, variables in {
        "is short": {"make": make[1:], "change": change},
        "is broken": {"make": make, "change": change[1:]},
        "no setup": {"make": [*make, [9, 1, 1, 1, 5.0]], "change": change},
    }.items():
        with pytest.raises(AssertionError, match=fault):
            replay(data, {"variables": variables})


def test_the_generator_draws_from_the_papers_ranges():
    data = lotsmith.generate("flowshop", items=7, machines=7, periods=7, capacity_share=0.7, seed=1)
    assert data["capacity"] == pytest.approx(0.7 * (13 * 360 + 7 * 70))
    assert set(np.ravel(data["demand"])) <= set(range(0, 181, 10))
    assert set(np.ravel(data["holding_cost"])) == {0.2, 0.3, 0.4}
    for name in ("unit_time", "unit_cost"):
        assert set(np.ravel(data[name])) == {1.5, 1.6, 1.7, 1.8, 1.9, 2.0}
    for name in ("setup_time", "setup_cost"):
        assert set(np.ravel(data[name])) == {0, *range(35, 71, 5)}
        assert not np.diagonal(data[name]).any()
    assert lotsmith.generate("flowshop", seed=1) == lotsmith.generate("flowshop", seed=1)
    assert lotsmith.generate("flowshop", seed=1) != lotsmith.generate("flowshop", seed=2)


@pytest.mark.parametrize(
    "options", [{"items": 0}, {"items": 1000}, {"capacity_share": 0}, {"items": 3, "capacity_share": 0.01}]
)
def test_the_generator_refuses_what_it_cannot_draw(options):
    with pytest.raises(lotsmith.UsageError):
        lotsmith.generate("flowshop", **options)


def test_the_gantt_chart_has_every_lot_and_no_overlap():
    data = lotsmith.generate("flowshop", items=3, machines=2, periods=2)
    problem = lotsmith.load("flowshop").build(data)
    result = problem.solve(strategy="direct", workers=1)
    x = np.concatenate([list(result[name].values()) for name in ("change", "make", "stock", "finish")])
    (chart,) = views(problem._compiled, x)
    late = x.copy()
    late[problem._compiled.variables["finish"].span][-4:] = data["capacity"]
    assert views(problem._compiled, late)[0].bars == chart.bars, "the times are the earliest, not the plan's"
    assert chart.lanes == ["1", "2"]
    for machine, lane in enumerate(chart.lanes):
        bars = sorted((bar for bar in chart.bars if bar.lane == lane), key=lambda bar: bar.start)
        work = np.sum(data["demand"], axis=1) @ np.array(data["unit_time"])[:, machine]
        assert sum(bar.end - bar.start for bar in bars if not bar.setup) == pytest.approx(work)
        assert all(bars[k].end <= bars[k + 1].start + 1e-6 for k in range(len(bars) - 1))
