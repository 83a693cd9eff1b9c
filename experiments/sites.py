"""Where an experiment's runs take place: this machine, or the workers of a Dask cluster."""

from __future__ import annotations

import contextlib
import os
import pickle
import platform
import threading
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from importlib import metadata
from typing import Any, Protocol, TypeAlias

from ..api import __version__
from ..backends.registry import get_backend
from ..dsl.compiled.problem import Problem
from ..dsl.errors import Error
from ..models import catalog
from ..strategies.engine.plugins import describe
from ..strategies.runtime.processes import Processes, usable_cores
from ..strategies.runtime.run import run

FETCH_SECONDS = 60.0
_LIBRARIES = ("highspy", "cvxpy", "ortools", "pyscipopt", "numpy", "scipy", "numba")


@dataclass(frozen=True)
class Report:
    """An answer's fields but for its problem, which need not travel back."""

    answer: dict[str, Any]
    peak_bytes: int
    environment: dict[str, str]


Done: TypeAlias = Callable[[Report | str], None]  # Called from any thread; text says what failed.


class Sites(Protocol):
    def cores(self) -> dict[str, int]:
        """The sites that are there now."""

    def start(self, site: str, problem: Problem, settings: dict[str, Any], done: Done) -> None: ...

    def close(self) -> None: ...


class Here:
    def __init__(self, cores: int | None) -> None:
        self._cores = cores or usable_cores()
        self._closed = False
        self._threads: list[threading.Thread] = []

    def cores(self) -> dict[str, int]:
        return {"here": self._cores}

    def start(self, site: str, problem: Problem, settings: dict[str, Any], done: Done) -> None:
        thread = threading.Thread(target=lambda: done(perform(problem, settings, self._check)), daemon=True)
        self._threads = [*(other for other in self._threads if other.is_alive()), thread]
        thread.start()

    def close(self) -> None:
        self._closed = True
        for thread in self._threads:
            thread.join(2)

    def _check(self, _: object) -> None:
        if self._closed:
            raise InterruptedError


class OnDask:
    """Each Dask worker is a site, with a core for each of its threads."""

    def __init__(self, client: Any) -> None:
        self._client = client
        self._held: dict[str, tuple[Problem, Any]] = {}  # The last problem sent to each site.
        self._futures: dict[str, Any] = {}

    def cores(self) -> dict[str, int]:
        from ..strategies.runtime.scheduler import threads_by_worker

        return threads_by_worker(self._client)

    def start(self, site: str, problem: Problem, settings: dict[str, Any], done: Done) -> None:
        from ..strategies.runtime.scheduler import submit, upload

        def finish(future: Any) -> None:
            self._futures.pop(future.key, None)
            if future.status in ("finished", "error"):
                try:
                    failure = future.exception(FETCH_SECONDS)
                    done(describe(failure) if failure else pickle.loads(future.result(FETCH_SECONDS)))
                except TimeoutError:
                    done(f"the result could not be fetched from {site}")
                except OSError:
                    pass  # The site is lost, and the run is given to another.

        if site not in self._held or self._held[site][0] is not problem:
            self._held[site] = problem, upload(self._client, site, pickle.dumps(problem))
        future = submit(self._client, site, perform_pickled, self._held[site][1], pickle.dumps(settings))
        self._futures[future.key] = future
        future.add_done_callback(finish)

    def close(self) -> None:
        self._futures.clear()


def perform(problem: Problem, settings: dict[str, Any], watch: Callable[[object], None]) -> Report | str:
    """Each run has fresh processes, so that none gains from another's imports or is charged its memory."""
    options = dict(settings)
    pool = Processes(options.pop("workers"), reuse=False)
    try:
        backend = get_backend(options.pop("solver"))
        answer = run(problem, backend, workers=pool, named=catalog.strategies(), progress=watch, **options)
    except Error as error:
        return str(error)
    except Exception as failure:
        return describe(failure)
    fields = {name: value for name, value in vars(answer).items() if name != "problem"}
    return Report(fields, pool.peak_bytes, environment())


def perform_pickled(problem: bytes, settings: bytes) -> bytes:
    """On a Dask worker. A run that nobody waits for is ended, or it would compete with later ones."""
    from ..strategies.runtime.scheduler import is_abandoned

    def watch(_: object) -> None:
        if is_abandoned():
            raise InterruptedError

    return pickle.dumps(perform(pickle.loads(problem), pickle.loads(settings), watch))


@cache
def environment() -> dict[str, str]:
    facts = {"processor": _processor(), "cores": str(usable_cores())}
    with contextlib.suppress(AttributeError, ValueError, OSError):
        facts["memory"] = f"{os.sysconf('SC_PHYS_PAGES') * os.sysconf('SC_PAGE_SIZE') / 2**30:.0f} GB"
    facts |= {"system": f"{platform.system()} {platform.machine()}", "python": platform.python_version()}
    facts["lotsmith"] = __version__
    for library in _LIBRARIES:
        with contextlib.suppress(metadata.PackageNotFoundError):
            facts[library] = metadata.version(library)
    return facts


def _processor() -> str:
    with contextlib.suppress(OSError, StopIteration), open("/proc/cpuinfo") as file:
        return next(line.partition(":")[2].strip() for line in file if line.startswith("model name"))
    return platform.processor() or platform.machine()
