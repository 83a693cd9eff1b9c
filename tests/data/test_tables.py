import csv
import io

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lotsmith.dsl.errors import DataError, UsageError
from lotsmith.tables import delimited
from lotsmith.tables.delimited import read_delimited
from lotsmith.tables.names import Names
from support.binding import PLANT, SHOP, bind, parameter

DEMAND = {("pão", "Jan"): 1200.5, ("pão", "Feb"): 60, ("007", "Feb"): 2000}
LONG = "Items,Periods,demand\npão,Jan,1200.5\npão,Feb,60\n007,Feb,2000\n"


def folder(tmp_path, **tables):
    for name, text in tables.items():
        (tmp_path / f"{name}.csv").write_text(text, encoding="utf-8")
    return tmp_path


@pytest.mark.parametrize(
    "text",
    [
        LONG,
        LONG.replace(",", "\t"),
        LONG.replace(",", " , "),
        "sep=|\n" + LONG.replace(",", "|"),
        LONG.replace("\n", ",\n") + ",,,\n \n",
        "Demand\nExported on,2026-01-05\n\n" + LONG.replace("60\n", "60\n\n,,\n"),
        " DEMAND (kg),period, item \n2000,Feb,007\n60,Feb,pão\n1200.5,Jan,pão",
        "Items;Periods;demand\npão;Jan;1.200,5\npão;Feb;60\n007;Feb;2.000\n",
        "Items;Periods;demand\npão;Jan;1\xa0200,50 €\npão;Feb;6E+1\n007;Feb;2\xa0000\n",
        '"Items","Periods","demand"\n"pão","Jan","1,200.5"\n"pão","Feb","$60"\n"007","Feb","2,000"\n',
        'Items, Periods, demand\n"pão", "Jan" , "1200,5"\npão,Feb,60\n007,Feb,2000\n',
        "Items,Periods,qty,# note\npão,Jan,1200.5,rush\npão,Feb,60\n007,Feb,2000\n007,Jan,\n",
        "Items,Jan,Feb\npão,1200.5,60\n007,,2000\n",
        "Plan for 2026, final\n;Feb;Jan\npão;60;1200,5\n007;2000\n",
        "Product,Jan,Feb\npão,1200.5,60\n007,,2000\n",
        "Feb,Jan,Items\n60,1200.5,pão\n2000,,007\n",
        "Periods,007,pão\nFeb,2000,60\nJan,,1200.5\n",
    ],
)
def test_every_way_of_saving_a_table_gives_the_same_data(tmp_path, text):
    found = bind(PLANT, folder(tmp_path, Demand=text) / "Demand.csv")
    assert (found["demand"], found["Periods"]) == (DEMAND, ["Jan", "Feb"])


def test_what_excel_calls_unicode_text(tmp_path):
    (tmp_path / "a.txt").write_text(LONG.replace(",", "\t"), encoding="utf-16")
    assert bind(PLANT, tmp_path / "a.txt")["demand"] == DEMAND


def test_a_folder(tmp_path):
    tables = {
        "orders": LONG,
        "items": "item,Setup cost\nspelt,3\n007,2\npão,1\n",
        "capacity": "Feb,Jan\n8,9\n",
        "change": "to,from,change\npão,007,4\n",
        "settings": "name,value\nbudget,5\n",
        "#notes": "anything",
    }
    assert bind(PLANT, folder(tmp_path, **tables)) == {
        "Items": ["spelt", "007", "pão"],
        "Periods": ["Jan", "Feb"],
        "demand": DEMAND,
        "capacity": {"Jan": 9, "Feb": 8},
        "setup_cost": {"spelt": 3, "007": 2, "pão": 1},
        "change": {("007", "pão"): 4} | {(item, item): 0 for item in ("spelt", "007", "pão")},
        "budget": {(): 5},
    }


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("capacity", "7"),
        ("a", "capacity\n7"),
        ("a", "capacity,7\nbudget,1"),
        ("a", "budget,capacity\n1,7"),
        ("capacity", "month,hours\n2,7\n1,7"),
        ("capacity", "Periods,1,2\ncapacity,7,7"),
    ],
)
def test_small_tables(tmp_path, name, text):
    assert bind(PLANT, {"Items": 1, "Periods": 2}, folder(tmp_path, **{name: text}))["capacity"] == {
        1: 7,
        2: 7,
    }


