"""What a strategy is given: the problem, a solver, the best plan so far, a clock and the other workers."""

from __future__ import annotations

import copy
import math
import pickle
from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeVar

import numpy as np

from ...backends import clock
from ...backends.base import Backend, Outcome, Relaxation, Settings, Watcher
from ...backends.guard import offset_of
from ...dsl.compiled.arrays import Floats
from ...dsl.compiled.problem import Problem
from ...dsl.compiled.program import Program
from . import parallel, pickling
from .memory import Memory
from .messages import Bound, Job, Post, Stop, Unbounded
from .plan import Plan, improves
from .proof import Prover, linear_relaxation
from .registry import STEPS, Registry, Stage, Strategy, built_in
from .repair import leans, straightened, verified
from .session import Brief, Session
from .watchers import Follower, Stopper

__all__ = ["Plan", "Search", "Strategy"]

Result = TypeVar("Result")

REPAIR_SECONDS = 0.7  # A plan that arrives at the deadline still gets this long for its linear re-solve.
_CARRIED = ("name", "iterations", "later_stages", "gap", "_scopes", "_lines")  # To a job on another worker.


class Branch:
    """A private best plan. A team's agent draws its start only if it asks for one."""

    __slots__ = ("draw", "plan")

    def __init__(self, plan: Plan | None) -> None:
        self.plan = plan
        self.draw: Callable[[], Plan | None] | None = None


