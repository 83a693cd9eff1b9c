"""What `auto` does with a flexible shop: a greedy schedule and a bound, then the search that suits its kind.

Each special search sees a relaxation, and the decoder prices what it finds on the full model. While the two
agree the special search goes on; where they do not, its schedule is the start for annealing on the whole
model.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, partial
from itertools import product
from typing import TYPE_CHECKING, Literal

import numpy as np

from ...dsl.compiled.arrays import Floats, Ints
from ...dsl.compiled.schedule_order import in_order_of
from ..compiled.annealing import Schedule, Walk, anneal
from ..engine.search import Search
from .bounds.flexible import lower_bound
from .builders.priorities import by_job, urgency
from .structure.flexible import FlexibleShop, Solution
from .structure.goals import read_goals
from .structure.network import NotAShop
from .structure.recognise import read_flexible

if TYPE_CHECKING:
    from .builders.decoder import Decoder
    from .local_search.flexible.list_annealing import ListAnnealing

TRIAL = 0.12  # The share of the time in which a special search shows whether it sees enough of the model.
POLISH = 0.25  # The share that is left for annealing on the full model, if it sees nearly enough.
NEARLY = 0.02  # The relative error of a relaxation that is nearly enough.
LONGEST = 600.0  # Seconds: the most that shares are taken of.
WARM, REPAIRING = 0.25, 0.1  # Annealing's first temperature after a special search, and to repair its best.
# The moves that one of `iterations` stands for.
LIST_MOVES, PARALLEL_MOVES, CHILDREN, DESCENTS = 5000, 100_000, 200, 20
ROUND = 20_000.0  # Moves for each job in the first round of annealing on parallel machines.


class Scheduler:
    """One process's tools for a flexible shop. `best` is the least violated solution, then the cheapest."""

    def __init__(self, shop: FlexibleShop) -> None:
        self.shop, self.goals = shop, read_goals(shop)
        self.best: Solution | None = None
        self.relaxed: Solution | None = None  # The best that a special search saw, feasible or not.
        self.decoder_first = True  # On a first run, workers that differ in this share the compiling.

    @cached_property
    def decoder(self) -> Decoder:
        from .builders.decoder import Decoder

        return Decoder(self.shop)

    @cached_property
    def kind(self) -> Literal["parallel", "project", "job shop", "mixed"]:
        shop, goals, t = self.shop, self.goals, self.shop.tables
        seated = np.bincount(shop.modes.operation, t.modes["machine"] >= 0) > 0
        for_makespan = len(goals.goals) == 1 and t.modes["present"].all()
        if seated.mean() > 0.5 and shop.precedence.forward.sum() < len(shop) / 5 and not shop.may_wait.any():
            return "parallel"
        if for_makespan and seated.mean() > 0.5:
            return "job shop"
        return "project" if for_makespan and len(t.resources) and (t.resources["node"] < 0).all() else "mixed"

    def keep(self, search: Search, solution: Solution, by: str) -> None:
        if self.best is None or solution.rank < self.best.rank:
            self.best = solution
            if solution.violation == 0 and (search.best is None or solution.cost < search.best.cost):
                search.offer(self.shop.plan(solution), by)

    def offer_first(self, search: Search) -> Solution:
        """A greedy schedule that waits for no compiler."""
        if self.best is None:
            from .builders.decoder import Interpreter

            decoder, shop = Interpreter(self.shop), self.shop
            width = int(np.clip(30_000 // len(shop.modes), 1, 20))
            first = decoder.dispatched(urgency(shop, self.goals), width, 1.0)
            self.keep(search, first, "dispatch")
            last = shop.modes.offsets[1:] - 1
            if first.violation and (optional := shop.modes.clock[last] < 0).any():
                self.keep(search, decoder.of(first.order, np.where(optional, last, first.modes)), "dispatch")
        assert self.best is not None
        return self.best

    def prove(self, search: Search, seconds: float) -> None:
        if self.shop.relaxes:
            search.prove(lower_bound(self.shop, self.goals, seconds))

    def improve(self, search: Search) -> None:
        """For all the time that `search` has, or its `iterations`."""
        from . import warm_flexible as warm

        kernels = [warm.decoding, self._kernels()]
        if not all(self._ready(search, group) for group in kernels[:: 1 if self.decoder_first else -1]):
            return
        start = self._start(search)
        special = {"parallel": self._parallel, "project": self._project, "job shop": self._job_shop}
        if self.kind in special:
            special[self.kind](search, start)
        if not search.done() and self._ready(search, warm.annealing):
            self._repair(search)
            if self.kind == "job shop" and len(self.shop.switches):
                search.run(self._with_switches_fixed, *_share(search, 1 - TRIAL, 1))
            self._anneal(search)

    def _kernels(self) -> Callable[[], None]:
        """Those of the first search."""
        from . import warm_flexible as warm

        if self.kind == "parallel":
            from .local_search.flexible.one_machine import suits

            return warm.one_machine if suits(self.shop) else warm.parallel
        return {"job shop": warm.tabu, "project": warm.genetic, "mixed": warm.annealing}[self.kind]

    def _ready(self, search: Search, warm_up: Callable[[], object]) -> bool:
        from ..compiled.kernels import ready

        return ready(search, warm_up)

    def _start(self, search: Search) -> Solution:
        """The best of the incumbent and some greedy schedules."""
        keys, shop = urgency(self.shop, self.goals), self.shop
        if search.best is not None:
            self.keep(search, self.decoder.decode(shop.solution(search.best.x)), "dispatch")
        rules = [keys, by_job(shop, self.goals, keys)][: 1 + (len(self.goals.goals) > 1)]
        for width, thrift, keys in product((1, 10, 100, 1000), (0.0, 1.0, 4.0), rules):
            if self.best is None or (width < 10 * len(shop) and not search.done()):
                self.keep(search, self.decoder.dispatched(keys, width, thrift), "dispatch")
        assert self.best is not None
        return self.best

    def _job_shop(self, search: Search, start: Solution) -> None:
        from .local_search.flexible.memetic import Memetic

        goal, seconds, at_first = self.goals.goals[0], min(search.remaining(), LONGEST), search.remaining()

        def judge(order: Ints, modes: Ints) -> float:
            solution = self.decoder.of(order, modes)
            self.keep(search, solution, "flexible_tabu")
            self.relaxed = min(solution, self.relaxed or solution, key=worth)
            return worth(solution)

        def worth(solution: Solution) -> float:
            return (solution.cost - self.goals.rest) / goal.weight + solution.violation * self.shop.unit

        memetic = Memetic(search, self.shop, goal, judge)
        if not memetic.begin(start.order, start.modes):
            return
        while not search.done() and memetic.children != search.iterations:
            assert self.best is not None
            error = math.inf if self.best.violation or len(self.shop.switches) else memetic.error
            spent = (
                memetic.children / search.iterations
                if search.iterations
                else (at_first - search.remaining()) / seconds
            )
            if (error > NEARLY and spent > TRIAL) or (error > 1e-9 and spent > 1 - POLISH):
                return
            memetic.step()

    def _parallel(self, search: Search, start: Solution) -> None:
        from . import warm_flexible as warm
        from .local_search.flexible.one_machine import OneMachine, suits
        from .local_search.flexible.parallel import ParallelAnnealing

        if suits(self.shop):
            alone, by = OneMachine(self.decoder, start, self.goals, search.rng), "iterated_local_search"
            for share in (TRIAL / 3, 1 - POLISH, 1.0):
                run = partial(_cool, alone, Schedule(math.inf, batch=2), by)
                search.run(run, *_share(search, share, DESCENTS))
                self.keep(search, alone.best, by)
                if alone.error > 1e-9:
                    break
            if alone.error <= 1e-9 or not self._ready(search, warm.parallel):
                return
        walk, by = (
            ParallelAnnealing(self.decoder, self.best or start, self.goals, search.rng),
            "parallel_annealing",
        )
        run = partial(_cool, walk, Schedule(ROUND * len(self.shop), growth=4.0), by)
        search.run(run, *_share(search, TRIAL / 3, PARALLEL_MOVES))
        search.run(run, *_share(search, 1.0 if walk.exact else 1 - POLISH, PARALLEL_MOVES))
        self.keep(search, walk.best, by)

    def _project(self, search: Search, start: Solution) -> None:
        from .local_search.flexible.genetic import Genetic

        walk = Genetic(self.decoder, start, search.rng)
        for share in (0.03, 0.95):
            search.run(partial(_cool, walk, Schedule(math.inf), "genetic"), *_share(search, share, CHILDREN))
            walk.children = walk.made * 0.95 / share
            self.keep(search, walk.best, "genetic")
            if walk.best.violation:
                return

    def _with_switches_fixed(self, search: Search) -> None:
        """As the incumbent has them. Their rows are then time lags, which tabu search sees."""
        if search.best is None:
            return
        program, switches = search.problem.program, self.shop.switches
        lower, upper = program.lower.copy(), program.upper.copy()
        lower[switches] = upper[switches] = np.rint(search.best.x[switches])
        with suppress(NotAShop):
            fixed = Scheduler(
                read_flexible(replace(search.problem, program=replace(program, lower=lower, upper=upper)))
            )
            if not len(fixed.shop.switches):
                fixed.improve(search)

    def _annealing(self, search: Search, start: Solution) -> ListAnnealing:
        from .local_search.flexible.list_annealing import ListAnnealing

        return ListAnnealing(
            self.decoder, start, self.goals.makespan.weight if self.goals.makespan else 0.0, search.rng
        )

    def _repair(self, search: Search) -> None:
        """A good schedule that breaks a side rule is often a few moves from a good one that does not."""
        if self.relaxed is not None and self.relaxed.violation:
            walk = self._annealing(search, self.relaxed)
            walk.hot = REPAIRING
            repair = partial(_cool, walk, Schedule(math.inf), "annealing")
            search.branch(None).run(repair, *_share(search, TRIAL, LIST_MOVES))
            self.keep(search, walk.best, "annealing")

    def _anneal(self, search: Search) -> None:
        assert self.best is not None
        walk = self._annealing(search, self.best)
        if self.kind != "mixed" and not self.best.violation:
            walk.hot = WARM
        run = partial(_cool, walk, Schedule(200.0 * len(self.shop), growth=4.0), "annealing")
        # Where waiting may pay, an LP sets the times of an order better than moves do.
        for share in (0.2, 0.9, 1.0) if self.shop.may_wait.any() or self.best.violation else (1.0,):
            search.run(run, *_share(search, share, LIST_MOVES))
            self.keep(search, walk.best, "annealing")
            if share < 1 and not search.done():
                self._retime(search, search.best.x if search.best else self.shop.plan(walk.best))

    def _retime(self, search: Search, x: Floats) -> None:
        program = search.problem.program
        if search.backend.continuous and program.no_overlaps is not None:
            outcome = search.solve(
                in_order_of(program, search.problem.completed(x)), seconds=search.remaining() / 5
            )
            if outcome.x is not None:
                search.offer(outcome.x, "annealing")


def _cool(walk: Walk, schedule: Schedule, by: str, search: Search) -> None:
    anneal(search, walk, schedule, by)


def _share(search: Search, share: float, moves: int) -> tuple[float | None, int | None]:
    """The limits of a stage: a share of the time, or of the moves that `iterations` stands for."""
    if search.iterations:
        return None, math.ceil(share * search.iterations * moves)
    return None if share == 1 else share * min(search.remaining(), LONGEST), None


def scheduler_if_any(search: Search) -> Scheduler | None:
    if Scheduler not in search.cache:
        try:
            search.cache[Scheduler] = Scheduler(read_flexible(search.problem))
        except NotAShop:
            search.cache[Scheduler] = None
    scheduler: Scheduler | None = search.cache[Scheduler]
    return scheduler
