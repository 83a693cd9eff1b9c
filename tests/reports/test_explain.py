"""`explain`, against enumeration and against models that are changed as it says and solved again."""

import itertools
import json
import operator
import signal
from dataclasses import replace

import numpy as np
import pytest

import lotsmith
from lotsmith.backends.registry import get_backend
from lotsmith.explain.diagnose import stages
from support.answers import BAKERY, HOSTILE, solved

SHORT = {**BAKERY, "capacity": [120, 200, 200, 200]}
DUE = """
model due extends jobshop
param deadline
constraint on_time[(j, k) in Operations where (j, k+1) not in Operations]: end(op[j, k]) <= deadline
"""
COMPARE = {"<=": operator.le, ">=": operator.ge, "==": operator.eq}


def explained(text, *data, **options):
    model = lotsmith.parse(text) if "\n" in text else lotsmith.load(text)
    return model.build(*data).explain(**{"time_limit": 600, **options})


def remedies(found):
    return {remedy.family: remedy for remedy in found.remedies}


def test_the_bakery_from_the_command_line(cli, tmp_path):
    (tmp_path / "short.json").write_text(json.dumps(SHORT))
    status, out, _ = cli("explain", "clsp", "short.json", "--time-limit", 600)
    assert status == 0
    assert out == f"{explained('clsp', SHORT)}\n"
    assert "machine_time[Jan] needs 30 more (from 120 to 150)" in out
    assert out.startswith("clsp is infeasible: in Jan, demand needs at least 150 and capacity is 120 (")
    assert "rules cannot all hold" not in out and "needs_setup" not in out
    _, out, _ = cli("explain", "clsp", "short.json", "--time-limit", 600, "--details")
    assert "balance[rye, Jan]: make[rye, Jan] == 40 + stock[rye, Jan]" in out
    assert "Feb" not in out
    lines = lotsmith.load("clsp")._ir.files[0].read_text().splitlines()
    number = next(k for k, line in enumerate(lines, 1) if line.startswith("constraint machine_time"))
    assert f"machine_time (clsp.lot:{number})" in out


def test_the_conflict_is_told_before_the_remedies():
    problem = lotsmith.load("clsp").build(SHORT)._compiled
    steps = list(stages(problem, get_backend("highs"), 600, details=True))
    assert steps[0].cause and steps[1].conflict and not steps[1].remedies
    assert all(str(later).startswith(str(earlier)) for earlier, later in itertools.pairwise(steps))


@pytest.mark.parametrize("capacity", [[120, 200, 200, 200], [150, 60, 130, 100], [100] * 4])
@pytest.mark.parametrize("model", ["clsp", "clsp_facility"])
def test_more_capacity_mends_the_model_and_less_does_not(model, capacity):
    remedy = remedies(explained(model, BAKERY, {"capacity": capacity}))["machine_time"]
    more = {change.name: change.amount for change in remedy.changes}
    more = np.array([more.get(f"machine_time[{period}]", 0) for period in BAKERY["Periods"]])
    assert remedy.outcome == "least"
    assert solved("clsp", BAKERY, {"capacity": capacity + more}).status == "optimal"
    overtime = """model overtime extends clsp
        var extra[Periods] >= 0
        replace minimize cost: sum(extra[t] for t in Periods)
        replace constraint machine_time[t in Periods]:
            sum(make[i, t] + setup_time[i] * setup[i, t] for i in Items) <= capacity[t] + extra[t]"""
    assert remedy.total == pytest.approx(solved(overtime, BAKERY, {"capacity": capacity}).objective, abs=1e-3)


def test_a_conflict_in_the_first_period_stays_there_though_its_variables_reach_later():
    found = explained("clsp_facility", BAKERY, {"capacity": 100})
    assert [rule.name for rule in found.conflict if rule.family == "machine_time"] == ["machine_time[Jan]"]


