"""Every public name and flag is a promise, so a change to these lists should be a decision."""

import inspect
import re

import pytest

import lotsmith
from lotsmith.cli.main import COMMANDS, command_parser
from support.shared import ROOT

DATA = "--set --format --instance --encoding --decimal --dates"
FLAGS = {
    "solve": f"{DATA} --solver --time-limit --solver-option --strategy --gap --workers --seed --start"
    " --plugin --cluster --output --json --quiet --freeze --change-cost --duals --repeatable",
    "check": f"{DATA} --plugin",
    "import": "--output --encoding",
    "diff": "--output",
    "verify": f"{DATA} --plan --complete",
    "explain": f"{DATA} --solver --time-limit --start --freeze --details",
    "export": f"{DATA} --output",
    "generate": "",
    "compare": "--output --only --time-limit --budget --fresh --list --cores --cluster --quiet",
    "models": "",
    "solvers": "",
    "strategies": "--plugin",
    "new": "--from",
}


def public(thing):
    return {name for name in dir(thing) if not name.startswith("_")}


def undocumented(names, *pages):
    text = "".join((ROOT / "docs" / page).read_text(encoding="utf-8") for page in pages)
    return {name for name in names if not re.search(rf"`[^`\n]*(?<![\w-]){name}(?![\w-])", text)}


def test_the_python_names():
    model = lotsmith.load("clsp")
    problem = model.build()
    result = problem.solve(strategy="direct", workers=1)
    expected = [
        (lotsmith, "load parse generate diff Model Problem Result Violation Search Plan"),
        (model, "name title example build draft_import to_latex"),
        (problem, "solve verify explain export to_highs to_cvxpy"),
        (
            result,
            "status stopped_by objective bound gap seconds history notes frame to_dict save"
            " duals changes change_cost",
        ),
    ]
    errors = {"Error", "ModelError", "DataError", "UsageError"}
    assert all(issubclass(getattr(lotsmith, name), lotsmith.Error) for name in errors)
    for thing, names in expected:
        assert public(thing) - errors == set(names.split())
        assert undocumented(public(thing), "python.md") == set()
    keywords = {name for name in inspect.signature(problem.solve).parameters if not name.startswith("_")}
    assert undocumented(keywords, "python.md") == set()


@pytest.mark.parametrize("command", COMMANDS)
def test_the_flags(command):
    flags = set(re.findall(r"--[\w-]+", command_parser(command).format_usage()))
    assert flags == set(FLAGS[command].split())
    assert undocumented(flags, "cli.md", "experiments.md") == set()
