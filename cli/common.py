"""The arguments that several commands share. Nothing heavy is imported until they are used."""

from __future__ import annotations

import argparse
import math
import time
from typing import TYPE_CHECKING

import lotsmith

if TYPE_CHECKING:
    from ..api.model import Model
    from ..api.problem import Problem


def add_model_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("model", metavar="MODEL", help="a .lot file, or a shipped model's name")
    parser.add_argument(
        "data",
        metavar="DATA",
        nargs="*",
        default=[],
        help="YAML, JSON, CSV, a folder, a workbook or a benchmark file; later ones override earlier ones"
        " (default: a shipped model's example data)",
    )
    add = parser.add_argument_group("data").add_argument
    help = 'change the data, as in capacity=200, "demand[rye, *]=15", "capacity*=0.9" or "+="; may repeat'
    add("--set", metavar="NAME=VALUE", action="append", default=[], help=help)
    add("--format", metavar="NAME", help="a benchmark file's layout (default: told from its content)")
    add("--instance", metavar="NAME", help="which one, of a benchmark file that holds several")
    add("--encoding", metavar="NAME", help="the code page of data that is not Unicode, such as cp1250")
    add("--decimal", metavar="point|comma", help="the decimal mark, where a table leaves it open")
    add("--dates", metavar="dmy|mdy|ymd", help="the order within a date, where a table leaves it open")


def add_solver_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--solver", metavar="NAME", default="highs", help="one of `lotsmith solvers` (default: highs)")
    add("--time-limit", metavar="SECONDS", type=seconds, default=60.0, help="for the whole run (default: 60)")


def seconds(text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not value > 0:
        raise argparse.ArgumentTypeError(f"expected a number of seconds above 0, not {text!r}")
    return value


def seconds_left(arguments: argparse.Namespace) -> float:
    """What remains of `--time-limit`, which counts from the start of the process."""
    return max(float(arguments.time_limit - (time.monotonic() - arguments.began)), 1e-3)


def build_problem(arguments: argparse.Namespace, model: Model | None = None) -> Problem:
    model = model or lotsmith.load(arguments.model)
    return model.build(
        *arguments.data,
        set=arguments.set,
        format=arguments.format,
        instance=arguments.instance,
        encoding=arguments.encoding,
        decimal=arguments.decimal,
        dates=arguments.dates,
    )