def test_one_table_may_hold_parameters_over_fewer_sets(tmp_path):
    text = "Items,Periods,demand,setup_cost,capacity\na,1,5,,9\na,2,6,30,8\nb,1,7,40,9\nb,2,8,40,8\n"
    found = bind(PLANT, folder(tmp_path, plant=text))
    assert (found["setup_cost"], found["capacity"]) == ({"a": 30, "b": 40}, {1: 9, 2: 8})


def test_steps_keep_their_order_whatever_the_order_of_the_rows(tmp_path):
    found = bind(
        SHOP, folder(tmp_path, routes="job,step,machine,duration\na,20,saw,1\nb,10,saw,2\na,10,drill,3\n")
    )
    assert found["Steps"] == [10, 20]
    assert found["machine"] == {("a", 20): "saw", ("b", 10): "saw", ("a", 10): "drill"}


@pytest.mark.parametrize("listed", [{}, {"Periods": ["early", "late"]}])
def test_labels_across_the_top_may_be_in_another_case(tmp_path, listed):
    tables = folder(
        tmp_path, demand="ITEMS,LATE,EARLY\na,2,1\n", capacity="Periods,capacity\nearly,5\nlate,6\n"
    )
    assert bind(PLANT, listed, tables)["demand"] == {("a", "early"): 1, ("a", "late"): 2}


def test_a_table_with_no_rows_gives_nothing(tmp_path):
    tables = folder(tmp_path, a="Items,Periods,demand,budget\n")
    assert bind(PLANT, {"Items": 1, "Periods": 1}, tables) == {"Items": [1], "Periods": [1]}


def test_empty_cells_of_a_wide_table_make_no_tuples(tmp_path):
    found = bind(
        SHOP, folder(tmp_path, duration="Jobs,1,2\na,3,4\nb,5,\n", machine="Jobs,2,1\nb,,m\na,n,m\n")
    )
    assert sorted(found["Operations"]) == sorted(found["duration"]) == [("a", 1), ("a", 2), ("b", 1)]
    assert found["machine"] == {("a", 1): "m", ("a", 2): "n", ("b", 1): "m"}


def test_a_table_of_parameters_does_not_reorder_a_set_that_lists_rely_on(tmp_path):
    lists = {"Items": ["a", "b"], "Periods": 1, "demand": [[1], [2]]}
    found = bind(PLANT, lists, folder(tmp_path, Items="Items,setup_cost\nb,5\na,6\n"))
    assert found["demand"] == {("a", 1): 1, ("b", 1): 2}


@pytest.mark.parametrize(
    ("written", "options", "order"),
    [
        ("03/04/2026|13/03/2026", {}, ["2026-03-13", "2026-04-03"]),
        ("03/04/2026|03/13/2026", {}, ["2026-03-04", "2026-03-13"]),
        ("03/04/2026|04/03/2026", {"dates": "dmy"}, ["2026-03-04", "2026-04-03"]),
        ("3.4.26|2.4.26", {"dates": "mdy"}, ["2026-02-04", "2026-03-04"]),
        (
            "5 Feb 2026|Jan 6, 2026|07-Jan-26|2026/1/8 00:00:00",
            {},
            ["2026-01-06", "2026-01-07", "2026-01-08", "2026-02-05"],
        ),
        ("January|December", {}, ["December", "January"]),
        ("51|52|1|2", {}, [51, 52, 1, 2]),
        ("3|1|2", {}, [1, 2, 3]),
    ],
)
def test_periods_are_put_in_their_true_order(tmp_path, written, options, order):
    text = "Periods;capacity\n" + "".join(f"{period};1\n" for period in written.split("|"))
    assert bind(PLANT, {"Items": 1}, folder(tmp_path, Periods=text), **options)["Periods"] == order


