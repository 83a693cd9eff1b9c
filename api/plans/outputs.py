"""Where a result may be saved, and where it is kept if that fails."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import count
from pathlib import Path

from ...dsl.compiled.answer import Answer
from ...dsl.compiled.problem import Problem
from ...dsl.errors import Error, UsageError
from ...dsl.io.files import can_write_in, check_closed, check_writable, is_stream, writing
from ...dsl.io.signals import signals_held

_FILES = (".json", ".xlsx", ".html", ".htm")
# Seconds for each column of the problem, as measured on a plan of 312,000 columns and rounded up.
_WORKBOOK_PACE, _OTHER_PACE = 1.5e-5, 3e-6


def check_output(problem: Problem, target: str | os.PathLike[str], inputs: Iterable[Path]) -> None:
    """Refuse a path that `save` could not write, or that would spoil an input."""
    name, suffix = os.fspath(target), Path(target).suffix.lower()
    if not name:
        raise UsageError("the output's path is empty")
    if suffix and suffix not in _FILES and not (name.endswith(("/", os.sep)) or os.path.isdir(name)):
        help = "use .json, .xlsx or .html, or for CSV files a folder, as in `plan/`"
        raise UsageError(f"a result cannot be saved as `{suffix}`", name, help)
    check_writable(name, inputs, folder=suffix not in _FILES)
    if suffix not in _FILES:
        from ...reports.spreadsheet.folder import check_folder

        check_folder(problem, Path(name))


def check_not_open(path: Path) -> None:
    """Refuse, before a search, an output that another program holds."""
    if path.is_dir():
        from ...reports.spreadsheet.folder import earlier_files

        for name in sorted(earlier_files(path)):
            check_closed(path / name)
    else:
        check_closed(path)


def seconds_to_write(problem: Problem, targets: Iterable[str]) -> float:
    """An estimate, for these outputs and the terminal."""
    paces = [_WORKBOOK_PACE if target.lower().endswith(".xlsx") else _OTHER_PACE for target in targets]
    return problem.program.columns * (_OTHER_PACE + sum(paces))


def save(answer: Answer, path: Path) -> None:
    """A signal waits until this is done. If it fails, the error says where the plan is kept instead."""
    with signals_held():
        try:
            _write(answer, path)
        except Exception as error:
            if answer.x is None or not (kept := _kept(answer, path)):
                raise
            remark = f"the plan is kept as `{kept}`"
            if isinstance(error, MemoryError):
                raise UsageError("out of memory", str(path), remark) from None
            if isinstance(error, Error):
                raise UsageError(
                    error.message, error.place, "; ".join(filter(None, [remark, error.help]))
                ) from None
            error.add_note(remark)
            raise


def _write(answer: Answer, path: Path) -> None:
    if path.suffix.lower() == ".json":
        from .document import as_json

        with writing(path) as draft:
            draft.write_text(as_json(answer), encoding="ascii")
    else:
        from ...reports.save import save as save_report
        from ..views import views_of

        save_report(answer, path, views_of(answer))


def _kept(answer: Answer, path: Path) -> Path | None:
    """Under a new name in the nearest folder that takes it: in the form asked for, or else as JSON."""
    whole = Path(os.path.abspath(path)) if path.name in ("", "..") else path
    stem, suffix = (whole.stem, whole.suffix) if whole.suffix.lower() in _FILES else (whole.name, "")
    for folder in filter(can_write_in, _refuges(whole)):
        for ending in dict.fromkeys([suffix, ".json"]):
            names = (folder / f"{stem[:100]}-{number}{ending}" for number in count(2))
            other = next(name for name in names if not os.path.lexists(name))
            with suppress(Exception):
                _write(answer, other)
                return other
    return None


def _refuges(path: Path) -> Iterator[Path]:
    if not is_stream(path):
        yield path.parent
    yield Path()
    with suppress(RuntimeError):  # There may be no home.
        yield Path.home()
    yield Path(os.environ.get("TMPDIR") or os.environ.get("TEMP") or "/tmp")
