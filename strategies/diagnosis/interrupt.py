"""Ctrl-C during a solve in this process, which a solver would otherwise sit out or swallow."""

from __future__ import annotations

import signal
import threading
from dataclasses import replace

from ...backends.base import Backend, Outcome, Settings
from ...dsl.arrays import Floats
from ...dsl.program import Program


class _Listener:
    """A watcher that wants to stop once the signal has come."""

    heard = False

    def hear(self, *_: object) -> None:
        self.heard = True

    def wants_stop(self) -> bool:
        return self.heard

    def found(self, x: Floats) -> None:
        pass

    def proved(self, bound: float) -> None:
        pass

    def suggestion(self) -> Floats | None:
        return None


def solve(backend: Backend, program: Program, settings: Settings) -> Outcome:
    in_charge = threading.current_thread() is threading.main_thread()
    numbers = (signal.SIGINT, signal.SIGTERM) if in_charge else ()
    taken = [number for number in numbers if signal.getsignal(number) is signal.default_int_handler]
    listener = _Listener()
    for number in taken:
        signal.signal(number, listener.hear)
    try:
        outcome = backend.solve(program, replace(settings, watcher=listener))
    finally:
        for number in taken:
            signal.signal(number, signal.default_int_handler)
    if listener.heard:
        raise KeyboardInterrupt
    return outcome
