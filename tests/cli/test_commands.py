import json
from pathlib import Path

import pytest

import lotsmith
from lotsmith.cli.main import COMMANDS
from lotsmith.models import catalog

EXAMPLE = lotsmith.load("clsp").example
SOLVE = ("solve", "clsp", "--workers", "1")


def test_results_go_to_standard_output_and_progress_to_standard_error(cli):
    status, out, err = cli(*SOLVE)
    assert status == 0 and "optimal" in out and "spelt" in out
    assert "cost 1355" in err and not {"\r", "\x1b"} & set(out + err)
    assert cli(*SOLVE, "--quiet")[2] == ""


def test_json_prints_only_the_document(cli):
    status, out, _ = cli(*SOLVE, "--json", "--output", "plan.json", "--seed", "3", "--strategy", "direct")
    document = json.loads(out)
    assert (status, document) == (0, json.loads(Path("plan.json").read_text()))
    head = {
        "format": 1,
        "model": "clsp",
        "solver": "highs",
        "strategy": "direct",
        "seed": 3,
        "status": "optimal",
    }
    assert document.items() >= head.items()
    assert sum(document["expressions"].values()) == pytest.approx(document["objective"]) == 1355


def test_no_plan_is_status_1(cli):
    status, out, _ = cli(*SOLVE, "--set", "capacity=120")
    assert status == 1 and "infeasible" in out and "lotsmith explain" in out


def test_set_overrides_data_that_follows_it(cli):
    Path("tight.yaml").write_text("capacity: 1")
    assert cli(*SOLVE, "--set", "capacity=200", EXAMPLE, "tight.yaml")[0] == 0


def test_every_output_is_written(cli):
    outputs = ["plan.json", "plan.xlsx", "plan.html", "tables", "v1.2/"]
    assert cli(*SOLVE, *(f"--output={name}" for name in outputs))[0] == 0
    assert all(Path(name).stat().st_size for name in outputs) and Path("tables/make.csv").exists()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--output", "no/such/plan.json"], "no folder"),
        (["--output", "plan.txt"], "cannot be saved as `.txt`"),
        (["data.json", "--output", "./data.json"], "overwrite the input"),
        (["--start", "data.json", "--output", "data.json"], "overwrite the input"),
        (["--start", "data.json"], "not a plan"),
        (["missing.yaml"], "no such file"),
        (["--solver", "gurobi"], "the solvers here are highs"),
        (["--solver-option", "presolve"], "KEY=VALUE"),
        (["--solver-option", "no_such=1"], "no_such"),
        (["--strategy", "dirct"], "`direct`"),
        (["--set", "capcity=3"], "`capacity`"),
        (["--time-limit", "nan"], "above 0"),
        (["--gap", "-1"], "the gap"),
        (["--time", "3"], "unrecognized arguments"),
    ],
)
def test_bad_input_is_status_2_before_any_plan(cli, arguments, message):
    data = json.dumps(lotsmith.generate("clsp", items=2, periods=2))
    Path("data.json").write_text(data)
    status, out, err = cli(*SOLVE, *arguments)
    assert (status, out) == (2, "") and message in err and " s  cost" not in err
    assert Path("data.json").read_text() == data


def test_verify(cli):
    cli(*SOLVE, "--output", "plan.json")
    assert cli("verify", "clsp", "--plan", "plan.json")[:2] == (0, "the plan is feasible; cost 1355\n")
    status, out, _ = cli("verify", "clsp", "--plan", "plan.json", "--set", "capacity=[10, 200, 200, 200]")
    assert status == 1 and "machine_time[Jan] is broken by" in out and "1 violation" in out


def test_check_gives_sizes_and_structure(cli):
    status, out, _ = cli("check", "clsp")
    assert status == 0 and "36 columns (12 integer), 28 rows" in out and "12 binary" in out


def test_check_needs_no_data(cli):
    Path("m.lot").write_text('model m param need "how much" var x >= need minimize cost: x')
    status, out, _ = cli("check", "m.lot")
    assert status == 0 and "how much" in out
    Path("m.lot").write_text("model m var x minimize cost: y")
    status, _, err = cli("check", "m.lot")
    assert status == 2 and "m.lot:1:30: error" in err


def test_check_names_a_false_row_and_a_bad_strategy(cli):
    Path("m.lot").write_text("model m var x >= 0 minimize cost: x constraint never: 1 >= 2")
    status, out, _ = cli("check", "m.lot")
    assert status == 1 and "never has no variables" in out
    Path("m.lot").write_text("model m var x >= 0 minimize cost: x strategy mine = direct(tigten=true)")
    status, _, err = cli("check", "m.lot")
    assert status == 2 and "tigten" in err


