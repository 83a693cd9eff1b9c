"""Save an answer for people: as a workbook, a page or a folder of CSV files, by the path's suffix."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from ..dsl.compiled.answer import Answer
from ..dsl.io.files import writing
from .content.difference import Difference
from .content.views import View

_PAGES = (".html", ".htm")
_WORKBOOK = ".xlsx"


def save(answer: Answer, path: Path, views: Sequence[View] = ()) -> None:
    suffix = path.suffix.lower()
    if suffix in _PAGES:
        from .html.page import document

        _write(path, document(answer, views).encode())
    elif suffix == _WORKBOOK:
        from .spreadsheet.workbook import plan_workbook

        _write(path, plan_workbook(answer, views))
    else:
        from .spreadsheet.folder import write_folder

        write_folder(answer, views, path)


def save_difference(difference: Difference, path: Path) -> None:
    if path.suffix.lower() in _PAGES:
        from .html.difference import sections
        from .html.page import page

        _write(path, page("What changed", sections(difference, full=True)).encode())
    else:
        from .spreadsheet.sheets import Sheet, view_sheet
        from .spreadsheet.workbook import workbook

        facts = [("old", difference.old), ("new", difference.new), ("decisions", difference.verdict)]
        summary = Sheet(
            "summary", ("name", "value"), [*facts, *(("note", note) for note in difference.notes)], 2
        )
        _write(path, workbook([summary, *map(view_sheet, [difference.costs, *difference.decisions])]))


def _write(path: Path, content: bytes) -> None:
    with writing(path) as draft:
        draft.write_bytes(content)
