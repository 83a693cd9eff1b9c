"""The big-M that costs give: it must keep the optimum of the same model with a vast capacity."""

import random

import pytest

import lotsmith
from support.language import compiled, optimum, rows_of

ULS = """model uls set Items horizon Periods
param demand[Items, Periods] param fixed[Items, Periods] param unit[Items, Periods] param opening[Items]
var make[Items, Periods] >= 0 {make} var setup[Items, Periods] binary
var stock[i in Items, Periods] >= 0 {stock} initial opening[i]
var late[Items, t in Periods] >= 0 <= (if t == last(Periods) then 0 else {late}) initial 0
minimize cost: sum(fixed[i, t] * setup[i, t] + unit[i, t] * make[i, t] + stock[i, t] + 2 * late[i, t]
    for i in Items, t in Periods) - {salvage} * sum(stock[i, last(Periods)] for i in Items)
constraint balance[i in Items, t in Periods]:
    {kept} * (stock[i, t-1] - late[i, t-1]) + {yields} * make[i, t] == demand[i, t] + stock[i, t] - late[i, t]
constraint needs_setup[i in Items, t in Periods]: not setup[i, t] implies make[i, t] <= 0
{more}
"""
PLAIN = {"make": "", "stock": "", "late": 0, "salvage": 0, "kept": 1, "yields": 1, "more": ""}
VARIANTS = {
    "plain": {},
    "backlog": {"late": 1e30},
    "whole": {"make": "integer", "stock": "integer"},
    "batches": {"make": "integer", "yields": 7},
    "losses": {"kept": 0.8, "yields": 0.9},
    "salvage": {"salvage": 1.5},
    "safety stock": {"stock": ">= 12"},
    "least lot": {"more": "constraint c[i in Items, t in Periods]: setup[i, t] implies make[i, t] >= 45"},
    "shared reserve": {"more": "constraint c[t in Periods]: sum(stock[i, t] for i in Items) >= 70"},
}


def data(seed):
    rng = random.Random(seed)

    def table(*choices):
        return [rng.choices(choices, k=4) for _ in range(2)]

    return {
        "Items": 2,
        "Periods": 4,
        "demand": table(0, 5, 10, 30),
        "fixed": table(20, 90, 400),
        "unit": table(1, 2, 9),
        "opening": [0, 8],
    }


@pytest.mark.parametrize("variant", VARIANTS)
def test_the_optimum_is_that_of_a_vast_capacity(variant):
    words = PLAIN | VARIANTS[variant]
    for seed in range(3):
        assert compiled(ULS.format(**words), data(seed)).assumptions
        capped = ULS.format(**words | {"make": words["make"] + " <= 2000"})
        assert optimum(ULS.format(**words), data(seed)) == pytest.approx(optimum(capped, data(seed)))


def test_the_constant_is_the_remaining_demand_and_a_larger_lot_still_verifies():
    given = data(0) | {"Items": 1, "demand": [[5, 10, 0, 30]], "fixed": 1, "unit": 1, "opening": 0}
    problem = lotsmith.parse(ULS.format(**PLAIN)).build(given)
    rows = rows_of(problem._compiled)
    assert [rows[f"needs_setup[1, {t}]"][0][f"setup[1, {t}]"] for t in (1, 2, 3, 4)] == [-45, -40, -30, -30]
    stock = [[1, t, left] for t, left in enumerate([95, 85, 85, 55], 1)]
    plan = {"make": [[1, 1, 100]], "setup": [[1, 1, 1]], "stock": stock}
    assert problem.verify({"variables": plan}) == []
    assert [fault.name for fault in problem.verify({"variables": plan | {"setup": []}})] == [
        "needs_setup[1, 1]"
    ]


def test_where_a_surplus_pays_a_bound_is_still_asked_for():
    with pytest.raises(lotsmith.ModelError, match="needs an upper bound on `make"):
        compiled(ULS.format(**PLAIN | {"salvage": 50}), data(0))
