"""What the first release stored opens whole. It wrote the results and workbooks in files/: leave them be."""

import csv
import json
import shutil
from pathlib import Path

import pytest

import lotsmith

FILES = Path(__file__).parent / "files"
OPTIMA = json.loads((FILES / "optima.json").read_text())
RESULTS = [
    (model, stem + suffix)
    for model, stem in [("clsp", "bakery"), ("jobshop", "shop")]
    for suffix in (".json", ".xlsx", "")
]


def optimum(problem):
    highs = problem.to_highs()
    highs.setOptionValue("mip_rel_gap", 0.0)
    highs.run()
    return highs.getInfo().objective_function_value


def rows(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def unchanged(search):
    """Leaves the start as it is."""


@pytest.mark.parametrize(("model", "name"), RESULTS)
def test_a_result_verifies_and_starts_a_search(model, name):
    problem, stored = (
        lotsmith.load(model).build(),
        json.loads((FILES / name).with_suffix(".json").read_text()),
    )
    assert problem.verify(FILES / name) == []
    document = problem.solve(strategy=unchanged, start=FILES / name, workers=1).to_dict()
    assert set(stored) <= set(document)
    for key in ("format", "objective", "variables", "tasks", "expressions"):
        assert _rounded(document[key]) == _rounded(stored[key])


def _rounded(value):
    return json.loads(json.dumps(value), parse_float=lambda text: round(float(text), 6))


@pytest.mark.parametrize("model", ["multilevel", FILES / "template.lot"], ids=["shipped", "copy"])
def test_a_template_workbook(model):
    assert optimum(lotsmith.load(model).build(FILES / "template.xlsx")) == pytest.approx(OPTIMA["multilevel"])


@pytest.mark.parametrize("model", OPTIMA)
def test_a_shipped_model_keeps_its_optimum(model):
    assert optimum(lotsmith.load(model).build()) == pytest.approx(OPTIMA[model])


def test_a_variant_keeps_names_that_its_base_has_gained():
    problem = lotsmith.load(FILES / "variant.lot").build(FILES / "variant.yaml")
    assert optimum(problem) == pytest.approx(1015.216667)


def test_an_experiment_reuses_every_saved_run(cli, tmp_path):
    shutil.copytree(FILES, tmp_path, dirs_exist_ok=True)
    status, _, err = cli("compare", "study.yaml", "--budget", 1)  # Too little to start any run.
    assert (status, err) == (0, "")
    for name in ("runs.csv", "table.csv", "summary.csv"):
        before, after = rows(FILES / "study.results" / name), rows(tmp_path / "study.results" / name)
        assert [{key: row[key] for key in before[0]} for row in after] == before


def test_an_edited_copy_of_a_shipped_model_is_run_again(cli, tmp_path):
    shutil.copytree(FILES, tmp_path, dirs_exist_ok=True)
    Path("multilevel.lot").write_text((FILES / "template.lot").read_text() + "constraint never: 1 <= 2")
    _, out, _ = cli("compare", "study.yaml", "--list")
    assert [line.split()[1] for line in out.splitlines() if "to run" in line] == ["variant", "variant"]


@pytest.mark.parametrize("run", rows(FILES / "study.results/runs.csv")[:6], ids=lambda run: run["model"])
def test_a_saved_plan_of_a_shipped_model_still_verifies(run):
    assert lotsmith.load(run["model"]).build().verify(FILES / f"study.results/plans/{run['run']}.json") == []
