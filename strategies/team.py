"""The asynchronous team: every worker runs the agents in turn on its replica of a shared memory."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

from ..dsl.errors import Error, UsageError
from .engine.memory import Destruction, Member, Memory, Selection
from .engine.plan import Plan, improves
from .engine.plugins import describe
from .engine.registry import Stage, Strategy
from .engine.search import Search

TURNS = 4  # Of each agent that would run for ever, over the team's time.
SHORTEST_TURN, LONGEST_TURN = 0.5, 30.0


def team(
    search: Search,
    *agents: Strategy,
    start: Strategy | Sequence[Strategy] = (),
    size: int = 10,
    selection: Selection = "tournament",
    destruction: Destruction = "D1",
) -> None:
    """Agents that improve a shared memory of solutions, on every worker, with no coordinator.

    The agents in `start` run first, until the memory is full. `iterations` counts the turns of the others,
    over all workers.
    """
    if size < 1:
        raise UsageError(f"`size` of `team` must be 1 or more, not {size}")
    agents = agents or ("fix_and_optimize", "tabu")
    starters = list(start) if isinstance(start, Sequence) and not isinstance(start, str) else [start]
    workers, turns = search.workers, search.iterations
    turn = min(max(search.remaining() * workers / (TURNS * len(agents)), SHORTEST_TURN), LONGEST_TURN)

    def work(search: Search, number: int) -> None:
        exchange = partial(_exchange, search, f"team {search.scope}") if workers > 1 else None
        memory = Memory(size, selection, destruction, int(search.rng.integers(2**31)), exchange)
        everyone = _agents(search, memory, [*starters, *agents], turn)
        first, rest = everyone[: len(starters)], everyone[len(starters) :]
        _take_turns(search, first, number, 2 * size * len(first), until_full=memory)
        _take_turns(search, rest, number, None if turns is None else len(range(number, turns, workers)))
        memory.keep_in_step(at_once=True)  # The others may go on, and this worker's last batch is theirs too.

    search.parallel(work)


@dataclass(eq=False)
class _Agent:
    stage: Stage
    search: Search
    memory: Memory
    seconds: float

    def take_turn(self, seconds_left: float) -> bool:
        """Run once, from a member of the memory; false if the agent has retired."""
        search = self.search
        try:
            return search.take_turn(self.stage, self.draw, min(seconds_left, self.seconds))
        except Error:
            raise
        except Exception as failure:
            search.note(f"the agent `{search.name}` failed and was left out: {describe(failure)}", True)
            return False

    def draw(self) -> Plan | None:
        """A plan from the memory, which first gets the best plan if that was found outside it."""
        best = self.search.overall_best
        held = next((m.solution for m in self.memory.members if isinstance(m.solution, Plan)), None)
        if best is not None and improves(best.cost, held):
            self.memory.add(best, best.cost)
        member = self.memory.select(Plan)
        return member.solution if member else best


def _agents(search: Search, memory: Memory, strategies: Sequence[Strategy], turn: float) -> list[_Agent]:
    stages = [search.bind(strategy) for strategy in strategies]
    agents = []
    for stage in stages:
        name = stage.text.partition("(")[0]
        namesakes = {other.text for other in stages if other.text.partition("(")[0] == name}
        own = search.agent(stage, name if len(namesakes) == 1 and stage.function else stage.text, memory)
        # A turn that is counted in iterations has no clock of its own, so that it repeats exactly.
        agents.append(
            _Agent(stage, own, memory, stage.seconds or (float("inf") if stage.iterations else turn))
        )
    return agents


def _take_turns(
    search: Search, agents: list[_Agent], first: int, turns: int | None, until_full: Memory | None = None
) -> None:
    """In rotation, each worker beginning with a different agent."""
    position, taken = first, 0
    while agents and taken != turns and not search.done():
        if until_full is not None and len(until_full) >= until_full.size:
            return
        position %= len(agents)
        agent = agents[position]
        agent.memory.keep_in_step()
        if agent.take_turn(search.remaining()):
            position += 1
        else:
            del agents[position]
        taken += 1


def _exchange(search: Search, topic: str, members: list[Member]) -> list[Member]:
    if members:
        search.post(topic, members)
    return [member for batch in search.collect(topic) for member in batch]
