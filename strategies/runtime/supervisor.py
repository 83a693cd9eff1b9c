"""The calling process's part: it solves nothing, so it can always keep the deadline."""

from __future__ import annotations

import pickle
import queue
from collections import deque
from dataclasses import dataclass, field

from ...dsl.compiled.answer import StoppedBy
from ..engine.messages import (
    Begin,
    Bound,
    Finished,
    Job,
    Lead,
    Message,
    Note,
    Post,
    Ready,
    Stop,
    Tallies,
    Unavoidable,
    Unbounded,
)
from ..engine.plan import Plan
from .pool import Channel, Pool
from .record import Record

GRACE_SECONDS = 1.0  # For workers to hand in what they hold, after the deadline or an interrupt.
PROOF_GRACE_SECONDS = 0.15  # Nothing is left to find: this is only for their tallies.
TICK_SECONDS = 0.2
RESTARTS = 2
PATIENCE = 20  # Seconds of wall time that a second of work may take,
COMPILING = 240  # and more for the kernels that a repeatable run may have to compile first.
BACKLOG = 1000  # Posts kept for a worker that is still starting.


@dataclass(eq=False)
class Handle:
    """A worker, as the supervisor sees it. Number 0 leads."""

    number: int
    channel: Channel = field(init=False)
    ready: bool = False
    work: Lead | Job | None = None
    backlog: deque[bytes] = field(default_factory=lambda: deque(maxlen=BACKLOG))

    @property
    def busy(self) -> bool:
        return self.ready and self.work is not None


class Supervisor:
    def __init__(self, record: Record, pool: Pool, brief: bytes) -> None:
        self._record, self._pool, self._brief = record, pool, brief
        self._workers: dict[int, Handle] = {}
        self._inbox: queue.SimpleQueue[tuple[Handle, bytes | str] | None] = queue.SimpleQueue()
        self.led = False  # Whether the strategy was ever begun.
        self._attempts = 0
        self._finished = self._out_of_work = False
        self._interrupts = 0

    def interrupt(self) -> None:
        """Safe in a signal handler. A second call ends the wait for workers."""
        self._interrupts += 1
        self._inbox.put(None)

    def run(self) -> StoppedBy:
        record, repeatable = self._record, self._record.brief.repeatable
        # A repeatable run ends when its worker says so: what arrives after a proof would depend on timing.
        limit = PATIENCE * record.brief.seconds + COMPILING if repeatable else record.brief.seconds
        try:
            while not (self._finished or self._interrupts or (record.best_known.settled and not repeatable)):
                if record.elapsed() >= limit:
                    break
                if not any(worker.work for worker in self._workers.values()):
                    if self._attempts > RESTARTS:
                        record.failed = True
                        break
                    self._assign(0, Lead(self._attempts))
                    self._attempts += 1
                self._wait(limit)
            ended, interrupted = record.elapsed(), self._interrupts > 0
            self._wind_down(ended)
        finally:
            for worker in self._workers.values():
                worker.channel.release(idle=not worker.busy)
        if interrupted:
            return "interrupt"
        # Strategies plan their last step to end a little before the deadline.
        if repeatable and ended >= limit:
            record.note(f"the run was ended after {limit:g} s of wall time, so it may not repeat")
        if ended >= limit * 0.98 - 0.02 or self._out_of_work:
            return "time_limit"
        return "failure" if record.failed else "finished"

    def _wind_down(self, ended: float) -> None:
        self._finished = True
        self._broadcast(Stop())
        while self._interrupts < 2 and any(worker.busy for worker in self._workers.values()):
            until = ended + (PROOF_GRACE_SECONDS if self._record.best_known.settled else GRACE_SECONDS)
            if self._record.elapsed() >= until:
                return
            self._wait(until)

    def _wait(self, until: float) -> None:
        try:
            item = self._inbox.get(timeout=max(0.0, min(TICK_SECONDS, until - self._record.elapsed())))
        except queue.Empty:
            self._record.show()
            return
        if item and self._workers.get(item[0].number) is item[0]:
            worker, content = item
            if isinstance(content, str):
                self._record.note(f"a worker was lost ({content}); what it had found is kept")
                self._kill(worker)
            else:
                self._handle(worker, content)

    def _handle(self, worker: Handle, frame: bytes) -> None:
        record = self._record
        match message := pickle.loads(frame):
            case Ready() if not self._finished:
                self._welcome(worker)
            case Plan() if record.add_plan(message):
                self._broadcast(frame, worker)
            case Bound(value) if record.add_bound(value):
                self._broadcast(frame, worker)
            case Unavoidable(cost) if record.best_known.add_unavoidable(cost):
                self._broadcast(frame, worker)
            case Unbounded():
                record.best_known.add_unbounded()
            case Note(text, failure):
                record.note(text, failure)
            case Tallies(agents):
                record.tallies[worker] = agents
                record.show()
            case Post():
                self._broadcast(frame, worker)
                for other in self._workers.values():
                    if not other.ready:
                        other.backlog.append(frame)
            case Stop(scope):
                self._broadcast(frame, worker)
                for other in self._workers.values():
                    if not other.ready and isinstance(other.work, Job) and other.work.scope == scope:
                        self._abandon(other)
            case Job() if not self._finished:
                for number in range(1, self._pool.size):
                    self._assign(number, message)
            case Finished(scope, _, _, error):
                worker.work, self._out_of_work = None, message.out_of_work
                if scope and 0 in self._workers:
                    self._tell(self._workers[0], frame)
                    return
                self._finished |= not scope
                if error and all(by == "start" for by in record.finders()):
                    raise error
                if error:  # Raising it would lose the plan.
                    record.note(str(error), failure=True)

    def _assign(self, number: int, work: Lead | Job) -> None:
        if number in self._workers and self._workers[number].busy:
            self._kill(self._workers[number])  # It overran the job before.
        if number not in self._workers:
            worker = self._workers[number] = Handle(number)
            try:
                worker.channel = self._pool.spawn(
                    self._brief, lambda content: self._inbox.put((worker, content))
                )
            except OSError as failure:
                self._record.note(f"a worker could not be started: {failure}")
                worker.work = work
                del self._workers[number]
                self._abandon(worker)
                return
        self._workers[number].work = work
        self._tell(self._workers[number], work)

    def _welcome(self, worker: Handle) -> None:
        worker.ready = self.led = True
        best_known = self._record.best_known
        bound = None if best_known.bound is None else Bound(best_known.bound)
        for message in (
            Begin(worker.number, self._record.elapsed()),
            best_known.best,
            bound,
            None if best_known.gap.unavoidable is None else Unavoidable(best_known.gap.unavoidable),
            *worker.backlog,
            worker.work,
        ):
            if message is not None:
                self._tell(worker, message)
        worker.backlog.clear()

    def _kill(self, worker: Handle) -> None:
        del self._workers[worker.number]
        worker.channel.release(idle=False)
        self._abandon(worker)

    def _abandon(self, worker: Handle) -> None:
        if isinstance(worker.work, Job) and 0 in self._workers:
            self._tell(self._workers[0], Finished(worker.work.scope, worker.number))
        worker.work = None

    def _broadcast(self, message: Message | bytes, sender: Handle | None = None) -> None:
        for worker in self._workers.values():
            if worker is not sender:
                self._tell(worker, message)

    def _tell(self, worker: Handle, message: Message | bytes) -> None:
        if worker.ready:
            worker.channel.send(message if isinstance(message, bytes) else pickle.dumps(message))
