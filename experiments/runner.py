"""Running trials: as many at once as there are cores for, each saved as it ends."""

from __future__ import annotations

import contextlib
import queue
import time
from collections import Counter, deque
from collections.abc import Generator, Iterator, Sequence
from dataclasses import dataclass

from ..dsl.compiled.answer import Answer
from ..dsl.compiled.problem import Problem
from ..dsl.errors import Error, UsageError
from ..strategies.engine.plugins import describe
from .experiment import Trial
from .sites import Here, OnDask, Report, Sites
from .store import Run, Store

ATTEMPTS = 2  # For a run whose site is lost under it.
POLL_SECONDS = 0.5
EMPTY_SECONDS = 10.0  # How long a cluster may be without workers, as they restart.


@dataclass(eq=False)
class _Running:
    trial: Trial
    site: str
    workers: int
    problem: Problem
    build_seconds: float


def run_trials(
    trials: Sequence[Trial], store: Store, cluster: str | None, cores: int | None, budget: float
) -> Generator[tuple[Trial, Run], None, None]:
    """Yield each run once it is saved. None is started that could not end within `budget` seconds."""
    if not trials:
        return
    with contextlib.ExitStack() as stack:
        sites: Sites = Here(cores)
        if cluster is not None:
            from ..strategies.runtime.scheduler import connect

            sites = OnDask(stack.enter_context(connect(cluster)))
        stack.callback(sites.close)
        yield from _Dispatcher(trials, store, sites, time.monotonic() + budget).runs()


class _Dispatcher:
    def __init__(self, trials: Sequence[Trial], store: Store, sites: Sites, deadline: float) -> None:
        self.waiting, self.store, self.sites, self.deadline = deque(trials), store, sites, deadline
        self.running: list[_Running] = []
        self.ended: queue.SimpleQueue[tuple[_Running, Report | str]] = queue.SimpleQueue()
        self.attempts: Counter[Trial] = Counter()
        self.built: tuple[object, Problem, float] | None = None

    def runs(self) -> Iterator[tuple[Trial, Run]]:
        seen = time.monotonic()
        while self.waiting or self.running:
            cores = self.sites.cores()
            if cores:
                seen = time.monotonic()
            elif time.monotonic() > seen + EMPTY_SECONDS:
                raise UsageError(
                    "the cluster has lost all its workers", help="start some, and run this again"
                )
            for job in [job for job in self.running if job.site not in cores]:
                self.running.remove(job)
                if self.attempts[job.trial] < ATTEMPTS:
                    self.waiting.appendleft(job.trial)
                else:
                    yield self.fail(job.trial, "the cluster's workers were lost during this run")
            yield from self.fill(cores)
            if self.running or not cores:
                with contextlib.suppress(queue.Empty):
                    job, report = self.ended.get(timeout=POLL_SECONDS)
                    if job in self.running:
                        self.running.remove(job)
                        yield (
                            self.fail(job.trial, report)
                            if isinstance(report, str)
                            else self.keep(job, report)
                        )

    def fill(self, cores: dict[str, int]) -> Iterator[tuple[Trial, Run]]:
        while self.waiting and cores:
            trial = self.waiting[0]
            if time.monotonic() + trial.time_limit * 1.05 + 2 > self.deadline:
                self.waiting.popleft()
                continue
            workers = trial.workers or min(cores.values())
            needed = min(workers, max(cores.values()))  # A run that wants more than there is runs alone.
            free = {
                s: n - sum(job.workers for job in self.running if job.site == s) for s, n in cores.items()
            }
            site = max(free, key=free.__getitem__)
            if free[site] < needed:
                return
            self.waiting.popleft()
            try:
                self.start(trial, site, workers)
            except Exception as failure:
                yield self.fail(trial, str(failure) if isinstance(failure, Error) else describe(failure))

    def start(self, trial: Trial, site: str, workers: int) -> None:
        if self.built is None or self.built[0] != (trial.model, trial.data):
            self.built, began = None, time.monotonic()
            problem = trial.data.build(trial.model)._compiled
            self.built = (trial.model, trial.data), problem, time.monotonic() - began
        job = _Running(trial, site, workers, *self.built[1:])
        settings = {name: getattr(trial, name) for name in ("solver", "strategy", "seed", "gap", "plugins")}
        settings["solver_named"] = trial.solver_named
        settings |= {"seconds": trial.time_limit, "workers": workers, "options": trial.solver_options}
        self.attempts[trial] += 1
        self.sites.start(site, job.problem, settings, lambda report: self.ended.put((job, report)))
        self.running.append(job)

    def fail(self, trial: Trial, reason: str) -> tuple[Trial, Run]:
        run = Run("error", notes=[reason])
        self.store.save(trial, run, None)
        return trial, run

    def keep(self, job: _Running, report: Report) -> tuple[Trial, Run]:
        answer = Answer(job.problem, **report.answer)
        scalars = {name: let for name, let in job.problem.expressions.items() if not let.index.axes}
        run = Run(
            status=answer.status,
            stopped_by=answer.stopped_by,
            sign=job.problem.sign,
            objective=answer.objective,
            bound=answer.bound,
            seconds=answer.seconds,
            build_seconds=job.build_seconds,
            workers=job.workers,
            peak_megabytes=report.peak_bytes / 2**20 or None,
            history=[list(step) for step in answer.history],
            expressions={
                name: float((let.matrix @ answer.x + let.constants)[0])
                for name, let in scalars.items()
                if answer.x is not None
            },
            notes=list(answer.notes),
            environment=report.environment,
        )
        self.store.save(job.trial, run, answer)
        return job.trial, run