@pytest.mark.parametrize(
    ("written", "order"),
    [
        ("W1|W10|W2", "W1|W2|W10"),
        ("Week 2|Week 3|Week 1", "Week 1|Week 2|Week 3"),
        ("Wed|Mon|Tue", "Mon|Tue|Wed"),
        ("W51|W52|W1", "W51|W52|W1"),
        ("Sat|Sun|Mon", "Sat|Sun|Mon"),
        ("Sun|Mon|Tue|Wed|Thu|Fri|Sat", "Sun|Mon|Tue|Wed|Thu|Fri|Sat"),
        ("night 2|day 1", "night 2|day 1"),
    ],
)
def test_counted_periods_do_not_take_their_order_from_the_rows(tmp_path, written, order):
    text = "Periods,capacity\n" + "".join(f"{period},1\n" for period in written.split("|"))
    assert bind(PLANT, {"Items": 1}, folder(tmp_path, capacity=text))["Periods"] == order.split("|")


def test_the_index_that_pandas_writes_is_passed_over_unless_it_may_hold_labels(tmp_path):
    found = bind(PLANT, folder(tmp_path, demand=",Items,Periods,demand\n0,a,1,5\n1,a,2,6\n"))
    assert found["demand"] == {("a", 1): 5, ("a", 2): 6}
    with pytest.raises(DataError, match="no heading"):
        bind(PLANT, folder(tmp_path, demand=",Periods,demand\n0,1,5\n1,2,6\n"))


@pytest.mark.parametrize(
    ("cells", "options", "numbers"),
    [
        ("1,234|2.5", {}, [1234, 2.5]),
        ("1,234|2,5", {}, [1.234, 2.5]),
        ("1.234|1.000.000", {}, [1234, 1e6]),
        ("1,234|0,125", {}, [1.234, 0.125]),
        ("１２．５|5", {}, [12.5, 5]),
        ("1,234|5", {"decimal": "comma"}, [1.234, 5]),
        ("1,234|5", {"decimal": "."}, [1234, 5]),
        ("(5)|5-|−5|12.5%|1'234|1,23,456", {}, [-5, -5, -5, 0.125, 1234, 123456]),
    ],
)
def test_numbers(tmp_path, cells, options, numbers):
    text = "Periods;capacity\n" + "".join(f"{at};{cell}\n" for at, cell in enumerate(cells.split("|")))
    assert (
        list(bind(PLANT, {"Items": 1}, folder(tmp_path, a=text), **options)["capacity"].values()) == numbers
    )


