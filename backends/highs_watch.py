"""HiGHS's callbacks: report plans and bounds, take plans from elsewhere, and stop on request."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from .base import Settings


@contextmanager
def watch(highs: Any, settings: Settings, mixed: bool) -> Iterator[None]:
    """Follow the solve that runs inside the block."""
    if not mixed or (settings.watcher is None and settings.enough >= settings.seconds):
        yield
        return
    from highspy import cb

    kinds = cb.HighsCallbackType
    follower = _Follower(settings)
    handlers: dict[int, Callable[[Any, Any], None]] = {int(kinds.kCallbackMipInterrupt): follower.poll}
    if settings.watcher is not None:
        handlers[int(kinds.kCallbackMipImprovingSolution)] = follower.found
        handlers[int(kinds.kCallbackMipUserSolution)] = follower.suggest
    raised: list[BaseException] = []

    def callback(kind: int, _message: str, given: Any, reply: Any, _data: object) -> None:
        # An exception must not unwind through the solver, so it waits until the solver has stopped.
        try:
            if not raised:
                handlers[kind](given, reply)
        except BaseException as error:
            raised.append(error)
        if raised and kind == int(kinds.kCallbackMipInterrupt):
            reply.user_interrupt = True

    highs.setCallback(callback, None)
    for kind in handlers:
        highs.startCallback(kinds(kind))
    yield
    if raised:
        raise raised[0]


class _Follower:
    def __init__(self, settings: Settings) -> None:
        self.watcher = settings.watcher
        self.enough = time.monotonic() + settings.enough
        self.bound = -math.inf

    def poll(self, given: Any, reply: Any) -> None:
        stop = math.isfinite(given.mip_primal_bound) and time.monotonic() >= self.enough
        if self.watcher is not None:
            if self.bound < given.mip_dual_bound < math.inf:
                self.bound = given.mip_dual_bound
                self.watcher.proved(self.bound)
            stop = stop or self.watcher.wants_stop()
        reply.user_interrupt = stop

    def found(self, given: Any, _reply: Any) -> None:
        if self.watcher is not None:
            self.watcher.found(np.array(given.mip_solution))

    def suggest(self, _given: Any, reply: Any) -> None:
        x = self.watcher.suggestion() if self.watcher is not None else None
        if x is not None:
            reply.setSolution(x)
