"""Save an answer for people: as a workbook, a page or a folder of CSV files, by the path's suffix."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from ..dsl.compiled.answer import Answer
from ..dsl.compiled.problem import Problem
from ..dsl.io.files import writing
from .content.views import View
from .spreadsheet.folder import check_folder, write_folder

_PAGES = (".html", ".htm")
_WORKBOOK = ".xlsx"


def check(problem: Problem, path: Path) -> None:
    """Refuse, before the solve, a folder in which a file of the user's would be lost."""
    if path.suffix.lower() not in (*_PAGES, _WORKBOOK):
        check_folder(problem, path)


def save(answer: Answer, path: Path, views: Sequence[View] = ()) -> None:
    suffix = path.suffix.lower()
    if suffix in _PAGES:
        from .html.page import document

        with writing(path) as draft:
            draft.write_text(document(answer, views), encoding="utf-8")
    elif suffix == _WORKBOOK:
        from .spreadsheet.workbook import write_workbook

        with writing(path) as draft:
            write_workbook(answer, views, draft)
    else:
        write_folder(answer, views, path)
