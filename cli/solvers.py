"""`lotsmith solvers`."""

from __future__ import annotations

import argparse

from ..backends.registry import list_backends
from .listing import print_table


def add_arguments(parser: argparse.ArgumentParser) -> None:
    pass


def run(arguments: argparse.Namespace) -> int:
    print_table(
        (each.name, each.summary if each.installed else f"not installed: {each.summary}")
        for each in list_backends()
    )
    print("\nAny other mixed-integer solver that cvxpy knows is listed here once it is installed.")
    return 0
