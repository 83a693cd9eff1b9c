"""Where a result may be saved."""

from __future__ import annotations

import os
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from ...dsl.compiled.answer import Answer
from ...dsl.compiled.problem import Problem
from ...dsl.errors import UsageError
from ...dsl.io.files import check_writable, writing
from ...models import catalog

if TYPE_CHECKING:
    from ...reports.content.views import View

_FILES = (".json", ".xlsx", ".html", ".htm")
# Seconds for each column of the problem, as measured on a plan of 312,000 columns and rounded up.
_WORKBOOK_PACE, _OTHER_PACE = 1.5e-5, 2e-6


def check_output(problem: Problem, target: str | os.PathLike[str], inputs: Iterable[Path]) -> None:
    """Refuse a path that `save` could not write, or that would spoil an input."""
    name, suffix = os.fspath(target), Path(target).suffix.lower()
    if not name:
        raise UsageError("the output's path is empty")
    if suffix and suffix not in _FILES and not (name.endswith(("/", os.sep)) or os.path.isdir(name)):
        help = "use .json, .xlsx or .html, or for CSV files a folder, as in `plan/`"
        raise UsageError(f"a result cannot be saved as `{suffix}`", name, help)
    check_writable(name, inputs, folder=suffix not in _FILES)
    if suffix != ".json":
        from ...reports.save import check

        check(problem, Path(name))


def seconds_to_write(problem: Problem, targets: Iterable[str]) -> float:
    """An estimate, for these outputs and the terminal."""
    paces = [_WORKBOOK_PACE if target.lower().endswith(".xlsx") else _OTHER_PACE for target in targets]
    return problem.program.columns * (_OTHER_PACE + sum(paces))


def save(answer: Answer, path: Path) -> None:
    if path.suffix.lower() == ".json":
        from .document import as_json

        with writing(path) as draft:
            draft.write_text(as_json(answer), encoding="ascii")
    else:
        from ...reports.save import save as save_report

        save_report(answer, path, views_of(answer))


def views_of(answer: Answer) -> list[View]:
    return [] if answer.x is None else catalog.views(answer.problem, answer.x)
