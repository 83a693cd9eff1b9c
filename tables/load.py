"""Users' data files, as sources for a model."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from ..dsl.data.labels import describe
from ..dsl.data.source import Source
from ..dsl.errors import DataError, UsageError
from ..dsl.inputs import Input
from ..dsl.text import read_text
from .documents import as_data, parse_document
from .options import TableOptions
from .yaml_text import locate, parse_yaml

__all__ = ["TableOptions", "is_data_file", "load_document", "load_source", "parse_assignment"]

_DOCUMENTS = (".yaml", ".yml", ".json")
_TABLES = (".csv", ".tsv", ".tab", ".xlsx", ".xlsm", ".xls", ".xlsb", ".ods")


def is_data_file(path: str | Path) -> bool:
    """Whether the name says what the file is. One that does not may be a benchmark file."""
    return Path(path).suffix.lower() in _DOCUMENTS + _TABLES or Path(path).is_dir()


def load_source(path: str | Path, inputs: Sequence[Input], options: TableOptions | None = None) -> Source:
    path, options = Path(path), options or TableOptions()
    text = read_text(path, options.encoding)
    values = parse_document(text, str(path), path.suffix.lower(), data=True)
    if not isinstance(values, dict):
        help = "a data file maps each set and parameter to its value, as in `capacity: 200`"
        found = (
            "this file is empty"
            if values is None
            else f"expected names and values, but found {describe(values)}"
        )
        raise DataError(found, str(path), help)
    return Source(str(path), values, partial(locate, text, str(path)))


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
    return Source(f"--set {name}", {name: parse_yaml(value, f"--set {name}", as_data)})
