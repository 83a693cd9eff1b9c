"""Starting from last week's plan: rolled on, frozen, and with a price on changes."""

import itertools
import json
from pathlib import Path

import pytest

import lotsmith
from support.weeks import DEMAND, FAST, RESPELT, RESPELT_DATA, best, built, last_week, weeks

RUSH = [40, 60, 10, 120, 90, 50, 20]
BY_HAND = """model by_hand extends clsp
param until
param was_made[Items, Periods] default 0
constraint keep_lot[i in Items, t in Periods where position(t) <= until]: make[i, t] == was_made[i, t]
constraint keep_setup[i in Items, t in Periods where position(t) <= until]:
    setup[i, t] == (if was_made[i, t] > 0 then 1 else 0)
"""
CHOICES = """model choices set Jobs set Machines param length[Jobs, Machines] param pause
task way[j in Jobs, m in Machines] lasts length[j, m] optional
task job[j in Jobs] = one_of(way[j, m] for m in Machines)
task rest lasts 1
minimize makespan: max(end(job[j]) for j in Jobs)
constraint machine[m in Machines]: no_overlap(way[j, m] for j in Jobs)
constraint fixed: start(rest) == pause
"""


def rolled(result, **changed):
    """Weeks 2 to 7, opening with the stock that week 1 left."""
    opening = {item: result["stock"][item, "W1"] for item in DEMAND}
    return weeks(2, 7, **changed) | {"opening_stock": opening}


def by_hand(data, old, until):
    made = {item: {week: old["make"][item, week] for week in data["Periods"][:until]} for item in DEMAND}
    return best(built(BY_HAND, data, {"until": until, "was_made": made}))


@pytest.mark.parametrize("form", ["plan.json", "plan.xlsx", "plan"])
def test_a_frozen_replan_is_the_hand_fixed_model(form, tmp_path):
    old = last_week()
    old.save(tmp_path / form)
    data = rolled(old, rye=RUSH)
    problem = built("clsp", data)
    result = best(problem, start=tmp_path / form, freeze="W3")
    assert result.objective == pytest.approx(by_hand(data, old, 2).objective)
    assert result.objective > best(problem).objective + 1
    assert all(result["make"][key] == old["make"][key] for key in itertools.product(DEMAND, ["W2", "W3"]))
    assert result.status == "optimal" and problem.verify(result) == []
    assert "frozen through W3: make, setup" in result.notes[0] and "for the frozen problem" in result.notes[0]
    assert "horizon does not have W1" in result.notes[1] and result.to_dict()["frozen"] == "W3"


@pytest.mark.parametrize("strategy", ["auto", "relax_and_fix then fix_and_optimize", "rolling_horizon"])
def test_every_strategy_keeps_what_is_frozen(strategy):
    old = last_week()
    result = best(
        built("clsp", rolled(old, rye=RUSH)), start=old, freeze="W3", strategy=strategy, time_limit=20
    )
    for key in itertools.product(DEMAND, ["W2", "W3"]):
        assert result["make"][key] == pytest.approx(old["make"][key])


def test_stock_follows_the_new_data():
    old = last_week()
    result = best(built("clsp", weeks(1, 6, rye=[30, 60, 10, 80, 30, 50])), start=old, freeze="W2")
    assert result["stock"]["rye", "W2"] == pytest.approx(old["stock"]["rye", "W2"] + 10)


def test_a_facility_location_model_keeps_its_lots_but_not_whom_they_serve():
    old = last_week("clsp_facility")
    data = weeks(1, 6, rye=[30, 70, 10, 120, 90, 50])
    result = best(built("clsp_facility", data), start=old, freeze="W2")
    assert result.objective == pytest.approx(by_hand(data, old, 2).objective)


def test_another_spelling_keeps_lots_and_lets_stock_and_lost_sales_follow():
    old = best(built(RESPELT, RESPELT_DATA))
    want = [[240, 60, 10, 80], [25, 5, 70, 50]]
    result = best(built(RESPELT, RESPELT_DATA, {"want": want}), start=old, freeze=2)
    assert "frozen through 2 of Nights: bake, on" in result.notes[0]
    assert all(result["bake"][key] == old["bake"][key] for key in itertools.product([1, 2], "ab"))
    assert result["lost"]["a", 1] > 0


