"""An exported file, read back by solvers that know nothing of Lotsmith, has the same optimum."""

import highspy
import pytest

import lotsmith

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


@pytest.fixture(params=[(reader, suffix) for reader in (by_highs, by_scip) for suffix in ("lp", "mps")])
def round_trip(request, tmp_path):
    reader, suffix = request.param

    def optimum(problem):
        problem.export(tmp_path / f"model.{suffix}")
        return reader(tmp_path / f"model.{suffix}")

    return optimum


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
