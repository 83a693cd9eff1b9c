"""Users' data files, as sources for a model."""

from __future__ import annotations

import os
import re
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from ..dsl.data.labels import describe
from ..dsl.data.source import Source
from ..dsl.errors import DataError, Error
from ..dsl.io.text import read_text
from ..dsl.ir.inputs import Input
from .documents import parse_document
from .options import TableOptions
from .suffixes import DOCUMENTS, TABLES
from .yaml_text import locate

__all__ = ["TableOptions", "imported_files", "is_data_file", "load_document", "load_source", "with_imports"]


def is_data_file(path: str | Path) -> bool:
    """Whether the name says what the file is. One that does not may be a benchmark file."""
    return Path(path).suffix.lower() in DOCUMENTS + TABLES or os.path.isdir(path)


def load_source(path: str | Path, inputs: Sequence[Input], options: TableOptions | None = None) -> Source:
    path, options = Path(path), options or TableOptions()
    if os.path.isdir(path) or path.suffix.lower() in TABLES:
        return _load_tables(path, inputs, options)
    text = read_text(path, options.encoding)
    if path.suffix.lower() == ".txt" and "\t" in text and not re.match(r"\s*([#{]|---|\w+:)", text):
        return _load_tables(path, inputs, options)  # What Excel saves as "Unicode Text".
    values = parse_document(text, str(path), path.suffix.lower(), data=True)
    if not isinstance(values, dict):
        help = "a data file maps each set and parameter to its value, as in `capacity: 200`"
        found = (
            "this file is empty"
            if values is None
            else f"expected names and values, but found {describe(values)}"
        )
        if values is not None and path.suffix.lower() not in DOCUMENTS:
            found = "this file's layout is not recognised"
            help = "end its name with .yaml, .json, .csv or .xlsx; or name a benchmark layout with `--format`"
        raise DataError(found, str(path), help)
    return with_imports(
        Source(str(path), values, partial(locate, text, str(path))), path.parent, inputs, options
    )


def with_imports(source: Source, folder: Path, inputs: Sequence[Input], options: TableOptions) -> Source:
    """With the data that its list `import` names, whose paths start from `folder`."""
    if "import" not in source.values or any(each.name == "import" for each in inputs):
        return source
    from .imports.merge import imported

    return imported(source, folder, inputs, options)


def imported_files(path: Path, inputs: Sequence[Input]) -> list[Path]:
    """The files that a data file imports. If it is faulty there are none: loading it will say why."""
    if path.suffix.lower() not in DOCUMENTS or any(each.name == "import" for each in inputs):
        return []
    from .imports.entries import read_entries

    try:
        text = read_text(path)
        values = parse_document(text, str(path), path.suffix.lower(), data=True) if "import" in text else None
        if not isinstance(values, dict) or "import" not in values:
            return []
        entries = read_entries(Source(str(path), values), path.parent, inputs, TableOptions())
    except Error:
        return []
    return [file for entry in entries for file in entry.files]


def _load_tables(path: Path, inputs: Sequence[Input], options: TableOptions) -> Source:
    from .folder import load_tables

    return load_tables(path, inputs, options)


def load_document(path: str | Path, encoding: str | None = None) -> object:
    """A YAML or JSON file as plain values. Only `true` and `false` are truth values; dates stay text."""
    return parse_document(read_text(path, encoding), str(path), Path(path).suffix.lower(), data=False)
