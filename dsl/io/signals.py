"""Putting off Ctrl-C and its kin until a plan is safe."""

from __future__ import annotations

import signal
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from types import FrameType

ENDING = tuple(
    getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK") if hasattr(signal, name)
)


@contextmanager
def signals_held(numbers: Sequence[int] = ENDING, when: Callable[[], bool] = lambda: True) -> Iterator[None]:
    """A signal that comes while `when()` is true is delivered once the block has ended.

    Only the main thread gets signals, and a handler that C code installed cannot be put back.
    """
    main = threading.current_thread() is threading.main_thread()
    before = {number: signal.getsignal(number) for number in numbers if main}
    before = {number: handler for number, handler in before.items() if handler not in (None, signal.SIG_IGN)}
    held: list[int] = []

    def handle(number: int, frame: FrameType | None) -> None:
        if when():
            held.append(number)
        elif callable(handler := before[number]):
            handler(number, frame)
        else:
            signal.signal(number, handler)
            signal.raise_signal(number)

    for number in before:
        signal.signal(number, handle)
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
    if held:  # After an error, the error is what the user must see.
        signal.raise_signal(held[0])
