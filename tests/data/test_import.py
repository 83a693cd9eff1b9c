"""`import` lists, and the drafts of them."""

import csv
import datetime
import json
import zipfile
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

import lotsmith
from lotsmith import DataError, UsageError
from lotsmith.tables import delimited
from support.binding import PLANT, SHOP, bind

COSTS = "capacity: 500\nsetup_cost: 100\nholding_cost: 1\n"
EXPORT = """Pedidos em aberto
Pedido;Material;Centro;Entrega;Qtde;Preço
1;007;P1;02/03/2026;1.000,5;2
2;007;P1;08/03/2026;10;2
3;pão;P2;10/03/2026;muitos;3
Pedido;Material;Centro;Entrega;Qtde;Preço
4;pão;P1;17/03/2026;30;3
"""
ENTRY = """import:
  - file: export.csv
    columns: {Material: Items, Entrega: Periods, Qtde: demand}
    where: {Centro: P1}
    repeated: sum
    bucket: week
"""
WEEKS = ["2026-03-02", "2026-03-09", "2026-03-16"]
DEMAND = {("007", WEEKS[0]): 1010.5, ("pão", WEEKS[2]): 30}


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def save(name, text):
    Path(name).parent.mkdir(exist_ok=True)
    Path(name).write_text(text.replace(" / ", "\n"), encoding="utf-8")
    return Path(name)


def imported(*entries, inputs=PLANT):
    return bind(inputs, save("data.json", json.dumps({"import": entries})))


def test_an_export_is_read_as_it_comes():
    save("week/export.csv", EXPORT)
    found = bind(PLANT, save("week/data.yaml", ENTRY + "capacity: 5\n"))
    assert (found["Periods"], found["demand"], found["capacity"]) == (WEEKS, DEMAND, dict.fromkeys(WEEKS, 5))


@pytest.mark.parametrize("large", [False, True])
@pytest.mark.parametrize(
    ("rule", "bucket"),
    [("sum", "week"), ("max", "month"), ("min", "day"), ("first", "week"), ("last", "month")],
)
def test_lines_are_grouped_as_pandas_groups_them(monkeypatch, rule, bucket, large):
    monkeypatch.setattr(delimited, "LARGE", 0 if large else 10**9)
    rng = np.random.default_rng(1)
    days = pd.Timestamp("2026-12-01") + pd.to_timedelta(rng.integers(0, 90, 1200), unit="D")
    amounts = np.where(rng.random(1200) < 0.1, np.nan, rng.integers(1, 999, 1200) / 4)
    lines = pd.DataFrame(
        {"No": range(1200), "M": rng.choice(["a", "01", "c"], 1200), "D": days, "Q": amounts}
    )
    lines["W"] = rng.choice(["x", "y", "z"], 1200)
    lines[:500].to_csv("part9.csv", index=False)
    lines[500:][["Q", "W", "D", "M"]].to_csv("part10.csv", index=False, sep=";", decimal=",")
    entry = {"file": "part*.csv", "columns": {"M": "Items", "D": "Periods", "Q": "demand"}}
    found = imported(entry | {"where": {"W": ["x", "y"]}, "repeated": rule, "bucket": bucket})
    lines = lines[lines["W"] != "z"].dropna()
    firsts = lines["D"].dt.to_period(bucket[0].upper()).dt.start_time.dt.strftime("%Y-%m-%d")
    assert found["demand"] == lines.groupby([lines["M"], firsts])["Q"].agg(rule).to_dict()


def test_buckets_give_the_plans_that_dates_did_not():
    model, entry = lotsmith.load("clsp"), ENTRY.replace("    where: {Centro: P1}\n", "") + COSTS
    save("export.csv", "Material,Entrega,Qtde / a,2026-03-02,40 / a,20260309,10 / a,2026-W15,30")
    assert model.build(save("a.yaml", entry)).solve(strategy="direct", workers=1).objective == 210
    save("export.csv", "Material,Entrega,Qtde / a,2026-03-02,400 / a,2026-03-04,400 / a,2026-03-10,100")
    assert model.build("a.yaml").solve(strategy="direct", workers=1).status == "infeasible"


