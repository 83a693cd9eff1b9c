"""What statements and expressions mean, and the rules that prevent wrong models."""

import pickle

import numpy as np
import pytest

import lotsmith
from support.language import compiled, optimum, rows_of

HEAD = """model m set Items horizon Periods set Sold within Items param lead[Items] default 1
    var x[Items, Periods] >= 0 <= 9 initial 5 minimize cost: 0\n"""
DATA = {"Items": ["rye", "bun"], "Periods": ["Nov", "Dec", "Jan"], "Sold": ["bun"], "lead": {"bun": 2}}


def values(statements, **data):
    return compiled(HEAD + statements, DATA | data).parameters["p"].values.tolist()


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ("1 + 2 * 3 - 4 / 8", 6.5),
        ("10 - 4 - 3", 3),
        ("16 / 4 / 2 * 3", 6),
        ("-2 ^ 2", -4),
        ("2 ^ 3 ^ 2", 512),
        ("2 ^ -1 - -1", 1.5),
        (".5 + 1e3 + 2.5E-1", 1000.75),
        ("if 1 < 2 then 1 else 2 + 10", 1),
        ("3 * if 1 > 2 then 1 else if 2 > 1 then 2 else 3", 6),
        ("if 1 > 2 and 1 > 2 or 2 > 1 then 1 else 0", 1),
        ("if not 1 > 2 and 1 > 2 then 1 else 0", 0),
        ("if 1 < 3 < 2 then 1 else 0", 0),
        ("if 0.1 + 0.2 == 0.3 then 1 else 0", 1),
        ("if 2 in 1..3 and 2.5 not in 1..3 then 1 else 0", 1),
        ("floor(0.3 / 0.1) + ceil(-1.5) + sqrt(16) + abs(-2)", 8),
        ("mod(-1, 3) + mod(7.5, 2) + mod(0.3, 0.1)", 3.5),
        ("min(3, 1, 2) + max(k * (4 - k) for k in 1..3)", 5),
        ("sum(k for k in 3..1)", 0),
        ("sum(u for t in 1..3, u in 1..t)", 10),
        ("sum(k for k in 1..max(lead[i] for i in Items))", 3),
        ("size(Items) + 10 * size(Sold) + 100 * position(first(Sold))", 212),
        ('lead["bun"] + position(last(Periods) - 1)', 4),
        ("if size(Items) > 2 then 1 / 0 else 7", 7),
        ("sum(6 / k for k in 0..3 where k != 0 and 6 / k > 2)", 9),
    ],
)
def test_arithmetic(expression, expected):
    assert values(f"param p = {expression}") == [expected]


@pytest.mark.parametrize(
    "periods",
    [["Nov", "Dec", "Jan"], [30, 10, 20], [7, 8, 9], ["2026-01-05", "2026-01-12", "2026-03-01"]],
    ids=["words", "unordered", "counted", "dates"],
)
def test_members_move_and_compare_by_position(periods):
    for expression, expected in {
        "sum(1 for u in Periods where u < t)": [0, 1, 2],
        "if t+1 in Periods then position(t+1) else 0": [2, 3, 0],
        "sum(position(u) for u in max(t-1, first(Periods))..t)": [1, 3, 5],
        'sum(position(u) for u in Periods where u == t - lead["bun"])': [0, 0, 1],
    }.items():
        assert values(f"param p[t in Periods] = {expression}", Periods=periods) == expected


def test_a_member_is_a_number_only_among_consecutive_integers():
    assert values("param p[t in Periods] = 2 * t", Periods=[7, 8, 9]) == [14, 16, 18]
    with pytest.raises(lotsmith.ModelError, match="not a set of consecutive integers"):
        values("param p[t in Periods] = 2 * t", Periods=[7, 8, 10])


def test_subscripts_are_typed_before_any_data_is_read():
    with pytest.raises(lotsmith.ModelError, match="`t` is in `T`, but subscript 1 of `d` is in `I`"):
        lotsmith.parse(
            "model m set I = 1..3 set T = 1..3 param d[I, T] minimize c: sum(d[t, i] for i in I, t in T)"
        )


def test_a_range_is_checked_against_the_set_by_value():
    statements = "param d[t in Periods] = 10 * t param p[t in Periods] = sum(d[u] for u in 1..t)"
    assert values(statements, Periods=[0, 1, 2]) == [0, 10, 30]
    with pytest.raises(
        lotsmith.ModelError, match=r"`d\[u\]` reaches before the first period \(t = 2, u = 1\)"
    ):
        values(statements, Periods=[2, 3])


def test_every_reference_before_the_first_period_takes_the_initial_value():
    rows = rows_of(
        compiled(HEAD + "constraint c[i in Sold, t in Periods]: x[i, t] >= x[i, t - lead[i]]", DATA)
    )
    assert rows == {
        "c[bun, Nov]": ({"x[bun, Nov]": 1}, 5, np.inf),
        "c[bun, Dec]": ({"x[bun, Dec]": 1}, 5, np.inf),
        "c[bun, Jan]": ({"x[bun, Nov]": -1, "x[bun, Jan]": 1}, 0, np.inf),
    }