def test_export(cli):
    assert cli("export", "clsp", "--output", "m.lp", "--output", "m.MPS", "--output", "m.tex") == (
        0,
        "wrote m.lp\nwrote m.MPS\nwrote m.tex\n",
        "",
    )
    assert "Minimize" in Path("m.lp").read_text() and "ENDATA" in Path("m.MPS").read_text()
    assert "\\begin{document}" in Path("m.tex").read_text()
    assert cli("export", "clsp", "--output", "n.lp", "--output", "n.nl")[0] == 2
    assert not Path("n.lp").exists()


def test_generate_prints_what_it_would_write(cli):
    arguments = ("generate", "clsp", "--items", "3", "--periods", "4", "--seed", "5")
    assert cli(*arguments, "--output", "data.yaml") == (0, "", "")
    assert cli(*arguments)[1] == Path("data.yaml").read_text()
    assert cli(*SOLVE, "data.yaml")[0] == 0
    assert cli("generate", "clsp", "--items", "0")[0] == cli("generate", "no_such")[0] == 2


def test_lists(cli):
    assert "clsp_backlog" in cli("models")[1]
    assert "cvxpy:HIGHS" in cli("solvers")[1]


def test_a_new_model_solves_from_its_workbook_and_overwrites_nothing(cli):
    assert cli("new", "my-plant", "--from", "clsp")[0] == 0
    for data in ("my-plant.xlsx", "my-plant.yaml"):
        document = json.loads(cli("solve", "my-plant.lot", data, "--json", "--workers", "1")[1])
        assert (document["model"], document["objective"]) == ("my_plant", pytest.approx(1355))
    Path("my-plant.lot").write_text("edited")
    assert cli("new", "my-plant")[0] == 2
    assert Path("my-plant.lot").read_text() == "edited"


@pytest.mark.parametrize("arguments", [("2026",), ("model",), ("no/folder",)])
def test_new_writes_nothing_that_would_not_load(cli, arguments):
    assert cli("new", *arguments)[0] == 2
    assert list(Path().iterdir()) == []


@pytest.mark.parametrize("name", catalog.shipped())
def test_every_shipped_model_can_be_copied_and_checked(cli, name):
    assert cli("new", "mine", "--from", name)[0] == 0
    shipped, copied = cli("check", name), cli("check", "mine.lot", "mine.xlsx")
    assert shipped[0] == copied[0] == 0
    sizes = [out.partition("what was read")[0].splitlines()[1:] for _, out, _ in (shipped, copied)]
    assert sizes[0] == sizes[1]


@pytest.mark.parametrize("command", [*COMMANDS, *(f"generate {name}" for name in catalog.generators())])
def test_help(cli, command):
    status, out, _ = cli(*command.split(), "--help")
    assert status == 0 and out.startswith(f"usage: lotsmith {command}")


def test_no_command_or_a_misspelt_one(cli):
    assert cli()[0] == 2 and "solve" in cli("--help")[1]
    assert cli("--version")[1] == f"lotsmith {lotsmith.__version__}\n"
    assert "did you mean `solve`" in cli("slove")[2]


def test_the_search_leaves_time_to_write_a_large_plan(cli, monkeypatch):
    Path("clock.py").write_text("def clock(search):\n    search.note(str(search.remaining()))")
    monkeypatch.setattr("lotsmith.api.plans.outputs._WORKBOOK_PACE", 10.0)
    flags = ["--plugin", "clock.py", "--strategy", "clock", "--time-limit", 1000, "--json"]
    short, whole = (
        float(json.loads(cli("solve", "clsp", *flags, "--output", name)[1])["notes"][0])
        for name in ("plan.xlsx", "plan.json")
    )
    assert short < 1000 * 1.05 + 2 - 36 * 10 < 900 < whole


def test_the_arguments_of_a_rule_are_not_listed_as_options(cli):
    status, out, _ = cli("strategies", "flowshop")
    assert status == 0 and "flowshop_neh" in out and "(size=10)" in out and "columns=" not in out


@pytest.mark.parametrize(
    ("arguments", "advice"),
    [
        (("mine.lot",), "no data was given, so the members of `Items`, `Periods` are missing"),
        (("mine.yaml", "mine.lot"), "is a data file, not a model"),
        ((".", "mine.lot"), "is a folder, not a model"),
        (("clsp", "--set", "demand[rye]=5"), "`demand[Items, Periods]`"),
        (("clsp", "--set", "capacity={Jan:100}"), "a space after the colon"),
        (("flowshop", "--strategy", "flowshop_neh"), "write `rolling_horizon(decide=flowshop_neh)`"),
        (("clsp", "--strategy", "rolling_horizon(decide=direct)"), "`direct`, which is not a rule"),
    ],
)
def test_a_newcomers_slip_is_named(cli, arguments, advice):
    Path("mine.lot").write_text("model mine extends clsp")
    Path("mine.yaml").write_text("Items: 2")
    status, _, err = cli("solve", *arguments)
    assert status == 2 and advice in err
