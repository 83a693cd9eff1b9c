"""Users' data files, as sources for a model."""

from __future__ import annotations

import os
import re
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from ..dsl.data.labels import describe
from ..dsl.data.source import Source
from ..dsl.errors import DataError, UsageError
from ..dsl.io.text import read_text
from ..dsl.ir.inputs import Input
from .documents import as_data, parse_document
from .options import TableOptions
from .yaml_text import locate, parse_yaml

__all__ = ["TableOptions", "is_data_file", "load_document", "load_source", "parse_assignment"]

_DOCUMENTS = (".yaml", ".yml", ".json")
_DELIMITED = (".csv", ".tsv", ".tab")
_WORKBOOKS = (".xlsx", ".xlsm")
_TABLES = (*_DELIMITED, *_WORKBOOKS, ".xls", ".xlsb", ".ods", ".numbers")


def is_data_file(path: str | Path) -> bool:
    """Whether the name says what the file is. One that does not may be a benchmark file."""
    return Path(path).suffix.lower() in _DOCUMENTS + _TABLES or os.path.isdir(path)


def load_source(path: str | Path, inputs: Sequence[Input], options: TableOptions | None = None) -> Source:
    path, options = Path(path), options or TableOptions()
    if os.path.isdir(path) or path.suffix.lower() in _TABLES:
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
        if values is not None and path.suffix.lower() not in _DOCUMENTS:
            found = "this file's layout is not recognised"
            help = "end its name with .yaml, .json, .csv or .xlsx; or name a benchmark layout with `--format`"
        raise DataError(found, str(path), help)
    return Source(str(path), values, partial(locate, text, str(path)))


def _load_tables(path: Path, inputs: Sequence[Input], options: TableOptions) -> Source:
    from .delimited import read_delimited
    from .layout import blocks_of
    from .names import Names
    from .records import read_blocks
    from .workbook import read_workbook

    names, blocks = Names(inputs), []
    for file in _tables_in(path) if os.path.isdir(path) else [path]:
        suffix = file.suffix.lower()
        if suffix in _TABLES and suffix not in _DELIMITED + _WORKBOOKS:
            raise DataError(f"{suffix} files cannot be read", str(file), "save it as .xlsx or .csv")
        grids = (
            read_workbook(file) if suffix in _WORKBOOKS else [read_delimited(file, names, options.encoding)]
        )
        blocks += [block for grid in grids for block in blocks_of(grid, names)]
    return Source(str(path), read_blocks(blocks, inputs, options))


def _tables_in(folder: Path) -> list[Path]:
    """Leaving out notes, hidden files, and the locks that spreadsheets put beside an open file."""
    try:
        files = sorted(file for file in folder.iterdir() if not file.name.startswith(("#", ".", "~$")))
    except OSError as error:
        raise UsageError(f"cannot read this folder: {error.strerror}", str(folder)) from None
    if not (tables := [file for file in files if file.suffix.lower() in _TABLES]):
        raise DataError(
            "this folder holds no .csv, .tsv or .xlsx files", str(folder), "name a data file instead"
        )
    return tables


def load_document(path: str | Path, encoding: str | None = None) -> object:
    """A YAML or JSON file as plain values. Only `true` and `false` are truth values; dates stay text."""
    return parse_document(read_text(path, encoding), str(path), Path(path).suffix.lower(), data=False)


def parse_assignment(text: str) -> Source:
    """`name=value` from `--set`, the value being YAML."""
    name, equals, value = (part.strip() for part in text.partition("="))
    if not (name and equals and value):
        raise UsageError(
            f"expected NAME=VALUE, but found {describe(text)}", "--set", "as in `--set capacity=200`"
        )
    if "[" in name:
        whole = name.partition("[")[0]
        help = f'give every value, as in `--set "{whole}={{a: 10, b: 20}}"`, or change this one in the data'
        raise UsageError("a parameter is replaced whole, and takes no subscript here", "--set", help)
    return Source(f"--set {name}", {name: parse_yaml(value, f"--set {name}", as_data)})
