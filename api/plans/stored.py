"""Opening a stored plan as a result document."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping, Sequence
from numbers import Real
from pathlib import Path
from typing import Any, TypeAlias, cast

from ...dsl.errors import DataError, UsageError
from ...tables.load import load_document
from ..result import Result
from .document import FORMAT

Stored: TypeAlias = Result | str | os.PathLike[str] | Mapping[str, Any]


def opened(
    plan: Stored, from_tables: Callable[[Path], object], encoding: str | None
) -> tuple[str, Mapping[str, Any]]:
    """Its name for messages, and the document."""
    document: object
    if isinstance(plan, str | os.PathLike):
        place = os.fspath(plan)
        suffix = Path(place).suffix.lower()
        if suffix in (".html", ".htm"):
            raise UsageError("a plan cannot be read from a report", place, "`--output plan.json` writes one")
        in_tables = os.path.isdir(place) or suffix in (".xlsx", ".csv")
        document = from_tables(Path(place)) if in_tables else load_document(Path(place), encoding)
    else:
        place, document = "<plan>", plan.to_dict() if isinstance(plan, Result) else plan
    if not isinstance(document, Mapping) or not {"variables", "tasks"} & document.keys():
        help = 'a plan is a result document, or at least {"variables": {"make": [["rye", "Jan", 100]]}}'
        raise DataError("this is not a plan: it has neither `variables` nor `tasks`", place, help)
    if document.get("format", FORMAT) != FORMAT:
        message = f"this result has format {document['format']!r}, and only format {FORMAT} can be read"
        raise DataError(message, place, "a later version of Lotsmith may have written it")
    if document.get("status") in ("infeasible", "unbounded", "no_solution"):
        raise DataError(f"this result holds no plan: its status is `{document['status']}`", place)
    if document.get("objective") is not None and not is_number(document["objective"]):
        raise DataError("`objective` must be a number or null", place)
    if not isinstance(document.get("periods") or [], list | tuple):
        raise DataError("`periods` must be a list of labels", place)
    return place, document


def section(document: Mapping[str, Any], key: str, place: str) -> Mapping[str, Any]:
    found = document.get(key) or {}
    if not isinstance(found, Mapping):
        raise DataError(f"`{key}` must map each name to a list of rows", place)
    return found


def check_rows(name: str, rows: object, sets: Sequence[str], width: int, place: str) -> None:
    """Each row has a label for each set, and then `width` numbers."""
    headings = [*sets, *(("value",) if width == 1 else ("start", "end"))]
    shape = f"[{', '.join(headings)}]"
    if not isinstance(rows, list | tuple):
        raise DataError(f"`{name}` must be a list of rows", place, f"each row is {shape}")
    for number, row in enumerate(rows, 1):
        is_row = isinstance(row, list | tuple) and len(row) == len(headings)
        if not (is_row and all(map(is_number, row[-width:]))):
            message = f"row {number} of `{name}` is {str(row)[:80]}"
            raise DataError(message, place, f"each row is {shape}, and ends in finite numbers")


def is_number(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and -1e300 < cast(float, value) < 1e300
