"""`lotsmith models`."""

from __future__ import annotations

import argparse

from ..dsl.load import load_model
from ..models import catalog
from .listing import print_table


def add_arguments(parser: argparse.ArgumentParser) -> None:
    pass


def run(arguments: argparse.Namespace) -> int:
    shipped = catalog.shipped().items()
    print_table((name, load_model(path, catalog.find_model).title or "") for name, path in shipped)
    print(
        "\n`lotsmith solve NAME` solves one with its example data; `lotsmith new MINE --from NAME` copies it."
    )
    return 0
