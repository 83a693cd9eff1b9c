"""The experiment files in benchmarks/ name only models, data and best known values that a stranger has."""

import pytest

from lotsmith.experiments.experiment import read_experiment
from support.shared import ROOT, lacking

FOLDER = ROOT / "benchmarks"
EXPERIMENTS = [path for path in sorted(FOLDER.glob("*.yaml")) if "models:" in path.read_text("utf-8")]


@pytest.mark.parametrize("path", EXPERIMENTS, ids=lambda path: path.name)
def test_an_experiment_file_reads(path):
    if not (FOLDER / "data/jobshop/ft10").is_file():
        lacking("the public instances are missing: run `python benchmarks/fetch.py`")
    files = {
        file.resolve() for trial in read_experiment(path).trials for file in trial.data.files(trial.model)
    }
    shipped = {file for file in files if "models" in file.parts}
    assert [file for file in files - shipped if not file.is_relative_to(FOLDER)] == []
