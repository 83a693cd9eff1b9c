"""Logic, `piecewise` and objectives in order against brute force, on every backend."""

import itertools
import random

import numpy as np
import pytest

import lotsmith
from lotsmith.backends.base import Settings
from lotsmith.backends.registry import get_backend
from lotsmith.dsl.compiled.verify import is_feasible
from support.language import compiled, optimum

SOLVERS = ("highs", "cvxpy", "cpsat")
HEAD = "model m var a binary var b binary var c binary var x integer >= 0 <= 3 var y integer >= -1 <= 2\n"
POINTS = [
    dict(zip("abcxy", p, strict=True)) for p in itertools.product(*[(0, 1)] * 3, range(4), range(-1, 3))
]


def switch(rng, depth=2):
    if not depth or rng.random() < 0.4:
        return rng.choice(["{}", "{}", "not {}", "{} == 1", "{} == 0", "1 <= {}"]).format(rng.choice("abc"))
    return rng.choice(["({} and {})", "({} or {})", "not ({} and {})"]).format(
        switch(rng, depth - 1), switch(rng, depth - 1)
    )


def rule(rng, depth=2):
    if depth and rng.random() < 0.7:
        return f"({rng.choice([' and ', ' or ', ' or ']).join(rule(rng, depth - 1) for _ in range(2))})"
    forms = [
        "x == {}",
        "x + y >= {}",
        "x - 2 * a <= {}",
        "0 <= y + b <= {}",
        "max(x, y + 1) <= {}",
        switch(rng, 1),
    ]
    return rng.choice(forms).format(rng.randint(0, 3))


def check_logic(seed, solvers):
    """The text is also Python, which is the judge of each point."""
    rng = random.Random(seed)
    premise, then = switch(rng) if seed % 3 else "", rule(rng)
    cost = " + ".join(f"{rng.randint(-3, 3)} * {name}" for name in "abcxy")
    problem = compiled(f"{HEAD}minimize z: {cost} constraint r: {premise}{' implies ' * bool(premise)}{then}")
    allowed = [point for point in POINTS if eval(f"not ({premise or 1}) or {then}", dict(point))]
    for point in POINTS:
        x = np.zeros(problem.program.columns)
        x[:5] = list(point.values())
        assert is_feasible(problem, problem.completed(x)) == (point in allowed), (premise, then, point)
    best = min((eval(cost, dict(point)) for point in allowed), default=None)
    for solver in solvers:
        outcome = get_backend(solver).solve(problem.program, Settings(gap=0.0))
        assert outcome.objective == (best if best is None else pytest.approx(best, abs=1e-6)), (premise, then)


@pytest.mark.parametrize("seed", range(24))
def test_logic_allows_exactly_the_points_that_python_does(seed):
    check_logic(seed, SOLVERS if seed < 8 else SOLVERS[:1])


def test_a_least_lot_or_none():
    text = "model m var x >= 0 <= 90 minimize z: abs(x - {}) constraint lot: x == 0 or x >= 20"
    assert [optimum(text.format(wanted)) for wanted in (4, 13, 25)] == pytest.approx([4, 7, 0])


TIERS = """model m set Items set Tiers param q[Items, Tiers] param price[Items, Tiers] param need
var x[Items] {}
minimize cost: sum(piecewise(x[i], (q[i, k], price[i, k]) for k in Tiers) for i in Items)
constraint enough: sum(x[i] for i in Items) == need
"""


def on_line(x, points):
    """The least value at `x`; infinite off the line."""
    between = [v + (w - v) * (x - p) / (q - p) for (p, v), (q, w) in itertools.pairwise(points) if p < x < q]
    return min([*between, *(v for p, v in points if p == x)], default=np.inf)


@pytest.mark.parametrize("seed", range(8))
def test_piecewise_with_jumps_is_the_line_through_its_points(seed):
    rng = random.Random(seed)
    q = [sorted(rng.choices(range(-2, 9), k=5)) for _ in range(2)]
    price = [[rng.randint(-5, 20) for _ in range(5)] for _ in range(2)]
    need = rng.randint(q[0][0] + q[1][0], q[0][-1] + q[1][-1])
    lines = [list(zip(*pair, strict=True)) for pair in zip(q, price, strict=True)]
    best = min(on_line(x, lines[0]) + on_line(need - x, lines[1]) for x in range(-2, 9))
    data = {"Items": 2, "Tiers": 5, "q": q, "price": price, "need": need}
    for solver, kind in zip(SOLVERS, ("", "", "integer"), strict=True):
        problem = compiled(TIERS.format(kind), data)
        outcome = get_backend(solver).solve(problem.program, Settings(gap=0.0))
        assert outcome.objective == pytest.approx(best, abs=1e-5), solver
        x = problem.completed(np.append(outcome.x[:2].round(6), np.zeros(problem.program.columns - 2)))
        assert is_feasible(problem, x) and problem.program.value(x) == pytest.approx(best, abs=1e-4)


def test_a_stored_plan_may_take_either_value_at_a_jump():
    problem = lotsmith.parse(
        "model m var x var y minimize z: y constraint c: y == piecewise(x, (0, 0), (5, 50), (5, 30), (9, 46))"
    ).build({})

    def faults(x, y):
        return [fault.name for fault in problem.verify({"variables": {"x": [[x]], "y": [[y]]}})]

    assert [faults(5, 50), faults(5, 30), faults(7, 38)] == [[], [], []]
    assert [faults(5, 40), faults(10, 46)] == [["c"], ["c"]]
