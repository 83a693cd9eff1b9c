"""Published benchmark files, which are not part of the repository: they lie in ../shared beside it."""

from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]


def shared_file(name):
    """The path of a file or folder such as `data/trigeiro/G53.DAT`. Skips the test where it is absent."""
    path = ROOT.parent / "shared" / name
    if not path.exists():
        pytest.skip(f"../shared/{name} is not beside this checkout")
    return path
