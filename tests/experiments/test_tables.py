"""Scores and tables, from runs whose figures can be worked out by hand."""

import csv
import subprocess
from dataclasses import replace

import pytest

from lotsmith.experiments.experiment import read_experiment
from lotsmith.experiments.papers import write_tables
from lotsmith.experiments.scores import score
from lotsmith.experiments.store import Run, Store
from support.shared import program

ODD = r"=a_b & 5% $x$ | <i>#{\}~^"


def run(*history, sign=1):
    steps = [[seconds, sign * value, ""] for seconds, value in history]
    return Run("feasible", "time_limit", sign, steps[-1][1], history=steps)


@pytest.fixture
def trials(tmp_path):
    text = f"models: clsp\nstrategies:\n  a: direct\n  '{ODD}': auto\nseeds: [1, 2]\ntime_limit: 10"
    (tmp_path / "e.yaml").write_text(text)
    return read_experiment(tmp_path / "e.yaml").trials


@pytest.fixture
def folder(trials, tmp_path):
    runs = [run((2, 200), (6, 100)), run((1, 110)), Run("no_solution", "time_limit"), run((4, 110))]
    store = Store(tmp_path / "results")
    store.open()
    write_tables(ODD, score(dict(zip(trials, runs, strict=True))), store)
    return store.folder


def test_the_summary(folder):
    with open(folder / "summary.csv", encoding="utf-8-sig") as file:
        a, b = csv.DictReader(file)
    keys = (
        "runs",
        "plans",
        "wins",
        "ties",
        "objective",
        "distance_percent",
        "best_seconds",
        "primal_integral",
    )
    integrals = [2 + 4 * 0.5, 1 + 9 / 11, 10, 4 + 6 / 11]
    assert [float(a[key]) for key in keys] == pytest.approx(
        [2, 2, 1, 1, 105, 5, 3.5, sum(integrals[:2]) / 2], 1e-4
    )
    assert [float(b[key]) for key in keys] == pytest.approx(
        [2, 1, 0, 1, 110, 10, 4, sum(integrals[2:]) / 2], 1e-4
    )
    assert not b["strategy"].startswith("=")


def test_a_maximum_is_scored_in_its_own_sense(trials):
    first, second = (replace(trial, best_known=100.0) for trial in trials[::2])
    high, low = score({first: run((1, -110), sign=-1), second: run((1, -80), sign=-1)})
    assert (high.distance, high.win, high.integral) == (-10, True, 1)
    assert (low.distance, low.win, low.integral) == (20, False, pytest.approx(1 + 9 * 0.2))


def test_a_label_stays_text_in_markdown(folder):
    text = (folder / "table.md").read_text(encoding="utf-8")
    assert r"| =a_b \& 5% \$x\$ \| \<i\>#{\\}\~^ | 1 no_solution, 1 feasible | 110 |" in text
    assert "Time limit 10 s" in text and "seeds 1, 2" in text


def test_the_latex_compiles(folder):
    paper = (
        r"\documentclass{article}\usepackage{booktabs,longtable}\begin{document}\input{table}\end{document}"
    )
    (folder / "paper.tex").write_text(paper)
    done = subprocess.run(
        [program("pdflatex"), "-interaction=nonstopmode", "paper"], cwd=folder, capture_output=True
    )
    assert done.returncode == 0, done.stdout.decode(errors="replace")


def test_the_profile_has_a_line_for_each_method(folder):
    from matplotlib.colors import to_rgb
    from matplotlib.image import imread

    left = imread(folder / "profile.png")[:, :600, :3]
    for colour in ("C0", "C1"):
        assert (abs(left - to_rgb(colour)).max(axis=2) < 0.02).sum() > 300
