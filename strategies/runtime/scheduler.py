"""Reaching a Dask cluster, and placing data and tasks on its workers."""

from __future__ import annotations

import contextlib
import threading
import time
from collections.abc import Callable, Iterator
from typing import Any

from ...dsl.errors import UsageError

CONNECT_SECONDS = 5.0
ANSWER_SECONDS = 15.0  # A scheduler that is merely busy must not end a run.


@contextlib.contextmanager
def connect(address: str) -> Iterator[Any]:
    """A client of a scheduler whose workers all have this version of Python and of Lotsmith."""
    try:
        from distributed import Client
    except ImportError:
        raise UsageError("a cluster needs Dask", help="pip install 'dask[distributed]'") from None
    remedy = "start one with `dask scheduler`, and give the address that it prints, such as tcp://HOST:8786"
    if not isinstance(address, str) or not address.strip():  # Dask would quietly start a cluster of its own.
        raise UsageError(f"{address!r} is not the address of a Dask scheduler", help=remedy)
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False, name="lotsmith")
    except Exception as failure:
        raise UsageError(f"cannot reach a Dask scheduler at `{address}`: {failure}", help=remedy) from None
    try:
        _check_workers(client, address)
        yield client
    finally:
        closing = threading.Thread(target=quietly, args=(client.close,), daemon=True)
        closing.start()
        closing.join(0.5)  # A scheduler that has hung must not hold the answer back.


def threads_by_worker(client: Any) -> dict[str, int]:
    """Empty if the scheduler does not answer."""
    try:
        return dict(sorted(client.nthreads(callback_timeout=ANSWER_SECONDS).items()))
    except Exception:
        return {}


def upload(client: Any, worker: str, content: bytes) -> Any:
    return client.scatter([content], workers=[worker], hash=False, direct=False, timeout=CONNECT_SECONDS)[0]


def submit(client: Any, worker: str, function: Callable[..., object], *arguments: object) -> Any:
    """The function goes by name, so that the scheduler, which opens every task, needs no Lotsmith."""
    module, name = function.__module__, function.__name__

    def lotsmith(*values: object) -> object:
        return getattr(__import__(module, fromlist=[name]), name)(*values)

    return client.submit(lotsmith, *arguments, workers=[worker], allow_other_workers=False, pure=False)


def is_abandoned() -> bool:
    """Whether the client has given up the task that this thread runs. Dask cannot stop a running task."""
    from distributed import get_worker

    worker = get_worker()
    task = worker.state.tasks.get(worker.get_current_task())
    return task is None or task.state == "cancelled"


def quietly(function: Callable[..., object], *arguments: object) -> None:
    """For what fails only when the connection has gone, which is noticed elsewhere."""
    with contextlib.suppress(Exception):
        function(*arguments)


def _check_workers(client: Any, address: str) -> None:
    def version() -> str | None:
        try:
            return str(__import__("lotsmith").__version__)
        except ImportError:
            return None

    until = time.monotonic() + CONNECT_SECONDS
    while not threads_by_worker(client):
        if time.monotonic() > until:
            remedy = f"start some with `dask worker {address}`"
            raise UsageError(f"the Dask scheduler at `{address}` has no workers", help=remedy)
        time.sleep(0.1)
    # A function goes as bytecode, which another Python would crash on, so this check comes first.
    versions = client.get_versions()
    for name, theirs in {"scheduler": versions["scheduler"], **versions["workers"]}.items():
        python, ours = (
            ".".join(each["host"]["python"].split(".")[:2]) for each in (theirs, versions["client"])
        )
        if python != ours:
            who = "scheduler" if name == "scheduler" else f"worker {name}"
            raise UsageError(
                f"the Dask {who} runs Python {python}, not {ours}", help="use one version on every machine"
            )
    for worker, theirs in client.run(version, on_error="ignore").items():
        if theirs != version():
            has = f"Lotsmith {theirs}" if theirs else "no Lotsmith"
            raise UsageError(f"the Dask worker {worker} has {has}", help=f"install version {version()} there")
