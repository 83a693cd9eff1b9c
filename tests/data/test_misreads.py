"""Files that could be read wrongly are read rightly, or with a note, or refused."""

import datetime

import openpyxl
import pytest

import lotsmith
from lotsmith import DataError

COSTS = {"capacity": 500, "setup_cost": 100, "holding_cost": 1}
CHANGES = lotsmith.parse(
    'model m\nset Items\nparam change[Items, Items] "from, then to"\nvar x >= 0\nminimize cost: x'
)


class Read:
    def __init__(self, problem):
        self.problem, compiled = problem, problem._compiled
        self.account, self.notes = compiled.account, "\n".join(compiled.account.notes)
        self.sets = {name: list(index.axes[0].labels) for name, index in compiled.sets.items()}
        self.tables = compiled.parameters

    def values(self, name):
        return self.tables[name].values.tolist()

    def cost(self):
        return self.problem.solve(strategy="direct", workers=1).objective


@pytest.fixture
def read(tmp_path):
    """Tables by name, with ` / ` between rows. Each is a source of its own."""

    def read(model="clsp", *more, **tables):
        for name, text in tables.items():
            (tmp_path / f"{name}.csv").write_text(text.replace(" / ", "\n"), encoding="utf-8")
        loaded = lotsmith.load(model) if isinstance(model, str) else model
        costs = [COSTS] * (model == "clsp")
        return Read(loaded.build(*costs, *(tmp_path / f"{name}.csv" for name in tables), *more))

    return read


def wide(periods):
    return f"Item,{periods} / a," + ",".join(str(7 * at * at + 3) for at in range(periods.count(",") + 1))


def labels(found):
    return ",".join(map(str, found.sets["Periods"]))


@pytest.mark.parametrize(
    "periods",
    [
        *("51,52,1,2", "52,53,1", "KW50,KW52,KW01,KW03", "S 51,S 52,S 1", "第51周,第52周,第1周", "11,12,1,2"),
        *(
            "11.2026,12.2026,01.2027",
            "51.2026,52.2026,1.2027",
            "2026.9,2026.10,2026.11",
            "KW 52/2026,KW 1/2027",
        ),
        *("23.03,30.03,06.04", "28.12.,04.01.,11.01.", "3/23,3/30,4/6", "11.26,12.26,01.27", "Q3,Q4,Q1,Q2"),
        *(
            "0.5,1.5,2.5",
            "1.1,1.2,2.1,2.2",
            "Sa,So,Mo",
            "202651,202652,202701",
            "1,2,3",
            "spring,autumn,winter",
        ),
        ",".join(map(str, [*range(27, 53), *range(1, 27)])),
    ],
)
def test_periods_in_time_order_stay_so(read, periods):
    assert labels(read(demand=wide(periods))) == periods
    assert labels(read(Periods="Period / " + periods.replace(",", " / "), demand=wide(periods))) == periods


@pytest.mark.parametrize(
    ("written", "order", "doubted"),
    [
        ("1,2,51,52", "51,52,1,2", True),
        ("01.2027,11.2026,12.2026", "11.2026,12.2026,01.2027", False),
        ("13.04,23.03,30.03,06.04", "23.03,30.03,06.04,13.04", False),
        ("KW 1/2027,KW 52/2026,KW 53/2026", "KW 52/2026,KW 53/2026,KW 1/2027", False),
        ("Di,Do,Mi,Mo", "Mo,Di,Mi,Do", False),
        ("3,1,2", "1,2,3", False),
        ("1,2,30,31", "1,2,30,31", True),
        ("autumn,spring,summer,winter", "autumn,spring,summer,winter", True),
    ],
)
def test_periods_that_were_sorted_are_put_back(read, written, order, doubted):
    found = read(demand=wide(written))
    assert (labels(found), bool(found.notes)) == (order, doubted)


def test_each_items_rows_show_where_the_year_turns(read):
    found = read(orders="Item,Period,Demand / a,U51,80 / a,U1,10 / b,U52,20 / b,U2,10")
    assert (labels(found), found.notes, found.cost()) == ("U51,U52,U1,U2", "", 240)
    assert labels(read(orders="Item,Period,Demand / a,W10,1 / b,W9,2 / c,W8,4")) == "W8,W9,W10"
    assert labels(read("clsp", {"demand": {"a": {"W3": 1}, "b": {"W1": 1, "W2": 1}}})) == "W1,W2,W3"


