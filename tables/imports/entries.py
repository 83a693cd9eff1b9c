"""The entries of an `import` list, checked against the model. No export is opened here."""

from __future__ import annotations

import glob
import math
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ...dsl.data.labels import Unfit, as_label, describe, listing
from ...dsl.data.numbers import as_number
from ...dsl.data.source import Source
from ...dsl.errors import DataError, UsageError, did_you_mean
from ...dsl.ir.inputs import Input
from ..names import Key, Names
from ..options import TableOptions

RULES = ("sum", "max", "min", "first", "last")
BUCKETS = ("day", "week", "month")
_OPTIONS = ("encoding", "decimal", "dates")
_KEYS = ("file", "sheet", "columns", "where", "repeated", "bucket", "multiply", "divide", *_OPTIONS)
_EXAMPLE = "as in `- {file: export.csv, columns: {Material: Items, Qty: demand}}`"


@dataclass
class ImportEntry:
    source: Source
    number: int
    options: TableOptions
    files: list[Path] = field(default_factory=list)
    sheet: str | None = None
    columns: dict[str, Key | Input] = field(default_factory=dict)  # By heading.
    where: dict[str, list[str]] = field(default_factory=dict)
    repeated: dict[str, str] = field(default_factory=dict)  # By parameter, as are the next two.
    multiply: dict[str, float] = field(default_factory=dict)
    divide: dict[str, float] = field(default_factory=dict)
    bucket: str | None = None

    def place(self, *trail: object) -> str:
        if self.source.locate is None:
            return f"{self.source.name}, import {self.number + 1}"
        return self.source.place(("import", self.number, *trail))

    def error(self, message: str, help: str | None, *trail: object) -> DataError:
        return DataError(message, self.place(*trail), help)

    @contextmanager
    def at(self, *trail: object) -> Iterator[None]:
        try:
            yield
        except (Unfit, UsageError) as fault:
            raise self.error(fault.message, fault.help, *trail) from None

    @property
    def parameters(self) -> list[Input]:
        return list(dict.fromkeys(each for each in self.columns.values() if isinstance(each, Input)))


def read_entries(
    source: Source, folder: Path, inputs: Sequence[Input], options: TableOptions
) -> list[ImportEntry]:
    listed, names = source.values["import"], Names(inputs)
    if not isinstance(listed, list | tuple):
        message = f"expected a list of files to import, but found {describe(listed)}"
        raise DataError(message, source.place(("import",)), f"begin each entry with a dash, {_EXAMPLE}")
    return [_read(ImportEntry(source, at, options), each, folder, names) for at, each in enumerate(listed)]


def _read(entry: ImportEntry, fields: Any, folder: Path, names: Names) -> ImportEntry:
    if not isinstance(fields, Mapping):
        raise entry.error(f"expected `file` and `columns`, but found {describe(fields)}", _EXAMPLE)
    for key in fields:
        if key not in _KEYS:
            help = did_you_mean(str(key), _KEYS) or f"it may have {', '.join(_KEYS)}"
            raise entry.error(f"an import has no {describe(key)}", help, key)
    for key in ("file", "columns"):
        if not fields.get(key):
            raise entry.error(f"this import needs `{key}`", _EXAMPLE)
    with entry.at("file"):
        entry.files = _files(fields["file"], folder)
    for key in ("sheet", "bucket", *_OPTIONS):
        with entry.at(key):
            text = None if fields.get(key) is None else str(as_label(fields[key]))
            if key == "sheet":
                entry.sheet = text
            elif key == "bucket":
                entry.bucket = text and _one_of(text, BUCKETS, key)
            elif text:
                entry.options = replace(entry.options, **{key: text})
    for heading, name in _map(entry, fields, "columns", "{Material: Items, Qty: demand}"):
        with entry.at("columns", heading):
            entry.columns[heading] = _target(str(as_label(name)), names)
    for heading, wanted in _map(entry, fields, "where", "{Plant: P1}"):
        with entry.at("where", heading):
            choices = wanted if isinstance(wanted, list | tuple | set) else [wanted]
            entry.where[heading] = ["" if each in (None, "") else str(as_label(each)) for each in choices]
    _read_rules(entry, fields, names)
    return entry


