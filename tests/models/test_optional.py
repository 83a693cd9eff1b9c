"""A variant that was written before its base gained a parameter of the same name keeps its meaning."""

import pytest

import lotsmith

BASE = """model base
set Sites
param need default 4
param stock[Sites] default 1  # optional
param spare >= 0 default 0 "on hand"  # optional
var make >= 0
minimize cost: make
constraint enough: make + spare >= need
"""


def optimum(folder, statements, **data):
    (folder / "base.lot").write_text(BASE)
    (folder / "variant.lot").write_text(f"model variant extends base {statements}")
    highs = lotsmith.load(folder / "variant.lot").build(data).to_highs()
    highs.run()
    return highs.getInfo().objective_function_value


@pytest.mark.parametrize(
    ("statements", "data", "expected"),
    [
        ("", {"spare": 1}, 3),
        ("replace param spare = 3", {}, 1),
        ("drop spare param spare = 3", {}, 1),
        ("strategy spare = direct", {"spare": 1}, 3),
        ("constraint more: make >= spare param spare", {"spare": 1}, 4),
        ("constraint more: make >= spare param spare", {"spare": 6}, 6),
        ("var spare >= 5 constraint more: make >= spare param default_spare = 2", {}, 5),
    ],
)
def test_the_name_is_the_variants_alone(tmp_path, statements, data, expected):
    assert optimum(tmp_path, statements, Sites=1, **data) == expected


def test_it_goes_with_its_set(tmp_path):
    assert optimum(tmp_path, "drop Sites") == 4


def test_any_other_name_still_needs_replace(tmp_path):
    with pytest.raises(lotsmith.ModelError, match="`need` is already declared"):
        optimum(tmp_path, "param need", Sites=1)
