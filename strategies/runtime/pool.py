"""What the supervisor needs of a transport: local processes and Dask both provide it."""

from __future__ import annotations

from collections.abc import Callable
from typing import Protocol, TypeAlias

# Called from any thread with each frame of a worker, and once with the reason if the worker is lost.
Deliver: TypeAlias = Callable[[bytes | str], None]


class Channel(Protocol):
    def send(self, frame: bytes) -> None:
        """Never blocks, and never fails."""

    def release(self, idle: bool) -> None:
        """Give the worker up. Unless it is idle, it is killed."""


class Pool(Protocol):
    @property
    def size(self) -> int: ...

    @property
    def threads(self) -> int:
        """The cores that the leader may take for one solve."""

    def spawn(self, brief: bytes, deliver: Deliver) -> Channel: ...