def test_entries_add_up_and_a_price_on_each_line_does_not():
    save("n.csv", "Item,Week,Qty,Cost / a,1,4,7 / a,1,5,7 / a,2,1,7 / Summe,,10, / Ende des Berichts")
    save("s.csv", "Art,KW1,KW2,Lager / a,,2,9 / b,6,,9".replace("KW", ""))
    north = {
        "file": "n.csv",
        "columns": {"item": "Items", "week": "Periods", "qty": "demand", "cost": "setup_cost"},
    }
    south = {
        "file": "s.csv",
        "columns": {"Art": "Items", "1": "demand", "2": "demand"},
        "multiply": {"demand": 10},
    }
    found = imported(north | {"repeated": "sum"}, south | {"repeated": "sum"})
    assert (found["demand"], found["setup_cost"]) == ({("a", 1): 9, ("a", 2): 21, ("b", 1): 60}, {"a": 7})
    with pytest.raises(DataError, match=r"`demand\[a, 2\]` is given twice"):
        imported(north | {"repeated": "sum"}, south)


def test_a_sheet_units_and_a_pattern():
    book = openpyxl.Workbook()
    book.active.append(["Read me"])
    for title, rows in {
        "Items": [["SKU", "Setup (min)"], ["a", 90], ["b", 30]],
        "Plan": [["SKU", "On hand", datetime.date(2026, 3, 4), datetime.date(2026, 5, 9)], ["a", 1, 5, 6]],
    }.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save("a.xlsx")
    items = {
        "file": "a.xlsx",
        "columns": {"SKU": "Items", "setup (MIN)": "setup_cost"},
        "divide": {"setup_cost": 60},
    }
    plan = {
        "file": "a.xlsx",
        "sheet": "Plan",
        "columns": {"SKU": "Items", "20*": "demand"},
        "bucket": "month",
    }
    found = imported(items, plan)
    assert found["setup_cost"] == {"a": 1.5, "b": 0.5}
    assert (found["Periods"][1], found["demand"]) == (
        "2026-04-01",
        {("a", "2026-03-01"): 5, ("a", "2026-05-01"): 6},
    )
    with pytest.raises(DataError, match=r"no heading `Setup \(h\)`"):
        imported(items | {"columns": {"SKU": "Items", "Setup (h)": "setup_cost"}})


def test_sets_tuples_and_labels_as_values():
    save("a.csv", "Auftrag,Vorgang,Platz,Zeit / j,20,saw,1 / j,10,drill,2 / k,10,saw,3")
    save("m.csv", "Platz / lathe / saw / drill / saw")
    columns = {"Auftrag": "Operations 1", "Vorgang": "Operations 2", "Platz": "machine", "Zeit": "duration"}
    found = imported(
        {"file": "a.csv", "columns": columns},
        {"file": "m.csv", "columns": {"Platz": "Machines"}},
        inputs=SHOP,
    )
    assert (found["Machines"], found["Steps"]) == (["lathe", "saw", "drill"], [10, 20])
    assert found["machine"] == {("j", 20): "saw", ("j", 10): "drill", ("k", 10): "saw"}


def test_a_mapping_may_import_and_a_model_may_own_the_name():
    save("a.csv", "M,W,Q / a,1,5")
    data = {"import": [{"file": Path("a.csv"), "columns": {"M": "Items", "W": "Periods", "Q": "demand"}}]}
    problem = lotsmith.load("clsp").build(data, set=COSTS.replace(": ", "=").split())
    assert problem.solve(strategy="direct", workers=1).objective == 100
    own = lotsmith.parse("model m\nparam import\nvar x >= import\nminimize cost: x")
    assert own.build(save("a.yaml", "import: 3")).solve(strategy="direct", workers=1).objective == 3


