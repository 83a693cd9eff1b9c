"""Derived and tightened big-Ms, and bound propagation, against trying every point."""

import itertools
import random

import numpy as np
import pytest

import lotsmith
from lotsmith.dsl.compiled import bands
from lotsmith.dsl.compiled.bounds import propagate
from support.language import compiled, optimum, rows_of

NAMES = ("a", "b", "n", "x", "y")  # Two binaries, a count, and two quantities.
POINTS = np.array(list(itertools.product([0, 1], [0, 1], range(3), range(-2, 6), range(7))))
VALUES = dict(zip(NAMES, POINTS.T, strict=True))
HEAD = """model m var a binary var b binary var n integer >= 0 <= 2 var x {0} >= -2 var y {0} >= 0
minimize cost: 0 constraint x_limit: x <= 5 + 0 * y constraint y_limit: 2 * y <= 12
"""


def random_rule(rng):
    """A constraint's text, and which of `POINTS` meet it. Python reads the same arithmetic."""
    side = " + ".join(
        f"{rng.choice([-3, -1, 0.5, 1, 2])} * {name}" for name in rng.sample(NAMES, rng.randint(1, 3))
    )
    limit, big = rng.randint(-3, 6), rng.choice([3, 10, 500, 10**6])
    if rng.random() < 0.5:
        switch, negated = rng.choice("ab"), rng.random() < 0.5
        row = f"{side} {rng.choice(['<=', '>=', '=='])} {limit}"
        return f"{'not ' * negated}{switch} implies {row}", eval(row, {}, VALUES) | (
            VALUES[switch] == negated
        )
    give = " + ".join(rng.sample(["a", "(1 - a)", "b", "(1 - b)", "n", "0"], rng.randint(1, 2)))
    row = rng.choice([f"{side} <= {limit} + {big} * ({give})", f"{side} >= {limit} - {big} * ({give})"])
    return row, eval(row, {}, VALUES)


@pytest.mark.parametrize("band", [3, 32_768])
@pytest.mark.parametrize("kind", ["integer", ""], ids=["integer", "continuous"])
def test_no_point_is_lost_or_gained(kind, band, monkeypatch):
    monkeypatch.setattr(bands, "_ENTRIES", band)
    rng, tightened = random.Random(band), 0
    for _ in range(50):
        rules = [random_rule(rng) for _ in range(rng.randint(1, 4))]
        text = HEAD.format(kind) + "\n".join(f"constraint c{k}: {rule}" for k, (rule, _) in enumerate(rules))
        problem = compiled(text)
        program, wanted = problem.program, np.all([meets for _, meets in rules], axis=0)
        sides = POINTS @ program.matrix.toarray().T
        found = ((sides >= program.row_lower - 1e-7) & (sides <= program.row_upper + 1e-7)).all(axis=1)
        assert np.array_equal(found, wanted), text
        lower, upper = propagate(program)
        assert ((POINTS[wanted] >= lower - 1e-7) & (POINTS[wanted] <= upper + 1e-7)).all(), text
        tightened += problem.derived is not None and np.isfinite(problem.derived.written).any()
    assert tightened >= 10


SMALL = """model m var on binary var make >= 0 var other >= 2 minimize cost: 0
    constraint time: 2 * make + other <= 20"""


@pytest.mark.parametrize(
    ("rule", "row"),
    [
        ("not on implies make <= 0", ({"make": 1, "on": -9}, -np.inf, 0)),
        ("on implies make <= 4", ({"make": 1, "on": 5}, -np.inf, 9)),
        ("on implies make >= 4", ({"make": 1, "on": -4}, 0, np.inf)),
        ("on implies make <= 50", ({"make": 1}, -np.inf, 50)),
        ("on implies make <= 4 * on", ({"make": 1, "on": 5}, -np.inf, 9)),
        ("on implies 1 <= 0", ({"on": 1}, -np.inf, 0)),
        ("make <= 1e9 * on", ({"make": 1, "on": -9}, -np.inf, 0)),
        ("make <= 4 + 1e6 * (1 - on)", ({"make": 1, "on": 5}, -np.inf, 9)),
        ("make >= 4 - 1e6 * (1 - on)", ({"make": 1, "on": -4}, 0, np.inf)),
        ("make <= 5 * on", ({"make": 1, "on": -5}, -np.inf, 0)),
    ],
)
def test_the_constant_is_the_smallest_that_the_bounds_prove(rule, row):
    assert rows_of(compiled(f"{SMALL} constraint c: {rule}"))["c"] == row


def test_a_bound_is_followed_along_a_chain_longer_than_the_usual_effort():
    text = """model m horizon T = 1..600 var on binary var stock[T] >= 0 initial 0 minimize cost: 0
        constraint grow[t in T]: stock[t] <= stock[t-1] + 1
        constraint c: not on implies {} <= 0"""
    assert rows_of(compiled(text.format("stock[600]")))["c"][0]["on"] == -600
    assert rows_of(compiled(text.format("max(stock[600], 3)")))["c"][0]["on"] == -600


def test_a_switch_before_the_first_period_is_its_initial_value():
    text = """model m horizon T = 1..3 var on[T] binary initial {} var make[T] >= 0 <= 9
        minimize cost: sum(make[t] for t in T) constraint c[t in T]: on[t-1] implies make[t] >= 2"""
    assert (optimum(text.format(0)), optimum(text.format(1))) == (0, 2)


def test_an_infeasible_model_needs_no_bound():
    assert optimum(f"{SMALL} var free constraint c: on implies free <= 0 constraint d: make >= 10") is None


def test_a_huge_hand_written_constant_gives_the_true_optimum():
    text = """model m extends clsp replace constraint needs_setup[i in Items, t in Periods]:
        make[i, t] <= 1e9 * setup[i, t]"""
    shipped = lotsmith.load("clsp")
    expected = shipped.build().solve(strategy="direct", workers=1, gap=0).objective
    assert optimum(text, shipped.example) == pytest.approx(expected)
