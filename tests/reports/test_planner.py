"""What a planner looks for in a report: stock beside demand, dates, machines, sources, and one screen."""

import datetime
import functools
import io
import json
import re
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

import lotsmith
from lotsmith.api.views import views_of
from lotsmith.models import catalog
from lotsmith.reports.content.summary import verdict
from lotsmith.reports.content.views import Stocks
from lotsmith.reports.terminal.answer import show
from lotsmith.reports.terminal.console import width
from support.answers import BAKERY, HOSTILE, bakery, first_plan, lot_for_lot, solved
from support.shared import program
from support.weeks import FAST, RESPELT, RESPELT_DATA, best, built

MONDAYS = [datetime.date(2026, 12, 21) + datetime.timedelta(7 * k) for k in range(30)]


def stocks(result):
    return [view for view in views_of(result._answer) if isinstance(view, Stocks)]


@functools.cache
def dated():
    return lot_for_lot([f"Article {k}" for k in range(45)], MONDAYS)


@pytest.mark.parametrize(
    "name", [name for name in catalog.shipped() if "stock" in lotsmith.load(name).build()._compiled.variables]
)
def test_every_shipped_balance_adds_up(name):
    result = first_plan(name)
    (table,) = stocks(result)
    figures = dict(table.measures)
    level = figures.pop("stock") - figures.pop("backlog", 0)
    flow = sum(-values if name.startswith(("demand", "used")) else values for name, values in figures.items())
    assert np.diff(level, prepend=table.opening[:, None]) == pytest.approx(flow, abs=1e-5)
    assert table.measures["demand"].sum() == pytest.approx(
        result._answer.problem.parameters["demand"].values.sum()
    )


def test_opening_stock_is_not_taken_for_less_demand():
    (table,) = stocks(solved("clsp", BAKERY, {"opening_stock": [55, 0, 5]}))
    assert table.measures["demand"].tolist() == BAKERY["demand"] and table.opening.tolist() == [55, 0, 5]


def test_a_balance_in_another_spelling():
    result = best(built(RESPELT, RESPELT_DATA))
    (table,) = stocks(result)
    assert (table.periods, table.keys, table.opening.tolist()) == ([1, 2, 3, 4], [["a"], ["b"]], [15, 0])
    assert table.measures["demand"].tolist() == RESPELT_DATA["want"]
    assert table.measures["production"].tolist() == [
        [result["bake"][d, g] for d in table.periods] for g in "ab"
    ]
    assert list(table.measures) == ["demand", "production", "lost", "stock"]


def test_rows_that_add_up_all_lots_so_far():
    text = """model m set I horizon T param d[I, T] param have[I] var make[I, T] >= 0 <= 50
    minimize z: sum((9 - position(t)) * make[i, t] for i in I, t in T)
    constraint cover[i in I, t in T]:
        have[i] + sum(make[i, u] for u in T where u <= t) >= sum(d[i, u] for u in T where u <= t)"""
    (table,) = stocks(solved(text, {"I": 1, "T": 5, "d": [[10, 20, 80, 0, 5]], "have": 15}))
    assert {name: values.tolist() for name, values in table.measures.items()} == {
        "demand": [[10, 20, 80, 0, 5]],
        "production": [[0, 45, 50, 0, 5]],
        "stock": [[5, 30, 0, 0, 0]],
    }


def test_a_ramp_and_a_finishing_time_are_no_stock():
    text = """model m horizon T param d[T] default 5
    var make[T] >= 0 initial 0 var up[T] >= 0 var kept[T] >= 0 initial 0 var finish[T] >= 0 initial 0
    minimize z: sum(up[t] + kept[t] for t in T) + finish[4]
    constraint ramp[t in T]: make[t] - make[t-1] <= 1 + up[t]
    constraint clock[t in T]: finish[t] >= finish[t-1] + 2 + make[t]
    constraint flow[t in T]: kept[t-1] + make[t] == d[t] + kept[t]"""
    assert [table.name for table in stocks(solved(text, {"T": 4}))] == ["kept"]


def test_the_table_is_in_every_report_with_labels_as_text(tmp_path):
    labels = [*HOSTILE[:4], "<r>x</r>", "_x0041_"]
    result = lot_for_lot(labels, ["=A1", "007"])
    for name in ("plan.xlsx", "plan.html", "plan"):
        result.save(tmp_path / name)
    header, *rows = openpyxl.load_workbook(tmp_path / "plan.xlsx")["stock_balance"].values
    assert header == ("Items", "quantity", "=A1", "007")
    assert rows[:3] == [("=1+1", "demand", 1, 2), ("=1+1", "production", 1, 2), ("=1+1", "stock", 0, 0)]
    assert (tmp_path / "plan/stock_balance.csv").read_text().splitlines()[:2] == [
        '"Items","Periods","demand","production","stock"',
        '"\'=1+1","\'=A1",1,1,0',
    ]
    assert "<th>&lt;script&gt;<th>production" in (tmp_path / "plan.html").read_text(encoding="utf-8")
    assert re.search(r"\[red\] +demand +4 +5", str(result))
    problem = lotsmith.Problem(result._answer.problem, [], built("clsp")._options)
    assert problem.verify(tmp_path / "plan.xlsx") == []


