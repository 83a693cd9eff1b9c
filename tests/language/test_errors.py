"""Broken models, and what is said of them."""

import random
import re
from pathlib import Path

import pytest

import lotsmith
from support.shared import ROOT

HEAD = """model m set Items horizon Periods set Machines set Links within (Items, Machines) \
set Sold within Items
param demand[Items, Periods] >= 0 default 1 param rate[Links] default 0 minimize cost: 0
var x[Items, Periods] >= 0 <= 10 var on[Items] binary var z >= 0 <= 9 var free
"""
DATA = {"Items": ["rye", "bun"], "Periods": ["Jan", "Feb", "Mar"], "Machines": 2, "Sold": ["bun"]}
DATA["Links"] = [["rye", 1], ["bun", 2]]
CATALOGUE = (
    Path(__file__).with_name("broken_models.txt").read_text(encoding="utf-8").strip().split("\n\n")[1:]
)


def said_of(statements):
    """Each fault as `--> line:column message`, counting lines within the statements, and then its help."""
    head = "" if statements.startswith(("model", "#")) else HEAD
    with pytest.raises(lotsmith.Error) as raised:
        lotsmith.parse(head + statements).build(DATA if head else {})
    lines = []
    for error in (raised.value, *raised.value.others):
        _, line, column = error.place.split(":")
        lines += [f"--> {int(line) - head.count(chr(10))}:{column} {error.message}"]
        lines += [f"    {error.help}"] if error.help else []
    return "\n".join(lines)


@pytest.mark.parametrize("case", CATALOGUE, ids=lambda case: case.split("\n-->")[0][:70])
def test_catalogue(case):
    statements = case.split("\n-->")[0]
    assert f"{statements}\n{said_of(statements)}" == case


def test_the_form_of_an_error(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("plant.lot").write_text(
        "model plant set Items horizon Periods var stock[Items, Periods] >= 0 minimize cost: 0\n"
        "constraint balance[i in Items, t in Periods]:\n    stock[i, t-1] == stock[i, t]\n"
    )
    with pytest.raises(lotsmith.ModelError) as raised:
        lotsmith.load("plant.lot").build({"Items": ["rye"], "Periods": ["Jan", "Feb"]})
    assert str(raised.value) == (
        "plant.lot:3:5: error: `stock[i, t-1]` reaches before the first period (i = rye, t = Jan)\n"
        "    3 |     stock[i, t-1] == stock[i, t]\n"
        "      |     ^^^^^^^^^^^^^\n"
        "help: give `stock` a starting value, as in `var stock[Items, Periods] >= 0 initial 0`"
    )


def test_control_characters_do_not_reach_the_terminal():
    with pytest.raises(lotsmith.ModelError) as raised:
        lotsmith.parse('model m minimize cost: "\x1b[2J\u202e" \x07')
    assert str(raised.value).replace("\n", "").isprintable()


def slip(rng, text):
    """One word dropped, doubled, or put in another's place."""
    words = re.findall(r'"[^"\n]*"|\w+|[<>=!]=|\S|\n', re.sub("#.*", "", text))
    at, other = rng.randrange(len(words)), rng.choice(words)
    alike = rng.choice([word for word in words if word[0].isalnum() == words[at][0].isalnum()])
    words[at : at + 1] = rng.choice([[], [other], [alike], [alike], [words[at], other]])
    return " ".join(words)


def check_slips(name, seeds):
    (path,) = (ROOT / "models").rglob(f"{name}.lot")
    example, refused = lotsmith.load(name).example, 0
    for seed in seeds:
        try:
            lotsmith.parse(slip(random.Random(seed), path.read_text(encoding="utf-8"))).build(example)
        except lotsmith.Error as error:
            refused += 1
            assert error.place
            assert not re.search(
                r"\$END|\b(NAME|NUMBER|STRING|COMPARISON|[LR]PAR|[LR]SQB|__ANON)", str(error)
            )
    return refused


@pytest.mark.parametrize("name", ["clsp", "jobshop"])
def test_a_slip_anywhere_gives_a_placed_error_in_plain_words(name):
    assert check_slips(name, range(60)) > 30
