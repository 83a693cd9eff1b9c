"""One process's tools for a shop, and its line to the search, which takes plans and bounds."""

from __future__ import annotations

import math
import zlib
from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING, Literal, TypeAlias

import numpy as np

from ...dsl.compiled.arrays import Ints
from ...dsl.errors import UsageError
from ..engine.plan import Plan
from ..engine.search import Search
from .builders.first import first_bound, first_order
from .structure.network import NotAShop
from .structure.recognise import read_shop
from .structure.shop import Schedule, Shop

if TYPE_CHECKING:
    from .builders.rules import Builders
    from .local_search.graph import Graph
    from .local_search.tabu import Tabu

Kernels: TypeAlias = Literal["building", "moving", "searching", "shifting", "proving"]


class Workshop:
    """The kernels are imported late: numba takes longer to load than a first schedule to build."""

    def __init__(self, shop: Shop, rng: np.random.Generator) -> None:
        self.shop, self.rng = shop, rng
        self.lower = first_bound(shop)
        self.record = math.inf  # The least makespan offered from here.
        self._loaded: set[Kernels] = set()
        self._adopted: Plan | None = None

    @cached_property
    def graph(self) -> Graph:
        from .local_search.graph import Graph

        return Graph(self.shop)

    @cached_property
    def tabu(self) -> Tabu:
        from .local_search.tabu import Tabu

        return Tabu(self.graph, self.rng)

    @cached_property
    def builders(self) -> Builders:
        from .builders.rules import Builders

        return Builders(self.shop, self.rng)

    def ready(self, search: Search, kernels: Kernels) -> bool:
        """Wait for a group of kernels. If time runs out first, there is still a schedule."""
        if kernels not in self._loaded:
            from ..compiled.kernels import ready
            from . import warm

            if not ready(search, getattr(warm, kernels)):
                self.offer_first(search)
                return False
            self._loaded.add(kernels)
        return True

    def offer_first(self, search: Search) -> None:
        if self.record == math.inf:
            self._offer(search, first_order(self.shop), "dispatch")

    def offer(self, search: Search, order: Ints, makespan: int, by: str | None = None) -> None:
        if makespan < self.record:
            self.record = makespan
            self._offer(search, order, by)

    def prove(self, search: Search, makespan: int) -> None:
        """No schedule is shorter than this."""
        self.lower = max(self.lower, makespan)
        if self.shop.goal_at(self.lower) > self.shop.timing.limit:
            search.prove_infeasible()
        else:
            search.prove(self.shop.cost(self.lower))

    def incumbent(self, search: Search) -> Schedule:
        best = search.best
        return self.graph.schedule(self.shop.order_of(best.x) if best else first_order(self.shop))

    def improve(
        self, search: Search, order: Ints, patience: int, by: str | None = None, moves: float = math.inf
    ) -> Schedule:
        """Tabu search, whose records are offered as it goes, but not so often that offering is the work."""
        looks, interval = 0, 2 + len(self.shop) // 400

        def halt(best: Ints, makespan: int) -> bool:
            nonlocal looks
            looks += 1
            if looks % interval == 0:
                self.offer(search, best, makespan, by)
            return search.done()

        schedule = self.tabu.improve(order, patience, self.lower, halt, moves)
        self.offer(search, schedule.order, schedule.makespan, by)
        return schedule

    def store(self, search: Search, schedule: Schedule) -> None:
        """Offer a schedule, and put it to the team's memory."""
        self.offer(search, schedule.order, schedule.makespan)
        key = (schedule.makespan, zlib.crc32(schedule.starts.data))
        search.memory.add(schedule, self.shop.cost(schedule.makespan), key=key)

    def draw_pair(self, search: Search) -> tuple[Schedule, Schedule] | None:
        """Two members of the team's memory, the better first. While it has fewer, it is given one more."""
        self._adopt(search)
        pair = search.memory.pair(Schedule)
        if pair is None:
            self.store(search, self.graph.schedule(first_order(self.shop, self.rng)))
        return pair and (pair[0].solution, pair[1].solution)

    def draw(self, search: Search) -> Schedule:
        self._adopt(search)
        member = search.memory.select(Schedule)
        schedule: Schedule = member.solution if member else self.incumbent(search)
        return schedule

    def _adopt(self, search: Search) -> None:
        """Take in a plan that an earlier stage, or an agent of another kind, has found."""
        leader = search.memory.best
        plan = search.best if self._adopted is None else leader and leader.solution
        if isinstance(plan, Plan) and plan is not self._adopted:
            self._adopted = plan
            self.store(search, self.graph.schedule(self.shop.order_of(plan.x)))

    def _offer(self, search: Search, order: Ints, by: str | None) -> None:
        x = self.shop.plan(order)
        if x[self.shop.timing.goal] <= self.shop.timing.limit:
            search.offer(x, by)


def workshop(search: Search) -> Workshop:
    """For a strategy that the user named, and so must refuse a model that it does not fit."""
    try:
        return _opened(search)
    except NotAShop as reason:
        raise UsageError(
            f"`{search.name}` is for job shops with a makespan, and here {reason}",
            help="use `auto`, which takes any model",
        ) from None


def workshop_if_any(search: Search) -> Workshop | None:
    try:
        return _opened(search)
    except NotAShop:
        return None


def _opened(search: Search) -> Workshop:
    if Workshop not in search.cache:
        tools = Workshop(read_shop(search.problem.program), np.random.default_rng(search.rng.integers(2**31)))
        tools.prove(search, tools.lower)
        search.cache[Workshop] = tools
    opened: Workshop = search.cache[Workshop]
    return opened


def everywhere(search: Search, job: Callable[[Search, int | None], None]) -> None:
    """Run `job(search, count)` on every worker, with its part of `iterations`, for this stage's time."""
    workers, total = search.workers, search.iterations

    def shared(search: Search, number: int) -> None:
        job(search, None if total is None else len(range(number, total, workers)))

    if search.later_stages and total is None:
        search.run(
            lambda search: search.parallel(shared), min(search.remaining(), 600) / (search.later_stages + 1)
        )
    else:
        search.parallel(shared)
