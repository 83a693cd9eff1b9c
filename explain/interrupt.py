"""Ctrl-C during a solve in this process, which a solver would otherwise sit out or swallow."""

from __future__ import annotations

import signal
import threading
from dataclasses import replace

from ..backends.base import Backend, Outcome, Settings
from ..dsl.compiled.program import Program
from ..strategies.engine.watchers import Stopper


def solve(backend: Backend, program: Program, settings: Settings) -> Outcome:
    in_charge = threading.current_thread() is threading.main_thread()
    numbers = (signal.SIGINT, signal.SIGTERM) if in_charge else ()
    taken = [number for number in numbers if signal.getsignal(number) is signal.default_int_handler]
    heard: list[int] = []
    for number in taken:
        signal.signal(number, lambda number, _: heard.append(number))
    try:
        outcome = backend.solve(program, replace(settings, watcher=Stopper(lambda: bool(heard))))
    finally:
        for number in taken:
            signal.signal(number, signal.default_int_handler)
    if heard:
        raise KeyboardInterrupt
    return outcome