def test_days_that_may_run_either_way_are_refused(read):
    with pytest.raises(DataError, match="order of `Periods` is not clear"):
        read(demand=wide("02.03,01.05,04.01"))


@pytest.mark.parametrize(
    ("periods", "uneven"),
    [
        *((each, True) for each in ("2026-03-02,2026-03-09,2026-04-06", "2026-03-02,2026-03-04,2026-03-10")),
        *(
            (each, True)
            for each in ("S1,S2,S5", "S1,S3", "Jan,Feb,Apr", "2026-W10,2026-W12", "01.2026,03.2026")
        ),
        *((each, False) for each in ("2026-01-01,2026-02-01,2026-03-01", "2026-W53,2027-W01", "10,20,30")),
        *(
            (each, False)
            for each in ("2026-03-05,2026-03-06,2026-03-09", "Dez,Jan", "Q4 2026,Q1 2027", "52,1")
        ),
    ],
)
def test_uneven_periods_point_to_bucket(read, periods, uneven):
    assert ("`bucket" in read(demand=wide(periods)).notes) == uneven


@pytest.mark.parametrize(
    "table", ["Item,Werk,KW1,KW2 / a,100,4,6", "Item,Jan,Feb,Stock,Склад / a,4,6,9,7", "Item,Werk,W1 / a,1,4"]
)
def test_a_column_that_is_no_period_is_refused(read, table):
    with pytest.raises(DataError, match=r"(do|does) not look like"):
        read(demand=table)


@pytest.mark.parametrize(
    "table", ["Art,1,2 / W1,4,6 / W2,1,3", ",t1,t2 / 10.01,4,6 / 10.02,1,3", ",a,b / May,4,6"]
)
def test_items_that_look_a_little_like_periods_stay_down_the_side(read, table):
    assert read(demand=table).values("demand")[:2] == [4, 6]
    assert labels(read(demand=table)) == table.partition(" / ")[0].partition(",")[2]


def test_a_word_among_weeks_is_a_period_if_other_data_say_so(read):
    found = read(demand="Item,W1,W2,Later / a,4,6,9", capacity="Period,Capacity / W1,9 / W2,9 / Later,9")
    assert labels(found) == "W1,W2,Later"


@pytest.mark.parametrize(
    "table",
    [
        "Item,S1,S2,合計 / a,40,60,100 / b,10,20,30",
        "Item,Итого,S1,S2 / a,100,40,60 / b,30,10,20",
        "Item,S1,S2,Ø / a,40,60,50 / b,10,20,15",
        "Item,S1,S2 / a,40,60 / b,10,20 / Razem,50,80",
        "Item,S1,S2 / Pães,50,80 / a,40,60 / b,10,20",
        "Item,S1,S2 / a,40,60 / b,10,20 / Brot,50,80 / Alles,50,80",
        "Sum of Qty,Column Labels / Row Labels,S1,S2,Yhteensä / a,40,60,100 / b,10,20,30 / "
        "Yhteensä,50,80,130",
        "Item,Period,Demand / a,S1,40 / a,S2,60 / a,Ukupno,100 / b,S1,10 / b,S2,20 / b,Ukupno,30",
    ],
)
def test_totals_are_known_by_their_values(read, table):
    found = read(demand=table)
    assert (found.sets["Items"], labels(found), found.values("demand")) == (
        ["a", "b"],
        "S1,S2",
        [40, 60, 10, 20],
    )
    assert "passed over" in found.notes and "passed over" in "".join(found.account.notes)


@pytest.mark.parametrize("top", [False, True])
def test_subtotals_without_a_period_in_a_long_table(read, top):
    groups = [(["a,S1,2", "a,S2,5"], "a yht.,,7"), (["b,S1,1"], "b yht.,,1")]
    rows = [row for members, total in groups for row in ([total, *members] if top else [*members, total])]
    found = read(demand=" / ".join(["Item,Period,Demand", *rows, ",,8"]))
    assert found.values("demand") == [2, 5, 1, 0] and "2 more such rows" in found.notes
    for wrong in ("a,S1,2 / a,S2,5 / b,,6", "a,S1,2 / b,,2"):
        with pytest.raises(DataError, match="a label is blank"):
            read(demand=f"Item,Period,Demand / {wrong}")


