"""Installed outside the checkout, from a wheel or a git URL, Lotsmith solves a shipped model."""

import json
import os
import shutil
import subprocess
import sys
import sysconfig
import tomllib
import venv
import zipfile
from pathlib import Path

import pytest

import lotsmith
from support.shared import ROOT, program

FOLDERS = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["package-dir"].values()
# Building and installing need no network: what is missing comes from the environment of the tests.
OFFLINE = ["--quiet", "--no-deps", "--no-index", "--no-build-isolation", "--disable-pip-version-check"]


def run(*command, cwd):
    env = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    done = subprocess.run(list(map(str, command)), cwd=cwd, env=env, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture
def source(tmp_path):
    """A copy, so that a build leaves nothing in the checkout."""
    for folder in FOLDERS:
        shutil.copytree(
            ROOT / folder, tmp_path / "source" / folder, ignore=shutil.ignore_patterns("__pycache__")
        )
    for name in ("pyproject.toml", "README.md", "LICENSE", ".gitignore"):
        shutil.copy(ROOT / name, tmp_path / "source")
    return tmp_path / "source"


def assert_installs_and_solves(requirement, folder):
    venv.create(folder / "env", symlinks=sys.platform != "win32")
    paths = sysconfig.get_paths("venv", {"base": folder / "env", "platbase": folder / "env"})
    python, command = Path(paths["scripts"], "python"), Path(paths["scripts"], "lotsmith")
    # A folder named in a .pth file comes last on the path, and its own .pth files are not run.
    Path(paths["purelib"], "libraries.pth").write_text(sysconfig.get_path("purelib"))
    run(
        python,
        "-m",
        "pip",
        "install",
        "--ignore-installed",
        "--no-compile",
        *OFFLINE,
        requirement,
        cwd=folder,
    )
    assert run(python, "-c", "import lotsmith; print(lotsmith.__file__)", cwd=folder).startswith(
        paths["purelib"]
    )
    assert json.loads(run(command, "solve", "clsp", "--json", cwd=folder))["objective"] == pytest.approx(1355)


def shipped_files(root):
    """Each file of a checkout that is installed, by its path within the package."""
    return {
        path.relative_to(root).as_posix().removeprefix("front/"): path
        for folder in FOLDERS
        for path in (root / folder).rglob("[!.]*")
        if path.is_file() and path.suffix != ".md" and "__pycache__" not in path.parts
    }


def test_the_tests_run_on_the_working_tree():
    installed = Path(lotsmith.__file__).parent
    stale = [
        name
        for name, path in shipped_files(ROOT).items()
        if not (installed / name).is_file() or (installed / name).read_bytes() != path.read_bytes()
    ]
    assert stale == [], "these files are new or not linked: run the README's test command again"


def test_ci_runs_the_readmes_test_command():
    (command,) = [
        line for line in (ROOT / "README.md").read_text("utf-8").splitlines() if "bin/pytest" in line
    ]
    script = (ROOT / ".ci/run").read_text().splitlines()
    assert [step for step in command.split(" && ") if step not in script] == []


def test_a_wheel(source, tmp_path):
    expected = {f"lotsmith/{name}" for name in shipped_files(source)}
    run(sys.executable, "-m", "pip", "wheel", *OFFLINE, source, cwd=tmp_path)
    wheel = tmp_path / f"lotsmith-{lotsmith.__version__}-py3-none-any.whl"
    with zipfile.ZipFile(wheel) as archive:
        assert {name for name in archive.namelist() if ".dist-info/" not in name} == expected
    assert_installs_and_solves(wheel, tmp_path)


def test_a_git_url(source, tmp_path):
    git = [
        program("git"),
        "-c",
        "user.name=test",
        "-c",
        "user.email=test@example.org",
        "-c",
        "commit.gpgsign=false",
    ]
    for step in (["init"], ["add", "."], ["commit", "--message", "A copy"]):
        run(*git, *step, cwd=source)
    assert_installs_and_solves(f"git+{source.as_uri()}", tmp_path)
