import json
import subprocess
import sys
from pathlib import Path

import pytest

import lotsmith

PROFIT = """model shop
set Goods
param price[Goods]
var sell[Goods] integer >= 0 <= 4
var spare >= 0
let takings[g in Goods] = price[g] * sell[g]
maximize profit: sum(takings[g] for g in Goods) - 5
constraint shelf: sum(sell[g] for g in Goods) + spare == 5.5
"""
GOODS = {"Goods": ["tea", "007", "salt"], "price": [3, 7, 1]}  # Best: 4 of 007 and 1 of tea, 26.


@pytest.fixture(scope="module")
def shop():
    return lotsmith.parse(PROFIT).build(GOODS)


@pytest.fixture(scope="module")
def result(shop):
    return shop.solve(strategy="direct", workers=1)


@pytest.mark.parametrize("solver", ["highs", "cvxpy"])
def test_a_maximum_and_its_bound_are_in_the_models_sense(shop, solver):
    found = shop.solve(solver=solver, workers=1)
    assert (found.status, found.stopped_by, found.gap) == ("optimal", "proof", 0)
    assert (found.objective, found.bound, found.history[-1][1]) == pytest.approx((26, 26, 26))


def test_values_by_name_and_label(result):
    assert dict(result["sell"]) == {"tea": 1, "007": 4, "salt": 0}
    assert (result["spare"], result["takings"]["007"]) == (pytest.approx(0.5), 28)
    assert "sell" in result and "price" not in result and 7 not in result["sell"]
    assert result.frame("sell").to_dict("list") == {"Goods": ["tea", "007", "salt"], "sell": [1, 4, 0]}
    with pytest.raises(lotsmith.Error, match="did you mean `sell`"):
        result["sel"]
    with pytest.raises(KeyError, match="indexed by Goods"):
        result["sell"]["tea", 1]


def test_the_document_leaves_out_zeros(result, tmp_path):
    result.save(tmp_path / "plan.json")
    document = json.loads((tmp_path / "plan.json").read_text())
    assert document == result.to_dict()
    assert document["variables"] == {"sell": [["tea", 1], ["007", 4]], "spare": [[0.5]]}
    assert document["expressions"] == {"takings": [["tea", 3], ["007", 28]]}


def test_a_result_shows_itself(result):
    assert repr(result) == "<Result shop: optimal, profit 26>"
    assert "007" in str(result) and "007" in result._repr_html_()


def test_no_plan_is_null_and_never_zero():
    found = lotsmith.load("clsp").build(lotsmith.load("clsp").example, {"capacity": 10}).solve(workers=1)
    assert (found.status, found.objective, found.gap) == ("infeasible", None, None)
    assert found.to_dict()["objective"] is None
    with pytest.raises(lotsmith.Error, match="there is no plan"):
        found["make"]


def test_to_highs(shop):
    highs = shop.to_highs()
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(26)


def test_to_cvxpy(shop):
    assert shop.to_cvxpy().solve(solver="HIGHS") == pytest.approx(26)
    bakery = lotsmith.load("clsp").build().to_cvxpy()
    assert bakery.solve(solver="HIGHS") == pytest.approx(1355)
    assert bakery.var_dict["make"].value.sum(axis=1) == pytest.approx([180, 150, 190])


@pytest.mark.parametrize("solver", ["highs", "cvxpy"])
@pytest.mark.parametrize("bound", ["", "<= 1e9"])
def test_a_huge_big_m_gives_the_true_optimum(solver, bound):
    model = lotsmith.parse(f"""model lots
        horizon T
        param demand[T]
        var make[T] >= 0 {bound}
        var stock[T] >= 0 initial 0
        var setup[T] binary
        minimize cost: sum(500 * setup[t] + 2 * stock[t] for t in T)
        constraint balance[t in T]: stock[t-1] + make[t] == demand[t] + stock[t]
        constraint link[t in T]: make[t] <= 1e9 * setup[t]""")
    demand = [90, 120, 80, 70, 150, 110]
    best = [0]  # Wagner and Whitin's recursion.
    for last in range(1, 7):
        held = [sum(2 * (t - first) * demand[t] for t in range(first, last)) for first in range(last)]
        best.append(min(best[first] + 500 + held[first] for first in range(last)))
    found = model.build({"T": 6, "demand": demand}).solve(solver=solver, strategy="direct", workers=1)
    assert (found.status, found.objective) == ("optimal", pytest.approx(best[-1]))


