"""`lotsmith verify`."""

from __future__ import annotations

import argparse
import sys

from ..dsl.errors import printable
from ..dsl.io.display import counted, fitted
from .common import add_model_arguments, build_problem

_SHOWN = 50


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_model_arguments(parser)
    parser.add_argument(
        "--plan", metavar="FILE", required=True, help="a result: JSON, YAML, a workbook or CSV files"
    )
    help = "take only its lots, or its tasks' starts, and work out stock, setups and the rest"
    parser.add_argument("--complete", action="store_true", help=help)


def run(arguments: argparse.Namespace) -> int:
    problem = build_problem(arguments)
    faults = problem.verify(arguments.plan, complete=arguments.complete)
    value = "" if faults.objective is None else f"; {problem._compiled.objective} {faults.objective:.12g}"
    if not faults:
        print(f"the plan is feasible{value}")
        return 0
    for fault in faults[:_SHOWN]:
        print(fitted(printable(str(fault)), sys.stdout))
    if len(faults) > _SHOWN:
        print(f"and {len(faults) - _SHOWN:,} more")
    print(f"the plan fails: {counted(len(faults), 'violation')}{value}")
    return 1
