"""The terminal, workbooks and CSV files, and where an output may go."""

import csv
import io
import json
import os
from pathlib import Path

import openpyxl
import pytest

import lotsmith
from lotsmith.models import catalog
from lotsmith.reports.spreadsheet import workbook
from lotsmith.reports.terminal.answer import show
from support.answers import BAKERY, HOSTILE, bakery, first_plan, hostile, lot_for_lot, solved

FAST = ("--strategy", "direct", "--workers", 1, "--quiet")
VIEWS = {"glass": "colour_campaigns_by_day", "flowshop": "the_line", "parallel": "links", "jobshop": "op"}


class Terminal(io.StringIO):
    def isatty(self):
        return True


def sheets(path):
    return {sheet.title: [list(row) for row in sheet.values] for sheet in openpyxl.load_workbook(path)}


def rows(path):
    with open(path, encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file, quoting=csv.QUOTE_NONNUMERIC))


@pytest.mark.parametrize("name", catalog.shipped())
def test_every_shipped_model_in_every_form(name, tmp_path):
    model, result = lotsmith.load(name), first_plan(name)
    for output in ("plan.html", "plan.xlsx", "plan"):
        result.save(tmp_path / output)
    problem = model.build(model.example)
    assert problem.verify(tmp_path / "plan.xlsx") == problem.verify(tmp_path / "plan") == []
    book = sheets(tmp_path / "plan.xlsx")
    assert ["run", "objective", pytest.approx(result.objective)] in book["summary"]
    assert VIEWS.get(name, "progress") in book
    assert {path.stem for path in (tmp_path / "plan").iterdir()} == set(book)
    assert result.status in str(result)


def test_the_terminal_shows_the_verdict_the_split_and_the_plan():
    lines = [line.split() for line in str(bakery()).splitlines()]
    assert ["cost", "1355"] in lines and ["setups", "1120", "82.7%"] in lines
    assert ["Items", "Jan", "Feb", "Mar", "Apr"] in lines and ["007", "20", "110", ".", "60"] in lines
    assert any(line[:2] == ["machine_time", "83.8%"] for line in lines)


def test_a_large_plan_is_cut_to_the_terminal(monkeypatch):
    monkeypatch.setenv("COLUMNS", "60")
    monkeypatch.setenv("LINES", "24")
    monkeypatch.setenv("NO_COLOR", "1")
    stream = Terminal()
    show(lot_for_lot(list(range(500)), list(range(52)))._answer, stream)
    assert len(stream.getvalue().splitlines()) <= 22
    assert "more rows and" in stream.getvalue()


@pytest.mark.parametrize("stream", [io.StringIO, Terminal])
def test_labels_stay_text_on_a_terminal(stream, monkeypatch):
    monkeypatch.setenv("LINES", "100")
    out = stream()
    show(lot_for_lot([*HOSTILE, "\x1b[2J\n"], [1])._answer, out)
    assert all(label in out.getvalue() for label in HOSTILE)
    assert "\x1b[2J" not in out.getvalue()


def test_a_terminal_that_knows_only_ascii():
    out = io.TextIOWrapper(io.BytesIO(), encoding="ascii", write_through=True)
    show(hostile()._answer, out)
    assert b"\\u6f22" in out.buffer.getvalue()


