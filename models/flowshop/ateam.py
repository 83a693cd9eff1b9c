"""The asynchronous team of Belo Filho, Santos and Meneses, section 4.4."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...dsl.compiled.arrays import Floats, Ints
from ...strategies.annealers.flow_line.layout import Layout
from ...strategies.annealers.flow_line.line import EMPTY, Line, Schedule, tiny_line, whole_lots
from ...strategies.compiled.kernels import ready
from ...strategies.engine.memory import Memory
from ...strategies.engine.search import Search
from ...strategies.team import team
from .anneal import layout_for, misfit
from .improvers import IMPROVERS, NONE, improve
from .solution import Solution

EVALUATIONS = 100_000


@dataclass
class _Worker:
    stream: Ints
    finish: Floats
    evaluations: int = 0


def flowshop_team(search: Search, *, size: int = 10) -> None:
    """For `flowshop`: the paper's team of a lot-for-lot builder and seven improvers.

    `iterations` counts evaluations, as in the paper, and the workers share them.
    """
    layout = layout_for(search, "flowshop_team")
    if (
        not layout.plain
        or len(layout.rules)
        or layout.surcharge.any()
        or layout.line.slots != len(layout.line.due)
    ):
        raise misfit("flowshop_team", "its constraints, variables or objective are not those of the paper")
    quota = (search.iterations or EVALUATIONS) / search.workers
    token = ("flowshop_team", int(search.rng.integers(2**62)))

    def agent(name: str) -> Callable[[Search], None]:
        def take_turn(search: Search) -> None:
            if token not in search.cache:
                if not ready(search, warm_up):
                    return
                search.cache[token] = _worker(layout.line, search.rng)
            worker = search.cache[token]
            if worker.evaluations < quota:
                _take_turn(search, layout, worker, name)
            else:
                search.stop()

        take_turn.__name__ = name
        return take_turn

    search.iterations = None  # The engine would count turns.
    agents = map(agent, IMPROVERS)
    team(search, *agents, start=agent("lot_for_lot"), size=size, selection="tournament", destruction="D1")
    spent = search.parallel(lambda search, _: getattr(search.cache.pop(token, None), "evaluations", 0))
    search.note(f"the team made {sum(count or 0 for count in spent):,} evaluations")


def _take_turn(search: Search, layout: Layout, worker: _Worker, name: str) -> None:
    line, memory = layout.line, search.memory
    member = memory.select(Solution) if name in IMPROVERS else None
    if member is None:
        agent, solution = NONE, lot_for_lot(line, search.rng)
    else:
        agent = IMPROVERS.index(name)
        solution = Solution(member.solution.orders.copy(), member.solution.lots.copy())
    overload, cost, evaluations = improve(agent, line, *solution, worker.stream, worker.finish)
    worker.evaluations += evaluations
    if not memory.accepts(cost, overload):
        return
    if (
        _store(memory, solution, cost, overload)
        and not overload
        and (search.best is None or cost < search.best.cost)
    ):
        search.offer(layout.plan(schedule_of(line, solution)))


def _store(memory: Memory, solution: Solution, cost: float, overload: float) -> bool:
    """Only the best with these sequences stays, or slight changes of one lot would fill the memory."""
    sequences = solution.orders.tobytes()
    twins = [m for m in memory.members if isinstance(m.key, tuple) and m.key[0] == sequences]
    if twins and (twins[0].excess, twins[0].cost) <= (overload, cost + 1e-12 * abs(cost)):
        return False
    for twin in twins:
        memory.remove(twin)
    return memory.add(solution, cost, overload, (sequences, overload, cost))


def lot_for_lot(line: Line, rng: np.random.Generator) -> Solution:
    """Each period makes its own demand, in a random order."""
    lots = np.diff(line.due, axis=1).T.copy()
    orders = np.argsort(rng.random(lots.shape) + (lots == 0), axis=1).astype(np.int64)
    orders = np.where(np.take_along_axis(lots, orders, axis=1) > 0, orders, EMPTY)
    return Solution(orders, np.repeat(lots[:, :, None], line.capacity.shape[1], axis=2))


def schedule_of(line: Line, solution: Solution) -> Schedule:
    orders, lots = solution
    sizes = np.take_along_axis(lots, orders[:, :, None], axis=1) * (orders != EMPTY)[:, :, None]
    return Schedule(whole_lots(line, orders, lots.sum(axis=2)).items, sizes)


def _worker(line: Line, rng: np.random.Generator) -> _Worker:
    return _Worker(rng.integers(1, 2**62, 1), np.zeros(line.capacity.shape))


def warm_up() -> None:
    line, rng = tiny_line(), np.random.default_rng(0)
    worker = _worker(line, rng)
    improve(NONE, line, *lot_for_lot(line, rng), worker.stream, worker.finish)
