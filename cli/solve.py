"""`lotsmith solve`."""

from __future__ import annotations

import argparse
import signal
import sys
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..dsl.errors import Error, UsageError, printable, together
from ..dsl.io.signals import signals_held
from ..strategies.runtime.processes import prestart
from .common import add_model_arguments, add_solver_arguments, build_problem
from .main import INTERRUPTED
from .progress import showing_progress
from .replan import add_freeze_arguments

if TYPE_CHECKING:
    from ..api.problem import Problem
    from ..dsl.compiled.answer import Answer
    from ..strategies.runtime.run import Progress

_WORKER_IMPORTS = ("highspy", "lotsmith.backends.highs", "lotsmith.strategies.auto.strategy")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_model_arguments(parser)
    add_solver_arguments(parser)
    parser.set_defaults(solver=None)  # A solver that is named is the only one used.
    add = parser.add_argument
    repeated: dict[str, Any] = {"action": "append", "default": []}
    add("--solver-option", metavar="KEY=VALUE", help="by the solver's own name; may repeat", **repeated)
    add("--strategy", metavar="EXPRESSION", help="see `lotsmith strategies` (default: the model's, or auto)")
    add("--gap", metavar="G", type=float, default=1e-4, help="the gap that counts as optimal (default: 1e-4)")
    add("--workers", metavar="N", type=int, help="worker processes (default: the usable cores)")
    add("--seed", metavar="S", type=int, default=0, help="for every random choice (default: 0)")
    add("--repeatable", action="store_true", help="count limits in work done, so that a seed gives one plan")
    add("--plugin", metavar="MODULE_OR_FILE", help="your own strategies; may repeat", **repeated)
    add("--cluster", metavar="ADDRESS", help="run on a Dask scheduler")
    add("--output", metavar="FILE", help=".json, .xlsx, .html, or a folder for CSV; may repeat", **repeated)
    add("--duals", action="store_true", help="report each row's shadow price, with the plan's integers fixed")
    add("--json", action="store_true", help="print only the result document")
    add("--quiet", action="store_true", help="show no progress")
    add_freeze_arguments(parser, change_cost=True)


def run(arguments: argparse.Namespace) -> int:
    options = dict(map(_solver_option, arguments.solver_option))
    if "numpy" not in sys.modules and not arguments.cluster:
        # Imports are most of a small solve, so a worker does its own while this process reads the model.
        on_cvxpy = (arguments.solver or "").lower().startswith("cvxpy")
        prestart(*_WORKER_IMPORTS, *["cvxpy"] * on_cvxpy)
    problem = build_problem(arguments)

    from ..api.plans.outputs import check_not_open, check_output, seconds_to_write

    inputs = [
        *problem._inputs,
        *map(Path, arguments.plugin),
        *([Path(arguments.start)] if arguments.start else []),
    ]
    for output in arguments.output:
        check_output(problem._compiled, output, inputs)
        check_not_open(Path(output))
    seconds = _search_seconds(arguments.time_limit, seconds_to_write(problem._compiled, arguments.output))
    plans: list[float] = []
    # The search takes signals itself. From its end until the plan is out, they wait.
    with signals_held((signal.SIGINT, signal.SIGTERM), when=lambda: bool(plans)):
        answer = _search(problem, arguments, seconds, options, plans)
        # Files come first, since the reader of standard output may be gone.
        wrote, failures = _save(answer, arguments.output)
        try:
            _print(answer, wrote, arguments)
        except OSError:
            if not failures:
                raise
        if failures:
            raise together(failures)
    if answer.stopped_by == "interrupt":
        return INTERRUPTED
    return 1 if answer.x is None else 0


def _search(
    problem: Problem,
    arguments: argparse.Namespace,
    seconds: float,
    options: dict[str, object],
    plans: list[float],
) -> Answer:
    """`plans` gains an objective as soon as there is a plan to lose."""
    from ..api.problem import UNNAMED

    name = problem._compiled.objective + " with changes" * (arguments.change_cost is not None)
    with showing_progress(name, arguments.began, arguments.quiet) as show:

        def progress(news: Progress) -> None:
            if news.objective is not None:
                plans[:] = [news.objective]
            if show:
                show(news)

        return problem.solve(
            solver=UNNAMED if arguments.solver is None else arguments.solver,
            strategy=arguments.strategy,
            time_limit=seconds,
            gap=arguments.gap,
            workers=arguments.workers,
            seed=arguments.seed,
            start=arguments.start,
            freeze=arguments.freeze,
            change_cost=arguments.change_cost,
            duals=arguments.duals,
            repeatable=arguments.repeatable,
            solver_options=options,
            plugins=arguments.plugin,
            cluster=arguments.cluster,
            progress=progress,
            _began=arguments.began,
        )._answer


def _search_seconds(limit: float, writing: float) -> float:
    """The command may overrun by 5% and 2 s, most of those 2 s being the wait for a solver that hangs."""
    return limit - min(max(writing - 0.05 * limit - 0.5, 0.0), limit / 2)


def _solver_option(text: str) -> tuple[str, object]:
    key, equals, value = (part.strip() for part in text.partition("="))
    if not (key and equals and value):
        help = "as in `--solver-option presolve=off`"
        raise UsageError(f"expected KEY=VALUE, but found `{text}`", "--solver-option", help)
    for number in (int, float):
        with suppress(ValueError):
            return key, number(value)
    return key, {"true": True, "false": False}.get(value.lower(), value)


def _save(answer: Answer, outputs: Sequence[str]) -> tuple[list[str], list[Error]]:
    """What was written, and what went wrong. One output that fails does not cost the others."""
    from ..api.plans.outputs import save

    wrote, failures = [], []
    with signals_held():
        for output in outputs:
            try:
                save(answer, Path(output))
                wrote.append(output)
            except Error as error:
                failures.append(error)
    return wrote, failures


def _print(answer: Answer, wrote: Sequence[str], arguments: argparse.Namespace) -> None:
    if arguments.json:
        from ..api.plans.document import as_json

        sys.stdout.write(as_json(answer))
        if wrote and not arguments.quiet:
            print(f"wrote {printable(', '.join(wrote))}", file=sys.stderr)
    else:
        from ..api.views import views_of
        from ..reports.terminal.answer import show

        show(answer, sys.stdout, views_of(answer), wrote)
