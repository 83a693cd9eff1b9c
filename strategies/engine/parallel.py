"""The messages behind `Search.parallel`: a job goes out to the other workers, and their results come back."""

from __future__ import annotations

import math
import pickle
import time
from collections.abc import Callable
from dataclasses import dataclass

from .messages import Finished, Job
from .session import Session

STRAGGLER_SECONDS = 0.5  # How long the next stage waits for a worker that overruns this one.


@dataclass(frozen=True)
class Assignment:
    """A pickled job, and the state of the search in which every worker runs it."""

    code: bytes
    stream: int  # Of random numbers.
    deadline: float  # Since the run began, as clocks differ between machines.
    attributes: dict[str, object]


def send(session: Session, scope: str, assignment: Assignment) -> None:
    session.send(Job(scope, pickle.dumps(assignment)))


def gather(session: Session, scope: str, workers: int, done: Callable[[], bool]) -> list[Finished | None]:
    """Wait for workers 1 and up, but not for long once the stage is `done`."""
    answers, until = session.finished[scope], math.inf
    while len(answers) < workers - 1 and time.monotonic() < until:
        if session.best_known.settled or "" in session.stopped:
            break
        if done():
            until = min(until, time.monotonic() + STRAGGLER_SECONDS)
        session.news.wait(0.01)
        session.news.clear()
    return [answers.get(number) for number in range(1, workers)]