@pytest.mark.parametrize(
    ("text", "cell", "message"),
    [
        ('Items,Periods,demand\na,1,"1,234"', "C2", "--decimal comma"),
        ("Items;Periods;demand\n\na;1;1.234", "C3", "--decimal point"),
        ("Items;Periods;demand\na;1;1,5\na;2;2.5", "C3", "decimal comma"),
        ("Items;Periods;demand\na;1;1,2,3", "C2", "expected a number"),
        ("Items,Periods,demand\na,03/04/2026,1", "B2", "--dates dmy"),
        ("Items,01/01/2026,03/04/2026\na,1,1", "C1", "--dates mdy"),
        ("Items,13/01/2026,01/14/2026\na,1,1", "B1", "one way"),
        ("Items,Periods,demand\na,1,1,5", "D2", "no heading"),
        ("Items,Periods,demand\na,1,n/a", "C2", "`n/a`"),
        ("Items,Periods,demand\na,1,NaN", "C2", "NaN"),
        ("Items,Periods,demand\na,1,1\n,2,1", "A3", "blank"),
        ("Items,Periods,demand\n#N/A,1,1", "A2", "#N/A"),
        ("Items,Periods,demand\na,1,1\nb,1,1\na,1,1", "C4", "given twice"),
        ("Items,Jan,Jan\na,1,2", "C2", "given twice"),
        ("Items,Periods,demand,colour\na,1,1,red", "D1", "`colour`"),
        ("Items,Periods,demand,setup_cots\na,1,1,1", "D1", "did you mean `setup_cost`"),
        ("Items,Periods,demand,setup_cost\na,1,1,1\na,2,1,2", "D3", "two different values"),
        ("Items,Jan,Feb,Total\na,1,2,4", "D1", "looks like a total"),
        ("Items,Jan,Feb\na,1,2\nTotal,1,3", "A3", "looks like a total"),
        ("Items,Jan,Feb,Mean\na,1,2,1.7", "D1", "not a date, month or number"),
        ("Items,Periods,demand\na,28/02/2026,1\na,31/02/2026,1\na,01/03/2026,1", "B3", "not a date"),
        ("Items,Plant,demand\na,P1,1", "B1", "`Plant`"),
        ("SKU,Week,qty\n7,1,10\n8,1,20", "A1", "`SKU`, `Week` and `qty`"),
        ("Jan,Feb\n1,2", "A1", "no column for `Items`"),
        ("capacity,200\nItems,Periods,demand\na,1,1", "A1", "above the headings"),
        ('Items,Periods,demand\na,1,1\n"b,1,1\n', "row 3", "quoted cell"),
        ("name,value\nbugdet,1", "A2", "did you mean `budget`"),
        ("budget\n1\n2", "A3", "several rows"),
        ("```csv\nItems,Jan\na,1\n```", ":1", "code fence"),
        ("Items,setup_cost\na,5\n\nItems,Periods,demand\na,1,1", "A1", "above the headings"),
        ("Items,Periods,demand\na,Apr,1\na,Jul,1\na,Oct,1\nb,Jan,1", "demand.csv", "is not clear"),
        ("\n,,\n", "demand.csv", "empty"),
    ],
)
def test_errors_name_the_cell(tmp_path, text, cell, message):
    with pytest.raises(DataError, match=message) as caught:
        bind(PLANT, folder(tmp_path, demand=text))
    assert "demand.csv" in caught.value.place and cell in caught.value.place


def test_nothing_in_a_folder_is_passed_over(tmp_path):
    with pytest.raises(DataError, match=r"holds no \.csv"):
        bind(PLANT, tmp_path)
    with pytest.raises(DataError, match="`demand` is given twice"):
        bind(PLANT, folder(tmp_path, a=LONG, b=LONG))
    with pytest.raises(DataError, match=r"b\.csv: error: neither"):
        bind(PLANT, folder(tmp_path, b="x,y\n1,2"))
    with pytest.raises(UsageError, match="date order"):
        bind(PLANT, tmp_path, dates="iso")


@settings(max_examples=150, deadline=None, derandomize=True, database=None)
@given(
    st.lists(st.lists(st.text('aé,"\n ', max_size=4), min_size=1, max_size=3), max_size=5),
    st.sampled_from([csv.QUOTE_ALL, csv.QUOTE_MINIMAL]),
)
def test_cells_are_split_as_the_csv_module_joins_them(tmp_path_factory, rows, quoting):
    rows, text = [["Items", "Periods", "demand"], *rows], io.StringIO()
    csv.writer(text, quoting=quoting, lineterminator="\n").writerows(rows)
    grid = read_delimited(
        folder(tmp_path_factory.getbasetemp(), split=text.getvalue()) / "split.csv", Names(PLANT), None
    )
    expected = {
        number: (*(cell.strip() for cell in row), "", "")[:3]
        for number, row in enumerate(rows, 1)
        if "".join(row).strip()
    }
    assert {number: tuple(grid.row(at)) for at, number in enumerate(grid.rows)} == expected


