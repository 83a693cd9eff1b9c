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
from collections.abc import Iterator
from typing import Any

from .pool import Deliver
from .processes import Processes
from .scheduler import quietly, submit, threads_by_worker, upload

BEAT_SECONDS = 0.5
SILENCE_SECONDS = 15.0  # A relay that hears nothing for this long takes its supervisor for dead.

Frames = queue.SimpleQueue[bytes | str | bool]  # Text says why a worker is lost; a truth value releases it.


class Cluster:
    """A worker pool with a place for each thread of each Dask worker."""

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

    def spawn(self, brief: bytes, deliver: Deliver) -> _Link:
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
            threading.Thread(target=quietly, args=(self._listen, up), daemon=True).start()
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

    process, idle = Processes(1).spawn(brief, outbox.put), False
    threading.Thread(target=quietly, args=(listen,), daemon=True).start()
    speaker = threading.Thread(target=quietly, args=(_pump, outbox, up), daemon=True)
    speaker.start()
    try:
        while not isinstance(frame := inbox.get(timeout=SILENCE_SECONDS), bool):
            if isinstance(frame, bytes) and frame:
                process.send(frame)
        idle = frame
    except queue.Empty:
        quietly(down.put, [False])
    finally:
        process.release(idle)
        outbox.put(False)
        speaker.join(1)
        quietly(down.close)
        quietly(up.close)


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