def test_dates_are_date_cells_and_read_back(tmp_path):
    dated().save(tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert [cell.value.date() for cell in book["make"][1][1:]] == MONDAYS
    assert book["machine_time_load"]["A2"].value.date() == MONDAYS[0]
    problem = lotsmith.Problem(dated()._answer.problem, [], built("clsp")._options)
    assert problem.verify(tmp_path / "plan.xlsx") == []


def test_a_job_shop_has_a_list_for_each_machine(tmp_path):
    result = first_plan("jobshop")
    result.save(tmp_path / "plan.xlsx")
    header, *rows = openpyxl.load_workbook(tmp_path / "plan.xlsx")["schedule"].values
    table = result._answer.problem.parameters["machine"]
    machines = {
        f"op[{', '.join(map(str, key))}]": code for key, code in zip(result["op"], table.values, strict=True)
    }
    listed = [(machines[row[3]], row[4]) for row in rows]
    assert header[0] == "machine" and listed == sorted(listed) and len(listed) == len(machines)
    assert all(row[0].endswith(str(table.member_of.labels[machines[row[3]]])) for row in rows)


def test_every_output_says_what_was_read(cli):
    Path("first.json").write_text(json.dumps(BAKERY))
    Path("a<b>.json").write_text('{"capacity": 210}')
    outputs = [word for name in ("p.json", "p.xlsx", "p.html") for word in ("--output", name)]
    status, out, _ = cli("solve", "clsp", "first.json", "a<b>.json", *outputs, *FAST)
    assert status == 0 and re.search(r"capacity +4 from a<b>.json.*total 840", out)
    assert out.endswith("wrote p.json, p.xlsx, p.html\n")
    assert json.loads(Path("p.json").read_text())["data"] == ["first.json", "a<b>.json"]
    book = openpyxl.load_workbook("p.xlsx")
    assert ("run", "data", "first.json") in list(book["summary"].values)
    assert ("parameter", "demand", 520) in [(*row[:2], row[-1]) for row in book["data_read"].values]
    page = Path("p.html").read_text(encoding="utf-8")
    assert "What was read" in page and "a&lt;b&gt;.json" in page and "a<b>.json" not in page


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.mark.parametrize(
    "result", [bakery, dated, *(functools.partial(first_plan, name) for name in ("jobshop", "flowshop"))]
)
@pytest.mark.parametrize("notes", [0, 30])
def test_the_summary_fits_one_screen_and_breaks_no_word(monkeypatch, result, notes):
    monkeypatch.setenv("COLUMNS", "80")
    monkeypatch.setenv("LINES", "24")
    answer = result()._answer
    answer = replace(answer, notes=("a rather long note " * 6,) * notes)
    show(answer, stream := Terminal(), views_of(answer), ["plan.xlsx"])
    text = re.sub(r"\x1b\[[0-9;]*m", "", stream.getvalue())
    lines = text.splitlines()
    assert len(lines) <= 22 and max(map(width, lines)) <= 80 and lines[-1] == "wrote plan.xlsx"
    assert verdict(answer) in " ".join(text.split())
    assert ("more notes" in text) if notes else re.search(r"(?m)^(make|Schedule|The line)", text)


def test_a_relaxation_is_not_told_to_run_longer():
    text = str(built("clsp").solve(strategy="relaxation", workers=1))
    assert "gives only a bound" in text and "--time-limit" not in text


def test_a_printed_page_has_every_week_and_every_item(tmp_path):
    chromium, pdftotext = program("chromium", "chromium-browser"), program("pdftotext")
    dated().save(tmp_path / "plan.html")
    flags = ["--headless", "--no-sandbox", "--disable-gpu", "--disable-background-networking"]
    flags += [f"--user-data-dir={tmp_path / 'profile'}", f"--print-to-pdf={tmp_path / 'plan.pdf'}"]
    flags += ["--no-pdf-header-footer"]
    subprocess.run([chromium, *flags, (tmp_path / "plan.html").as_uri()], capture_output=True, check=True)
    printed = subprocess.run(
        [pdftotext, "-layout", tmp_path / "plan.pdf", "-"], capture_output=True, check=True
    )
    make = printed.stdout.decode().partition("The plan")[2].partition("setup")[0]
    assert all(str(monday) in make for monday in MONDAYS)
    lots = [int(lot) for row in re.findall(r"Article 44 +([\d ]+)", make) for lot in row.split()]
    assert lots == list(range(45, 75))


@pytest.mark.parametrize("model", ["glsp", "clsd", "dlsp"])
def test_the_order_of_lots_has_what_each_one_makes(cli, model):
    assert cli("solve", model, "--strategy", "direct", "--workers", 1, "--output", "plan/")[0] == 0
    order, plan = pd.read_csv("plan/sequence.csv"), pd.read_csv("plan/make.csv")
    shown = order[order["lot"] > 0].groupby(["item", "period"])["lot"].sum()
    assert shown.to_dict() == pytest.approx(plan.groupby(["Items", "Periods"])["make"].sum().to_dict())


@pytest.mark.parametrize(
    "words", [["check", "clsp"], ["strategies"], ["check", "clsp", "--set", "capacty=1"]]
)
def test_a_narrow_terminal_breaks_no_word(cli, monkeypatch, words):
    piped = "".join(cli(*words)[1:])
    monkeypatch.setenv("COLUMNS", "50")
    for stream in (sys.stdout, sys.stderr):
        monkeypatch.setattr(stream, "isatty", lambda: True)
    shown = re.sub(r"\x1b\[[\d;]*m", "", "".join(cli(*words)[1:]))
    assert shown.split() == piped.split() and shown != piped
    assert [line for line in shown.splitlines() if len(line) > 50 and " " in line.strip()] == []