def test_quarters_and_a_year_among_months_and_a_doubtful_mean(read):
    found = read(
        demand="Item,Jan,Feb,Mar,Q1,Apr,May,Jun,Q2,Year / a,1,2,3,6,4,5,6,15,21 / b,2,2,3,7,1,1,1,3,10"
    )
    assert labels(found) == "Jan,Feb,Mar,Apr,May,Jun"
    assert "kept `Keski`" in read(demand="Item,W1,W2,W3 / a,2,4,6 / b,4,8,2 / Keski,3,6,4").notes


@pytest.mark.parametrize("top", [False, True])
def test_subtotals_of_groups(read, top):
    groups = [
        (["x,5,1"], "solo,5,1"),
        (["a,4,6", "b,1,3"], "pan,5,9"),
        (["c,2,7", "d,9,1", "e,1,1"], "dulce,12,9"),
    ]
    rows = [row for members, total in groups for row in ([total, *members] if top else [*members, total])]
    assert read(demand=" / ".join(["Item,S1,S2", *rows, "todo,22,19"])).sets["Items"] == list("xabcde")


@pytest.mark.parametrize(
    ("tables", "size"),
    [
        ({"demand": "Item,W1,W2,W3 / a,40,60,100"}, 3),
        ({"demand": "Item,W1,W2 / A1,40,60 / A2,10,20 / A3,50,80"}, 6),
        ({"demand": "Item,W1,W2 / rye,10,20 / oat,20,40 / bun,30,60"}, 6),
        ({"demand": "Item,W1,W2 / rye,40,60 / oat,40,60"}, 4),
        ({"demand": "Item,W1,W2 / rye,4,6 / oat,1,2 / bun,5,8", "Items": "Item / rye / oat / bun"}, 6),
        ({"demand": "Item,W1,W2 / rye,4,6 / oat,1,2 / bun,5,8", "a": "Item,Unit time / bun,2"}, 6),
        ({"demand": "Item,W1,W2 / rye,4,6 / Total Care,1,2"}, 4),
    ],
)
def test_a_member_that_happens_to_be_a_sum_is_kept(read, tables, size):
    assert len(read(**tables).values("demand")) == size


@pytest.mark.parametrize("steps", ["AG10 AG20 AG30", "sägen lackieren packen", "Op5 Op20 Op100"])
def test_each_jobs_rows_give_an_order_of_steps(read, steps):
    a, b, c = steps.split()
    rows = f"J1,{a},saw,3 / J1,{c},bench,2 / J2,{a},saw,1 / J2,{b},booth,4 / J2,{c},bench,1"
    found = read("jobshop", routes=f"Job,Step,Machine,Duration / {rows}")
    assert (found.sets["Steps"], found.notes, found.cost()) == ([a, b, c], "", 7)


def test_steps_in_opposite_orders_are_refused(read):
    with pytest.raises(DataError, match="number the steps"):
        read("jobshop", a="Job,Step,Machine,Duration / a,cut,m,1 / a,sew,n,1 / b,sew,n,1 / b,cut,m,1")


@pytest.mark.parametrize(
    ("corner", "swapped", "doubted"),
    [
        *((each, True, False) for each in ("To \\ From", "Nach/Von", "Para \\ De", "To", "From → / To ↓")),
        *((each, False, False) for each in ("From/To", "De \\ Para", "", "Items", "Items 1 \\ Items 2")),
        ("行 \\ 列", False, True),
    ],
)
def test_the_corner_of_a_matrix(read, corner, swapped, doubted):
    found = read(CHANGES, change=f"{corner},weiß,rot / weiß,k.A.,60 / rot,10, – ")
    assert (found.values("change"), bool(found.notes)) == (
        [0, 10, 60, 0] if swapped else [0, 60, 10, 0],
        doubted,
    )


def test_a_word_off_the_diagonal_is_refused(read):
    with pytest.raises(DataError, match=r"cell C2.*`n/a`"):
        read(CHANGES, change="From,a,b / a,0,n/a / b,1,0")


