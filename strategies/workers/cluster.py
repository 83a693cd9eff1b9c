"""Workers on a Dask cluster: each is a local worker process there, behind a task that relays its frames.

So the code is the same as on one machine, and a solver that hangs or crashes spares the Dask worker.
"""

from __future__ import annotations

import contextlib
import queue
import threading
import time
import uuid
from collections import Counter
from collections.abc import Callable, Iterator
from typing import Any

from ...dsl.errors import UsageError
from .crew import Deliver
from .processes import Processes

CONNECT_SECONDS = 5.0
BEAT_SECONDS = 0.5
SILENCE_SECONDS = 15.0  # A relay that hears nothing for this long takes its supervisor for dead.

Frames = queue.SimpleQueue[bytes | str | bool]  # Text says why a worker is lost; a truth value releases it.


@contextlib.contextmanager
def connect(address: str) -> Iterator[Any]:
    """A client of a scheduler whose workers all have this version of Lotsmith."""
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
        closing = threading.Thread(target=_quietly, args=(client.close,), daemon=True)
        closing.start()
        closing.join(0.5)  # A scheduler that has hung must not hold the answer back.


def threads_by_worker(client: Any) -> dict[str, int]:
    """Empty if the scheduler does not answer."""
    try:
        return dict(sorted(client.nthreads(callback_timeout=CONNECT_SECONDS).items()))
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


class Cluster:
    """A crew with a place for each thread of each Dask worker."""

    def __init__(self, client: Any, size: int | None) -> None:
        self.client = client
        self._places = threads_by_worker(client)
        self.size = max(1, min(size or 2**31, sum(self._places.values())))
        self.threads = min([self.size, *self._places.values()])
        self._links: list[_Link] = []
        self._briefs: dict[str, Any] = {}
        self._uploading = threading.Lock()
        self._over = threading.Event()

    def __enter__(self) -> Cluster:
        threading.Thread(target=self._watch, daemon=True).start()
        return self

    def __exit__(self, *_: object) -> None:
        self._over.set()
        until = time.monotonic() + 0.3
        for link in self._links:
            link.speaker.join(max(0.0, until - time.monotonic()))

    def hire(self, brief: bytes, deliver: Deliver) -> _Link:
        places = self._places
        if not places:
            raise OSError("the cluster has no workers left")
        taken = Counter(link.worker for link in self._links if link.open)
        link = _Link(self, min(places, key=lambda worker: taken[worker] / places[worker]), brief, deliver)
        self._links.append(link)
        return link

    def brief_on(self, worker: str, brief: bytes) -> Any:
        with self._uploading:
            if worker not in self._briefs:
                self._briefs[worker] = upload(self.client, worker, brief)
        return self._briefs[worker]

    def _watch(self) -> None:
        while not self._over.wait(BEAT_SECONDS):
            self._places = threads_by_worker(self.client)
            for link in self._links:
                if link.open and link.worker not in self._places:
                    link.deliver(f"{link.worker} left the cluster")


class _Link:
    def __init__(self, cluster: Cluster, worker: str, brief: bytes, deliver: Deliver) -> None:
        self.worker, self.deliver, self.open = worker, deliver, True
        self._outbox = Frames()
        self.speaker = threading.Thread(target=self._speak, args=(cluster, brief), daemon=True)
        self.speaker.start()

    def send(self, frame: bytes) -> None:
        self._outbox.put(frame)

    def release(self, idle: bool) -> None:
        self.open = False
        self._outbox.put(idle)

    def _speak(self, cluster: Cluster, brief: bytes) -> None:
        try:
            name = f"lotsmith-{uuid.uuid4().hex}"
            down, up = _queues(cluster.client, name)
            self._task = submit(
                cluster.client, self.worker, relay, name, cluster.brief_on(self.worker, brief)
            )
            self._task.add_done_callback(self._ended)
            threading.Thread(target=_quietly, args=(self._listen, up), daemon=True).start()
            _pump(self._outbox, down)
            up.put([False])
            down.close()
            up.close()
        except Exception as failure:
            self.deliver(f"{type(failure).__name__}: {failure}")

    def _listen(self, up: Any) -> None:
        for frame in _frames(up):
            if frame and not isinstance(frame, bool):
                self.deliver(frame)

    def _ended(self, task: Any) -> None:
        if task.status == "error":
            self.deliver(repr(task.exception()))


def relay(name: str, brief: bytes) -> None:
    """Runs on a Dask worker, for as long as the supervisor keeps it."""
    from distributed import get_client

    down, up = _queues(get_client(), name)
    inbox, outbox = Frames(), Frames()

    def listen() -> None:
        for frame in _frames(down):
            inbox.put(frame)

    process, idle = Processes(1).hire(brief, outbox.put), False
    threading.Thread(target=_quietly, args=(listen,), daemon=True).start()
    speaker = threading.Thread(target=_quietly, args=(_pump, outbox, up), daemon=True)
    speaker.start()
    try:
        while not isinstance(frame := inbox.get(timeout=SILENCE_SECONDS), bool):
            if isinstance(frame, bytes) and frame:
                process.send(frame)
        idle = frame
    except queue.Empty:
        _quietly(down.put, [False])
    finally:
        process.release(idle)
        outbox.put(False)
        speaker.join(1)
        _quietly(down.close)
        _quietly(up.close)


def _queues(client: Any, name: str) -> list[Any]:
    from distributed import Queue

    return [Queue(f"{name}-{way}", client=client) for way in ("down", "up")]


def _pump(frames: Frames, remote: Any) -> None:
    """Send whatever has gathered in one batch. An empty one shows that this end is alive."""
    while True:
        batch = []
        with contextlib.suppress(queue.Empty):
            batch.append(frames.get(timeout=BEAT_SECONDS))
            while True:
                batch.append(frames.get_nowait())
        remote.put(batch)
        if any(isinstance(frame, bool) for frame in batch):
            return


def _frames(remote: Any) -> Iterator[bytes | str | bool]:
    """Up to the truth value that ends them. A sign of life is an empty frame."""
    while True:
        for frame in remote.get() or [b""]:
            yield frame
            if isinstance(frame, bool):
                return


def _quietly(function: Callable[..., object], *arguments: object) -> None:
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
    for worker, theirs in client.run(version, on_error="ignore").items():
        if theirs != version():
            has = f"Lotsmith {theirs}" if theirs else "no Lotsmith"
            raise UsageError(f"the Dask worker {worker} has {has}", help=f"install version {version()} there")