@pytest.mark.parametrize(
    ("old", "new", "line", "words"),
    [
        ("export.csv", "exprot.csv", 2, "no file matches `exprot.csv`"),
        ("  - file", "    file", 1, "begin each entry with a dash"),
        ("bucket", "buckets", 6, "did you mean `bucket`"),
        ("week", "fortnight", 6, "day, week, month"),
        ("sum", "add", 5, "sum, max, min, first, last"),
        ("Material:", "Materiel:", 3, "row 2 has no heading `Materiel`\nhelp: did you mean `Material`"),
        (": demand", ": demnad", 3, "did you mean `demand`"),
        ("Entrega: Periods, ", "", 6, "needs a column that holds the horizon"),
        ("Qtde: demand", "Qtde: setup_cost", 3, "nothing in this import depends on `Periods`"),
        ("Qtde: demand", "Qtde: demand, Preço: demand", 3, "several columns give `demand`"),
        ("P1", "P3", 4, "that column has `P1`, `P2`"),
        ("{Centro: P1}", "P1", 4, "expected a map"),
        ("bucket: week", "sheet: Orders", 6, "only a workbook has sheets"),
        ("bucket: week", "divide: {demand: 0}", 6, "cannot divide by `0`"),
        ("bucket: week", "divide: {capacity: 2}", 6, "no numbers for `capacity`"),
        ("bucket: week", "decimal: dot", 6, "`point` or `comma`"),
        ("bucket: week", "bucket: week\ndemand: 3", 7, "imported at data.yaml:2"),
        ("P1", "P2", 2, "export.csv, cell E5 (row 5, column Qtde): error: in `demand`, expected a number"),
        (
            "    repeated: sum\n",
            "",
            2,
            "cell E4 (row 4, column Qtde): error: `demand[007, 2026-03-02]` is given twice",
        ),
        ("Entrega:", "Pedido:", 2, "cell A3 (row 3, column Pedido): error: `1` is no date"),
        (
            "week\n",
            "week\nItems: [pão]\n",
            2,
            "cell B3 (row 3, column Material): error: in `demand`, `007` is not in",
        ),
    ],
)
def test_a_wrong_entry_names_its_line_and_the_cell(old, new, line, words):
    save("export.csv", EXPORT)
    with pytest.raises(DataError) as caught:
        bind(PLANT, save("data.yaml", ENTRY.replace(old, new)))
    assert caught.value.place.startswith(f"data.yaml:{line}:") and words in str(caught.value)


def test_a_row_whose_cells_have_slipped_is_refused():
    save("a.csv", "M,Name,W,Q / a,bolt,1,5 / b,nut 1,2,1,5")
    with pytest.raises(DataError, match=r"cell E3.*more cells"):
        imported({"file": "a.csv", "columns": {"M": "Items", "W": "Periods", "Q": "demand"}})


def test_a_value_that_breaks_a_bound_is_traced_to_its_cell():
    save("export.csv", EXPORT.replace(";30;", ";-30;"))
    with pytest.raises(DataError, match=r"data\.yaml:2:5: export\.csv, cell E7 .* is -30"):
        lotsmith.load("clsp").build(save("data.yaml", ENTRY + COSTS))


@pytest.mark.parametrize(
    ("old", "new", "note"),
    [
        ("2;007;P1", "2;007;p1", "rows with `p1`"),
        ("17/03/2026", "17/03/2029", "no date falls"),
        ("08/03/2026", "46089", "days since 1900"),
    ],
)
def test_doubts_about_an_export(old, new, note):
    save("export.csv", EXPORT.replace(old, new))
    assert note in "".join(lotsmith.load("clsp").build(save("a.yaml", ENTRY + COSTS))._compiled.account.notes)


def test_no_output_overwrites_an_export(cli):
    save("export.csv", EXPORT)
    status, _, err = cli("solve", "clsp", str(save("a.yaml", ENTRY + COSTS)), "--output", "./")
    assert status == 2 and "would overwrite the input" in err