def test_one_flat_set_of_slots_is_frozen_by_each_slots_week():
    text = """model slots set Goods horizon Weeks set Slots
    param week[Slots] in Weeks param want[Goods, Weeks]
    var fill[Goods, Slots] >= 0 var state[Goods, Slots] binary var stock[Goods, Weeks] >= 0 initial 0
    minimize cost: sum(stock[g, w] for g in Goods, w in Weeks)
        + sum(s * state[g, s] for g in Goods, s in Slots)
    constraint flow[g in Goods, w in Weeks]:
        stock[g, w-1] + sum(fill[g, s] for s in Slots where week[s] == w) == want[g, w] + stock[g, w]
    constraint ready[g in Goods, s in Slots]: fill[g, s] <= 50 * state[g, s]
    constraint one[s in Slots]: sum(state[g, s] for g in Goods) <= 1"""
    data = {"Goods": ["a", "b"], "Weeks": ["x", "y"], "Slots": 4, "week": list("xxyy"), "want": 20}
    old = best(built(text, data))
    result = best(built(text, data, {"want": [[10, 40], [20, 20]]}), start=old, freeze="x")
    assert [result["stock"]["a", week] for week in "xy"] == [10, 0]


def test_a_frozen_part_that_cannot_hold_is_named(cli):
    last_week().save("old.json")
    Path("now.json").write_text(json.dumps(weeks(1, 6, spelt=[30, 5, 70, 50, 20, 40])))
    flags = ("clsp", "now.json", "--start", "old.json", "--freeze", "W2")
    status, out, _ = cli("solve", *flags, *FAST)
    assert status == 1 and "keeps what is frozen" in out and "--start and --freeze" in out
    explanation = built("clsp", "now.json").explain(start="old.json", freeze="W2", time_limit=600)
    assert "frozen" in str(explanation) and "spelt" in str(explanation)


def test_a_frozen_lot_beyond_its_bound_is_named():
    result = best(built("clsp", weeks(1, 6, rye=[5] * 6)), start=last_week(), freeze="W1")
    assert result.status == "infeasible"
    assert "frozen make[rye, W1]" in result.notes[1] and "bounds it at 30" in result.notes[1]


def test_tasks_that_have_begun_stay():
    old = best(built("jobshop"))
    model = lotsmith.load("jobshop")
    time = old.objective / 2
    longer = old.frame("op").assign(duration=lambda rows: rows.end - rows.start + 3 * (rows.start >= time))
    data = {"duration": longer.drop(columns=["start", "end"])}
    by_hand = """model by_hand extends jobshop param was[Operations] param now
    constraint stay[(j, k) in Operations where was[j, k] < now]: start(op[j, k]) == was[j, k]
    constraint wait[(j, k) in Operations where was[j, k] >= now]: start(op[j, k]) >= now"""
    was = {"was": old.frame("op").drop(columns="end").rename(columns={"start": "was"}), "now": time}
    wanted = best(built(by_hand, model.example, data, was)).objective
    for strategy in ("direct", "auto"):
        result = best(model.build(model.example, data), start=old, freeze=time, strategy=strategy)
        assert result.objective == pytest.approx(wanted)
        for key, task in old["op"].items():
            assert (
                result["op"][key].start == task.start
                if task.start < time
                else result["op"][key].start >= time
            )


@pytest.mark.parametrize("each", [0, 20, 1000])
def test_a_change_cost_against_the_same_written_by_hand(each):
    old = last_week()
    data = rolled(old, rye=RUSH)
    text = """model by_hand extends clsp param was[Items, Periods] default 0 param each
    replace minimize cost: setups + holding + each * sum(
        if was[i, t] == 1 then 1 - setup[i, t] else setup[i, t]
        for i in Items, t in Periods where t < last(Periods))"""
    shared = data["Periods"][:-1]
    was = {item: {week: old["setup"][item, week] for week in shared} for item in DEMAND}
    problem = built("clsp", data)
    result = best(problem, start=old, change_cost=each)
    assert result.objective + result.change_cost == pytest.approx(
        best(built(text, data, {"was": was, "each": each})).objective
    )
    differing = sum(result["setup"][key] != old["setup"][key] for key in itertools.product(DEMAND, shared))
    assert (result.changes, result.change_cost) == (differing, each * differing)
    assert (
        result.objective == pytest.approx(result["setups"] + result["holding"]) == pytest.approx(result.bound)
    )
    assert problem.verify(result) == [] and result.to_dict()["changes"] == differing


def test_a_change_cost_lessens_what_is_maximised():
    text = "model m set S = 1..2 param p[S] var y[S] binary maximize gain: sum(p[s] * y[s] for s in S)"
    old = best(built(text, {"p": [-1, -1]}))
    result = best(built(text, {"p": [5, 2]}), start=old, change_cost=3)
    assert (result.objective, result.changes, result.change_cost) == (5, 1, 3)


