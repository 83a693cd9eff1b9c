"""Writing files whole or not at all, and never over an input.

`tempfile` is not used. On Windows it loops for hours in an unwritable folder (cpython issue 66305), and what
is made in its folders can be read by the owner alone (issue 118486).
"""

from __future__ import annotations

import os
import shutil
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ..errors import UsageError

_PAUSES = (0.05, 0.2)  # A virus scanner or an indexer holds a new file for a moment.
_CLOSE_IT = "if it is open in another program, such as Excel, close it; or choose another path"


@contextmanager
def writing(path: str | Path, stale: Iterable[str] = ()) -> Iterator[Path]:
    """A temporary path of the same name, which takes the place of `path` if the block ends well.

    If the block makes a folder there and `path` is one already, the new files join those in it and the
    `stale` ones leave it: all of them, or none.
    """
    try:
        if is_stream(Path(path)):
            yield Path(path)
            return
        target = Path(os.path.realpath(path))
        with _scratch(target if target.is_dir() else target.parent) as folder:
            draft = folder / (
                Path(path).name if Path(path).name not in ("", "..") else target.name or "draft"
            )
            yield draft
            if draft.is_dir() and target.is_dir():
                _merge(draft, target, stale)
                return
            if target.is_file():
                shutil.copymode(target, draft)
            _move(draft, target)
    except OSError as error:
        raise _refusal(error, path) from None


def check_writable(path: str | Path, inputs: Iterable[str | Path] = (), folder: bool = False) -> None:
    """Refuse, before any work is done, an output that cannot be written or would spoil an input.

    `folder` says that the output is a folder of files.
    """
    try:
        _check(Path(path), [Path(each) for each in inputs if os.path.exists(each)], folder)
    except OSError as error:
        raise _refusal(error, path) from None


def check_closed(path: Path) -> None:
    """Refuse a file that another program holds. Windows lets nobody else write or rename such a file."""
    try:
        if path.is_file():
            open(path, "r+b").close()
            os.replace(target := os.path.realpath(path), target)
    except OSError as error:
        raise _refusal(error, path) from None


def can_write_in(folder: Path) -> bool:
    """By trying, since on Windows `os.access` calls every folder writable."""
    with suppress(OSError), _scratch(folder):
        return True
    return False


def _refusal(error: OSError, path: str | Path) -> UsageError:
    held = isinstance(error, PermissionError) and os.path.exists(path)
    return UsageError(f"cannot write here: {error.strerror or error}", str(path), _CLOSE_IT if held else None)


@contextmanager
def _scratch(parent: Path) -> Iterator[Path]:
    folder = parent / f".lotsmith-{os.urandom(6).hex()}"
    os.mkdir(folder)
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def _move(source: Path, target: Path) -> None:
    for pause in _PAUSES:
        try:
            return os.replace(source, target)
        except PermissionError:
            time.sleep(pause)
    os.replace(source, target)


def _merge(draft: Path, target: Path, stale: Iterable[str]) -> None:
    """The old files are set aside before any new one comes in, and are put back if a move fails."""
    new = sorted(file.name for file in draft.iterdir())
    old = [name for name in [*new, *stale] if os.path.lexists(target / name)]
    aside = draft.with_name(f"{draft.name}.old")
    aside.mkdir()
    moves = [(target / name, aside / name) for name in old] + [(draft / name, target / name) for name in new]
    begun = []
    try:
        for move in moves:
            begun.append(move)
            _move(*move)
    except BaseException:
        for source, moved in reversed(begun):
            if not os.path.lexists(source):
                with suppress(OSError):
                    _move(moved, source)
        raise


def _check(path: Path, inputs: list[Path], folder: bool) -> None:
    if is_stream(path):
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
    if not can_write_in(target if target.is_dir() else target.parent):
        raise UsageError("cannot write here: the folder allows no new file", place, "choose another folder")


def _spoils(target: Path, given: Path) -> bool:
    if given.is_dir() and target.suffix.lower() in (".csv", ".tsv", ".xlsx"):
        return target.parent.samefile(given)  # It would replace a table, or be read as one next time.
    if not target.exists():
        return False
    is_table = given.suffix.lower() == ".csv"
    return target.samefile(given) or (is_table and target.samefile(given.resolve().parent))


def is_stream(path: Path) -> bool:
    """A device or pipe, such as /dev/null, is written to and never replaced."""
    return path.is_char_device() or path.is_fifo()
