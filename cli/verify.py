"""`lotsmith verify`."""

from __future__ import annotations

import argparse
import math

from ..api.plans.read import judge
from ..dsl.errors import printable
from ..dsl.io.display import counted
from .common import add_model_arguments, build_problem

_SHOWN = 50


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_model_arguments(parser)
    parser.add_argument(
        "--plan", metavar="FILE", required=True, help="a result: JSON, YAML, a workbook or CSV files"
    )


def run(arguments: argparse.Namespace) -> int:
    problem = build_problem(arguments)
    objective, faults = judge(problem._compiled, arguments.plan, problem._options)
    value = "" if math.isnan(objective) else f"; {problem._compiled.objective} {objective:.12g}"
    if not faults:
        print(f"the plan is feasible{value}")
        return 0
    for fault in faults[:_SHOWN]:
        print(printable(str(fault)))
    if len(faults) > _SHOWN:
        print(f"and {len(faults) - _SHOWN:,} more")
    print(f"the plan fails: {counted(len(faults), 'violation')}{value}")
    return 1