class Search:
    """A strategy is `def name(search, *, option=default)`, and reports only through `offer` and `prove`.

    Costs and bounds are those of `problem.program`, which always minimises.
    """

    def __init__(self, session: Session, stream: tuple[int, ...] = ()) -> None:
        brief = session.brief
        self.problem: Problem = brief.problem
        self.backend: Backend = session.backend
        self.prover = Prover(session)
        self.solver_named = brief.solver_named
        self.repeatable = brief.repeatable
        self._step = clock.Prices.of(brief.problem.program).step
        self.gap = brief.gap
        self.seed = brief.seed
        self.rng = np.random.default_rng([brief.seed, *stream])
        self.workers = brief.workers
        self.threads = brief.threads  # The cores that one solve may take, when no other worker runs.
        self.iterations: int | None = None
        self.later_stages = 0  # How many stages of a `then` wait for the time that this one leaves.
        self.name = "search"
        self.cache = session.cache  # For this process and run.
        self.state: dict[Any, Any] = {}  # For this stage; an agent keeps it between its turns.
        self._session = session
        self._deadline = session.origin + brief.seconds
        self._scopes: tuple[str, ...] = ("",)
        self._lines: tuple[str, ...] = ()
        self._ends: tuple[Callable[[], bool], ...] = ()
        self._branches: tuple[Branch, ...] = ()
        self._memory: Memory | None = None
        self.in_team = False  # An agent is called again and again, so it may do one batch and return.

    @staticmethod
    def alone(
        problem: Problem,
        backend: Backend,
        seconds: float = 60.0,
        seed: int = 0,
        *,
        gap: float = 1e-4,
        plugins: Iterable[Any] = (),
        shipped: Mapping[str, str] | None = None,
    ) -> Search:
        """A search in this process, for tests and tuning. Nothing enforces its deadline."""
        brief = Brief(problem, backend, Registry.of(plugins, shipped), None, seconds, gap, seed, {})
        return Search(Session(brief, clock.now()))

    @property
    def best(self) -> Plan | None:
        if not self._branches:
            return self._session.best_known.best
        branch = self._branches[-1]
        if branch.draw:
            start, branch.draw = branch.draw(), None
            if start and improves(start.cost, branch.plan):
                branch.plan = start
        return branch.plan

    @property
    def overall_best(self) -> Plan | None:
        """The run's incumbent, of which a branch's `best` knows nothing."""
        return self._session.best_known.best

    @property
    def options(self) -> Mapping[str, object]:
        """The user's options for the solver."""
        return self._session.brief.options

    @property
    def notes(self) -> list[str]:
        """What this worker has told the user."""
        return list(self._session.notes)

    @property
    def scope(self) -> str:
        """Names this stage or job, alike on every worker."""
        return self._scopes[-1]

    @property
    def bound(self) -> float | None:
        return self._session.best_known.bound

    @property
    def memory(self) -> Memory:
        """The team's memory; outside a team, a private one that the stages of this worker share."""
        if self.in_team:
            self.state[Memory] = True  # The team leaves the storing to an agent that knows of the memory.
        if self._memory is None:
            self._memory = self.cache.setdefault(Memory, Memory(seed=int(self.rng.integers(2**31))))
        return self._memory

    def remaining(self) -> float:
        return max(0.0, self._deadline - clock.now())

    def done(self) -> bool:
        """Whether the time is gone, the best plan is proved optimal, or the search was stopped."""
        session = self._session
        clock.charge(self._step)  # So that a loop which calls no solver ends too.
        return (
            session.best_known.settled
            or clock.now() >= self._deadline
            or not session.stopped.isdisjoint(self._scopes)
            or (bool(self._ends) and any(ended() for ended in self._ends))
        )

    def stop(self) -> None:
        """End this stage. A job of `parallel` ends it on every worker; an agent gets no more turns here."""
        self._session.publish(Stop(self.scope))

    def offer(self, x: Floats, by: str | None = None) -> Plan | None:
        """Verify a candidate, mending its continuous part if need be, and share it if it is the best yet."""
        values = verified(self.problem, x, self._resolve if self.backend.continuous else None)
        if values is None:
            return None
        values = self._exact(values)
        values.flags.writeable = False
        plan = Plan.of(self.problem.program, values, by or self.name)
        self._session.tallies[plan.by].plans += 1
        for branch in self._branches:
            if improves(plan.cost, branch.plan):
                branch.plan = plan
        self._session.publish(plan)
        self.prover.look_for_unavoidable()
        return plan

    def prove(self, bound: float) -> None:
        """Claim that no plan costs less. Only the full model or a true relaxation can tell."""
        if math.isfinite(bound):
            self._session.publish(Bound(float(bound)))
            self.prover.look_for_unavoidable()

    def prove_from(self, outcome: Outcome, plan: Plan | None = None) -> None:
        """Claim what can be trusted of a solve of the full model, or of a true relaxation of it.

        `plan` is what `offer` made of the outcome's values.
        """
        bound = self.prover.bound(outcome, plan)
        return self.prove_infeasible() if bound == math.inf else self.prove(bound)

    def prove_relaxation(self, seconds: float = math.inf, interior: bool = False) -> None:
        """Claim the bound of the linear relaxation, unless this process has it already."""
        if self.backend.continuous and linear_relaxation not in self.cache and not self.done():
            program = linear_relaxation(self.problem.program)
            outcome = self.solve(program, seconds=seconds, seed=self.seed, interior=interior)
            self.prove_from(outcome)
            if outcome.stop != "limit":
                self.cache[linear_relaxation] = True

    def open_gap(self) -> float | None:
        """From the bound to the best plan, as a share of the cost that can be avoided."""
        best, bound = self.best, self.bound
        return None if best is None or bound is None else self._session.best_known.gap.share(best.cost, bound)

    def prove_infeasible(self) -> None:
        """For an exact argument. A solver's verdict goes through `prove_from`."""
        self._session.publish(Bound(math.inf))

    def prove_unbounded(self) -> None:
        self._session.publish(Unbounded())

    def note(self, text: str, failure: bool = False) -> None:
        """Tell the user something, once. A run that ends early after a `failure` is said to have failed."""
        self._session.note(text, failure)

    def solve(self, program: Program, **settings: Any) -> Outcome:
        """Solve any program, within the deadline. The keywords are the fields of `Settings`."""
        chosen = self._settings(settings)
        return Outcome("limit") if chosen.seconds <= 0 else self.backend.solve(program, chosen)

    def relaxation(self, program: Program, **settings: Any) -> Relaxation:
        return self.backend.relaxation(program, self._settings({"watcher": None, **settings}))

    def watcher(self, lift: Callable[[Floats], Floats] | None = None) -> Watcher:
        """For a solve of the full model. `lift` extends others' plans to a formulation's extra columns."""
        return Follower(self, lift)

    def incumbent(self) -> Plan | None:
        """The best plan, after getting a first one if there is none."""
        if self.best is None and not self.done():
            self.run(built_in(STEPS["first_plan"]))
        return self.best

    def branch(self, start: Plan | None) -> Search:
        """A search whose `best` is its own, beginning at `start`. Its offers still count."""
        child = copy.copy(self)
        child._branches = (*self._branches, Branch(start))
        return child

    def until(self, ended: Callable[[], bool]) -> Search:
        """A search that is also done, on this worker, once `ended` says so."""
        child = copy.copy(self)
        child._ends = (*self._ends, ended)
        return child

    def find(self, name: str) -> Callable[..., Any]:
        """A plug-in's function, such as a rule that an option names."""
        return self._session.brief.registry.find(name)

    def run(self, strategy: Strategy, seconds: float | None = None, iterations: int | None = None) -> None:
        """Run a strategy expression or function, from this search's best plan."""
        self.perform(self.bind(strategy), seconds, iterations)

    def parallel(self, job: Callable[[Search, int], Result]) -> list[Result | None]:
        """Run `job(search, k)` on every worker, with k = 0 here, and wait for the results.

        A worker that dies, fails or overruns gives None. Elsewhere the job is a copy, in which this search
        and its problem stand for that worker's own.
        """
        session, here = self._session, self._within(None)
        here.workers = here.threads = 1
        if self.workers == 1:
            return [job(here, 0)]
        code, stream = pickling.dumps(job, self._by_name()), int(self.rng.integers(2**31))
        carried = {name: getattr(here, name) for name in _CARRIED}
        assignment = parallel.Assignment(code, stream, here._deadline - session.origin, carried)
        parallel.send(session, here.scope, assignment)
        try:
            results: list[Result | None] = [job(here, 0)]
            answers = parallel.gather(session, here.scope, self.workers, here.done)
        finally:
            here.stop()
        for answer in answers:
            if answer and answer.error:
                raise answer.error
            result = answer.result if answer else None
            results.append(pickling.loads(result, self._by_name()) if result else None)
        return results

    @staticmethod
    def take(session: Session, job: Job) -> bytes | None:
        """Another worker's end of `parallel`: the job's result, pickled."""
        assignment: parallel.Assignment = pickle.loads(job.content)
        search = Search(session, (session.number, assignment.stream))
        vars(search).update(assignment.attributes)
        search._deadline = session.origin + assignment.deadline
        search.workers = search.threads = 1
        if search.done():
            return None
        with session.timing(search.name):
            result = pickling.loads(assignment.code, search._by_name())(search, session.number)
        return None if result is None else pickling.dumps(result, search._by_name())

    def post(self, topic: str, message: object) -> None:
        """Send a message to every other worker."""
        if self._session.brief.workers > 1:
            self._session.send(Post(topic, pickling.dumps(message)))

    def collect(self, topic: str) -> list[Any]:
        """What other workers have posted since the last call."""
        mail = self._session.mail[topic]
        return [pickle.loads(mail.popleft()) for _ in range(len(mail))]

    def agent(self, stage: Stage, name: str, memory: Memory) -> Search:
        """The search in which a team's agent takes its turns."""
        agent = self.branch(None)._within(None)
        agent.name, agent.state, agent.iterations, agent.later_stages = name, {}, stage.iterations, 0
        agent._memory, agent._lines, agent.in_team = memory, stage.lines, True
        return agent

    def take_turn(self, stage: Stage, draw: Callable[[], Plan | None], seconds: float) -> bool:
        """Run an agent once, from the plan that `draw` gives; false if it has retired."""
        branch, memory = self._branches[-1], self._memory
        assert memory is not None, "only the search of an agent takes turns"
        branch.plan, branch.draw = None, draw
        self._deadline = clock.now() + seconds
        with self._session.timing(self.name) as tally:
            tally.batches += 1
            added, plans = memory.added, tally.plans
            if stage.function:
                stage.function(self)
            else:
                self.perform(stage)
        if Memory in self.state:
            tally.plans = max(tally.plans, plans + memory.added - added)
        elif branch.plan is not None:
            memory.add(branch.plan, branch.plan.cost)
        return self.scope not in self._session.stopped

    def _by_name(self) -> dict[str, object]:
        """What is never sent to another worker, which has its own."""
        return {"search": self, "problem": self.problem, "program": self.problem.program, "cache": self.cache}

    def bind(self, strategy: Strategy) -> Stage:
        """Check a strategy expression, and look up its names."""
        return self._session.brief.registry.bind(strategy, self.problem, self._lines)

    def _within(self, seconds: float | None) -> Search:
        child = copy.copy(self)
        child._scopes = (*self._scopes, self._session.new_scope())
        if seconds is not None:
            child._deadline = min(self._deadline, clock.now() + seconds)
        return child

    def perform(self, stage: Stage, seconds: float | None = None, iterations: int | None = None) -> None:
        if self.done():
            return
        limits = [limit for limit in (seconds, stage.seconds) if limit is not None]
        child = self._within(min(limits, default=None))
        child.iterations = stage.iterations if iterations is None else iterations
        child.later_stages = 0 if limits else self.later_stages
        if stage.function is None:
            waiting = child.later_stages
            for position, part in enumerate(stage.parts, 1):
                child.later_stages = waiting + len(stage.parts) - position
                child.perform(part, None, child.iterations if part.iterations is None else None)
            return
        child._lines = stage.lines
        if self.in_team:
            child.state = self.state.setdefault(stage.text, {})
            stage.function(child)
            if Memory in child.state:
                self.state[Memory] = True
            return
        child.name, child.state = stage.name or self.name, {}
        with self._session.timing(child.name) as tally:
            tally.batches += 1
            stage.function(child)

    def _settings(self, given: Mapping[str, Any]) -> Settings:
        usual = {"seed": int(self.rng.integers(2**31 - 1)), "watcher": Stopper(self.done)}
        seconds = min(given.get("seconds", math.inf), self.remaining())
        options = {**given.get("options", {}), **self._session.brief.options}
        gap = given.get("gap", self.gap) * self._avoidable_share()
        return Settings(**{**usual, **given, "seconds": seconds, "options": options, "gap": gap})

    def _avoidable_share(self) -> float:
        """Of the cost that a solver sees, against which it measures its own gap."""
        known = self._session.best_known
        if known.best is None:
            return 1.0
        seen = abs(known.best.cost - (offset_of(self.problem.program) if self.backend.continuous else 0.0))
        return min(known.gap.measure(known.best.cost) / seen, 1.0) if seen else 1.0

    def _exact(self, x: Floats) -> Floats:
        """A new best plan should owe nothing to the tolerance. Once that cannot be had quickly, it may."""
        program, seconds = self.problem.program, min(self.remaining(), REPAIR_SECONDS)
        wanted = improves(program.value(x), self._session.best_known.best) and leans not in self.cache
        if not (wanted and seconds and self.backend.continuous and leans(program, x)):
            return x
        settings = Settings(seconds, options=self._session.brief.options)
        exact = straightened(self.problem, x, lambda part: self.backend.solve(part, settings).x)
        if exact is None:
            self.cache[leans] = True
        return x if exact is None else exact

    def _resolve(self, program: Program) -> Floats | None:
        settings = Settings(max(self.remaining(), REPAIR_SECONDS), options=self._session.brief.options)
        return self.backend.solve(program, settings).x