def random_model(seed):
    """Three whole numbers, a switch and five rows: as text, and as each row's shortfall at every point."""
    random = np.random.default_rng(seed)
    points = np.array(list(itertools.product(range(4), range(4), range(4), range(2))))
    text = "model r\nvar a integer\nvar b integer\nvar c integer\nvar y binary\nminimize z: a\n"
    text += "".join(f"constraint box_{name}: 0 <= {name} <= 3\n" for name in "abc")
    short = {}
    for row in range(5):
        weights, limit = random.integers(1, 5, 3) * random.choice([-1, 1], 3), int(random.integers(-6, 7))
        sense, switch = random.choice(list(COMPARE)), {3: "y implies", 4: "not y implies"}.get(row, "")
        terms = " + ".join(f"({weight}) * {name}" for weight, name in zip(weights, "abc", strict=True))
        text += f"constraint r{row}: {switch} {terms} {sense} {limit}\n"
        activity = points[:, :3] @ weights
        binds = {3: points[:, 3] == 1, 4: points[:, 3] == 0}.get(row, True)
        short[f"r{row}"] = np.abs(activity - limit) * (binds & ~COMPARE[sense](activity, limit))
    return text, short


@pytest.mark.parametrize("seed", range(12))
def test_random_integer_models_against_enumeration(seed):
    text, short = random_model(seed)
    found = explained(text)
    assert found.status == ("feasible" if (sum(short.values()) == 0).any() else "infeasible")
    rows = [rule.family for rule in found.conflict if rule.family in short]
    assert found.status == "feasible" or sum(short[name] for name in rows).min() > 0
    for name in rows:
        rest = sum(values for other, values in short.items() if other != name) == 0
        remedy = remedies(found)[name]
        assert remedy.outcome == ("least" if rest.any() else "impossible")
        assert remedy.total == pytest.approx(short[name][rest].min() if rest.any() else 0)


def test_a_conflict_holds_nothing_that_it_does_not_need():
    found = explained("""model chain
        set K = 1..30
        var x[K]
        minimize z: x[1]
        constraint rises[k in K where k > 1]: x[k] >= x[k-1] + 1
        constraint level: x[14] <= x[11] + 1""")
    assert found.irreducible
    assert [rule.name for rule in found.conflict] == ["level", "rises[12]", "rises[13]", "rises[14]"]
    assert [remedy.total for remedy in found.remedies] == pytest.approx([2, 2])


def test_a_conflict_that_comes_only_from_whole_numbers():
    found = explained("""model pallets
        var pallets integer >= 0 <= 9
        minimize z: pallets
        constraint order: 4 * pallets >= 5
        constraint room: 4 * pallets <= 7""")
    assert {rule.family for rule in found.conflict} == {"order", "room", "integrality of pallets"}
    assert "room needs 1 more (from 7 to 8)" in str(found)
    assert "order needs 1 less (from 5 to 4)" in str(found)
    assert "pallets needs to take fractions" in str(found)


def test_a_very_large_big_m_hides_no_conflict():
    found = explained("""model leak
        var x >= 0
        var y binary
        minimize z: x
        constraint wanted: x >= 5
        constraint opens: x <= 1e9 * y
        constraint budget: 10 * y <= 4""")
    assert remedies(found)["budget"].total == pytest.approx(6)


def test_a_false_row_and_crossed_bounds():
    found = explained("model m\nset S = 1..3\nvar x\nminimize z: x\nconstraint small[s in S]: s <= 2")
    assert [rule.name for rule in found.conflict] == ["small[3]"]
    found = explained("model m\nparam low\nvar x >= low <= 2\nminimize z: x", {"low": 5})
    assert [remedy.total for remedy in found.remedies] == pytest.approx([3, 3])


def test_two_separate_conflicts_have_no_remedy_in_one_family():
    text = "model m\nvar x <= 1\nvar y <= 1\nminimize z: x\nconstraint a: x >= 2\nconstraint b: y >= 2"
    assert {remedy.outcome for remedy in explained(text).remedies} == {"impossible"}


