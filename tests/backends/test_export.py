"""An exported file, read back by solvers that know nothing of Lotsmith, has the same optimum."""

import re
import subprocess

import highspy
import pytest

import lotsmith
from lotsmith.backends import mps
from support.shared import program

LABELS = [
    "x+",
    "x-",
    "x_",
    "a b",
    "a,b",
    "é",
    "e",
    "漢",
    "字",
    "1e3",
    7,
    "=1+1",
    "a:b\\",
    "(",
    "z" * 300,
    "z" * 301,
]
AWKWARD = """model name
set S
param worth[S]
var inflow[S] integer >= 0 <= 2
var free >= -3.5 <= -1
var end
var e1 integer >= 0
var α <= 4
var β binary
var unused
maximize max_: sum(worth[s] * inflow[s] for s in S) - free - end + e1 + α + 2 * β - 100.25
constraint bounds: 3 <= sum(inflow[s] for s in S) <= 9
constraint nan_[s in S]: inflow[s] <= 1 + mod(position(s), 2)
constraint max_rhs: end >= -1e-3
constraint RHS: e1 / 3 <= 2.5
"""


def by_highs(path):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    assert highs.readModel(str(path)) != highspy.HighsStatus.kError
    highs.run()
    optimal = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return highs.getObjectiveValue() if optimal else None


def by_scip(path):
    model = pytest.importorskip("pyscipopt").Model()
    model.hideOutput()
    model.readProblem(str(path))
    model.optimize()
    return model.getObjVal() if model.getStatus() == "optimal" else None


def by_glpsol(path):
    form = "--lp" if path.suffix == ".lp" else "--freemps"
    command = [program("glpsol"), form, path, "--write", path.with_suffix(".sol")]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout
    [line] = (line.split() for line in path.with_suffix(".sol").read_text().splitlines() if line[0] == "s")
    return float(line[-1]) if line[4:-1] in (["o"], ["f", "f"]) else None


def by_cbc(path, *flags):
    command = [program("cbc"), path, *flags, "solve", "solution", path.with_suffix(".sol")]
    done = subprocess.run(command, capture_output=True, text=True)
    assert not re.search(r"[1-9]\d* errors|ERROR|not valid|Invalid", done.stdout), done.stdout
    line = path.with_suffix(".sol").read_text().splitlines()[0]
    return float(line.split()[-1]) if line.startswith("Optimal") else None


@pytest.fixture(params=["lp", "mps"])
def suffix(request):
    return request.param


@pytest.fixture(params=[by_highs, by_scip, by_glpsol, by_cbc])
def round_trip(request, suffix, tmp_path):
    def optimum(problem):
        path = tmp_path / f"model.{suffix}"
        problem.export(path)
        if "OBJSENSE" in path.read_text() and request.param in (by_glpsol, by_cbc):
            assert mps.MAXIMISING in path.read_text()
            return by_cbc(path, "-max")
        return request.param(path)

    return optimum


@pytest.mark.parametrize(
    ("text", "optimum"),
    [
        ("var x integer >= 0 minimize c: x + 100 constraint r: x >= 1.5", 102),
        ("var x >= 0 maximize c: 100 - x constraint r: x >= 2", 98),
        ("var x integer >= -7.5 <= -2.5 var y <= -1 maximize c: x + y", -4),
        ("var x integer var y >= 2 <= 2 minimize c: x + y constraint r: 2 * x >= -7", -1),
        ("var x integer >= 0.2 <= 0.8 minimize c: x", None),
        (
            "var x binary var y >= 0 minimize c: 1e-3 * y - x constraint r: y >= 1234567.891 * x / 1e4",
            -0.8765432,
        ),
        ("minimize c: 7", 7),
    ],
)
def test_constants_directions_bounds_and_short_names(round_trip, text, optimum):
    found = round_trip(lotsmith.parse(f"model m {text}").build())
    assert found == (optimum and pytest.approx(optimum))


def test_bakery(round_trip):
    assert round_trip(lotsmith.load("clsp").build()) == pytest.approx(1355)


def test_whatever_the_labels_and_names(round_trip):
    problem = lotsmith.parse(AWKWARD).build({"S": LABELS, "worth": list(range(16, 0, -1))})
    lots = 2 * 16 + 15 + 2 * 14 + 13 + 2 * 12 + 11
    assert round_trip(problem) == pytest.approx(lots + 3.5 + 1e-3 + 7 + 4 + 2 - 100.25)


def test_tasks_become_a_disjunctive_model(round_trip):
    problem = lotsmith.parse("""model shop
        set Jobs = 1..3
        task job[j in Jobs] lasts j
        minimize waiting: sum(end(job[j]) for j in Jobs)
        constraint machine: no_overlap(job[j] for j in Jobs)""").build()
    assert round_trip(problem) == pytest.approx(1 + 3 + 6)


@pytest.mark.parametrize("rule", ["1 >= 2", "3 <= x <= 2"])
def test_an_infeasible_model_stays_so(round_trip, rule):
    problem = lotsmith.parse(f"model m var x >= 0 minimize cost: x constraint rule: {rule}").build()
    assert round_trip(problem) is None


def test_no_rows_and_no_costs(round_trip):
    assert round_trip(lotsmith.parse("model m var x >= 1 minimize cost: 4").build()) == 4


def test_names_are_the_models(tmp_path):
    lotsmith.load("clsp").build().export(tmp_path / "bakery.lp")
    assert (
        " balance(007,Jan): + 1 make(007,Jan) - 1 stock(007,Jan) = 20\n"
        in (tmp_path / "bakery.lp").read_text()
    )
