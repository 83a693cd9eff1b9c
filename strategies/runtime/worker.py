"""A worker: one thread listens to the supervisor while the main one runs strategies."""

from __future__ import annotations

import contextlib
import os
import pickle
import queue
import signal
import sys
import threading
import time
from typing import IO, NoReturn

from ...backends import clock
from ...dsl.errors import Error, UsageError
from ..engine.hints import follow
from ..engine.messages import Begin, Finished, Job, Lead, Message, Ready
from ..engine.plugins import describe
from ..engine.search import Search
from ..engine.session import Session
from . import frames

RELAXATION_SECONDS = 5.0  # Or as long again as the strategy took.


class Worker:
    def __init__(self, inbound: IO[bytes], outbound: IO[bytes]) -> None:
        self._inbound, self._outbound = inbound, outbound
        self._sending = threading.Lock()
        self._work: queue.SimpleQueue[tuple[Session, Lead | Job]] = queue.SimpleQueue()

    def serve(self) -> None:
        threading.Thread(target=self._listen, daemon=True).start()
        while True:
            _perform(*self._work.get())

    def _listen(self) -> None:
        try:
            while True:
                self._follow_run()
                self._write(b"")
        except (EOFError, OSError):
            pass
        except BaseException:
            sys.excepthook(*sys.exc_info())
        leave()

    def _follow_run(self) -> None:
        folder, sys.path[:], environment = pickle.loads(frames.read(self._inbound))
        with contextlib.suppress(OSError):
            os.chdir(folder)
        for name in os.environ.keys() - environment.keys():
            del os.environ[name]
        os.environ.update(environment)
        session = self._open(frames.read(self._inbound))
        while frame := frames.read(self._inbound):
            if session is None:
                continue
            match message := pickle.loads(frame):
                case Begin(number, elapsed):
                    session.number, session.origin = number, time.monotonic() - elapsed
                case Lead() | Job():
                    self._work.put((session, message))
                case _:
                    session.receive(message)
        if session:
            # A thread that a strategy left must not speak in the next run.
            session.send = lambda message: None

    def _open(self, brief: bytes) -> Session | None:
        try:
            session = Session(pickle.loads(brief), time.monotonic(), send=self._send)
        except Exception as failure:
            remedy = "whatever a plug-in imports must be installed where the workers run"
            error = UsageError(f"a worker cannot read the run: {describe(failure)}", help=remedy)
            self._send(Finished("", 0, error=error))
            return None
        self._send(Ready())
        return session

    def _send(self, message: Message) -> None:
        self._write(pickle.dumps(message, pickle.HIGHEST_PROTOCOL))

    def _write(self, frame: bytes) -> None:
        try:
            with self._sending:
                frames.write(self._outbound, frame)
        except OSError:
            leave()


def leave() -> NoReturn:
    """End this process at once, with any program that a solver has started."""
    if os.name == "posix":
        os.killpg(os.getpid(), signal.SIGKILL)
    os._exit(0)


def _perform(session: Session, work: Lead | Job) -> None:
    result = error = None
    clock.count_work(session.brief.repeatable)
    if session.brief.repeatable:
        session.origin = clock.now()
    try:
        _ = session.brief.registry.loaded  # A job may refer to a plug-in's module.
        if isinstance(work, Job):
            result = Search.take(session, work)
        else:
            _lead(session, work.attempt)
    except Error as refusal:
        error = _portable(refusal)
    except BaseException as failure:
        session.note(f"the strategy failed: {describe(failure)}", failure=True)
    session.report()
    out_of_work = clock.counts_work() and clock.now() >= 0.98 * session.brief.seconds
    scope = work.scope if isinstance(work, Job) else ""
    session.send(Finished(scope, session.number, result, error, out_of_work))


def _lead(session: Session, attempt: int) -> None:
    brief = session.brief
    search = Search(session, (0, attempt) if attempt else ())
    stage = brief.registry.bind(brief.strategy, brief.problem)
    if brief.start is not None and not attempt and not follow(search, brief.start, "start"):
        search.note("the start's decisions give no plan for this data, so the search began afresh")
    search.perform(stage)
    if search.bound is not None:  # With time to spare, no weaker bound is reported than the relaxation's.
        search.prove_relaxation(max(clock.now() - session.origin, RELAXATION_SECONDS))


def _portable(error: Error) -> Error:
    """A plug-in's own subclass may not exist in the supervisor."""
    if type(error).__module__.startswith("lotsmith."):
        return error
    return Error(error.message, error.place, error.help)
