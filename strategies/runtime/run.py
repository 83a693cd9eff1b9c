"""A whole run: a strategy on worker processes, to a deadline, ending in a verified answer."""

from __future__ import annotations

import contextlib
import math
import numbers
import signal
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ...backends.base import Backend
from ...dsl.compiled.answer import Answer
from ...dsl.compiled.arrays import Floats
from ...dsl.compiled.problem import Problem, block_at
from ...dsl.compiled.verify import false_rows
from ...dsl.errors import UsageError
from ...dsl.ir.recipe import Call, Then
from ..engine.pickling import dumps_with_code
from ..engine.plan import Plan
from ..engine.registry import Registry, Strategy, parsed
from ..engine.repair import verified
from ..engine.session import Brief
from .in_order import run_in_order
from .pool import Pool
from .processes import Processes, usable_cores
from .record import Progress, Record
from .supervisor import Supervisor

__all__ = ["Progress", "run"]

NAMED_ROWS = 5


def run(
    problem: Problem,
    backend: Backend,
    strategy: Strategy | None = None,
    *,
    seconds: float = 60.0,
    gap: float = 1e-4,
    workers: int | Pool | None = None,
    seed: int = 0,
    options: Mapping[str, object] | None = None,
    start: Floats | None = None,
    plugins: Iterable[object] = (),
    named: Mapping[str, str] | None = None,
    cluster: str | None = None,
    progress: Callable[[Progress], object] | None = None,
    began: float | None = None,
    solver_named: bool = True,
    repeatable: bool = False,
) -> Answer:
    """Ctrl-C and SIGTERM end the run with its best plan, and `stopped_by == "interrupt"`.

    With no strategy, the model's `default` runs, or else `auto`. `start` is NaN where unknown. `named` holds
    the shipped families' strategies. The `seconds` count from `began`, a reading of `time.monotonic`;
    in a `repeatable` run they are of work.
    """
    began = time.monotonic() if began is None else began
    check_limits(seconds, gap, seed, None if hasattr(workers, "spawn") else workers)
    if repeatable and (backend.name != "highs" or cluster is not None):
        what = "a cluster" if cluster is not None else f"the solver `{backend.name}`"
        raise UsageError(
            f"a run on {what} cannot be made repeatable", help="use `--solver highs`, on one machine"
        )
    if problem.earlier:
        share = seconds / (len(problem.earlier) + 1)
        plugins = list(plugins) if isinstance(plugins, Iterator) else plugins

        def for_one_objective(own: Problem, seconds: float, **rest: Any) -> Answer:
            return run(
                own,
                backend,
                strategy,
                seconds=share if repeatable else seconds,
                gap=gap,
                workers=workers,
                seed=seed,
                options=options,
                plugins=plugins,
                named=named,
                cluster=cluster,
                began=began,
                solver_named=solver_named,
                repeatable=repeatable,
                **rest,
            )

        return run_in_order(for_one_objective, problem, seconds, start, began, progress)
    if strategy is None:
        strategy = "default" if "default" in problem.strategies else "auto"
    strategy = strategy if callable(strategy) else parsed(strategy)
    registry = Registry.of(plugins, named)
    if check := getattr(backend, "check", None):
        check(problem)
    with _pool(1 if repeatable and not hasattr(workers, "spawn") else workers, cluster) as pool:
        brief = Brief(
            problem,
            backend,
            registry,
            strategy,
            seconds,
            gap,
            int(seed),
            dict(options or {}),
            pool.size,
            pool.threads,
            solver_named=solver_named,
            repeatable=repeatable,
        )
        record = Record(brief, began, progress)
        if start is not None and not _take_start(record, start):
            brief = replace(brief, start=start)
        if repeatable and isinstance(workers, int) and workers > 1:
            record.note("a repeatable run uses one worker")
        _report_false_rows(record)
        supervisor = Supervisor(record, pool, _packed(brief))
        with _signals(supervisor.interrupt):
            stopped_by = supervisor.run()
    if not supervisor.led and stopped_by != "interrupt":
        registry.bind(strategy, problem)  # The leader checks the strategy, and there was none.
        if stopped_by == "time_limit":
            record.note("the time ran out before a worker had started")
    return record.answer(stopped_by)


def check_limits(seconds: object, gap: object, seed: object, workers: object) -> None:
    def refuse(what: str, wanted: str, value: object) -> UsageError:
        return UsageError(f"{what} must be {wanted}, not {value!r}")

    if isinstance(seconds, bool) or not (isinstance(seconds, numbers.Real) and float(seconds) > 0):
        raise refuse("the time limit", "a number of seconds above 0", seconds)
    if isinstance(gap, bool) or not (isinstance(gap, numbers.Real) and 0 <= float(gap) < math.inf):
        raise refuse("the gap", "a number from 0 up, such as 0.01 for 1%", gap)
    if isinstance(seed, bool) or not (isinstance(seed, numbers.Integral) and 0 <= int(seed) < 2**31):
        raise refuse("the seed", f"a whole number from 0 to {2**31 - 1}", seed)
    if workers is not None and not (isinstance(workers, numbers.Integral) and 1 <= int(workers) <= 1024):
        raise refuse("the number of workers", "a whole number from 1 to 1024", workers)


@contextlib.contextmanager
def _pool(workers: int | Pool | None, cluster: str | None) -> Iterator[Pool]:
    if workers is not None and not isinstance(workers, int | np.integer):
        yield workers
    elif cluster is None:
        yield Processes(int(workers or usable_cores()))
    else:
        from .cluster import Cluster
        from .scheduler import connect

        with connect(cluster) as client, Cluster(client, workers) as pool:
            yield pool


def _packed(brief: Brief) -> bytes:
    functions = [f for plugin in brief.registry.users if isinstance(plugin, Mapping) for f in plugin.values()]
    try:
        return dumps_with_code(brief, [brief.backend, *functions, *_functions_in(brief.strategy)])
    except Exception as failure:
        remedy = "put it in a file, and give that as a plug-in"
        raise UsageError(f"the strategy cannot be sent to a worker process: {failure}", help=remedy) from None


def _functions_in(value: object) -> list[object]:
    if isinstance(value, Call | Then):
        value = list(vars(value).values())
    if isinstance(value, list | tuple):
        return [function for part in value for function in _functions_in(part)]
    return [value] if callable(value) else []


def _take_start(record: Record, start: Floats) -> bool:
    x = verified(record.brief.problem, start)
    return x is not None and record.add_plan(Plan.of(record.brief.problem.program, x, "start"))


def _report_false_rows(record: Record) -> None:
    problem = record.brief.problem
    rows = false_rows(problem.program)
    for row in rows[:NAMED_ROWS].tolist():
        block = block_at(problem.constraints, row)
        place = f"{block.place}: " if block.place else ""
        record.note(f"{place}{block.title(row)} has no variables, and is false for this data")
    if len(rows) > NAMED_ROWS:
        record.note(f"{len(rows) - NAMED_ROWS} more rows without variables are false")
    if len(rows):
        record.add_bound(math.inf)


@contextlib.contextmanager
def _signals(interrupt: Callable[[], None]) -> Iterator[None]:
    """Only the main thread gets signals, and a handler that C code installed cannot be put back."""
    main = threading.current_thread() is threading.main_thread()
    before = {number: signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM) if main}
    taken = [number for number, handler in before.items() if handler is not None]
    for number in taken:
        signal.signal(number, lambda number, frame: interrupt())
    try:
        yield
    finally:
        for number in taken:
            signal.signal(number, before[number])
