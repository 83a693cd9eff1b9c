"""An answer as a folder of CSV files.

`summary.csv` lists the others, so a later run can tell its own files from the user's.
"""

from __future__ import annotations

import codecs
import csv
import io
import os
from collections.abc import Iterable, Sequence
from pathlib import Path

from ...dsl.compiled.answer import Answer
from ...dsl.compiled.index import Label
from ...dsl.compiled.problem import Problem
from ...dsl.errors import UsageError
from ...dsl.io.files import writing
from ..content.pivots import fresh
from ..content.views import View
from .sheets import SUMMARY, Row, layout, sheets, summary

_INDEX = "summary.csv"
_DEVICES = {"con", "prn", "aux", "nul", *(f"{port}{k}" for port in ("com", "lpt") for k in range(10))}
_RESERVED = frozenset({"summary", *_DEVICES})
_FORMULA = ("=", "+", "-", "@", "\t", "\r")


def check_folder(problem: Problem, folder: Path) -> None:
    """Refuse a folder in which a plan would replace a file that an earlier plan did not write."""
    _refuse_clashes(folder, _file_names(_declared(problem)))


def write_folder(answer: Answer, views: Sequence[View], folder: Path) -> None:
    tables = list(sheets(answer, views))
    # Which further tables there are is known only now, so those give way to the user's files.
    own, ours = len(_declared(answer.problem)), earlier_files(folder)
    theirs = {path.stem.casefold() for path in folder.glob("*.csv") if path.name not in ours}
    names = _file_names([table.name for table in tables[:own]])
    taken = {*_RESERVED, *theirs, *(Path(name).stem.casefold() for name in names)}
    names += _file_names([table.name for table in tables[own:]], taken)
    _refuse_clashes(folder, names)
    # An earlier plan's tables would otherwise pass for part of this one.
    with writing(folder, stale=ours - {_INDEX, *names}) as draft:
        draft.mkdir()
        listing = [("file", table.name, name) for table, name in zip(tables, names, strict=True)]
        _write(draft / _INDEX, SUMMARY, [*summary(answer), *listing, *layout(answer)])
        for table, name in zip(tables, names, strict=True):
            _write(draft / name, table.header, table.rows)


def _declared(problem: Problem) -> list[str]:
    """The first of a plan's tables, which the model names."""
    indices = [(name, block.index) for name, block in problem.variables.items()]
    indices += [(name, let.index) for name, let in problem.expressions.items()]
    return [*(name for name, index in indices if index.axes), *problem.tasks]


def _file_names(names: Iterable[str], avoided: Iterable[str] = _RESERVED) -> list[str]:
    taken = set(avoided)
    return [f"{fresh(name, taken, 60)}.csv" for name in names]


def _refuse_clashes(folder: Path, names: list[str]) -> None:
    ours = earlier_files(folder)
    for name in [_INDEX, *names]:
        path = folder / name
        if os.path.lexists(path) and (name not in ours or path.is_dir()):
            message = "this is not part of an earlier plan, and would be overwritten"
            raise UsageError(message, str(path), "move it, or choose another folder")


def earlier_files(folder: Path) -> set[str]:
    try:
        with open(folder / _INDEX, encoding="utf-8-sig", newline="") as file:
            rows = csv.reader(file)
            if next(rows, None) != list(SUMMARY):
                return set()
            listed = {row[2] for row in rows if len(row) == len(SUMMARY) and row[0] == "file"}
        return {_INDEX} | (listed & {path.name for path in folder.glob("*.csv")})
    except (OSError, UnicodeError, csv.Error):
        return set()


def _write(path: Path, header: Row, rows: Iterable[Row]) -> None:
    """Text is quoted and numbers are not, which is all that CSV has to tell `"007"` from 7."""
    buffer = io.StringIO()
    writer = csv.writer(buffer, quoting=csv.QUOTE_NONNUMERIC)
    writer.writerow(header)
    writer.writerows(map(_field, row) for row in rows)
    text = buffer.getvalue()
    # Excel reads UTF-8 only after a byte-order mark, which other readers would rather not meet.
    path.write_bytes((b"" if text.isascii() else codecs.BOM_UTF8) + text.encode("utf-8", "backslashreplace"))


def _field(value: Label | None) -> Label | None:
    if isinstance(value, str):
        # A spreadsheet runs a formula even from inside quotes.
        return f"'{value}" if value.lstrip("' ").startswith(_FORMULA) else value
    return int(value) if isinstance(value, float) and value.is_integer() and abs(value) < 1e15 else value
