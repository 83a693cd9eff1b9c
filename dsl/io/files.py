"""Writing files whole or not at all, and never over an input."""

from __future__ import annotations

import os
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from ..errors import UsageError


@contextmanager
def writing(path: str | Path) -> Iterator[Path]:
    """A temporary path of the same name, which takes the place of `path` if the block ends well.

    If the block makes a folder there and `path` is one already, the new files join those in it.
    """
    try:
        if _is_stream(Path(path)):
            yield Path(path)
            return
        target = Path(os.path.realpath(path))
        with tempfile.TemporaryDirectory(prefix=".lotsmith-", dir=target.parent) as folder:
            draft = Path(folder, Path(path).name or target.name)
            yield draft
            if draft.is_dir() and target.is_dir():
                for file in draft.iterdir():
                    file.replace(target / file.name)
                return
            if target.is_file():
                shutil.copymode(target, draft)
            draft.replace(target)
    except OSError as error:
        raise UsageError(f"cannot write here: {error.strerror or error}", str(path)) from None


def check_writable(path: str | Path, inputs: Iterable[str | Path] = (), folder: bool = False) -> None:
    """Refuse, before any work is done, an output that cannot be written or would spoil an input.

    `folder` says that the output is a folder of files.
    """
    try:
        _check(Path(path), [Path(each) for each in inputs if os.path.exists(each)], folder)
    except OSError as error:
        raise UsageError(f"cannot write here: {error.strerror or error}", str(path)) from None


def _check(path: Path, inputs: list[Path], folder: bool) -> None:
    if _is_stream(path):
        return
    target, place = Path(os.path.realpath(path)), str(path)
    if not target.parent.is_dir():
        raise UsageError(f"there is no folder `{path.parent}` to write in", place, "create it first")
    for given in inputs:
        if _spoils(target, given):
            raise UsageError(f"this output would overwrite the input `{given}`", place, "choose another path")
    if target.exists():
        if target.is_dir() != folder and (folder or path.suffix):
            found = "a file, not a folder" if folder else "a folder, not a file"
            raise UsageError(f"this is {found}", place, "choose another path")
        if not os.access(target, os.W_OK):
            raise UsageError("cannot write here: it is read-only", place)
    with tempfile.TemporaryFile(dir=target.parent):
        pass


def _spoils(target: Path, given: Path) -> bool:
    if given.is_dir() and target.suffix.lower() in (".csv", ".tsv", ".xlsx"):
        return target.parent.samefile(given)  # It would replace a table, or be read as one next time.
    if not target.exists():
        return False
    is_table = given.suffix.lower() == ".csv"
    return target.samefile(given) or (is_table and target.samefile(given.resolve().parent))


def _is_stream(path: Path) -> bool:
    """A device or pipe, such as /dev/null, is written to and never replaced."""
    return path.is_char_device() or path.is_fifo()
