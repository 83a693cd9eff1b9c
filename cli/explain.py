"""`lotsmith explain`."""

from __future__ import annotations

import argparse

from .common import add_model_arguments, add_solver_arguments, build_problem, seconds_left


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_model_arguments(parser)
    add_solver_arguments(parser)


def run(arguments: argparse.Namespace) -> int:
    from ..backends.registry import get_backend
    from ..explain.diagnose import stages

    backend, problem = get_backend(arguments.solver), build_problem(arguments)
    status, shown = "unknown", 0
    # The conflict is often known long before the remedies are, so each part is printed as it comes.
    for explanation in stages(problem._compiled, backend, seconds_left(arguments)):
        lines = str(explanation).split("\n")
        print("\n".join(lines[shown:]), flush=True)
        status, shown = explanation.status, len(lines)
    return 1 if status == "unknown" else 0
