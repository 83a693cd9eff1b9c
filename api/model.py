"""A checked model, and how it meets its data."""

from __future__ import annotations

import os
from pathlib import Path

from ..dsl.compile import compile_model
from ..dsl.errors import DataError, UsageError, did_you_mean
from ..dsl.ir import model as ir
from ..dsl.load import load_model, parse_model
from ..models import catalog
from ..tables.options import TableOptions
from ..tables.settings import Settings, read_settings
from .problem import Problem
from .sources import Data, may_be_benchmark, read_source

_DATA_SUFFIXES = (".yaml", ".yml", ".json", ".csv", ".tsv", ".xlsx")


class Model:
    """A model without its data. `load` and `parse` make one."""

    def __init__(self, checked: ir.Model, example: Path | None = None) -> None:
        self._ir = checked
        self.name = checked.name
        self.title = checked.title
        self.example = example  # A shipped model's example data.

    def build(
        self,
        *data: Data,
        set: Settings = (),
        format: str | None = None,
        instance: str | int | None = None,
        encoding: str | None = None,
        decimal: str | None = None,
        dates: str | None = None,
    ) -> Problem:
        """Compile with data from paths and mappings, later ones overriding; with none, the example data.

        `set` makes the changes of `--set`, such as `"demand[rye, W3]=15"`, after all of the data.
        `format` names a benchmark file's layout and `instance` picks one of its instances. `encoding`,
        `decimal` and `dates` settle what a file leaves open.
        """
        if not data and self.example:
            data = (self.example,)
        changes = read_settings(set)
        if (
            not data
            and not changes
            and (sets := [each.name for each in self._ir.inputs if each.kind != "param"])
        ):
            message = f"no data was given, so the members of `{'`, `'.join(sets)}` are missing"
            raise DataError(message, help="give a data file, folder or workbook as well as the model")
        options = TableOptions(encoding, decimal, dates)
        if (format, instance) != (None, None) and not any(map(may_be_benchmark, data)):
            key = "instance" if format is None else "format"
            raise UsageError(f"`{key}` is for a benchmark file, and there is none here", help="leave it out")
        sources = [read_source(each, self._ir.inputs, options, format, instance) for each in data]
        paths = [Path(each) for each in data if isinstance(each, str | os.PathLike)]
        paths += [path for source in sources for path in source.imported]
        return Problem(compile_model(self._ir, sources + changes), (*self._ir.files, *paths), options)

    def draft_import(
        self,
        *files: str | os.PathLike[str],
        folder: str | os.PathLike[str] = ".",
        encoding: str | None = None,
    ) -> str:
        """The text of a YAML data file, to be saved in `folder`, that imports these exports.

        It is drafted from their headings and values, and a comment marks each guess.
        """
        from ..tables.imports.draft import draft

        if not files:
            raise UsageError("there is no file to import", help="name a CSV file or a workbook")
        return draft([Path(file) for file in files], Path(folder), self._ir.inputs, encoding)

    def to_latex(self) -> str:
        """The formulation as a whole LaTeX document."""
        from ..reports.latex.article import document

        return document(self._ir)

    def __repr__(self) -> str:
        return f"<Model {self.name}: takes {', '.join(each.name for each in self._ir.inputs) or 'no data'}>"


def load(model: str | os.PathLike[str]) -> Model:
    """Read a `.lot` file, or the shipped model of that name."""
    path = _locate(model)
    return Model(load_model(path, catalog.find_model), catalog.example_data(path))


def parse(text: str) -> Model:
    """Read a model from its text. It may extend a shipped model."""
    if not isinstance(text, str):
        raise UsageError(
            f"`parse` takes a model's text, not {type(text).__name__}", help="`load` reads a file"
        )
    return Model(parse_model(text, find_base=catalog.find_model))


def _locate(model: str | os.PathLike[str]) -> Path:
    if not isinstance(model, str | os.PathLike):
        raise UsageError(f"`load` takes a path or a shipped model's name, not {type(model).__name__}")
    name = os.fspath(model)
    if "\n" in name:
        raise UsageError("this is a model's text, not its path or name", help="`parse` reads text")
    # A folder called `clsp`, perhaps of data or results, does not hide the shipped model.
    if not os.path.isfile(name) and (shipped := catalog.find_model(name)):
        return shipped
    if os.path.isdir(name) or (os.path.isfile(name) and Path(name).suffix.lower() in _DATA_SUFFIXES):
        what = "a folder" if os.path.isdir(name) else "a data file"
        raise UsageError(
            f"`{name}` is {what}, not a model", help="name the .lot file first, and then its data"
        )
    if os.path.exists(name):
        return Path(name)
    if os.path.isfile(f"{name}.lot"):
        help = f"did you mean `{name}.lot`?"
    else:
        names = catalog.shipped()
        help = did_you_mean(name, names) or f"the shipped models are {', '.join(names)}"
    raise UsageError(f"there is no file or shipped model called `{name}`", help=help)
