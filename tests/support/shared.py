"""What tests need from outside the repository. A test that lacks it is skipped, but in CI it fails."""

import os
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
DATA_FOLDERS = (ROOT / "benchmarks" / "data", ROOT.parent / "shared" / "data")


def lacking(what):
    if os.environ.get("CI", "").lower() not in ("", "0", "false"):
        pytest.fail(what, pytrace=False)
    pytest.skip(what)


def public_file(name):
    """The path of a published instance such as `trigeiro/G53.DAT`, or of a folder of them."""
    for folder in DATA_FOLDERS:
        path = folder / name
        if path.is_file() or any(each.name != "best_known.csv" for each in path.glob("*")):
            return path
    lacking(f"{name} is missing: run `python benchmarks/fetch.py`")


def program(*names):
    """The path of the first of these programs that is installed."""
    return next(filter(None, map(shutil.which, names)), None) or lacking(f"{names[0]} is not installed")


def shared_file(name):
    if name.startswith("data/"):
        return public_file(name.removeprefix("data/"))
    path = ROOT.parent / "shared" / name
    return path if path.exists() else lacking(f"../shared/{name} is not beside this checkout")
