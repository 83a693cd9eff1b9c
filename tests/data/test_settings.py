"""`--set`, and `set=` in Python."""

import numpy as np
import pytest

import lotsmith

MODEL = lotsmith.parse("""model m
set Items
horizon Periods
set Links within (Items, Items)
param demand[Items, Periods] >= 0 default 2
param capacity[Periods]
param double[t in Periods] default 2 * capacity[t]
param rate[Links] default 1
param first_item in Items
param budget default 10
var x >= 0
minimize cost: x
""")
DATA = {
    "Items": ["rye", "007", "a, [b]=*"],
    "Periods": ["2026-03-02", "2026-03-09"],
    "Links": [["rye", "007"], ["007", "rye"]],
    "demand": {"rye": [10, 20]},
    "capacity": np.array([100.0, 200.0]),
    "first_item": "rye",
}


@pytest.mark.parametrize(
    ("changes", "name", "values"),
    [
        ("demand[rye, 2026-03-09]=15", "demand", [10, 15, 2, 2, 2, 2]),
        (" demand [ 007 , * ] = 1e1 ", "demand", [10, 20, 10, 10, 2, 2]),
        ("demand[*, 9 Mar 2026]+=-1", "demand", [10, 19, 2, 1, 2, 1]),
        ("demand['a, [b]=*', *]*=3", "demand", [10, 20, 2, 2, 6, 6]),
        (["demand*=2", "demand[rye,*]+=1", "demand[*,2026-03-02]=0"], "demand", [0, 41, 0, 4, 0, 4]),
        (["demand*=2", "demand=1", "demand+=1"], "demand", [2] * 6),
        ({"demand[rye, *]": 5, "demand*=": 2, "demand[007, *]+": 1}, "demand", [10, 10, 5, 5, 4, 4]),
        (["capacity*=0.5", "double+=1"], "double", [101, 201]),
        ("rate[007, *]=4", "rate", [1, 4]),
        ("budget*=1.5", "budget", [15]),
        ("first_item=007", "first_item", [1]),
    ],
)
def test_changes(changes, name, values):
    assert MODEL.build(DATA, set=changes)._compiled.parameters[name].values.tolist() == values
    assert DATA["capacity"].tolist() == [100, 200]


def test_an_entry_may_fill_a_gap_in_the_data():
    problem = MODEL.build(DATA, {"capacity": [None, 5]}, set="capacity[2026-03-02]=4")
    assert problem._compiled.parameters["capacity"].values.tolist() == [4, 5]
    with pytest.raises(lotsmith.DataError, match="is missing"):
        MODEL.build(DATA, {"capacity": [None, 5]}, set="capacity+=4")


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ("demand[rey, *]=1", "did you mean `rye`"),
        ("demand[rye]=1", "`demand[Items, Periods]`"),
        ("demand[rye, ]=1", "blank"),
        ("demnad[rye, *]=1", "did you mean `demand`"),
        ("demand[rye, *]=[1, 2]", "expected a number"),
        ("demand*=null", "expected a number"),
        ("demand[rye, *]+=-11", "--set demand[rye, *]+=-11: error: `demand[rye, 2026-03-02]` is -1"),
        ("rate[rye, rye]=1", "no entry"),
        ("Items+=bun", "is a set"),
        ("first_item*=2", "members of `Items`"),
        ("budget-=1", "negative number"),
        ("demand[rye, *=1", "NAME=VALUE"),
        (5, "NAME=VALUE"),
    ],
)
def test_a_wrong_change_is_named(change, words):
    with pytest.raises(lotsmith.Error) as caught:
        MODEL.build(DATA, set=change)
    assert words in str(caught.value) and caught.value.place.startswith("--set")


def test_the_command_line_changes_the_example_data(cli):
    status, out, _ = cli("check", "clsp", "--set", "capacity*=0.5", "--set", "capacity[Jan]+=1")
    assert status == 0 and "capacity by --set capacity[Jan]+=1: changes 1 value" in out