def test_large_columns_read_as_python_reads_them(tmp_path, monkeypatch):
    monkeypatch.setattr(delimited, "LARGE", 0)
    rng = np.random.default_rng(0)
    cells = [
        f"{value:.{rng.integers(18)}f}"
        for value in rng.normal(size=70_000) * 10.0 ** rng.integers(0, 9, 70_000)
    ]
    keys = [(f"item {at % 7000}" + "é" * (at % 7), at // 7000) for at in rng.permutation(70_000).tolist()]
    text = "".join(
        f"{item},{period},{cell}\n" + ",,\n" * (period == 0)
        for (item, period), cell in zip(keys, cells, strict=True)
    )
    found = bind(PLANT[:3], folder(tmp_path, a="Items,Periods,demand\n" + text))
    assert list(map(found["demand"].get, keys)) == pytest.approx(list(map(float, cells)), rel=1e-12)
    assert found["Items"] == list(dict.fromkeys(item for item, _ in keys))


def test_a_file_of_several_chunks_keeps_its_codes_and_sees_a_wide_row(tmp_path):
    lines = [f"{at // 100:06},{at % 100},1" for at in range(270_000)]
    found = bind(PLANT[:3], folder(tmp_path, a="\n".join(["Items,Periods,demand", *lines])))
    assert found["Items"] == [f"{item:06}" for item in range(2700)]
    lines[298 + 2**18] += ",5"  # The first row of pandas's second chunk.
    with pytest.raises(DataError):
        bind(PLANT[:3], folder(tmp_path, a="\n".join(["Items,Periods,demand", *lines])))


@pytest.mark.parametrize("separator", [",", ";"])
@pytest.mark.parametrize(
    "line",
    [
        *("z,1,2.5", "z,1,", "z,1", "", ",,", " , , ", "z,1,-", "z,1,$3", "z,1,many", "z,1,nan", "z,1,inf"),
        *("z,1,2.5,9", ",1,2.5", "NA,1,2.5", "007,1.10,2.5", "i3,3,2.5", '"z,1,2.5', '5" z,1,2.5', "z,1,1e3"),
        *('"z\ny",1,2.5', ' "z" ,1,2.5', '"z,1,2.5\n"y",1,2.5', 'z,1,"1 234.5"', "#N/A,1,2.5", "z,1,true"),
    ],
)
def test_a_large_file_gives_the_values_and_the_errors_of_a_small_one(tmp_path, monkeypatch, line, separator):
    lines = [f"i{at // 4},{at % 4},{at}.25" for at in range(400)]
    for at in (299, 350):  # The first row that pandas reads, and a later one.
        text = "\n".join(["Items,Periods,demand", *lines[:at], line, *lines[at:]])
        folder(tmp_path, a=text if separator == "," else text.replace(",", ";").replace(".", ","))
        outcomes = []
        for large in (10**9, 0):
            monkeypatch.setattr(delimited, "LARGE", large)
            try:
                outcomes.append(bind(PLANT, tmp_path))
            except DataError as error:
                outcomes.append(str(error))
        assert outcomes[0] == outcomes[1]


@pytest.mark.parametrize(
    "table", [{"machines": "Machine,hours\nsaw,8\ndrill,6\n"}, {"hours": "Machine,value\nsaw,8\ndrill,6\n"}]
)
def test_the_singular_of_a_set_may_also_name_a_parameter(tmp_path, table):
    operations = "Job,Step,Machine\na,1,saw\na,2,drill\n"
    found = bind((*SHOP, parameter("hours", "Machines")), folder(tmp_path, ops=operations, **table))
    assert found["hours"] == {"saw": 8, "drill": 6}
    assert found["machine"] == {("a", 1): "saw", ("a", 2): "drill"}