def test_an_experiment_notices_a_new_export(cli):
    save("a.yaml", ENTRY + COSTS)
    data = 'data: [{file: a.yaml, set: {"capacity*=": 3, "setup_cost[007]": 1}}]'
    save("e.yaml", f"models: [clsp]\n{data}\nstrategies: [direct]\nworkers: 1\n")
    for text, cost in ((EXPORT, 101), (EXPORT.replace("P1;17", "P2;17"), 1)):
        save("export.csv", text)
        assert cli("compare", "e.yaml", "--output", "out", "--quiet")[0] == 0
        assert pd.read_csv("out/runs.csv")["objective"].tolist() == [cost]


def test_imported_labels_stay_text_in_every_output(cli):
    formula, tag = "=1+cmd|'/c calc'!A1", "<script>alert(1)</script>"
    with open("=x.csv", "w", newline="", encoding="utf-8") as file:
        rows = [[label, "W1", 5, 1] for label in (formula, tag, "007", "7", "\x1b[2Jx", "a: End\\")]
        csv.writer(file).writerows([["M", "W", "Q", tag], *rows])
    save("a.yaml", "import: [{file: =x.csv, columns: {M: Items, W: Periods, Q: demand}}]\n" + COSTS)
    outputs = [word for name in ("p.json", "p.xlsx", "p.html", "p/") for word in ("--output", name)]
    status, out, err = cli("solve", "clsp", "a.yaml", "--strategy", "direct", "--workers", "1", *outputs)
    assert status == 0 and "\x1b" not in out + err + cli("check", "clsp", "a.yaml")[1]
    assert {formula, tag, "007"} <= {
        row[0] for row in json.loads(Path("p.json").read_text())["variables"]["make"]
    }
    with zipfile.ZipFile("p.xlsx") as book:
        assert not any(b"<f>" in book.read(name) for name in book.namelist())
    assert {formula, "007"} <= {
        cell.value for row in openpyxl.load_workbook("p.xlsx")["make"] for cell in row
    }
    cells = [
        cell
        for f in Path("p").iterdir()
        for row in csv.reader(f.read_text("utf-8-sig").splitlines())
        for cell in row
    ]
    assert "'" + formula in cells and not any(cell.startswith("=") for cell in cells)
    texts, page = [], HTMLParser()
    page.handle_data = texts.append
    page.feed(Path("p.html").read_text(encoding="utf-8"))
    assert any(tag in text for text in texts) and tag not in Path("p.html").read_text(encoding="utf-8")
    assert cli("export", "clsp", "a.yaml", "--output", "p.lp")[0] == 0
    import highspy

    solver = highspy.Highs()
    solver.silent()
    solver.readModel("p.lp")
    solver.run()
    assert solver.getObjectiveValue() == 600


@pytest.mark.parametrize(
    "text",
    [
        "Order,Material,Description,Due date,Qty,Unit / 10001,007,Rye loaf,2026-03-02,1000,PC / "
        "10002,007,Rye loaf,2026-03-08,10.5,PC / 10003,pão,Bun,2026-03-17,30,PC",
        "Lista / Rendelés;Cikk;Megnevezés;Határidő;Darab / 10001;007;rozs kenyér;02.03.2026;1000 / "
        "10002;007;rozs kenyér;08.03.2026;10,4 / 10003;pão;a b;17.03.2026;30 / 10004;007;rozs "
        "kenyér;03.03.2026;0,1",
        '"#: a, {b}",Stock,2026-03-02,2026-03-16 / 007,5,1010.5, / pão,6,,30',
    ],
)
def test_a_draft_reads_the_export_that_it_was_made_from(cli, text):
    save("in/export.csv", text)
    Path("out").mkdir()
    assert cli("import", "clsp", "in/export.csv", "--output", "out/a.yaml")[0] == 0
    draft = Path("out/a.yaml").read_text(encoding="utf-8")
    assert all("# guess" in line for line in draft.splitlines() if ": Items" in line or ": demand" in line)
    assert "# capacity:" in draft and "left out" in draft
    found = bind(PLANT, Path("out/a.yaml"))
    assert (found["Periods"], found["demand"]) == (WEEKS, DEMAND)
    assert cli("import", "clsp", "in/export.csv", "--output", "out/a.yaml")[0] == 2


