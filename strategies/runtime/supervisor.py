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
    Unbounded,
)
from ..engine.plan import Plan
from .pool import Channel, Crew
from .record import Record

GRACE_SECONDS = 1.0  # For workers to hand in what they hold, after the deadline or an interrupt.
PROOF_GRACE_SECONDS = 0.15  # Nothing is left to find: this is only for their tallies.
TICK_SECONDS = 0.2
RESTARTS = 2
BACKLOG = 1000  # Posts kept for a worker that is still starting.


@dataclass(eq=False)
class Hand:
    """A hired worker. Number 0 leads."""

    number: int
    channel: Channel = field(init=False)
    ready: bool = False
    work: Lead | Job | None = None
    backlog: deque[bytes] = field(default_factory=lambda: deque(maxlen=BACKLOG))

    @property
    def busy(self) -> bool:
        return self.ready and self.work is not None


class Supervisor:
    def __init__(self, record: Record, crew: Crew, brief: bytes) -> None:
        self._record, self._crew, self._brief = record, crew, brief
        self._hands: dict[int, Hand] = {}
        self._inbox: queue.SimpleQueue[tuple[Hand, bytes | str] | None] = queue.SimpleQueue()
        self.led = False  # Whether the strategy was ever begun.
        self._attempts = 0
        self._finished = False
        self._interrupts = 0

    def interrupt(self) -> None:
        """Safe in a signal handler. A second call ends the wait for workers."""
        self._interrupts += 1
        self._inbox.put(None)

    def run(self) -> StoppedBy:
        record, limit = self._record, self._record.brief.seconds
        try:
            while not (self._finished or self._interrupts or record.standing.settled):
                if record.elapsed() >= limit:
                    break
                if not any(hand.work for hand in self._hands.values()):
                    if self._attempts > RESTARTS:
                        record.failed = True
                        break
                    self._assign(0, Lead(self._attempts))
                    self._attempts += 1
                self._wait(limit)
            ended, interrupted = record.elapsed(), self._interrupts > 0
            self._wind_down(ended)
        finally:
            for hand in self._hands.values():
                hand.channel.release(idle=not hand.busy)
        if interrupted:
            return "interrupt"
        # Strategies plan their last step to end a little before the deadline.
        if ended >= limit * 0.98 - 0.02:
            return "time_limit"
        return "failure" if record.failed else "finished"

    def _wind_down(self, ended: float) -> None:
        self._finished = True
        self._broadcast(Stop())
        while self._interrupts < 2 and any(hand.busy for hand in self._hands.values()):
            until = ended + (PROOF_GRACE_SECONDS if self._record.standing.settled else GRACE_SECONDS)
            if self._record.elapsed() >= until:
                return
            self._wait(until)

    def _wait(self, until: float) -> None:
        try:
            item = self._inbox.get(timeout=max(0.0, min(TICK_SECONDS, until - self._record.elapsed())))
        except queue.Empty:
            self._record.show()
            return
        if item and self._hands.get(item[0].number) is item[0]:
            hand, content = item
            if isinstance(content, str):
                self._record.note(f"a worker was lost ({content}); what it had found is kept")
                self._dismiss(hand)
            else:
                self._handle(hand, content)

    def _handle(self, hand: Hand, frame: bytes) -> None:
        record = self._record
        match message := pickle.loads(frame):
            case Ready() if not self._finished:
                self._welcome(hand)
            case Plan() if record.add_plan(message):
                self._broadcast(frame, hand)
            case Bound(value) if record.add_bound(value):
                self._broadcast(frame, hand)
            case Unbounded():
                record.standing.add_unbounded()
            case Note(text, failure):
                record.note(text, failure)
            case Tallies(agents):
                record.tallies[hand] = agents
                record.show()
            case Post():
                self._broadcast(frame, hand)
                for other in self._hands.values():
                    if not other.ready:
                        other.backlog.append(frame)
            case Stop(scope):
                self._broadcast(frame, hand)
                for other in self._hands.values():
                    if not other.ready and isinstance(other.work, Job) and other.work.scope == scope:
                        self._abandon(other)
            case Job() if not self._finished:
                for number in range(1, self._crew.size):
                    self._assign(number, message)
            case Finished(scope, _, _, error):
                hand.work = None
                if scope and 0 in self._hands:
                    self._tell(self._hands[0], frame)
                    return
                self._finished |= not scope
                if error and all(by == "start" for by in record.finders()):
                    raise error
                if error:  # Raising it would lose the plan.
                    record.note(str(error), failure=True)

    def _assign(self, number: int, work: Lead | Job) -> None:
        if number in self._hands and self._hands[number].busy:
            self._dismiss(self._hands[number])  # It overran the job before.
        if number not in self._hands:
            hand = self._hands[number] = Hand(number)
            try:
                hand.channel = self._crew.hire(self._brief, lambda content: self._inbox.put((hand, content)))
            except OSError as failure:
                self._record.note(f"a worker could not be started: {failure}")
                hand.work = work
                del self._hands[number]
                self._abandon(hand)
                return
        self._hands[number].work = work
        self._tell(self._hands[number], work)

    def _welcome(self, hand: Hand) -> None:
        hand.ready = self.led = True
        standing = self._record.standing
        bound = None if standing.bound is None else Bound(standing.bound)
        for message in (
            Begin(hand.number, self._record.elapsed()),
            standing.best,
            bound,
            *hand.backlog,
            hand.work,
        ):
            if message is not None:
                self._tell(hand, message)
        hand.backlog.clear()

    def _dismiss(self, hand: Hand) -> None:
        del self._hands[hand.number]
        hand.channel.release(idle=False)
        self._abandon(hand)

    def _abandon(self, hand: Hand) -> None:
        if isinstance(hand.work, Job) and 0 in self._hands:
            self._tell(self._hands[0], Finished(hand.work.scope, hand.number))
        hand.work = None

    def _broadcast(self, message: Message | bytes, sender: Hand | None = None) -> None:
        for hand in self._hands.values():
            if hand is not sender:
                self._tell(hand, message)

    def _tell(self, hand: Hand, message: Message | bytes) -> None:
        if hand.ready:
            hand.channel.send(message if isinstance(message, bytes) else pickle.dumps(message))
