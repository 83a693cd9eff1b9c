"""`explain` names the constructs for tasks and logic as the model does."""

import pytest

import lotsmith

HEAD = """model m set Jobs = 1..2 set Machines = 1..2
task way[Jobs, m in Machines] lasts 2 * m optional
task job[j in Jobs] = one_of(way[j, m] for m in Machines)
minimize z: 0
constraint machine[m in Machines]: no_overlap(way[j, m] for j in Jobs)
constraint due[j in Jobs]: end(job[j]) <= 5
"""
FAST = "constraint fast[j in Jobs]: present(way[j, 1]) "
PAIRS = "[a in Jobs, b in Jobs where a != b]"
CASES = {
    "changeovers": (
        f"{FAST} constraint wash{PAIRS}: "
        "next(way[a, 1], way[b, 1]) implies end(way[a, 1]) + 3 <= start(way[b, 1])",
        {"wash", "due", "fast"},
        ["wash: changeovers take 3", "wash needs 2 less from way[", "end(job[1]) <= 5"],
    ),
    "forbidden": (
        f"{FAST} constraint never{PAIRS}: next(way[a, 1], way[b, 1]) == 0",
        {"never", "fast"},
        ["never: 2 successions are forbidden", "present(way[1, 1]) >= 1"],
    ),
    "crew": (
        "constraint crew: cumulative(2 * job[j] for j in Jobs) <= 3 constraint slow: present(way[1, 2])",
        {"crew", "due", "slow"},
        ["crew: cumulative(...) <= 3", "crew needs 1 more (from 3 to 4)"],
    ),
    "either": (
        "constraint late: start(job[1]) >= 4 or end(job[2]) >= 7",
        {"late", "due"},
        ["start(job[1]) >= 4 if option 1 is 1"],
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_a_conflict_names_its_constraints(case):
    statements, families, phrases = CASES[case]
    found = lotsmith.parse(HEAD + statements).build({}).explain()
    assert found.status == "infeasible" and families <= {rule.family for rule in found.conflict}, str(found)
    assert [phrase for phrase in phrases if phrase not in str(found)] == [], str(found)


def test_a_plan_that_needs_a_choice_is_found():
    assert lotsmith.parse(HEAD).build({}).explain().status == "feasible"


@pytest.mark.parametrize(("then", "status"), [("maximize b: x", "feasible"), ("maximize b: y", "unbounded")])
def test_a_later_objective_is_unbounded_only_while_the_earlier_is_kept(then, status):
    model = lotsmith.parse(f"model m var x >= 0 var y >= 0 minimize a: x then {then}")
    assert model.build({}).explain().status == status
