"""Progress on standard error: one live line on a terminal, and plain lines anywhere else."""

from __future__ import annotations

import os
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import TYPE_CHECKING, TextIO

from ..dsl.errors import printable
from ..dsl.io.display import figure, fitted

if TYPE_CHECKING:
    from ..strategies.runtime.run import Progress

_TICK = 0.1
_PAUSE = 1.0  # Between plain lines, so that a log stays short.
_SILENCE = 10.0  # After this long without news, a plain line shows that the run is alive.


@contextmanager
def showing_progress(
    objective: str, began: float, quiet: bool
) -> Iterator[Callable[[Progress], None] | None]:
    if quiet:
        yield None
        return
    display = _Display(sys.stderr, objective, began)
    ended = threading.Event()

    def keep_time() -> None:
        while not ended.wait(_TICK):
            display.tick()

    clock = threading.Thread(target=keep_time, daemon=True)
    clock.start()
    try:
        yield display.update
    finally:
        ended.set()
        clock.join()
        display.close()


class _Display:
    def __init__(self, stream: TextIO, objective: str, began: float) -> None:
        self.stream, self.objective, self.began = stream, objective, began
        self.live = stream.isatty() and os.environ.get("TERM") != "dumb"
        self.latest: Progress | None = None
        self.printed: Progress | None = None
        self.by = ""  # Who found the best plan.
        self.drawn = 0  # The length of the live line.
        self.lock = threading.RLock()

    def update(self, progress: Progress) -> None:
        with self.lock:
            if progress.note:
                self._draw("")
                self._write(
                    fitted(f"{progress.seconds:6.1f} s  {printable(progress.note)}", self.stream) + "\n"
                )
                return
            is_first_plan = progress.objective is not None and (
                not self.latest or self.latest.objective is None
            )
            self.latest, self.by = progress, progress.by or self.by
            if is_first_plan and not self.live:
                self._print()

    def tick(self) -> None:
        now = time.monotonic() - self.began
        with self.lock:
            if self.live:
                self._draw(self._line(now))
            elif now >= (self.printed.seconds if self.printed else 0.0) + _PAUSE:
                self._print()

    def close(self) -> None:
        if self.live:
            self._draw("")
        else:
            self._print()

    def _line(self, seconds: float) -> str:
        from ..dsl.compiled.answer import relative_gap

        value, bound = (self.latest.objective, self.latest.bound) if self.latest else (None, None)
        parts = [f"{seconds:6.1f} s", "no plan yet" if value is None else f"{self.objective} {figure(value)}"]
        if bound is not None:
            parts.append(f"bound {figure(bound)}")
        if value is not None and bound is not None:
            gap = relative_gap(value, bound)
            parts.append(f"gap {gap:.2%}" if gap < 10 else "gap over 1000%")
        return "  ".join([*parts, printable(self.by)]).rstrip()

    def _print(self) -> None:
        if not self.latest:
            return
        then = self.printed or replace(self.latest, seconds=0.0, objective=None, bound=None)
        is_news = (self.latest.objective, self.latest.bound) != (then.objective, then.bound)
        if is_news or self.latest.seconds >= then.seconds + _SILENCE:
            self._write(self._line(self.latest.seconds) + "\n")
            self.printed = self.latest

    def _draw(self, line: str) -> None:
        """By carriage return and spaces, which every console knows. A wrapped line cannot be redrawn."""
        if self.live and (line or self.drawn):
            with suppress(OSError):
                line = line[: (os.get_terminal_size(self.stream.fileno()).columns or 80) - 1]
            self._write(f"\r{line.ljust(self.drawn)}\r")
            self.drawn = len(line)

    def _write(self, text: str) -> None:
        with suppress(OSError):  # Nobody reads the progress any more; the plan is still wanted.
            self.stream.write(text)
            self.stream.flush()
