"""One process's part in a run: what all its searches share, and its line to the supervisor."""

from __future__ import annotations

import itertools
import threading
import time
from collections import defaultdict, deque
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from typing import Any

from ...backends.base import Backend
from ...backends.guard import Guarded
from ...dsl.compiled.answer import Contribution
from ...dsl.compiled.arrays import Floats
from ...dsl.compiled.problem import Problem
from .messages import Bound, Finished, Message, Note, Post, Stop, Tallies, Unavoidable, Unbounded
from .plan import BestKnown, Plan
from .registry import Registry

MAILBOX = 10_000  # Messages kept for a topic that nobody collects.
TALLY_SECONDS = 0.25


@dataclass(frozen=True, eq=False)
class Brief:
    """All that a worker is told of a run, once."""

    problem: Problem
    backend: Backend
    registry: Registry
    strategy: Any
    seconds: float
    gap: float
    seed: int
    options: Mapping[str, object]
    workers: int = 1
    threads: int = 1
    start: Floats | None = None  # The user's, if it is not a plan as it stands. NaN where unknown.
    solver_named: bool = True  # False if the solver is only the default, for which another may stand in.
    repeatable: bool = False  # Whether `seconds` are of work, on `backends.clock`.


@dataclass(slots=True)
class Tally:
    batches: int = 0
    plans: int = 0
    seconds: float = 0.0


class Session:
    """`receive` is called from the thread that reads messages; the rest from the strategy's."""

    def __init__(
        self, brief: Brief, origin: float, number: int = 0, send: Callable[[Message], None] | None = None
    ) -> None:
        self.brief = brief
        self.origin = origin  # When the run began, on this process's monotonic clock.
        self.number = number
        self.send = send or (lambda message: None)
        self.best_known = BestKnown(brief.problem.program, brief.gap)
        self.backend = Guarded(brief.backend, brief.problem.program)
        self.cache: dict[Any, Any] = {}
        self.notes: list[str] = []
        self.stopped: set[str] = set()
        self.mail: defaultdict[str, deque[bytes]] = defaultdict(lambda: deque(maxlen=MAILBOX))
        self.finished: defaultdict[str, dict[int, Finished]] = defaultdict(dict)
        self.news = threading.Event()
        self.tallies: defaultdict[str, Tally] = defaultdict(Tally)
        self._lock = threading.Lock()
        self._scopes = itertools.count()
        self._working = Tally()
        self._since = self._reported = time.monotonic()

    def new_scope(self) -> str:
        return f"{self.origin}/{self.number}/{next(self._scopes)}"

    def publish(self, message: Plan | Bound | Unavoidable | Unbounded | Stop) -> None:
        """Sent at once, so that what is found outlives the worker."""
        if self.receive(message):
            self.send(message)
        if self.best_known.refuted:
            self.note("a strategy claimed a bound that a verified plan disproves; the bound was dropped")

    def receive(self, message: Message) -> bool:
        """Take a message in; false if it was no news."""
        with self._lock:
            match message:
                case Plan():
                    return self.best_known.add_plan(message)
                case Bound(value):
                    return self.best_known.add_bound(value)
                case Unavoidable(cost):
                    return self.best_known.add_unavoidable(cost)
                case Unbounded():
                    self.best_known.add_unbounded()
                case Stop(scope):
                    self.stopped.add(scope)
                case Post(topic, content):
                    self.mail[topic].append(content)
                case Finished(scope, number):
                    self.finished[scope][number] = message
                    self.news.set()
        return True

    def note(self, text: str, failure: bool = False) -> None:
        if text not in self.notes:
            self.notes.append(text)
            self.send(Note(text, failure))

    @contextmanager
    def timing(self, name: str) -> Iterator[Tally]:
        """Count the block's time against this strategy, and not against the one that called it."""
        outer = self._charge(self.tallies[name])
        try:
            yield self.tallies[name]
        finally:
            self._charge(outer)

    def _charge(self, tally: Tally) -> Tally:
        """Count the time from now on against `tally`, and return the one that was running."""
        now, before = time.monotonic(), self._working
        before.seconds += now - self._since
        self._working, self._since = tally, now
        if now > self._reported + TALLY_SECONDS:
            self.report()
        return before

    def report(self) -> None:
        self._reported = time.monotonic()
        self.send(Tallies({name: Contribution(**asdict(tally)) for name, tally in self.tallies.items()}))
