import datetime
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from lotsmith.dsl.compiled.index import Index
from lotsmith.dsl.data.given import Given
from lotsmith.dsl.data.source import Source
from lotsmith.dsl.errors import DataError
from support.binding import PLANT, SHOP, bind

SETS = {"Items": ["rye", "007"], "Periods": ["Jan", "Feb", "Mar"]}
DEMAND = {
    ("rye", "Jan"): 1,
    ("rye", "Feb"): 2,
    ("rye", "Mar"): 3,
    ("007", "Jan"): 4,
    ("007", "Feb"): 5,
    ("007", "Mar"): 6,
}
WIDE = pd.DataFrame([[6, 4, 5], [3, 1, 2]], index=["007", "rye"], columns=["Mar", "Jan", "Feb"])
LONG = pd.DataFrame([(t, i, v) for (i, t), v in DEMAND.items()], columns=["Periods", "Items", "demand"])
JOBS = {"Jobs": 2, "Steps": 2, "Machines": ["saw", "drill"], "Operations": [[2, 1], [1, 1], [1, 2]]}


@pytest.mark.parametrize(
    "demand",
    [
        [[1, 2, 3], [4, 5, 6]],
        {"007": {"Mar": 6, "Jan": 4, "Feb": 5}, "rye": (1, 2, 3)},
        [{"Jan": 1, "Feb": 2, "Mar": 3}, np.array([4, 5, 6])],
        {"rye": ["1e0", "2", 3.0], "007": range(4, 7)},
        DEMAND,
        np.arange(1, 7).reshape(2, 3),
        np.asfortranarray(np.arange(1.0, 7).reshape(2, 3)),
        WIDE,
        WIDE.stack(),
        WIDE.T.rename_axis("Periods"),
        {item: WIDE.loc[item] for item in WIDE.index},
        [WIDE.loc["rye"], WIDE.loc["007"]],
        LONG,
        LONG.set_index(["Periods", "Items"])["demand"],
    ],
)
def test_every_form_of_a_parameter(demand):
    assert bind(PLANT, SETS | {"demand": demand})["demand"] == DEMAND


def test_one_value_stands_for_many_and_none_leaves_one_out():
    found = bind(
        PLANT, SETS | {"capacity": 9, "budget": np.float32(2), "demand": {"007": 7, "rye": [None, 1, None]}}
    )
    assert found["capacity"] == {"Jan": 9, "Feb": 9, "Mar": 9}
    assert found["budget"] == {(): 2}
    assert found["demand"] == {("rye", "Feb"): 1, ("007", "Jan"): 7, ("007", "Feb"): 7, ("007", "Mar"): 7}


@pytest.mark.parametrize(
    "duration",
    [
        [5, 3, 4],
        np.array([5, 3, 4]),
        {"1": {"1": 3, "2": 4}, "2": {"1": 5}},
        [[3, 4], [5, None]],
        {(1, 1): 3, (1, 2): 4, (2, 1): 5},
        pd.Series({(1, 2): 4, (2, 1): 5, (1, 1): 3}),
    ],
)
def test_forms_over_a_tuple_set(duration):
    assert bind(SHOP, JOBS | {"duration": duration})["duration"] == {(2, 1): 5, (1, 1): 3, (1, 2): 4}


@pytest.mark.parametrize(
    "operations",
    [
        np.array(JOBS["Operations"]),
        pd.DataFrame({"Steps": [1, 1, 2], "Jobs": [2, 1, 1]}),
        pd.MultiIndex.from_tuples([(2, 1), (1, 1), (1, 2)]),
    ],
)
def test_forms_of_a_tuple_set(operations):
    found = bind(SHOP, JOBS | {"Operations": operations, "rate": [[1, 2], [3, 4], [5, 6]]})
    assert found["Operations"] == [(2, 1), (1, 1), (1, 2)]
    assert found["rate"][1, 1, "drill"] == 4


def test_later_sources_override_by_name():
    found = bind(PLANT, SETS | {"setup_cost": [1, 2], "budget": 1}, {"setup_cost": {"rye": 5}})
    assert (found["setup_cost"], found["budget"]) == ({"rye": 5}, {(): 1})


def test_sets_are_gathered_from_keys_and_from_values_that_are_labels():
    found = bind(SHOP, {"machine": {"b": {2: "saw", 1: "drill"}, "a": {1: "saw"}}, "duration": [7, 8, 9]})
    assert (found["Jobs"], found["Steps"], found["Machines"]) == (["b", "a"], [1, 2], ["saw", "drill"])
    assert found["duration"] == {("b", 2): 7, ("b", 1): 8, ("a", 1): 9}


@pytest.mark.parametrize(
    ("written", "order"),
    [
        ("10 2 1", "1 2 10"),
        ("2026-02-01 2025-12-01", "2025-12-01 2026-02-01"),
        ("13/04/2026 02/05/2026 01/04/2026", "01/04/2026 13/04/2026 02/05/2026"),
        ("Mar Jan Feb", "Jan Feb Mar"),
        ("Jan Nov Feb Dec", "Nov Dec Jan Feb"),
        ("Apr Jul Oct Jan", "Apr Jul Oct Jan"),
        ("Jul Jan Oct Apr", "Jan Apr Jul Oct"),
        ("abril fev março", "fev março abril"),
        ("Jan-27 Nov-26 Dec-26", "Nov-26 Dec-26 Jan-27"),
        ("Feb-2 Jan-19 Jan-5", "Jan-5 Jan-19 Feb-2"),
        ("2027-W01 2026-W53 2026-W9", "2026-W9 2026-W53 2027-W01"),
        ("Q1-2027 Q4-2026", "Q4-2026 Q1-2027"),
        ("spring autumn summer", "spring autumn summer"),
    ],
)
def test_a_gathered_horizon_is_in_its_true_order(written, order):
    found = bind(PLANT, {"Items": 1, "capacity": dict.fromkeys(written.split(), 1)})
    assert found["Periods"] == order.split()


