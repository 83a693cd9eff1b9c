"""Reading an experiment file."""

import re

import pytest

import lotsmith
from lotsmith.experiments.experiment import read_experiment
from lotsmith.experiments.store import Run, Store


@pytest.fixture
def read(tmp_path):
    def run(text):
        (tmp_path / "e.yaml").write_text(text)
        return read_experiment(tmp_path / "e.yaml")

    return run


def test_every_combination_is_a_run(read, tmp_path):
    for name in ("d10", "d9"):
        (tmp_path / f"{name}.yaml").write_text("")
    experiment = read("""
        models: [clsp, clsp_backlog]
        data: [d*.yaml, {generate: clsp, with: {items: [2, 3], periods: 4}, label: "{items}x{periods}"}]
        solvers: [highs, cvxpy]
        strategies: [direct, auto]
        seeds: [1, 2, 3]
    """)
    assert len({trial.labels for trial in experiment.trials}) == 2 * 4 * 2 * 2 * 3
    assert list(dict.fromkeys(trial.data.label for trial in experiment.trials)) == ["d9", "d10", "2x4", "3x4"]
    (trial,) = experiment.only(["clsp", "3x*", "cvxpy", "auto,none", "seed=2"]).trials
    assert len(trial.data.build(trial.model)._compiled.sets["Items"]) == 3
    with pytest.raises(lotsmith.UsageError, match="no run is left"):
        experiment.only(["d9", "d10"])


def test_groups_and_methods_replace_what_is_above_them(read):
    trials = read("""
        models: clsp
        time_limit: 5
        strategies: {short: direct, long: {strategy: direct, time_limit: 9, model: clsp_facility}}
        groups: {a: {}, b: {time_limit: 7}}
    """).trials
    assert [(t.group, t.model_label, t.model.name, t.time_limit) for t in trials] == [
        ("a", "clsp", "clsp", 5),
        ("a", "clsp", "clsp_facility", 9),
        ("b", "clsp", "clsp", 7),
        ("b", "clsp", "clsp_facility", 9),
    ]


@pytest.mark.parametrize(
    ("line", "complaint"),
    [
        ("strategy: direct", "did you mean `strategies`"),
        ("data: nowhere/*.DAT", "no file matches"),
        ("data: [{set: {capacity: 1}}, {set: {capacity: 2}}]", "two data sets have the label"),
        ("data: {generate: clsp, with: {item: 3}}", "did you mean `items`"),
        ("solvers: hihgs", "no solver called"),
        ("strategies: [relax_and_fix(window=3, step=2)]", "quote an expression"),
        ("strategies: [direct, direct]", "is here twice"),
        ("seeds: []", "this list is empty"),
        ("time_limit: -1", "seconds above 0"),
        ("workers: 1.5", "a whole number"),
        ("plugins: none.py", "cannot find the plug-in"),
        ("best_known: {example: .nan}", "number"),
        ("format: 2", "format 1"),
    ],
)
def test_a_fault_names_its_line(read, line, complaint):
    with pytest.raises(lotsmith.Error, match=f"(?s)e.yaml:2.*{re.escape(complaint)}"):
        read(f"models: clsp\n{line}")


@pytest.mark.parametrize(
    ("given", "text", "expected"),
    [
        ("best.csv", "Optima of 2020\nname,value\nexample,12.5\n", 12.5),
        ("best.csv", "\ufeffexample;12.5;\r\n", 12.5),
        ("{file: best.csv, column: upper}", "name,lower,upper\nother,1,\nexample,10,12.5", 12.5),
        ("best.csv", "name,lower,upper\nexample,10,12.5", "several values"),
        ("best.csv", "name;value\nexample;12,5", "decimal mark"),
        ("best.csv", "name,value\nexample,n/a\nother,1", "expected a number"),
        ("best.csv", "example,1\nexample,2", "given twice"),
        ("best.csv", "exampel,1", "none of these labels"),
        ("{file: best.csv, column: uper}", "name,upper\nexample,1", "no column `uper`"),
    ],
)
def test_best_known_values_are_read_or_refused(read, tmp_path, given, text, expected):
    (tmp_path / "best.csv").write_text(text, encoding="utf-8")
    if isinstance(expected, str):
        with pytest.raises(lotsmith.DataError, match=expected):
            read(f"models: clsp\nbest_known: {given}")
    else:
        assert read(f"models: clsp\nbest_known: {given}").trials[0].best_known == expected


def test_naming_the_default_solver_makes_another_run(tmp_path):
    (tmp_path / "a.yaml").write_text(
        "models: jobshop\nstrategies: {free: auto, held: {solver: highs, strategy: auto}}"
    )
    free, held = read_experiment(tmp_path / "a.yaml").trials
    store = Store(tmp_path / "out")
    store.open()
    store.save(free, Run("optimal"), None)
    again = Store(tmp_path / "out")
    assert (free.solver_named, held.solver_named) == (False, True)
    assert (again.load(free), again.load(held)) == (Run("optimal"), None)
