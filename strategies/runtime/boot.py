"""The first steps of a worker process, taken before anything can print or hang."""

from __future__ import annotations

import contextlib
import gc
import importlib
import os
import signal
import sys

from . import frames


def main(lifeline: int | None, modules: list[str]) -> None:
    inbound, outbound = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    nothing = os.open(os.devnull, os.O_RDWR)
    os.dup2(nothing, 0)
    os.dup2(2 if sys.stderr else nothing, 1)  # A solver's chatter and a plug-in's prints are not results.
    sys.stdout = sys.stderr
    if sys.platform == "linux" and lifeline is not None:
        import fcntl

        # The kernel ends the whole group when the parent goes, even if a hung call holds the interpreter.
        with contextlib.suppress(OSError):
            signal.signal(signal.SIGIO, signal.SIG_DFL)
            fcntl.fcntl(lifeline, fcntl.F_SETOWN, -os.getpid())
            fcntl.fcntl(lifeline, fcntl.F_SETFL, os.O_ASYNC)
    outbound.write(frames.GREETING)
    gc.disable()  # Imports make no garbage worth looking for.
    from .worker import Worker

    for module in modules:
        with contextlib.suppress(Exception):  # Its real use reports the fault.
            importlib.import_module(module)
    gc.freeze()
    gc.enable()
    Worker(inbound, outbound).serve()