@pytest.mark.parametrize(
    "table", ["De/Para,a,b / a,,10 / b,60,", "From,To,Setup cost / a,b,10 / b,a,60 / a,a,x"]
)
def test_one_matrix_serves_every_machine(read, table):
    rest = {"Machines": 3, "Periods": 1, "first_item": "a", "capacity": 9, "unit_time": 1, "holding_cost": 1}
    assert (
        read("flowshop", rest, setup_cost=table).values("setup_cost")
        == [0] * 3 + [10] * 3 + [60] * 3 + [0] * 3
    )


@pytest.mark.parametrize(
    ("table", "more"),
    [
        ("Mês,a,b / fev,4,1 / mar,6,3", {}),
        ("Hét,a,b / 2026-03-02,4,1 / 2026-03-09,6,3", {}),
        ("Woche,a,b / 1,4,1 / 2,6,3", {}),
        ("Period \\ Item,a,b / x,4,1 / y,6,3", {}),
        ("Hét,a,b / 1,4,1 / 2,6,3", {"unit_time": "Item,Unit time / a,1 / b,1"}),
        ("Item,Semana,Demand / a,1,4 / a,2,6 / b,1,1 / b,2,3", {}),
        ("Item,Hét,Demand / a,W1,4 / a,W2,6 / b,W1,1 / b,W2,3", {}),
        ("Cikk,Period,Demand / a,1,4 / a,2,6 / b,1,1 / b,2,3", {"unit_time": "Item,Unit time / a,1 / b,1"}),
        ("Item,W1,W2 / ,2026-03-02,2026-03-09 / a,4,6 / b,1,3", {}),
        ("Item,W1,W2 / ,-,- / a,4,6 / b,1,3", {}),
        ("Item,März, / ,KW10,KW11 / a,4,6 / b,1,3", {}),
        ("Item,Period,Demand / ,,Stück / a,1,4 / a,2,6 / b,1,1 / b,2,3", {}),
    ],
)
def test_what_unnamed_columns_hold(read, table, more):
    found = read(demand=table, **more)
    assert (found.sets["Items"], found.values("demand")) == (["a", "b"], [4, 6, 1, 3])


@pytest.mark.parametrize(
    ("tables", "note"),
    [
        ({"demand": "Hét,a,b / 1,4,1 / 2,6,3"}, "`a` and `b` are read as members of `Periods`"),
        ({"demand": "Hét,A100,A200 / 1,4,1 / 2,6,3"}, "if it runs down the side"),
        (
            {"demand": "Item,1 / a,5", "a": "name,value / Capacity (h),9 / Setup time (min),1"},
            "`capacity` is in `h`",
        ),
        ({"demand": "Cikk,Hét,Darab / a,1,40 / b,2,60"}, "`Hét` and `Darab` are read as members"),
        ({"a": "Item,Hét,Demand / a,1,4 / a,2,6"}, "the column `Hét` is read as `Periods`"),
        ({"Periods": "Period / W1 / W2", "a": "Item,#Woche,Demand / a,W2,4"}, "stands in every period"),
        ({"demand": "Item,1 / 0042,5", "a": "Item,Unit time / 42,1"}, "`0042` and `42` are two members"),
        ({"demand": "Item,1 / Pão-1,5 / PAO 01,9"}, "`Pão-1` and `PAO 01` are two members"),
        (
            {"demand": "Item,1 / a,5", "a": "Item,Setup time [Sek],Unit time (Std) / a,1,2"},
            "`setup_time` is in `Sek`",
        ),
        (
            {"demand": "Item,1 / a,5", "a": "Item,Setup time (分),Unit time (時間) / a,1,2"},
            "no unit is converted",
        ),
        ({"a": "Item,Period,Demand / a,1,4", "b": "Item,Period,Demand / b,1,5"}, "through `import`"),
        (
            {"a": "Item,Period,Demand / a,1,4 / a,2,1 / b,1,1", "b": "Item,Period,Demand / a,2,5 / b,1,1"},
            "--set",
        ),
    ],
)
def test_doubts_are_notes(read, tables, note):
    assert note in read(**tables).notes