def test_labels_stay_text_in_a_workbook(tmp_path):
    hostile().save(tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert {cell.data_type for sheet in book for row in sheet for cell in row} <= {"s", "n"}
    header, *body = book["make"].values
    assert header == ("Items", "=A1", "<i>", "007")
    assert body == [(label, k + 1, k + 2, k + 3) for k, label in enumerate(HOSTILE)]


def test_labels_stay_text_in_csv_files_and_read_back(tmp_path):
    result = hostile()
    result.save(tmp_path / "plan")
    assert rows(tmp_path / "plan/make.csv")[1:4] == [
        ["'=1+1", "'=A1", 1],
        ["'=1+1", "<i>", 2],
        ["'=1+1", "007", 3],
    ]
    cells = [cell for path in (tmp_path / "plan").iterdir() for row in rows(path) for cell in row]
    assert not [cell for cell in cells if isinstance(cell, str) and cell.startswith(tuple("=+-@"))]
    result.save(tmp_path / "plan.xlsx")
    problem = lotsmith.Problem(result._answer.problem, [], lotsmith.load("clsp").build(BAKERY)._options)
    assert problem.verify(tmp_path / "plan") == problem.verify(tmp_path / "plan.xlsx") == []


def test_names_that_a_workbook_or_a_file_system_would_confuse(tmp_path):
    names = ["summary", "con", "x", "X", "progress", "a" * 40, "a" * 41]
    text = "model m\nset S = 1..2\n" + "".join(f"var {name}[S] >= {k + 1}\n" for k, name in enumerate(names))
    result = solved(text + "minimize z: x[1]")
    result.save(tmp_path / "plan.xlsx")
    result.save(tmp_path / "plan")
    book = sheets(tmp_path / "plan.xlsx")
    titles = [row[2] for row in book["summary"] if row[0] == "sheet"]
    files = [row[2] for row in rows(tmp_path / "plan/summary.csv") if row[0] == "file"]
    assert [book[title][1][1] for title in titles[:-1]] == list(range(1, 8))
    assert [rows(tmp_path / "plan" / file)[1][1] for file in files[:-1]] == list(range(1, 8))
    assert len({file.casefold() for file in files}) == 8 and max(map(len, titles)) <= 31


def test_a_table_too_long_for_a_sheet_goes_on_in_another(tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "ROWS", 7)
    hostile().save(tmp_path / "plan.xlsx")
    book = sheets(tmp_path / "plan.xlsx")
    assert [row[0] for row in book["make"][1:] + book["make_2"][1:]] == HOSTILE


def test_a_run_without_a_plan_still_reports(tmp_path):
    result = solved("clsp", BAKERY, {"capacity": 1})
    for output in ("plan.html", "plan.xlsx", "plan"):
        result.save(tmp_path / output)
    assert ["run", "status", "infeasible"] in sheets(tmp_path / "plan.xlsx")["summary"]
    assert "lotsmith explain" in (tmp_path / "plan.html").read_text(encoding="utf-8")
    assert "lotsmith explain" in str(result)


def test_a_folder_loses_an_earlier_plans_files_and_none_of_the_users(tmp_path):
    (tmp_path / "progress.csv").write_text("mine")
    bakery().save(tmp_path)
    solved("model m\nset S = 1..2\nvar x[S] >= 1\nminimize z: x[1]").save(tmp_path)
    assert sorted(os.listdir(tmp_path)) == ["progress.csv", "progress_2.csv", "summary.csv", "x.csv"]
    assert (tmp_path / "progress.csv").read_text() == "mine"


@pytest.mark.parametrize(
    "output",
    [
        "nowhere/plan.html",
        "data.json",
        "link.json",
        "folder.xlsx",
        "plan.pdf",
        "theirs",
        "in",
        "in/plan.xlsx",
    ],
)
def test_an_output_that_would_fail_or_spoil_a_file_is_refused_before_the_solve(cli, monkeypatch, output):
    for folder in ("folder.xlsx", "theirs", "in"):
        os.mkdir(folder)
    files = {
        "data.json": json.dumps(BAKERY),
        "theirs/make.csv": "mine",
        "in/c.csv": "name,value\ncapacity,300",
    }
    for name, text in files.items():
        Path(name).write_text(text)
    os.symlink("data.json", "link.json")
    monkeypatch.setattr(lotsmith.Problem, "solve", lambda *_, **__: pytest.fail("the solve began"))
    status, _, err = cli("solve", "clsp", "data.json", "in", "--output", output, *FAST)
    assert status == 2 and output in err
    assert {name: Path(name).read_text() for name in files} == files


def test_a_new_workbook_is_filled_in_and_solved(cli):
    assert cli("new", "mine", "--from", "clsp")[0] == 0
    book = openpyxl.load_workbook("mine.xlsx")
    assert "Machine time available" in book["Periods"]["B2"].value
    book["Periods"]["B4"] = 120
    book.save("mine.xlsx")
    assert cli("solve", "mine.lot", "mine.xlsx", "--output", "mine.xlsx", *FAST)[0] == 2
    assert (
        "machine_time[Jan] needs 30 more" in cli("explain", "mine.lot", "mine.xlsx", "--time-limit", 600)[1]
    )
