"""HiGHS's interior-point method can call a feasible relaxation infeasible, so only its optimum is proof."""

import pytest

import lotsmith
from support.annealing import searched

MODEL = """model m
param most
var x >= 0 <= most
var y binary
minimize cost: x + y
constraint enough: x + 2 * y >= 3.5
"""


@pytest.mark.parametrize(("most", "bound"), [(2, pytest.approx(2.5)), (1, None)])
def test_only_an_optimum_gives_a_bound(most, bound):
    search = searched(lotsmith.parse(MODEL).build({"most": most})._compiled)
    search.prove_relaxation(interior=True)
    assert search.bound == bound
