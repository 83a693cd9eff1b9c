"""Installed outside the checkout, from a wheel or a git URL, Lotsmith solves a shipped model."""

import json
import shutil
import subprocess
import sys
import sysconfig
import venv
import zipfile
from pathlib import Path

import pytest

import lotsmith
from support.shared import ROOT

FOLDERS = [
    "api",
    "backends",
    "cli",
    "dsl",
    "experiments",
    "explain",
    "front",
    "grammar",
    "models",
    "reports",
    "strategies",
    "tables",
]
# Building and installing need no network: what is missing comes from the environment of the tests.
OFFLINE = ["--quiet", "--no-deps", "--no-index", "--no-build-isolation", "--disable-pip-version-check"]


def run(*command, cwd):
    done = subprocess.run(list(map(str, command)), cwd=cwd, capture_output=True, text=True)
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


def test_a_wheel(source, tmp_path):
    expected = {
        "lotsmith/" + path.relative_to(source).as_posix().removeprefix("front/")
        for folder in FOLDERS
        for path in (source / folder).rglob("*")
        if path.is_file() and path.suffix != ".md"
    }
    run(sys.executable, "-m", "pip", "wheel", *OFFLINE, source, cwd=tmp_path)
    wheel = tmp_path / f"lotsmith-{lotsmith.__version__}-py3-none-any.whl"
    with zipfile.ZipFile(wheel) as archive:
        assert {name for name in archive.namelist() if ".dist-info/" not in name} == expected
    assert_installs_and_solves(wheel, tmp_path)


@pytest.mark.skipif(not shutil.which("git"), reason="git is not installed")
def test_a_git_url(source, tmp_path):
    git = ["git", "-c", "user.name=test", "-c", "user.email=test@example.org", "-c", "commit.gpgsign=false"]
    for step in (["init"], ["add", "."], ["commit", "--message", "A copy"]):
        run(*git, *step, cwd=source)
    assert_installs_and_solves(f"git+{source.as_uri()}", tmp_path)
