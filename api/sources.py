"""What a user hands over as data: mappings, their own files, and benchmark files as published."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, TypeAlias

from ..dsl.data.source import Source
from ..dsl.errors import UsageError
from ..dsl.io.text import read_text
from ..dsl.ir.inputs import Input
from ..models import catalog
from ..models.family import Format
from ..tables.load import is_data_file, load_source, with_imports
from ..tables.options import TableOptions

Data: TypeAlias = str | os.PathLike[str] | Mapping[str, Any] | Source


def read_source(
    data: Data, inputs: Sequence[Input], options: TableOptions, format: str | None, instance: str | int | None
) -> Source:
    """`format` and `instance` apply to files whose names do not say what they are."""
    named = None if format is None else _named(format)
    if isinstance(data, Source):
        return data
    if isinstance(data, Mapping):
        return with_imports(Source("<data>", data), Path(), inputs, options)
    if not isinstance(data, str | os.PathLike):
        help = 'give each table its name, as in `{"demand": table}`'
        raise UsageError(
            f"data is a path or a mapping of names to values, not {type(data).__name__}", help=help
        )
    path = Path(data)
    if not is_data_file(path):
        text = read_text(path, options.encoding)
        if layout := named or _recognised(text):
            chosen = None if instance is None else str(instance)
            return Source(str(path), catalog.resolve(layout.read)(text, str(path), chosen))
    return load_source(path, inputs, options)


def may_be_benchmark(data: Data) -> bool:
    return isinstance(data, str | os.PathLike) and not is_data_file(Path(data))


def _named(format: str) -> Format:
    formats = catalog.formats()
    if format not in formats:
        raise UsageError(
            f"there is no format called `{format}`", help=f"the formats are {', '.join(formats)}"
        )
    return formats[format]


def _recognised(text: str) -> Format | None:
    return next((each for each in catalog.formats().values() if catalog.resolve(each.recognises)(text)), None)
