"""HiGHS's callbacks: report plans and bounds, take plans from elsewhere, and stop on request."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from . import clock
from .base import Settings


@contextmanager
def watch(highs: Any, settings: Settings, mixed: bool, prices: clock.Prices | None = None) -> Iterator[None]:
    """Follow the solve that runs inside the block. With `prices`, count its work, and keep its limit."""
    if not mixed or (prices is None and settings.watcher is None and settings.enough >= settings.seconds):
        yield
        return
    from highspy import cb

    kinds = cb.HighsCallbackType
    follower = _Follower(settings, prices)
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
    if prices is not None:
        # Iterations are told only now, and bring to light the work of the solver's own heuristics.
        follower.charge(prices.solve + 3 * prices.iteration * highs.getInfo().simplex_iteration_count)
    if raised:
        raise raised[0]


class _Follower:
    def __init__(self, settings: Settings, prices: clock.Prices | None) -> None:
        self.watcher = settings.watcher
        self.enough = clock.now() + settings.enough
        self.bound = -math.inf
        self.prices, self.deadline, self.charged = prices, clock.now() + settings.seconds, 0.0
        self.rounds = 0  # Polls at the root.

    def charge(self, so_far: float) -> None:
        clock.charge(max(so_far - self.charged, 0.0))
        self.charged = max(so_far, self.charged)

    def poll(self, given: Any, reply: Any) -> None:
        if prices := self.prices:
            self.rounds += given.mip_node_count == 0
            self.charge(prices.solve + prices.cut_round * self.rounds + prices.node * given.mip_node_count)
        stop = math.isfinite(given.mip_primal_bound) and clock.now() >= self.enough
        stop = stop or (self.prices is not None and clock.now() >= self.deadline)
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
