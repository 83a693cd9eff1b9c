"""`lotsmith strategies`."""

from __future__ import annotations

import argparse
import inspect

import lotsmith

from ..dsl.errors import Error, printable
from ..dsl.load import load_model
from ..models import catalog
from ..strategies.engine.arguments import is_rule, spell
from ..strategies.engine.registry import GENERIC, SHOP, Registry
from .listing import print_table


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("model", metavar="MODEL", nargs="?", help="show this model's own strategies, not the shipped models'")
    add("--plugin", metavar="MODULE_OR_FILE", action="append", default=[], help="list yours too; may repeat")


def run(arguments: argparse.Namespace) -> int:
    registry = Registry.of(arguments.plugin, catalog.strategies())
    if arguments.model:
        models = [lotsmith.load(arguments.model)._ir]
    else:
        models = [load_model(path, catalog.find_model) for path in catalog.shipped().values()]
    sections = {
        "For any model": list(GENERIC),
        "For tasks on machines": list(SHOP),
        "For one family of models": list(registry.shipped),
        "From plug-ins": [*registry.installed, *registry.loaded],
    }
    for title, names in sections.items():
        if names:
            print(title)
            print_table(row for name in names for row in _described(registry, name))
            print()
    for model in models:
        if model.strategies:
            print(f"In the model {printable(model.name)}")
            print_table((name, spell(recipe)) for name, recipe in model.strategies.items())
            print()
    print("Each also takes seconds= and iterations=.\n`a then b` hands the best plan of a to b.")
    return 0


def _described(registry: Registry, name: str) -> list[tuple[str, str]]:
    try:
        function = registry.find(name)
    except Error as error:
        return [(name, error.message)]
    parameters = [] if is_rule(function) else list(inspect.signature(function).parameters.values())[1:]
    options = [
        f"{each.name}..." if each.kind is each.VAR_POSITIONAL else f"{each.name}={_default(each.default)}"
        for each in parameters
    ]
    summary = (inspect.getdoc(function) or "").partition("\n")[0]
    return [(name, summary), *([("", f"({', '.join(options)})")] if options else [])]


def _default(value: object) -> str:
    return "" if value in (None, (), inspect.Parameter.empty) else spell(value)