def test_a_draft_puts_the_part_first_and_converts_nothing():
    save("bom.csv", "Parent,Child,Qty / table,leg,4")
    save("items.csv", "Code,Lagerkosten,Holding (€) / table,1,2 / leg,3,4")
    draft = lotsmith.load("multilevel").draft_import("bom.csv", "items.csv")
    for line in (
        "Parent: Parts 2  # guess",
        "Child: Parts 1",
        "Qty: quantity",
        "Code: Items",
        ": holding_cost",
    ):
        assert line in draft
    assert "    # divide: {holding_cost" in draft
    with pytest.raises(UsageError, match="no such file"):
        lotsmith.load("clsp").draft_import("none.csv")


def test_a_draft_knows_codes_from_names_and_joins_two_files_by_them():
    save("a.csv", "Materialnr.,Text,Termin,Menge / 0123,Roggen,2026-03-03,5 / 04567,Hafer,2026-03-17,8")
    save("b.csv", "Nr,Rüstzeit,Rüstkosten,Lagerkosten / 0123,30,150,1 / 04567,45,200,2")
    draft = lotsmith.load("clsp").draft_import("a.csv", "b.csv")
    pairs = "Materialnr.: Items,Nr: Items,Rüstzeit: setup_time,Rüstkosten: setup_cost,Lagerkosten: holding"
    assert [pair for pair in pairs.split(",") if f"      {pair}" not in draft] == []


def test_a_draft_of_routings_and_of_numbered_orders():
    save("steps.csv", "Order,Op,Work centre,Run time / A1,10,SAW,5 / A1,20,DRILL,15 / A2,10,DRILL,7")
    Path("steps.yaml").write_text(lotsmith.load("jobshop").draft_import("steps.csv"), encoding="utf-8")
    assert lotsmith.load("jobshop").build("steps.yaml").solve(strategy="direct", workers=1).objective == 22
    save("fi.csv", "Tilaus,Nimike,Päivä,Määrä / 1,A100,2026-03-02,5 / 2,B200,2026-03-16,15")
    assert "Määrä: demand" in lotsmith.load("clsp").draft_import("fi.csv")


def test_a_sum_of_no_order_lines_is_zero_where_the_model_has_no_default():
    model = lotsmith.parse("""
        model m set Goods horizon Weeks param orders[Goods, Weeks] param price[Goods]
        var x >= 0 minimize c: x + sum(price[g] * orders[g, w] for g in Goods, w in Weeks)
    """)
    save("lines.csv", "What,When,Many,Each / a,2026-03-02,5,2 / a,2026-03-03,1,2 / b,2026-03-17,8,")
    columns = {"What": "Goods", "When": "Weeks", "Many": "orders"}
    entry = {"file": "lines.csv", "columns": columns, "repeated": "sum", "bucket": "week"}
    result = model.build({"import": [entry], "price": 1}).solve(strategy="direct", workers=1)
    assert result.objective == 14 and "(4 with no row, so 0)" in str(result)
    with pytest.raises(DataError, match=r"price\[b\]` is missing"):
        model.build({"import": [entry | {"columns": columns | {"Each": "price"}}]})
    with pytest.raises(DataError, match="is missing"):
        model.build({"import": [entry | {"repeated": "max"}], "price": 1})


@pytest.mark.parametrize(("model", "third"), [("jobshop", "machine"), ("flexible_jobshop", "Machines")])
def test_a_draft_finds_the_keys_of_a_routing_in_any_language(model, third):
    save("reitti.csv", "Työ,Vaihe,Kone,Kesto / A-1,10,saha,5 / A-1,20,pora,15 / A-2,10,pora,7")
    draft = lotsmith.load(model).draft_import("reitti.csv")
    assert f"Kone: {third}" in draft and "Vaihe: Steps" in draft
    Path("reitti.yaml").write_text(draft, encoding="utf-8")
    assert lotsmith.load(model).build("reitti.yaml").solve(strategy="direct", workers=1).objective == 22
