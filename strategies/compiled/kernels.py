"""Search loops compiled by numba: cached for the user, and never compiled past a deadline.

Importing this module imports numba, so strategies import it, and their kernels, late.
"""

from __future__ import annotations

import atexit
import functools
import hashlib
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol, TypeVar, cast

import numba
from numba.core import event

from ...backends import clock
from .cache import attach, cache_folder

if TYPE_CHECKING:
    from ..engine.search import Search

Function = TypeVar("Function", bound=Callable[..., Any])

COMPILING = "compiling the search kernels, once; if this run ends first, the next carries on from there"
NOT_CACHED = "compiling the search kernels; set NUMBA_CACHE_DIR to a writable folder to keep them"
SMALL = 30_000  # Non-zeros. On more, a solver gets nowhere while kernels compile, and is slow to stop.
HEAD_START = 3.0  # Seconds for which the compiler stands still, since it slows all Python in its process.

_digests: dict[str, str] = {}
_leaving = threading.Event()


class Waiter(Protocol):
    """The part of a `Search` that waits for the compiler."""

    def done(self) -> bool: ...

    def note(self, text: str) -> None: ...


def kernel(function: Function) -> Function:
    """Compile on first call. There is no check of array bounds, nor of division by zero."""
    return _jit(function)


def lean_kernel(function: Function) -> Function:
    """A kernel that neither makes nor returns arrays, so counts no references: quicker to build and run."""
    return _jit(function, _nrt=False)


def inner_kernel(function: Function) -> Function:
    """A lean kernel that only other kernels call. Python must not: no way in is built for it."""
    return _jit(function, _nrt=False, no_cpython_wrapper=True)


def inlined(function: Function) -> Function:
    """A lean kernel for other kernels to call, too small to be worth a call."""
    return _jit(function, _nrt=False, forceinline=True, no_cpython_wrapper=True)


def ready(search: Waiter, warm_up: Callable[[], object]) -> bool:
    """Load or compile the kernels that `warm_up` calls; false if the search ends first.

    `warm_up` is a module's function, and is run once in each process. Each kernel is stored as soon as it is
    built, so a series of short runs gets through them all.
    """
    while not is_ready(search, warm_up):
        if search.done():
            return False
        _compiler(warm_up).join(0.01)
    return True


def is_ready(search: Waiter, warm_up: Callable[[], object]) -> bool:
    """As `ready`, but without waiting: the first call sets the compiler to work in the background.

    Call no kernel before this is true, or the call waits for the compiler. Loading from the cache takes
    some tenths of a second too, so ask again between pieces of other work. A repeatable run does wait, and
    counts no work for it: its plan must not depend on what the cache holds.
    """
    compiler = _compiler(warm_up)
    while compiler.is_alive():
        if compiler.compiling.is_set():
            search.note(COMPILING if cache_folder() else NOT_CACHED)
        if not clock.counts_work():
            return False
        compiler.join(0.01)
    if compiler.failure:
        raise compiler.failure
    return True


def is_loaded(search: Waiter, warm_up: Callable[[], object]) -> bool:
    """As `is_ready`, after waiting for kernels that need only be loaded from the cache."""
    compiler = _compiler(warm_up)
    while compiler.is_alive() and not compiler.compiling.wait(0.005):
        if clock.counts_work() or search.done():
            break
    return is_ready(search, warm_up)


def while_compiling(search: Search, warm_up: Callable[[], object], work: Callable[[Search], None]) -> None:
    """Give a small model to `work`, which needs no kernel, for as long as these kernels take to compile."""
    if search.problem.program.matrix.nnz <= SMALL and not is_loaded(search, warm_up):
        compiler = _compiler(warm_up)
        compiler.resume_at = time.monotonic() + HEAD_START
        try:
            search.until(lambda: not compiler.is_alive()).run(work)
        finally:
            compiler.resume_at = 0.0


class _Compiler(threading.Thread, event.Listener):  # type: ignore[misc]
    """A thread, because the compiler cannot be given a deadline."""

    def __init__(self, warm_up: Callable[[], object]) -> None:
        super().__init__(daemon=True)
        self.warm_up = warm_up
        self.compiling = threading.Event()
        self.failure: BaseException | None = None
        self.resume_at = 0.0

    def run(self) -> None:
        clock.exempt_this_thread()
        try:
            with event.install_listener("numba:run_pass", self):
                self.warm_up()
        except BaseException as failure:
            self.failure = failure

    def on_start(self, _: object) -> None:
        if threading.current_thread() is self:
            self.compiling.set()
            while time.monotonic() < self.resume_at and not _leaving.wait(0.02):
                pass
            if _leaving.is_set():
                raise SystemExit

    def on_end(self, _: object) -> None:
        pass

    def leave(self) -> None:
        """End between two compiler passes: an interpreter that exits under LLVM can crash."""
        _leaving.set()
        self.join()


@functools.cache
def _compiler(warm_up: Callable[[], object]) -> _Compiler:
    compiler = _Compiler(warm_up)
    compiler.start()
    atexit.register(compiler.leave)
    return compiler


def _jit(function: Function, **options: bool) -> Function:
    dispatcher = numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options)(function)
    if folder := cache_folder():
        attach(dispatcher, folder / _digest(function))
    return cast(Function, dispatcher)


def _digest(function: Callable[..., Any]) -> str:
    """Names the function's source and that of each kernel it imports, whose changes numba does not see."""
    if function.__module__ not in _digests:
        imported = {
            value.py_func.__module__
            for value in function.__globals__.values()
            if isinstance(value, numba.core.dispatcher.Dispatcher)
        }
        source = Path(function.__code__.co_filename)
        text = source.read_bytes() if source.is_file() else b""
        text += "".join(_digests.get(module, "") for module in sorted(imported)).encode()
        _digests[function.__module__] = hashlib.sha256(text).hexdigest()[:16]
    return _digests[function.__module__]
