"""An experiment's `data`: files, globs and generators, each turned into labelled instances."""

from __future__ import annotations

import glob
import inspect
import itertools
import os
import re
import typing
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ..api.instances import generate, generator
from ..api.model import Model
from ..api.problem import Problem
from ..dsl.errors import Error
from ..tables.load import imported_files
from .entry import Entry

_READING = ("format", "encoding", "decimal", "dates")
_KEYS = ("file", "instance", *_READING, "generate", "with", "set", "label")


@dataclass(frozen=True)
class Dataset:
    """With neither a file nor a generator, it is the model's example data."""

    label: str
    file: Path | None = None
    reading: Mapping[str, str] = field(default_factory=dict)  # Keywords of `Model.build`.
    generator: str | None = None
    arguments: Mapping[str, Any] = field(default_factory=dict)
    overrides: Mapping[str, Any] = field(default_factory=dict)

    def files(self, model: Model) -> list[Path]:
        if self.generator:
            return [value for value in self.arguments.values() if isinstance(value, Path)]
        file = self.file or model.example
        return [file, *imported_files(file, model._ir.inputs)] if file else []

    def build(self, model: Model) -> Problem:
        data = generate(self.generator, **self.arguments) if self.generator else self.file or model.example
        return model.build(data or {}, set=self.overrides, **self.reading)


def read_datasets(entry: Entry) -> list[Dataset]:
    found: dict[str, Dataset] = {}
    for item in entry.items():
        for dataset in _expand(item):
            if dataset.label in found:
                help = "give each a `label`, which may hold {name}, {instance} or a generator's {argument}"
                raise item.fault(f"two data sets have the label `{dataset.label}`", help)
            found[dataset.label] = dataset
    return list(found.values())


def _expand(item: Entry) -> list[Dataset]:
    keys = item.fields(_KEYS) if isinstance(item.value, dict) else {"file": item}
    for key, needed in (("with", "generate"), *((key, "file") for key in ("instance", *_READING))):
        if key in keys and needed not in keys:
            raise keys[key].fault(f"`{key}` goes with `{needed}`")
    if "file" in keys and "generate" in keys:
        raise item.fault("data comes from a `file` or from `generate`, not from both")
    found = (
        _generated(keys) if "generate" in keys else _files(keys) if "file" in keys else [Dataset("example")]
    )
    overrides = {name: value.value for name, value in keys["set"].fields().items()} if "set" in keys else {}
    return [
        replace(each, label=_label(each, keys.get("label"), overrides), overrides=overrides) for each in found
    ]


def _files(keys: dict[str, Entry]) -> list[Dataset]:
    reading = {key: keys[key].text() for key in _READING if key in keys}
    instances = [item.text() for item in keys["instance"].items()] if "instance" in keys else []
    found = []
    for item in keys["file"].items():
        pattern = os.path.join(glob.escape(str(item.file.parent)), os.path.expanduser(item.text()))
        paths = [item.path()] if item.path().exists() else map(Path, glob.glob(pattern, recursive=True))
        if not (ordered := sorted(paths, key=_naturally)):
            raise item.fault(
                f"no file matches `{item.text()}`", "paths start from the experiment file's folder"
            )
        for path in ordered:
            parts = [Dataset(name, path, {**reading, "instance": name}) for name in instances]
            found += parts or [Dataset(path.stem, path, reading)]
    return found


def _naturally(path: Path) -> list[str]:
    return [part.zfill(20) if part.isdigit() else part for part in re.split(r"(\d+)", str(path))]


def _generated(keys: dict[str, Entry]) -> list[Dataset]:
    name = keys["generate"].text()
    try:
        function = generator(name)
    except Error as error:
        raise keys["generate"].fault(error.message, error.help) from None
    parameters, kinds = inspect.signature(function).parameters, typing.get_type_hints(function)
    given = keys["with"].fields(parameters) if "with" in keys else {}
    for key, parameter in parameters.items():
        if parameter.default is parameter.empty and key not in given:
            raise keys["generate"].fault(f"the generator `{name}` needs `{key}`", "give it under `with`")
    choices = {
        key: _choices(entry, Path in (kinds.get(key), *typing.get_args(kinds.get(key))))
        for key, entry in given.items()
    }
    found = []
    for values in itertools.product(*choices.values()):
        arguments = dict(zip(choices, values, strict=True))
        label = " ".join([name, *(f"{key}={_short(value)}" for key, value in arguments.items())])
        found.append(Dataset(label, generator=name, arguments=arguments))
    return found


def _choices(entry: Entry, are_files: bool) -> list[Any]:
    if are_files:
        return [dataset.file for dataset in _files({"file": entry})]
    return [item.value for item in entry.items()]


def _short(value: object) -> str:
    return value.stem if isinstance(value, Path) else str(value)


def _label(dataset: Dataset, pattern: Entry | None, overrides: Mapping[str, Any]) -> str:
    if pattern is None:
        return dataset.label
    words = {**overrides, "name": dataset.file or dataset.label, **dataset.reading, **dataset.arguments}

    def fill(match: re.Match[str]) -> str:
        if match[1] not in words:
            raise pattern.fault(f"a label cannot fill in `{match[0]}`", f"it knows {', '.join(words)}")
        return _short(words[match[1]])

    return re.sub(r"\{(\w+)\}", fill, pattern.text())
