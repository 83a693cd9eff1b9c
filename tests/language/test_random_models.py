"""The compiler against a naive interpreter: the same columns, rows and figures, in the same order."""

import pytest

import lotsmith
from lotsmith.dsl.columnar import aggregates, expand
from lotsmith.dsl.compiled.problem import Block
from support.language import by_name, compiled, rows_of
from support.naive import Fault, Naive
from support.random_models import random_model


def nested(values):
    """A dict by tuples of labels as maps nested by label."""
    if not isinstance(values, dict):
        return values
    result = {}
    for (*path, last), value in values.items():
        level = result
        for label in path:
            level = level.setdefault(label, {})
        level[last] = value
    return result


def without_zeros(linear):
    return {name: coefficient for name, coefficient in linear.items() if coefficient}


def compare(seed):
    """Gives the number of rows compared, or None for a model that both refuse."""
    text, data = random_model(seed)
    given = {name: nested(values) for name, values in data.items()}
    try:
        naive = Naive(text, data)
    except Fault:
        with pytest.raises(lotsmith.Error, match=r"reaches|outside the domain|runs over nothing"):
            compiled(text, given)
        return None
    problem = compiled(text, given)
    program = problem.program
    names = list(map(problem.column_name, range(program.columns)))
    assert list(zip(names, zip(program.lower, program.upper, strict=True), strict=True)) == list(
        naive.columns.items()
    )
    assert list(rows_of(problem).items()) == list(naive.rows.items()), text
    cost = zip([*names, None], [*program.cost, program.constant], strict=True)
    assert {name: problem.sign * value for name, value in cost if value} == without_zeros(naive.objective), (
        text
    )
    let = problem.expressions["e"]
    for row in range(len(let.index)):
        found = by_name(problem, let.matrix, row) | {None: let.constants[row]}
        assert without_zeros(found) == without_zeros(naive.lets[Block("e", let.index, 0).title(row)]), text
    assert problem.parameters["p"].values.tolist() == list(naive.values["p"].values()), text
    return program.rows


@pytest.mark.parametrize("first", range(0, 150, 50))
def test_random_models_compile_to_the_same_rows(first):
    counts = [compare(seed) for seed in range(first, first + 50)]
    assert sum(bool(count) for count in counts) >= 25
    assert None in counts


def test_work_done_a_part_at_a_time_gives_the_same_rows(monkeypatch):
    monkeypatch.setattr(expand, "_PART", 3)
    monkeypatch.setattr(aggregates, "_PART", 5)
    assert sum(bool(compare(seed)) for seed in range(1000, 1040)) >= 20
