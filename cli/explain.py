"""`lotsmith explain`."""

from __future__ import annotations

import argparse

from .common import add_model_arguments, add_solver_arguments, build_problem, seconds_left


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_model_arguments(parser)
    add_solver_arguments(parser)


def run(arguments: argparse.Namespace) -> int:
    problem = build_problem(arguments)
    explanation = problem.explain(solver=arguments.solver, time_limit=seconds_left(arguments))
    print(explanation)
    return 1 if explanation.status == "unknown" else 0
