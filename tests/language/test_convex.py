"""`max`, `min` and `abs` of variables, against trying every point. Python reads the same text."""

import itertools
import random

import numpy as np
import pytest

import lotsmith
from support.language import compiled, optimum

POINTS = [dict(zip("xyb", point, strict=True)) for point in itertools.product(range(-3, 4), range(5), [0, 1])]
HEAD = "model m var x integer >= -3 <= 3 var y integer >= 0 <= 4 var b binary\n"


def expression(rng, curve, depth):
    """Convex if `curve` is 1, concave if -1, and affine if 0."""
    if not depth or not curve:
        return f"({rng.randint(-2, 2)} * x + {rng.randint(-2, 2)} * y + {rng.randint(-3, 3)})"
    first, second, mirrored = (expression(rng, sign * curve, rng.randrange(depth)) for sign in (1, 1, -1))
    function, sign = ("max", "") if curve > 0 else ("min", "-")
    forms = [f"{function}({first}, {second})", f"{function}({first}, {rng.randint(-2, 2)}, {second})"]
    forms += [f"{sign}abs({expression(rng, 0, 0)})", f"({first} - 2 * {mirrored})"]
    return rng.choice(forms)


@pytest.mark.parametrize("seed", range(4))
def test_convex_models_have_the_true_optimum(seed):
    rng, solved = random.Random(seed), 0
    for _ in range(12):
        sense = rng.choice([1, -1])
        goal = f"{expression(rng, sense, 3)} - {3 * sense} * b"
        rule = f"{expression(rng, 1, 2)} <= {expression(rng, -1, 2)} + 6"
        switched = f"{expression(rng, -1, 2)} >= -1"
        text = f"""{HEAD} let goal = {goal} {"minimize" if sense > 0 else "maximize"} aim: goal
            constraint always: {rule} constraint sometimes: b implies {switched}"""
        values = [eval(goal, {}, p) for p in POINTS if eval(f"{rule} and (not b or {switched})", {}, p)]
        expected = (min if sense > 0 else max)(values, default=None)
        assert optimum(text) == (None if expected is None else pytest.approx(expected, abs=1e-5)), text
        solved += bool(values)
    assert solved >= 6


@pytest.mark.parametrize(
    "statement",
    [
        "maximize aim: max(x, y)",
        "minimize aim: min(x, y)",
        "minimize aim: -2 * abs(x)",
        "minimize aim: abs(max(x, y))",
        "minimize aim: max(1, min(x, y))",
        "minimize aim: sum(k * max(x, y) for k in -1..1)",
        "let most = max(x, y) minimize aim: most constraint c: most >= 1",
        "minimize aim: 0 constraint c: abs(x) == 1",
        "minimize aim: 0 constraint c: 1 <= abs(x) <= 2",
        "minimize aim: 0 constraint c: b implies max(x, y) >= 1",
        "minimize aim: 0 constraint c: min(k * x for k in 1..2) <= 1",
    ],
)
def test_what_is_not_convex_is_refused(statement):
    with pytest.raises(lotsmith.ModelError, match=r"`(max|min|abs)\(.*` is not convex where it is used"):
        compiled(HEAD + statement)


def test_extremes_over_a_domain():
    text = """model m set Items horizon Periods param demand[Items, Periods] var level[Items]
        minimize worst: sum(max(abs(level[i] - demand[i, t]) for t in Periods) for i in Items)"""
    demand = np.random.default_rng(0).integers(0, 50, (3, 5))
    assert optimum(text, {"Items": 3, "Periods": 5, "demand": demand}) == np.ptp(demand, axis=1).sum() / 2


def test_a_reported_maximum_is_exact_where_nothing_holds_it_down():
    text = f"{HEAD} let spread = max(x, y) - min(x, y, 1) maximize aim: y - x constraint c: spread <= 100"
    result = lotsmith.parse(text).build().solve(strategy="direct", workers=1)
    assert result["spread"] == 7