@pytest.mark.parametrize(
    "tables",
    [
        {"demand": "Item,1,2 / A-1,5,- / A-11,9, € -  / 1-1,3,—"},
        {"demand": "Item,1 / a,5", "a": "Item,Setup time (h),Unit time (hours/pc),Unit cost (€) / a,1,2,3"},
        {"a": "Item,Period,Demand / a,1,4", "b": "Item,Period,Demand / a,1,5 / b,1,7"},
    ],
)
def test_plain_files_get_no_note(read, tables):
    assert read(**tables).notes == ""


def test_help_for_a_bill_of_materials_leads_to_the_right_plan(read):
    rest = {"Items": ["mesa", "pé"], "Machines": 1, "Families": 1, "Members": [["mesa", 1]], "Periods": 1}
    rest |= {"EndItems": ["mesa"], "demand": {"mesa": 10}, "capacity": 99, "largest_lot": 99}
    rest |= {"holding_cost": 1, "backlog_cost": 99}
    with pytest.raises(
        DataError, match=r"`Pai` and `Filho`(?s:.*)`Parts 1` and `Parts 2`.*a part, and an item"
    ):
        read("multilevel", rest, Parts="Pai,Filho,Quantity / mesa,pé,4")
    found = read("multilevel", rest, bom="Parts 2,Parts 1,Quantity / mesa,pé,4")
    assert found.problem.solve(strategy="direct", workers=1).to_dict()["variables"]["make"][-1] == [
        "pé",
        1,
        40,
    ]


def test_help_never_turns_a_column_of_labels_into_a_note(read):
    with pytest.raises(DataError, match="no column for `Periods`") as caught:
        read(orders="Item,Saison,Kunde,Demand / a,Ostern,x,4")
    assert "#" not in caught.value.help and "`Saison` and `Kunde`" in caught.value.message


def test_the_account_of_a_folder(tmp_path):
    book = openpyxl.Workbook()
    book.active.title = "Léeme"
    book.active.append(["Acordado con ventas", datetime.date(2026, 3, 2)])
    book.create_sheet("#old").append([1])
    for row in (["Item", "Setup cost"], ["a", 100], ["b", 50]):
        (book["Items"] if "Items" in book else book.create_sheet("Items")).append(row)
    book.save(tmp_path / "plant.xlsx")
    (tmp_path / "demand.txt").write_text("Item\tW2\tW1\na\t60\t40\n", encoding="utf-16")
    (tmp_path / "readme.txt").write_text("Ask\tplanning\n")
    (tmp_path / "rest.yaml").write_text("capacity: 500\nholding_cost: 1\nsetup_cost: 7\n")
    model = lotsmith.load("clsp")
    account = Read(model.build(tmp_path / "rest.yaml", tmp_path, set="demand[b, W1]=5")).account
    assert {each.place.removeprefix(str(tmp_path))[1:]: each.used for each in account.files} == {
        **{"rest.yaml": True, "demand.txt": True, "readme.txt": False, "plant.xlsx, sheet Items": True},
        **{"plant.xlsx, sheet Léeme": False, "plant.xlsx, sheet #old": False},
    }
    assert [(each.size, each.order, each.members) for each in account.sets] == [
        (2, "as listed", "a, b"),
        (2, "gathered, by number", "W1, W2"),
    ]
    counts = {each.name: each[2:] for each in account.parameters}
    assert (counts["demand"], counts["unit_time"], counts["capacity"]) == (
        (3, 1, 105),
        (0, 2, 2),
        (2, 0, 1000),
    )
    assert [each.name for each in account.changes] == ["setup_cost", "demand"]
    assert len(account.notes) == 1 and "Léeme: passed over" in account.notes[0]
    assert "rest.yaml: passed over" in Read(model.build(COSTS, tmp_path)).notes


def test_a_sheet_of_numbers_is_never_passed_over(tmp_path):
    (tmp_path / "Bedarf.csv").write_text("Artikel,KW1,KW2\na,40,60\n")
    (tmp_path / "Items.csv").write_text("Item\na\n")
    with pytest.raises(DataError, match=r"Bedarf\.csv: error: neither(?s:.*)lotsmith import"):
        lotsmith.load("clsp").build(COSTS, tmp_path)
