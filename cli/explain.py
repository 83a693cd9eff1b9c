"""`lotsmith explain`."""

from __future__ import annotations

import argparse
import sys

from ..dsl.io.display import fitted
from .common import add_model_arguments, add_solver_arguments, build_problem, seconds_left
from .replan import add_freeze_arguments


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_model_arguments(parser)
    add_solver_arguments(parser)
    add_freeze_arguments(parser)
    details = "list the rules in conflict and every remedy, and take the time to make them small"
    parser.add_argument("--details", action="store_true", help=details)


def run(arguments: argparse.Namespace) -> int:
    from ..backends.registry import get_backend
    from ..explain.diagnose import stages

    backend, problem = get_backend(arguments.solver), build_problem(arguments)
    held = problem._held(arguments.start, arguments.freeze)
    status, shown = "unknown", 0
    # The cause is often known long before the remedies are, so each part is printed as it comes.
    for explanation in stages(held, backend, seconds_left(arguments), arguments.details):
        lines = str(explanation).split("\n")
        if lines[shown:]:
            print(fitted("\n".join(lines[shown:]), sys.stdout), flush=True)
        status, shown = explanation.status, len(lines)
        if explanation.finished:
            break
    return 1 if status == "unknown" else 0
