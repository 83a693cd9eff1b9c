"""`extends`, `replace` and `drop`."""

import pytest

import lotsmith
from lotsmith.dsl import limits

BASE = """model base "The base"
param need default 4
var make >= 0
let spent = 3 * make
minimize cost: spent
constraint enough: make >= need
strategy default = relaxation
"""


@pytest.fixture
def write(tmp_path):
    def written(name, text):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / f"{name}.lot").write_text(text, encoding="utf-8")
        return tmp_path / f"{name}.lot"

    written("base", BASE)
    return written


def optimum_of(path):
    highs = lotsmith.load(path).build().to_highs()
    highs.run()
    return highs.getInfo().objective_function_value


@pytest.mark.parametrize(
    ("statements", "expected"),
    [
        ("", 12),
        ("constraint more: make >= 5", 15),
        ("replace param need = 7", 21),
        ("replace let spent = price * make param price = 2", 8),
        ("replace maximize cost: -make", -4),
        ("replace minimize effort: make", 4),
        ("drop enough", 0),
        ("drop cost drop spent maximize profit: 1 - make", -3),
        ("drop need var need >= 6", 18),
        ("replace var make integer >= 4.5", 15),
    ],
)
def test_a_variant_changes_only_what_it_names(write, statements, expected):
    assert optimum_of(write("variant", f"model variant extends base {statements}")) == expected


def test_each_file_of_a_chain_overrides_the_one_before(write):
    write("second", "model second extends base replace param need = 5 constraint most: make <= 5")
    assert optimum_of(write("third", "model third extends second drop most replace param need = 6")) == 18


def test_strategies_are_inherited_replaced_and_dropped(write):
    def strategies(statements):
        model = lotsmith.load(write("variant", f"model variant extends base {statements}"))
        return {name: recipe.name for name, recipe in model._ir.strategies.items()}

    assert strategies("strategy cost = direct") == {"default": "relaxation", "cost": "direct"}
    assert strategies("replace strategy default = direct") == {"default": "direct"}
    assert strategies("drop default") == {}


def test_a_base_beside_the_file_comes_before_a_shipped_one(write):
    write("clsp", BASE)
    assert optimum_of(write("variant", "model variant extends clsp")) == 12


def test_a_file_may_extend_the_shipped_model_of_its_own_name(write):
    assert "setup_cost" in repr(lotsmith.load(write("clsp", "model clsp extends clsp")))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("model v extends bsae", "no model `bsae` to extend.*did you mean `base`"),
        ("model v extends variant", "cycle: variant.lot -> variant.lot"),
        ("model v extends base var make", "`make` is already declared, at base.lot:3.*write `replace`"),
        ("model v extends base replace var maek", "no `maek` to replace.*did you mean `make`"),
        ("model v extends base drop enuogh", "no `enuogh` to drop.*did you mean `enough`"),
        (
            "model v extends base\ndrop make",
            "base.lot:4:17: error: unknown name `make`.*dropped at variant.lot:2",
        ),
        ("model v extends base minimize other: make", "one objective, and `cost` is at base.lot:5"),
        (
            "model v extends base replace param need = spent",
            "variant.lot:1:43: error: `spent` depends on variables",
        ),
    ],
)
def test_faults_name_the_file_that_holds_them(write, text, message):
    with pytest.raises(lotsmith.ModelError, match=f"(?s){message}"):
        lotsmith.load(write("variant", text))


def test_a_cycle_is_refused(write):
    write("one", "model one extends two")
    write("two", "model two extends one")
    with pytest.raises(lotsmith.ModelError, match=r"cycle: one\.lot -> two\.lot -> one\.lot"):
        lotsmith.load(write("start", "model start extends one"))


def test_a_chain_has_a_limit(write):
    bases = ["base", *(f"m{k}" for k in range(limits.BASES))]
    paths = [write(f"m{k}", f"model m extends {base}") for k, base in enumerate(bases[:-1])]
    assert optimum_of(paths[-2]) == 12
    with pytest.raises(lotsmith.ModelError, match="at most 50 files"):
        lotsmith.load(paths[-1])
