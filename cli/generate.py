"""`lotsmith generate`: each generator's parameters are its flags."""

from __future__ import annotations

import argparse
import inspect
import re
import sys
import types
import typing
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ..api.instances import generate, generator
from ..dsl.io.files import check_writable
from ..models import catalog
from ..tables.save import data_text, write_data


def add_arguments(parser: argparse.ArgumentParser) -> None:
    families = parser.add_subparsers(dest="family", metavar="FAMILY", required=True)
    for name in catalog.generators():
        function = generator(name)
        summary = (inspect.getdoc(function) or "").partition("\n")[0]
        family = families.add_parser(
            name, help=summary.replace("%", "%%"), description=summary, allow_abbrev=False
        )
        _add_parameters(family, function)
        family.add_argument(
            "--output", metavar="FILE", help=".yaml or .json (default: YAML on standard output)"
        )


def run(arguments: argparse.Namespace) -> int:
    names = inspect.signature(generator(arguments.family)).parameters
    options = {name: value for name, value in vars(arguments).items() if name in names}
    if arguments.output:
        check_writable(arguments.output, [value for value in options.values() if isinstance(value, Path)])
    data = generate(arguments.family, **options)
    if arguments.output:
        write_data(arguments.output, data)
    else:
        sys.stdout.write(data_text(data))
    return 0


def _add_parameters(parser: argparse.ArgumentParser, function: Callable[..., object]) -> None:
    """A docstring line `name: text` is that parameter's help, and may run on if indented."""
    helps = {"seed": "the same seed gives the same instance"}
    helps |= dict(re.findall(r"^(\w+): (.*(?:\n +.*)*)", inspect.getdoc(function) or "", re.MULTILINE))
    kinds = typing.get_type_hints(function)
    for name, parameter in inspect.signature(function).parameters.items():
        required = parameter.default is parameter.empty
        default = "" if required or parameter.default is None else f" (default: {parameter.default})"
        settings = {"help": f"{helps.get(name, '')}{default}".replace("%", "%%"), **_settings(kinds[name])}
        if parameter.kind is not parameter.KEYWORD_ONLY:
            optional: dict[str, Any] = {} if required else {"nargs": "?", "default": parameter.default}
            parser.add_argument(name, metavar=name.upper(), **settings, **optional)
        else:
            flag = f"--{name.replace('_', '-')}"
            parser.add_argument(flag, required=required, default=argparse.SUPPRESS, **settings)


def _settings(kind: Any) -> dict[str, Any]:
    origin, parts = typing.get_origin(kind), typing.get_args(kind)
    if origin in (types.UnionType, typing.Union):
        return _settings(Path if Path in parts else parts[0])
    if origin is typing.Literal:
        return {"choices": parts, "type": type(parts[0])}
    return {"action": argparse.BooleanOptionalAction} if kind is bool else {"type": kind}