def _read_rules(entry: ImportEntry, fields: Mapping[str, Any], names: Names) -> None:
    """What happens to the values: `repeated`, `multiply`, `divide`, and whether `bucket` can apply."""
    numeric = [each.name for each in entry.parameters if not each.member_of]
    if not isinstance(fields.get("repeated"), Mapping | None):
        with entry.at("repeated"):
            rule = _one_of(fields["repeated"], RULES, "repeated")
        fit = [each.name for each in entry.parameters] if rule in ("first", "last") else numeric
        fields = {**fields, "repeated": dict.fromkeys(fit, rule)}
    for key, example in (("repeated", "sum"), ("multiply", "{demand: 1000}"), ("divide", "{setup_time: 60}")):
        for name, value in _map(entry, fields, key, example):
            with entry.at(key, name):
                labelled = key == "repeated" and value in ("first", "last")
                fit = [each.name for each in entry.parameters] if labelled else numeric
                if name not in fit:
                    help = f"name a parameter of `columns`: {listing(fit)}" if fit else "remove it"
                    raise Unfit(f"this import gives no numbers for {describe(name)}", help)
                if key == "repeated":
                    entry.repeated[name] = _one_of(value, RULES, key)
                elif not math.isfinite(number := as_number(value)) or (key == "divide" and not number):
                    raise Unfit(f"cannot {key} by {describe(value)}", f"give a number, as in `{example}`")
                else:
                    getattr(entry, key)[name] = number
    horizons = {each.name for each in names.inputs.values() if each.kind == "horizon"}
    dated = {each.axis if isinstance(each, Key) else each.member_of for each in entry.columns.values()}
    dated |= {axis for each in entry.parameters for axis in each.axes if _is_wide(entry, each)}
    if entry.bucket and not dated & horizons:
        help = f"give a column of dates the name `{min(horizons)}`" if horizons else "remove it"
        raise entry.error("`bucket` needs a column that holds the horizon", help, "bucket")


def _is_wide(entry: ImportEntry, wanted: Input) -> bool:
    headings = [heading for heading, each in entry.columns.items() if each is wanted]
    return len(headings) > 1 or "*" in headings[0]


def _map(entry: ImportEntry, fields: Mapping[str, Any], key: str, example: str) -> list[tuple[str, Any]]:
    if not isinstance(found := fields.get(key), Mapping | None):
        raise entry.error(f"expected a map, but found {describe(found)}", f"as in `{key}: {example}`", key)
    with entry.at(key):
        return [("" if name == "" else str(as_label(name)), value) for name, value in (found or {}).items()]


def _one_of(value: object, choices: Sequence[str], key: str) -> str:
    if not isinstance(value, str) or value not in choices:
        raise Unfit(f"`{key}` cannot be {describe(value)}", f"choose from {', '.join(choices)}")
    return value


def _target(name: str, names: Names) -> Key | Input:
    if found := names.parameter(name) or names.key(name):
        return found
    if tuples := names.input(name):
        places = listing([f"{tuples.name} {at + 1}" for at in range(len(tuples.axes))])
        meaning = f' ("{tuples.description}")' if tuples.description else ""
        raise Unfit(f"`{tuples.name}` is a set of tuples{meaning}", f"name its places: {places}")
    help = did_you_mean(name, names.inputs) or f"its data are {', '.join(names.inputs)}"
    raise Unfit(f"the model takes no data named {describe(name)}", help)


def _files(patterns: object, folder: Path) -> list[Path]:
    found: list[Path] = []
    for each in patterns if isinstance(patterns, list | tuple) else [patterns]:
        text = os.path.expanduser(os.fspath(each) if isinstance(each, os.PathLike) else str(as_label(each)))
        names = [text] if os.path.exists(folder / text) else glob.glob(text, root_dir=folder, recursive=True)
        matches = [folder / name for name in sorted(names, key=_naturally)]
        files = [file for file in matches if not file.name.startswith("~$") and not file.is_dir()]
        if not files:
            help = (
                "name the files in it, as in `orders/*.csv`"
                if matches
                else f"paths start from `{folder.absolute()}`"
            )
            raise Unfit(f"no file matches {describe(text)}", help)
        found += files
    return list(dict.fromkeys(found))


def _naturally(name: str) -> list[str]:
    """So that `last` takes week10.csv after week9.csv."""
    return [part.zfill(20) if part.isdigit() else part for part in re.split(r"(\d+)", name)]