def test_a_plan_without_its_horizon_covers_the_periods_that_it_mentions():
    old = last_week()
    bare = {key: old.to_dict()[key] for key in ("format", "variables")}
    problem = built("clsp", rolled(old, rye=RUSH))
    with_horizon, without = (best(problem, start=plan, change_cost=20, freeze="W2") for plan in (old, bare))
    assert without.objective + without.change_cost == pytest.approx(
        with_horizon.objective + with_horizon.change_cost
    )


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--freeze", "W3"], "needs an earlier plan"),
        (["--change-cost", "5"], "needs an earlier plan"),
        (["--start", "old.json", "--freeze", "W33"], "did you mean `W3`"),
        (["--start", "old.json", "--freeze", "W7"], "its last period is W6"),
        (["--start", "old.json", "--change-cost", "-1"], "from 0 up"),
        (["--start", "old.json", "--change-cost", "nan"], "from 0 up"),
        (["--start", "gone.xlsx"], "no such file"),
    ],
)
def test_bad_terms_are_refused(cli, flags, message):
    last_week().save("old.json")
    Path("now.json").write_text(json.dumps(weeks(2, 7)))
    status, _, err = cli("solve", "clsp", "now.json", *flags, *FAST)
    assert status == 2 and message in err


def test_a_time_is_a_number():
    with pytest.raises(lotsmith.UsageError, match="frozen at a time"):
        built("jobshop").solve(start={"tasks": {}}, freeze="noon")


@pytest.mark.parametrize(
    ("solver", "strategy"), [("highs", "direct"), ("highs", "auto"), ("cpsat", "direct")]
)
def test_a_task_that_has_begun_keeps_its_machine(solver, strategy):
    old = best(built(CHOICES, {"Jobs": 3, "Machines": 2, "length": [[2, 9], [9, 3], [2, 9]], "pause": 9}))
    assert set(old["way"]) == {(1, 1), (2, 2), (3, 1)}
    # Machine 1 has slowed down, a fourth job has come, and a break has just begun.
    data = {"Jobs": 4, "Machines": 2, "length": [[6, 1], [9, 3], [6, 1], [9, 1]], "pause": 0.5}
    problem = built(CHOICES, data)
    result = best(problem, start=old, freeze=1, solver=solver, strategy=strategy)
    assert result.objective == 6 and problem.verify(result) == []
    for key, task in result["way"].items():
        assert task.start >= 1 or old["way"][key].start == task.start
    assert sum(task.start == 0 for task in result["way"].values()) == 2 and "2 tasks" in result.notes[0]


def test_a_move_to_another_machine_is_two_changes():
    data = {"Jobs": 1, "Machines": 2, "pause": 9}
    old = best(built(CHOICES, data, {"length": [[2, 9]]}))
    problem = built(CHOICES, data, {"length": [[7, 2]]})
    moved, stayed = (best(problem, start=old, change_cost=each) for each in (2, 3))
    assert (moved.objective, moved.changes, stayed.objective, stayed.changes) == (2, 2, 7, 0)


def test_a_freeze_far_beyond_the_time_that_a_big_m_assumed():
    text = """model m set Jobs task job[j in Jobs] lasts 2 var late[Jobs] binary
    minimize cost: sum(start(job[j]) + 5 * late[j] for j in Jobs)
    constraint due[j in Jobs]: not late[j] implies end(job[j]) <= 3
    constraint machine: no_overlap(job[j] for j in Jobs)"""
    result = best(built(text, {"Jobs": 2}), start=best(built(text, {"Jobs": 1})), freeze=100)
    assert (result.status, result.objective) == ("optimal", 105)


BIG_M_SHOP = """
model cell set Jobs param takes[Jobs] param weight[Jobs]
var at[Jobs] >= 0 <= 99
var ahead[a in Jobs, b in Jobs where a < b] binary
let begins[j in Jobs] = at[j] - {ends} * takes[j]
minimize cost: sum(weight[j] * (begins[j] + takes[j]) for j in Jobs)
constraint opens[j in Jobs]: begins[j] >= 0
constraint one[a in Jobs, b in Jobs where a < b]: begins[a] + takes[a] <= begins[b] + 200 * (1 - ahead[a, b])
constraint two[a in Jobs, b in Jobs where a < b]: begins[b] + takes[b] <= begins[a] + 200 * ahead[a, b]
"""


@pytest.mark.parametrize("ends", [0, 1])
def test_a_shop_in_big_m_rows_is_frozen_at_a_time(ends):
    model = lotsmith.parse(BIG_M_SHOP.format(ends=ends))
    old = model.build({"Jobs": 3, "takes": [2, 3, 6], "weight": 1}).solve(strategy="direct", workers=1)
    rush = model.build({"Jobs": 4, "takes": [2, 3, 6, 1], "weight": [1, 1, 1, 50]})
    new = rush.solve(start=old, freeze=3, strategy="direct", workers=1)  # 3 is also a job's label.
    assert [new["begins"][job] for job in (1, 2, 3, 4)] == pytest.approx([0, 2, 6, 5])
    assert "frozen before 3: 2 operations" in new.notes[0]
