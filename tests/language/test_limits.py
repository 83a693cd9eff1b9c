"""Large models work; past a stated limit comes a refusal that names the statement and takes no memory."""

import tracemalloc
from contextlib import contextmanager

import numpy as np
import pytest

import lotsmith
from lotsmith.dsl import limits
from support.language import compiled, optimum
from support.shared import ROOT


@contextmanager
def memory_under(megabytes):
    tracemalloc.start()
    try:
        yield
        assert tracemalloc.get_traced_memory()[1] < megabytes * 2**20
    finally:
        tracemalloc.stop()


def test_a_sum_of_5000_written_terms():
    terms = " + ".join(f"{k} * x[{k}]" for k in range(1, 5001))
    assert optimum(f"model m set S = 1..5000 var x[S] >= 2 minimize cost: {terms}") == 5000 * 5001


def test_long_chains_of_conditions_declarations_and_brackets():
    tests = " and ".join(f"i != {k} + 0 * j" for k in range(1, 1200))
    lets = "\n".join(f"let e{k} = e{k + 1} + 1" for k in range(1200))
    text = f"""model m set S = 1..1200 var x[S, 1..1] >= 1 {lets}
        let e1200 = sum(k * x[i, j] for k in 2..2, i in S, j in 1..1 where {tests})
        minimize cost: {"(" * 2000}e0{")" * 2000}"""
    assert optimum(text) == 1202


NESTS = {
    "sum": "(1 + {})",
    "sign": "-{}",
    "product": "(1 * {})",
    "choice": "(if 1 > 2 then 0 else {})",
    "max": "max(0, {})",
}


def nested(form, depth):
    text = "x"
    for _ in range(depth):
        text = form.format(text)
    return f"model m var x >= 0 <= 1\nminimize cost: {text}"


@pytest.mark.parametrize("form", NESTS.values(), ids=NESTS)
def test_nesting_up_to_the_limit_works(form):
    assert optimum(nested(form, limits.NESTING - 2)) == (limits.NESTING - 2 if "+" in form else 0)


@pytest.mark.parametrize("form", NESTS.values(), ids=NESTS)
def test_deeper_nesting_is_refused(form):
    with pytest.raises(lotsmith.ModelError, match="2:10: error: `cost` is nested more than 100 deep"):
        lotsmith.parse(nested(form, 1200 if form == NESTS["sign"] else limits.NESTING))


def test_a_deeply_nested_strategy_is_refused():
    with pytest.raises(lotsmith.ModelError, match="nested more than 100 deep"):
        lotsmith.parse(f"model m minimize cost: 0 strategy s = {'team(' * 2000}direct{')' * 2000}")


def test_indices_in_use_are_limited():
    def sums(count):
        domains = "".join(f" for i{k} in 1..1)" for k in range(count))
        return f"model m var x >= 3 minimize cost: {'sum(' * count}x{domains}"

    assert optimum(sums(limits.INDICES)) == 3
    with pytest.raises(lotsmith.ModelError, match="at most 32 indices"):
        lotsmith.parse(sums(limits.INDICES + 1))
    doubling = " ".join(f"set S{k + 1} within (S{k}, S{k})" for k in range(60))
    with pytest.raises(lotsmith.ModelError, match="the tuples of `S6` may have at most 32 places"):
        lotsmith.parse(f"model m set S0 {doubling} minimize cost: 0")


def test_an_oversized_file_is_refused_unread(tmp_path):
    path = tmp_path / "big.lot"
    with path.open("wb") as file:
        file.truncate(100 * limits.CHARACTERS)
    load = lotsmith.load
    with memory_under(5), pytest.raises(lotsmith.ModelError, match="at most 2,000,000 characters"):
        load(path)
    with pytest.raises(lotsmith.ModelError, match="at most 2,000,000 characters"):
        lotsmith.parse("model m" + " " * limits.CHARACTERS)


@pytest.mark.parametrize(
    "statements",
    [
        "set big = 1..1e12",
        "var big[A, A, A] binary",
        "var big[1..1e300]",
        "var big[i in A, j in 1..i * 100]",
        "param big[A, A] = 1",
        "param big = sum(1 for i in A, j in A)",
        "param big[i in A] = sum(i * j for j in A)",
        "check big[A, A]: 1 > 0",
        "set big = {(i, j) for i in A, j in A}",
        "set big = {(i, j) for i in A, j in A where i < j}",
        "set big = {(i, j) for i in A, j in A where i * j == 7}",
        "task big[A, A] lasts 1",
        "constraint big[i in A, j in A]: x[i] <= x[j]",
        "constraint big[i in A]: sum(x[j] for j in A) <= 1",
        "constraint big[i in A]: sum(x[j] for j in A where j <= i) <= 1",
        "let all = sum(x[i] for i in A) constraint big[i in A]: x[i] <= all",
        "var y[i in A, 1..400] >= i var big[A, 1..400]",
        "constraint c[i in A, 1..400]: x[i] >= 0 constraint big[i in A, 1..400]: x[i] <= 1",
        "constraint big[i in A, 1..400]: x[i] + x[i] + x[i] <= x[1] + x[2] + x[3]",
        " ".join(f"param {name}[i in A, j in 1..460] = i + j" for name in [*"pqrstuvwyz", "big"]),
    ],
)
def test_an_oversized_model_is_refused_before_memory_is_taken(statements):
    model = lotsmith.parse(f"model m set A = 1..100000 var x[A] minimize cost: 0\n{statements}")
    with memory_under(40), pytest.raises(lotsmith.ModelError, match=r":2:\d+: error: `big` is too large"):
        model.build()


@pytest.mark.parametrize(
    "domain",
    [
        "(i, j) in Links",
        "i in Items, j in Machines where (i, j) in Links",
        "j in Machines, i in Items where i > 0 and (i, j) in Links",
        "i in Items, j in Machines where home[i] == j",
        "i in Items, j in Machines where home[i] <= j and j < home[i] + 1",
        "i in Items, j in home[i]..home[i]",
    ],
)
def test_a_sparse_model_never_builds_the_product(domain):
    count = 50_000  # The product has 2,500,000,000 tuples.
    home = np.random.default_rng(0).permutation(count) + 1
    text = f"""model m set Items set Machines set Links within (Items, Machines) param home[Items] in Machines
        var x[Links] >= 0 minimize cost: sum(j * x[i, j] for {domain})
        constraint busy[k in Machines]: sum(x[i, k] for i in Items where (i, k) in Links) >= 1"""
    links = np.column_stack([np.arange(count) + 1, home])
    data = {"Items": count, "Machines": count, "Links": links, "home": home}
    with memory_under(40):
        program = compiled(text, data).program
    assert program.cost.tolist() == home.tolist()
    assert program.matrix.indices.tolist() == np.argsort(home).tolist()


def test_the_manual_states_the_limits():
    manual = (ROOT / "docs" / "language.md").read_text(encoding="utf-8")
    counts = {name: value for name, value in vars(limits).items() if isinstance(value, int)}
    assert [name for name, value in counts.items() if f"| {value:,} |" not in manual] == []
