"""Both ends of `Search.parallel`: the leader that spreads a job, and a worker that takes it."""

from __future__ import annotations

import math
import pickle
import time
from collections.abc import Callable
from typing import TypeVar

from . import pickling
from .messages import Job
from .search import Search
from .session import Session

Result = TypeVar("Result")

STRAGGLER_SECONDS = 0.5  # How long the next stage waits for a worker that overruns this one.
_CARRIED = ("name", "iterations", "later_stages", "gap", "_scopes", "_lines")


def spread(search: Search, job: Callable[[Search, int], Result]) -> list[Result | None]:
    session, here = search._session, search._within(None)
    here.workers = here.threads = 1
    if search.workers == 1:
        return [job(here, 0)]
    scope, stream = here._scopes[-1], int(search.rng.integers(2**31))
    terms = (here._deadline - session.origin, {name: getattr(here, name) for name in _CARRIED})
    session.send(Job(scope, pickle.dumps((terms, stream, pickling.dumps(job, _known(search))))))
    answers, patience = session.finished[scope], math.inf
    try:
        results: list[Result | None] = [job(here, 0)]
        while len(answers) < search.workers - 1 and time.monotonic() < patience:
            if session.standing.settled or "" in session.stopped:
                break
            if here.done():
                patience = min(patience, time.monotonic() + STRAGGLER_SECONDS)
            session.news.wait(0.01)
            session.news.clear()
    finally:
        here.stop()
    for answer in map(answers.get, range(1, search.workers)):
        if answer and answer.error:
            raise answer.error
        results.append(pickling.loads(answer.result, _known(search)) if answer and answer.result else None)
    return results


def take(session: Session, job: Job) -> bytes | None:
    terms, stream, code = pickle.loads(job.content)
    search = Search(session, (session.number, stream))
    deadline, carried = terms
    vars(search).update(carried)
    search._deadline = session.origin + deadline
    search.workers = search.threads = 1
    if search.done():
        return None
    outer = session.charge(session.tallies[search.name])
    try:
        result = pickling.loads(code, _known(search))(search, session.number)
    finally:
        session.charge(outer)
    return None if result is None else pickling.dumps(result, _known(search))


def _known(search: Search) -> dict[str, object]:
    problem = search.problem
    return {"search": search, "problem": problem, "program": problem.program, "cache": search.cache}