@pytest.mark.parametrize("solver", ["highs", "cpsat"])
def test_tasks_that_cannot_meet_a_deadline(solver):
    if solver == "cpsat":
        pytest.importorskip("ortools")
    lengths = [3, 4, 5]
    data = {
        "Jobs": 3,
        "Steps": 1,
        "Machines": ["saw"],
        "Operations": [[1, 1], [2, 1], [3, 1]],
        "machine": "saw",
    }
    found = explained(DUE, data, {"duration": lengths, "deadline": 6}, solver=solver)
    late = min(np.maximum(np.cumsum(order) - 6, 0).sum() for order in itertools.permutations(lengths))
    assert remedies(found)["on_time"].total == pytest.approx(late)
    assert found.cause.startswith("between 0 and 6, 3 tasks need 12 and the time is 6 (one_at_a_time[saw]")
    text = str(replace(found, details=True))
    assert "one_at_a_time[saw]: no overlap among" in text and "]) <= 6" in text and "(from 6 to 12)" in text


def test_a_larger_plant_is_mended_in_the_period_that_is_short():
    random = np.random.default_rng(0)
    demand = random.integers(1, 100, (40, 12))
    capacity = demand.sum(axis=0) + 40 * 20.0
    capacity[0] -= 250
    data = {
        "Items": 40,
        "Periods": 12,
        "demand": demand,
        "setup_time": 20,
        "setup_cost": 50,
        "holding_cost": 1,
    }
    problem = lotsmith.load("clsp").build(data, {"capacity": capacity})._compiled
    remedy = next(each for each in stages(problem, get_backend("highs"), 600) if each.remedies).remedies[0]
    assert (remedy.outcome, [change.name for change in remedy.changes]) == ("least", ["machine_time[1]"])
    assert remedy.total == pytest.approx(250)


def test_bounds_that_grow_without_end_reach_no_solver():
    found = explained("""model spiral
        var a >= 1
        var b
        var y binary
        minimize z: a
        constraint up: b >= 3 * a
        constraint again: a >= 3 * b
        constraint cap: y implies a <= 5
        constraint most: a <= 1e6""")
    assert {rule.family for rule in found.conflict} == {"up", "again", "lower bounds of a"}


def test_an_unbounded_ray_names_what_moves_and_nothing_else():
    found = explained("""model trade
        set P = 1..3
        var buy[P] >= 0
        var sell[P] >= 0 integer
        var idle >= 0
        var debt <= 0
        maximize profit: sum(3 * sell[p] - 2 * buy[p] for p in P) - debt
        constraint have[p in P]: sell[p] <= buy[p]
        constraint supply[p in P where p < 3]: buy[p] <= 4""")
    assert found.status == "unbounded" and found.runaways == found.ray
    assert {each.name: each.rate > 0 for each in found.ray} == {
        "buy[3]": True,
        "sell[3]": True,
        "debt": False,
    }


def test_a_sound_model_and_no_time(cli):
    assert explained("clsp", BAKERY).status == "feasible"
    assert explained("clsp", SHORT, time_limit=1e-9).status == "unknown"
    status, out, _ = cli("explain", "clsp", "--time-limit", 1e-9)
    assert status == 1 and "longer time limit" in out


def test_ctrl_c_stops_the_solver_and_is_not_lost():
    class Interrupted(type(get_backend("highs"))):
        def solve(self, program, settings):
            signal.raise_signal(signal.SIGINT)
            stops.append(settings.watcher.wants_stop())
            return super().solve(program, settings)

    stops, before = [], signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            next(stages(lotsmith.load("clsp").build(SHORT)._compiled, Interrupted(), 600))
    finally:
        signal.signal(signal.SIGINT, before)
    assert stops == [True]


def test_labels_stay_text():
    items = [*HOSTILE[:5], "\x1b[2J"]
    data = {"Items": items, "Periods": 1, "demand": 1, "capacity": 5.5, "setup_cost": 1, "holding_cost": 1}
    text = str(replace(explained("clsp", data), details=True))
    assert all(f"balance[{label}, 1]" in text for label in [*HOSTILE[:5], "\\x1b[2J"]) and "\x1b" not in text
