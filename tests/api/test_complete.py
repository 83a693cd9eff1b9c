"""An edited plan's lots, with all else worked out."""

import json
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import lotsmith
from lotsmith.models import catalog
from support.answers import first_plan
from support.schedules import CREWS, FLEXIBLE, crews, flexible
from support.weeks import DEMAND, PLANT, RESPELT, RESPELT_DATA, best, built, last_week, weeks


def lots(**rows):
    made = {item: values[:4] for item, values in DEMAND.items()} | rows
    return {
        "variables": {"make": [[i, f"W{t + 1}", lot] for i, row in made.items() for t, lot in enumerate(row)]}
    }


def test_the_cost_of_lots_is_their_setups_and_stock():
    verdict = built("clsp", weeks(1, 4), {"capacity": 300}).verify(lots(rye=[110, 0, 0, 80]), complete=True)
    assert verdict == [] and verdict.objective == pytest.approx(2 * 150 + 3 * 200 + 4 * 90 + 70 + 10)


@pytest.mark.parametrize(
    ("rye", "faults"),
    [
        ([190, 0, 0, 0], {"machine_time[W1]": 60}),
        ([40, 45, 25, 80], {"stock[rye, W2]": 15}),
        ([40, 60, 10, 0], {"stock[rye, W4]": 80}),
        ([40, 60, 10, 85], {"make[rye, W4]": 5, "machine_time[W4]": 15}),
    ],
)
def test_what_lots_break_is_put_as_a_planner_would(rye, faults):
    problem = built("clsp", weeks(1, 4), {"capacity": [240, 240, 300, 240 + 10 * (rye[3] == 80)]})
    verdict = problem.verify(lots(rye=rye), complete=True)
    assert {each.name: each.amount for each in verdict} == pytest.approx(faults) and verdict.objective is None


def test_an_edited_workbook_from_the_command_line(cli):
    last_week().save("plan.xlsx")
    Path("data.json").write_text(json.dumps(weeks(1, 6) | {"capacity": 400}))
    book = openpyxl.load_workbook("plan.xlsx")
    for cell, lot in zip(book["make"][2][1:], DEMAND["rye"], strict=False):
        cell.value = lot
    book.save("plan.xlsx")
    made = np.array([row[1:] for row in book["make"].values][1:], dtype=float)
    stock = np.cumsum(made - np.array(list(DEMAND.values()))[:, :6], axis=1)
    cost = PLANT["setup_cost"] @ (made > 0).sum(axis=1) + PLANT["holding_cost"] @ stock.sum(axis=1)
    flags = ("verify", "clsp", "data.json", "--plan", "plan.xlsx")
    assert cli(*flags)[0] == 1
    assert cli(*flags, "--complete")[:2] == (0, f"the plan is feasible; cost {cost:g}\n")


def test_another_spelling_loses_the_sales_that_its_lots_miss():
    plan = {"variables": {"bake": [[1, "a", 85], [3, "b", 120]]}}
    verdict = built(RESPELT, RESPELT_DATA).verify(plan, complete=True)
    assert verdict == [] and verdict.objective == 200 + 60 + 50 + 9 * (90 + 35)


@pytest.mark.parametrize("name", catalog.shipped())
def test_a_sound_plan_completes_to_one_as_good(name):
    result = first_plan(name)
    verdict = built(name).verify(result, complete=True)
    assert verdict == [] and verdict.objective <= result.objective + 1e-6 * abs(result.objective)


def test_a_moved_task_needs_no_new_end():
    text = """model shop set Jobs param length[Jobs] task job[j in Jobs] lasts length[j] var done
    minimize makespan: done
    constraint ends[j in Jobs]: end(job[j]) <= done
    constraint machine: no_overlap(job[j] for j in Jobs)"""
    problem = built(text, {"Jobs": 2, "length": [4, 2]})
    assert best(problem).objective == 6
    assert problem.verify({"tasks": {"job": [[1, 0, 4], [2, 7, 6]]}}, complete=True).objective == 9
    (fault,) = problem.verify({"tasks": {"job": [[1, 0, 4], [2, 3, 6]]}}, complete=True)
    assert "overlap by 1" in fault.fault


def test_a_plan_without_lots_is_refused():
    with pytest.raises(lotsmith.DataError, match="no `make`"):
        built("clsp", weeks(1, 4)).verify({"variables": {"setup": []}}, complete=True)


@pytest.mark.parametrize(
    ("model", "data"), [(FLEXIBLE, flexible(0)), (CREWS, crews(1))], ids=["next", "cumulative"]
)
def test_a_schedule_with_choices_completes_to_its_own_cost(model, data):
    problem = built(model, data)
    result = best(problem, duals=True)
    verdict = problem.verify(result, complete=True)
    assert verdict == [] and verdict.objective == pytest.approx(result.objective)
    assert set(result.to_dict()["duals"]) <= {"released", "order", "spend", "crew", "fixed", "never"}


def test_a_lot_beyond_a_big_m_that_only_costs_justify():
    text = """model free horizon T param d[T] var make[T] >= 0 var on[T] binary var left[T] >= 0 initial 0
    minimize cost: sum(50 * on[t] + left[t] for t in T)
    constraint flow[t in T]: left[t-1] + make[t] == d[t] + left[t]
    constraint link[t in T]: not on[t] implies make[t] <= 0"""
    old, problem = best(built(text, {"T": 2, "d": [10, 30]})), built(text, {"T": 2, "d": [10, 5]})
    assert problem.verify(old, complete=True).objective == 50 + 30 + 25
    assert best(problem, start=old, freeze=1).objective == 50 + 30 + 25


def test_objectives_in_order_when_completing_pricing_and_exporting():
    text = """model m horizon T param d[T] var make[T] >= 0 var buy[T] >= 0 <= 5 var lost[T] >= 0
    var on[T] binary var left[T] >= 0 initial 0
    minimize unmet: sum(lost[t] for t in T)
    then minimize cost: sum(9 * on[t] + left[t] + 4 * buy[t] for t in T)
    constraint flow[t in T]: left[t-1] + make[t] + buy[t] + lost[t] == d[t] + left[t]
    constraint link[t in T]: make[t] <= 20 * on[t]"""
    problem = built(text, {"T": 2, "d": [10, 8]})
    assert problem.verify({"variables": {"make": [[1, 15]]}}, complete=True).objective == pytest.approx(
        9 + 5 + 12
    )
    result = best(problem)
    assert result.objective == pytest.approx(17) and result.duals("flow")[2] == pytest.approx(1)
    highs = problem.to_highs()
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(17, abs=1e-4)


def test_a_plan_with_a_column_of_remarks_is_told_how_to_keep_it(cli):
    Path("plan").mkdir()
    lots = "Items,Periods,make,{}\nrye,Jan,100,rush\n"
    Path("plan/make.CSV").write_text(lots.format("Remarks"))
    status, _, err = cli("verify", "clsp", "--plan", "plan", "--complete")
    assert status == 2 and "with #" in err and "import" not in err
    Path("plan/make.CSV").write_text(lots.format("#Remarks"))
    assert "the plan fails" in cli("verify", "clsp", "--plan", "plan", "--complete")[1]