def test_a_true_row_without_variables_is_dropped_and_a_false_one_is_named():
    text = HEAD + 'constraint short[i in Items]: lead[i] + 0 * x[i, "Nov"] <= 1'
    assert list(rows_of(compiled(text, DATA))) == ["short[bun]"]
    result = lotsmith.parse(text).build(DATA).solve(strategy="direct", workers=1)
    assert result.status == "infeasible"
    assert "short[bun]" in " ".join(result.notes)


@pytest.mark.parametrize("domain", ["", "[Items]"])
def test_coefficients_that_cancel_leave_no_rounding_error_behind(domain):
    text = f"{HEAD} var a var b constraint c{domain}: 0.1 * b + a + 0.2 * b - 0.3 * b >= 1"
    assert all(row[0] == {"a": 1} for row in rows_of(compiled(text, DATA)).values())
    assert compiled(text, DATA).program.matrix.nnz == (2 if domain else 1)


def test_a_chain_is_one_row_between_data_and_two_between_variables():
    text = "model m var x var y minimize cost: x constraint c: "
    assert rows_of(compiled(text + "7 >= x + 1 >= 2")) == {"c": ({"x": 1}, 1, 6)}
    assert compiled(text + "y <= x <= 2").program.rows == 2


def test_variables_are_free_and_continuous_unless_they_say_otherwise():
    program = compiled(
        "model m var a var b binary var c integer >= 0.5 <= 3.5 var d >= 1 >= 2 minimize z: 0"
    ).program
    assert program.lower.tolist() == [-np.inf, 0, 1, 2]
    assert program.upper.tolist() == [np.inf, 1, 3, np.inf]
    assert program.integer.tolist() == [False, True, True, False]


def test_declarations_come_in_any_order_and_any_script():
    text = 'model m minimize custo: α*produção "total" var produção >= 需要 '
    text += "param α = 2 param 需要 = मांग param मांग = 3"
    assert optimum(text) == 6
    assert optimum(text.replace("α*produção", "α*produc\u0327a\u0303o")) == 6


def test_an_infinite_limit_is_no_limit():
    text = "model m param most var x >= 1 <= most minimize cost: x constraint c: x <= most"
    program = compiled(text, {"most": np.inf}).program
    assert (program.rows, program.upper.tolist()) == (0, [np.inf])


def test_a_problem_does_not_follow_later_changes_to_its_data():
    lead = np.array([1.0, 2.0])
    problem = compiled(HEAD + "var y[i in Items] >= lead[i]", DATA | {"lead": lead})
    lead[:] = 0
    assert pickle.loads(pickle.dumps(problem)).program.lower[-2:].tolist() == [1, 2]
    assert problem.parameters["lead"].values.tolist() == [1, 2]


KNAPSACK = """model m set S = 1..4 var take[k in S] binary {} var spare >= 0 {}
    maximize worth: sum((k + 1) * take[k] for k in S)
    constraint fit: sum(k * take[k] for k in S) + spare == 6"""


@pytest.mark.parametrize(
    "hints",
    [
        ("hint 0", "hint 6"),
        ("hint 1", ""),
        ("hint if k == 4 then 1 else 0", ""),
        ("hint 0.5 - k", "hint 1e30"),
    ],
    ids=["poor", "infeasible", "partial", "absurd"],
)
def test_a_hint_changes_nothing_that_is_feasible_or_optimal(hints):
    result = lotsmith.parse(KNAPSACK.format(*hints)).build().solve(strategy="direct", workers=1)
    assert (result.status, result.objective) == ("optimal", 9)


def test_a_hint_covers_only_the_variables_that_have_one():
    hint = compiled(KNAPSACK.format("hint mod(k, 2)", "")).hint
    assert np.array_equal(hint, [1, 0, 1, 0, np.nan], equal_nan=True)


def test_a_task_of_length_zero_obeys_its_precedences_and_occupies_no_machine():
    text = """model m set Jobs = 1..3 task op[j in Jobs] lasts if j == 2 then 0 else 4
        minimize finish: end(op[1]) + end(op[2]) + end(op[3])
        constraint machine: no_overlap(op[j] for j in Jobs)
        constraint lag: start(op[2]) >= start(op[1]) + 1"""
    assert optimum(text) == 4 + 1 + 8


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_a_model_file_may_be_saved_by_any_editor(tmp_path, encoding, newline):
    path = tmp_path / "saved.lot"
    text = 'model m "Produção"\n# preço\nvar\xa0ação >= 2\n\tminimize custo: ação'
    path.write_text(text, encoding=encoding, newline=newline)
    assert lotsmith.load(path).title == "Produção"
    path.write_text(text + "x", encoding=encoding, newline=newline)
    with pytest.raises(lotsmith.ModelError, match=r"saved\.lot:4:18: error: unknown name `açãox`"):
        lotsmith.load(path)
