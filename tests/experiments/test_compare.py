"""`lotsmith compare` from end to end, on real runs."""

import csv
import json
import os
import platform
import signal
import subprocess
import sys
from importlib import metadata
from pathlib import Path

import pytest

import lotsmith
from support.engine import is_gone, marked, wait_for

MODEL = """
model pick
param most
var x integer >= 0 <= most
let twice = 2 * x
maximize worth: x
"""
PLUGIN = """
import os, time

def one(search):
    search.offer([1])

def broken(search):
    raise ValueError("no good")

def timed(search):
    began = time.time()
    time.sleep(0.3)
    search.note(f"{began} {time.time()}")

def stuck(search):
    if not os.path.exists("pid"):
        with open("part", "w") as file:
            file.write(str(os.getpid()))
        os.replace("part", "pid")
        time.sleep(100)
"""


@pytest.fixture
def compare(cli):
    Path("pick.lot").write_text(MODEL)
    Path("mine.py").write_text(PLUGIN)
    Path("a.yaml").write_text("most: 4")

    def run(text, *flags):
        Path("e.yaml").write_text(f"models: pick.lot\nplugins: mine.py\nworkers: 1\n{text}")
        return cli("compare", "e.yaml", *flags)

    return run


def rows(name="runs"):
    with open(f"e.results/{name}.csv", encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def test_failures_are_rows_and_the_rest_is_scored_and_recorded(compare):
    Path("bad.yaml").write_text("most: many")
    text = "data: [bad.yaml, a.yaml]\nstrategies: [direct, one, broken]\nbest_known: {a: 5}"
    status, out, err = compare(text)
    assert status == 0 and "[6/6]" in err and "no good" in out and "bad.yaml:1" in out
    assert [row["status"] for row in rows()] == ["error"] * 3 + ["optimal", "feasible", "no_solution"]
    best, poor = rows()[3:5]
    assert (best["objective"], best["distance_percent"], best["win"], best["let twice"]) == (
        "4",
        "20",
        "1",
        "8",
    )
    assert (poor["objective"], poor["distance_percent"], poor["win"]) == ("1", "80", "0")
    assert lotsmith.load("pick.lot").build("a.yaml").verify(f"e.results/plans/{best['run']}.json") == []
    recorded = json.loads(Path(f"e.results/runs/{best['run']}.json").read_text())["run"]["environment"]
    assert (recorded["highspy"], recorded["python"]) == (
        metadata.version("highspy"),
        platform.python_version(),
    )
    assert recorded["processor"] in Path("e.results/table.tex").read_text(encoding="utf-8")


def test_only_what_changed_is_run_again(compare):
    def waiting(text="data: a.yaml\nstrategies: one", *flags):
        return compare(text, "--list", *flags)[1].count("to run")

    assert compare("data: a.yaml\nstrategies: one")[0] == 0
    status, out, err = compare("data: {file: a.yaml, label: renamed}\nstrategies: {other: one}")
    assert (status, err) == (0, "") and "renamed" in out
    assert waiting() == 0
    assert waiting("data: a.yaml\nstrategies: one", "--fresh") == 1
    assert waiting("data: a.yaml\nstrategies: one", "--time-limit", 3) == 1
    assert waiting("data: a.yaml\nstrategies: one\nseeds: [0, 1, 2]") == 2
    assert waiting("data: {file: a.yaml, set: {most: 3}}\nstrategies: one") == 1
    for path in map(Path, ["pick.lot", "a.yaml", "mine.py", *Path("e.results/runs").iterdir()]):
        before = path.read_text()
        path.write_text(before + "\n# changed")
        assert waiting() == 1, path
        path.write_text(before)
    assert waiting() == 0


def test_a_failed_run_is_tried_again_and_alone_gives_status_1(compare):
    for _ in range(2):
        status, _, err = compare("data: {set: {most: x}}")
        assert status == 1 and "1 run to do" in err


def test_runs_do_not_compete_for_cores(compare):
    compare("data: a.yaml\nstrategies: timed\nseeds: [1, 2]", "--cores", 1)
    earlier, later = (list(map(float, row["notes"].split())) for row in rows())
    assert earlier[1] < later[0]


def test_no_run_starts_that_could_outlast_the_budget(compare):
    status, out, _ = compare("data: a.yaml\nstrategies: one\ntime_limit: 100", "--budget", 50)
    assert status == 0 and "1 run left" in out


def test_a_folder_with_other_files_is_left_alone(compare):
    status, _, err = compare("data: a.yaml", "--output", ".")
    assert status == 2 and "holds other files" in err and not Path("runs").exists()


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
def test_an_interrupted_experiment_resumes(compare):
    text = "data: a.yaml\nstrategies: [one, stuck]\ntime_limit: 200"
    compare(text, "--list")
    command = [sys.executable, "-m", "lotsmith", "compare", "e.yaml", "--cores", "1"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        worker = marked(Path("pid"))
        process.send_signal(signal.SIGTERM)
        out, err = process.communicate(timeout=60)
    assert process.returncode == 130 and "1 run left" in out and "Traceback" not in err
    wait_for(lambda: is_gone(worker))
    assert [row["strategy"] for row in rows()] == ["one"]
    assert "1 run to do" in compare(text)[2]
    assert [row["strategy"] for row in rows()] == ["one", "stuck"]
