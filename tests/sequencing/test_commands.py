"""What a user sees of the sequences."""

import csv
import itertools
import json
from pathlib import Path

import pytest


@pytest.mark.parametrize(
    ("model", "words"),
    [
        ("glsp", "machine states in `setup`"),
        ("clsd", "changeover arcs in `change`"),
        ("dlsp", "changeovers in `change`"),
        ("flowshop", "a permutation flow line"),
        ("glass", "campaigns of whole days"),
    ],
)
def test_check_names_the_structure(cli, model, words):
    status, out, _ = cli("check", model)
    assert status == 0 and words in out


@pytest.mark.parametrize("model", ["clsp", "multilevel", "jobshop"])
def test_a_model_without_sequences_is_refused_with_a_remedy(cli, model):
    status, _, err = cli("solve", model, "--strategy", "sequence_search", "--workers", 1)
    assert status == 2 and "finds no machine states" in err and "`auto`" in err


def test_the_reports_show_the_path_of_the_plan(cli):
    outputs = ("--output", "plan.json", "--output", "plan.html", "--output", "plan/")
    assert cli("solve", "clsd", "--workers", 1, *outputs)[0] == 0
    assert "Sequence on each machine" in Path("plan.html").read_text(encoding="utf-8")
    with Path("plan/sequence.csv").open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    shown = {
        (a["item"], b["item"], a["machine"], a["period"])
        for a, b in itertools.pairwise(rows)
        if b["order"] != "1"
    }
    planned = json.loads(Path("plan.json").read_text(encoding="utf-8"))["variables"]["change"]
    assert shown and shown == {tuple(map(str, row[:-1])) for row in planned if row[-1]}
