"""The clock that limits are read on: wall time, or in a repeatable run the work done so far.

Work is priced in seconds of a typical core, so the same limits serve. It belongs to the whole process.
"""

from __future__ import annotations

import threading
import time
from dataclasses import dataclass

from ..dsl.compiled.program import Program

_work: float | None = None
_thread = threading.local()


@dataclass(frozen=True)
class Prices:
    """Rough seconds for each step of work on one program. They need not be right, only always the same."""

    step: float  # Of a search in Python.
    iteration: float  # Of the simplex method.
    cut_round: float
    node: float
    solve: float  # Loading and presolving.

    @staticmethod
    def of(program: Program) -> Prices:
        size = program.matrix.nnz + program.columns
        return Prices(
            1e-4 + 2e-8 * size, 1e-5 + 4e-9 * size, 1e-3 + 4e-6 * size, 3e-4 + 6e-7 * size, 2e-3 + 2e-6 * size
        )


def now() -> float:
    return time.monotonic() if _work is None else _work


def count_work(on: bool) -> None:
    """Count work from zero, or go back to wall time."""
    global _work
    _work = 0.0 if on else None


def counts_work() -> bool:
    return _work is not None


def exempt_this_thread() -> None:
    """For work that only some runs do, such as warming up kernels."""
    _thread.exempt = True


def charge(seconds: float) -> None:
    global _work
    if _work is not None and not hasattr(_thread, "exempt"):
        _work += float(seconds)