def idle(search):
    """Finds nothing, so that any plan is the start."""


def test_a_start_is_the_first_plan(shop):
    start = {"variables": {"sell": [["salt", 2]], "spare": [[3.5]]}}
    assert shop.solve(strategy=idle, start=start, workers=1).objective == -3


def test_a_start_from_a_changed_model_is_used_as_far_as_it_fits(shop):
    start = {"variables": {"sell": [["tea", 2], ["jam", 1]], "gone": []}}
    found = shop.solve(strategy=idle, start=start, workers=1)
    assert found["sell"]["tea"] == 2
    assert "2 parts of the start did not fit" in found.notes[0]
    with pytest.raises(lotsmith.DataError, match="other data"):
        shop.solve(start={"variables": {"sell": [["jam", 1]]}})


def test_a_stored_result_of_format_1_still_opens():
    stored = Path(__file__).with_name("result_format_1.json")
    problem = lotsmith.load("clsp").build()
    assert problem.verify(stored) == []
    found = problem.solve(strategy=idle, start=stored, workers=1)
    assert found.objective == pytest.approx(1355)
    assert json.loads(stored.read_text()).keys() <= found.to_dict().keys()


@pytest.mark.parametrize(
    "arguments",
    [
        {"time_limit": 0},
        {"time_limit": float("nan")},
        {"time_limit": "5"},
        {"gap": -1},
        {"workers": 0},
        {"workers": 1.5},
        {"seed": -1},
        {"solver": None},
        {"solver_options": ["threads"]},
        {"strategy": "no_such"},
        {"strategy": 3},
    ],
    ids=str,
)
def test_bad_arguments(shop, arguments):
    with pytest.raises(lotsmith.UsageError):
        shop.solve(**arguments)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: lotsmith.load("clps"), "did you mean `clsp`"),
        (lambda: lotsmith.load(PROFIT), "`parse` reads text"),
        (lambda: lotsmith.load(3), "not int"),
        (lambda: lotsmith.parse(Path("a.lot")), "`load` reads a file"),
        (lambda: lotsmith.load("clsp").build([1, 2]), "not list"),
        (lambda: lotsmith.load("clsp").build("x.dat", format="mps"), "trigeiro"),
        (lambda: lotsmith.load("clsp").build(instance=3), "for a benchmark file"),
        (lambda: lotsmith.generate("no_such"), "the generators are"),
        (lambda: lotsmith.generate("clsp", item=3), "it takes items"),
        (lambda: lotsmith.generate("clsp", seed=-3), "the seed"),
    ],
)
def test_mistakes_get_a_remedy(call, message):
    with pytest.raises(lotsmith.Error, match=message):
        call()


def test_a_result_is_not_saved_over_its_data(tmp_path):
    data = tmp_path / "goods.json"
    data.write_text(json.dumps(GOODS))
    with pytest.raises(lotsmith.UsageError, match="overwrite the input"):
        lotsmith.parse(PROFIT).build(data).solve(workers=1).save(data)
    assert json.loads(data.read_text()) == GOODS


def test_a_script_needs_no_main_guard_and_loads_nothing_heavy(tmp_path):
    (tmp_path / "script.py").write_text(
        "import sys, lotsmith\n"
        "assert 'numpy' not in sys.modules\n"
        "print(round(lotsmith.load('clsp').build().solve().objective))\n"
        "assert not {'cvxpy', 'numba', 'pandas', 'openpyxl', 'rich', 'ortools', 'dask'} & set(sys.modules)\n"
    )
    done = subprocess.run([sys.executable, "script.py"], cwd=tmp_path, capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("1355\n", "")