def test_dates_and_months_match_however_they_are_spelt():
    days = {"Items": 1, "Periods": pd.date_range("2026-01-05", periods=2)}
    capacity = {datetime.date(2026, 1, 6): 2, np.datetime64("2026-01-05"): 1}
    assert bind(PLANT, days | {"capacity": capacity})["capacity"] == {"2026-01-05": 1, "2026-01-06": 2}
    assert bind(PLANT, SETS | {"capacity": {"february": 2}})["capacity"] == {"Feb": 2}


@pytest.mark.parametrize(
    ("inputs", "data", "message"),
    [
        (PLANT, {"demnad": 1}, "did you mean `demand`"),
        (PLANT, {"budget": None}, "has no value"),
        (PLANT, {"budget": [1]}, "expected a number, but found a list"),
        (PLANT, {"budget": "many"}, "`many`"),
        (PLANT, {"budget": 10**400}, "cannot be held"),
        (PLANT, {"setup_cost": {"rey": 1}}, "`rey` is not in `Items`"),
        (PLANT, {"setup_cost": {7: 1}}, "`7` is not in `Items`"),
        (PLANT, {"setup_cost": [1, 2, 3]}, "3 entries, but `Items` has 2"),
        (PLANT, {"setup_cost": [1, float("nan")]}, "NaN"),
        (PLANT, {"setup_cost": np.array([1, np.nan])}, r"setup_cost\[007\]` is NaN"),
        (PLANT, {"setup_cost": pd.Series([1, 2])}, "`0` is not in `Items`"),
        (PLANT, {"setup_cost": pd.Series([1, 2], ["rye", "rye"])}, "given twice"),
        (PLANT, {"setup_cost": pd.Series([1, 2], ["rye", None])}, "blank"),
        (PLANT, {"setup_cost": pd.Series({"rye": np.nan})}, "is NaN"),
        (PLANT, {"demand": [1, 2]}, "expected a list or a map over `Periods`"),
        (PLANT, {"demand": np.ones((3, 2))}, r"shape \(3, 2\)"),
        (PLANT, {"demand": WIDE.T}, "is not in `Items`"),
        (PLANT, {"Items": 2, "setup_cost": {1: 1, "1": 2}}, "given twice"),
        (PLANT, {"Items": ["a", "a"]}, "listed twice"),
        (PLANT, {"Items": ["a", " "]}, "blank"),
        (PLANT, {"Items": "a"}, "a list of members or a count"),
        (PLANT, {"Items": -1}, "whole number"),
        (PLANT, {"Items": 10**12}, "whole number"),
        (SHOP, {"Operations": [[1, 1], [1, 1]]}, "listed twice"),
        (SHOP, {"Operations": [[1, 3]]}, "`3` is not in `Steps`"),
        (SHOP, {"Operations": [[1, 1], [1]]}, "expected 2 labels"),
        (SHOP, {"duration": {2: {2: 1}}}, r"`\(2, 2\)` is not in `Operations`"),
        (SHOP, {"machine": ["saw", "saw", "lathe"]}, "`lathe` is not in `Machines`"),
    ],
)
def test_bad_data_is_refused(inputs, data, message):
    with pytest.raises(DataError, match=message):
        bind(inputs, SETS if inputs is PLANT else JOBS, data)


def test_a_set_that_nothing_names_or_orders_is_an_error():
    with pytest.raises(DataError, match="<data>: error: the set `Items` is missing"):
        bind(PLANT, {"setup_cost": [1, 2]})
    with pytest.raises(DataError, match="order of `Periods` is not clear"):
        bind(PLANT, {"Items": 1, "capacity": {"02/03/2026": 1, "01/01/2026": 1, "03/02/2026": 1}})


def test_arrays_are_not_copied_and_counts_build_no_labels():
    array = np.ones((1000, 3))
    given = Given(PLANT, [Source("<data>", {"Items": 1000, "Periods": 3, "demand": array})])
    axes = given.axis("Items"), given.axis("Periods")
    values, _ = given.values("demand", [Index((axis,)) for axis in axes], Index(axes))
    assert isinstance(axes[0].labels, range)
    assert np.shares_memory(values, array) and not values.flags.writeable and array.flags.writeable


@pytest.mark.parametrize("change", [np.array([[0, 1], [2, 0]]), {1: {1: 0, 2: 1}, 2: {1: 2}}])
def test_a_where_picks_from_data_over_the_whole_sets(change):
    given = Given(PLANT, [Source("<data>", {"Items": 2, "change": change})])
    items = given.axis("Items")
    off_diagonal = Index((items, items), (np.array([1, 0]), np.array([0, 1])))
    assert given.values("change", [Index((items,))] * 2, off_diagonal)[0].tolist() == [2, 1]


def test_pandas_and_openpyxl_are_not_imported():
    code = "import sys, lotsmith.dsl.data.given, lotsmith.tables.workbook\n"
    code += "print({'pandas', 'openpyxl'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "set()\n"


def test_a_long_frame_that_lacks_a_set_is_not_read_as_wide():
    with pytest.raises(DataError, match="do not match the sets"):
        bind(PLANT, {"demand": pd.DataFrame({"Item": ["rye", "bun"], "demand": [1, 2]})})
