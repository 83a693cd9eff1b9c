"""A first plan with no root LP and no compiler: trivial plans, a dive, and then ALNS on the violations."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...backends import clock
from ...dsl.compiled.amend import with_integers_at
from ...dsl.compiled.arrays import Bools, Floats
from ...dsl.compiled.program import Program
from ..direct import conclude
from ..engine.plan import Plan
from ..engine.search import Search
from ..mip.completion import complete, elastic_dives, plain_dive
from ..mip.formulation import Formulation, formulate
from ..mip.reoptimize import Attempt, freed_columns
from ..mip.sparse import most
from .alns import Alns
from .tuning import TUNING


def find_plan(search: Search, solver: bool = True) -> Plan | None:
    """Search until there is a plan. With `solver`, the solver gets turns on the full model too."""
    if quick_plan(search) or not search.backend.continuous or not formulate(search, False).decisions.any():
        return search.best
    if ElasticRepair not in search.cache:
        search.cache[ElasticRepair] = ElasticRepair()
    repair: ElasticRepair = search.cache[ElasticRepair]
    seconds, turn = TUNING.first_turn_seconds, 0
    while search.best is None and not search.done():
        if solver or not repair.possible:
            limit = seconds if repair.possible else search.remaining()
            program, watcher = formulate(search, False).program, search.watcher(formulate(search, False).lift)
            outcome = search.solve(
                program, seconds=limit, enough=0.0, seed=search.seed + turn, watcher=watcher
            )
            conclude(search, outcome)
            if outcome.stop != "limit" or not repair.possible:
                break
        until = clock.now() + seconds * TUNING.repair_turns
        while repair.possible and search.best is None and not search.done() and clock.now() < until:
            repair.step(search)
        seconds, turn = seconds * TUNING.turn_growth, turn + 1
    return search.best


def quick_plan(search: Search) -> Plan | None:
    """The best plan, after trying once what takes a moment: no integer on, all on, and a dive."""
    if search.best is not None or quick_plan in search.cache or not search.backend.continuous:
        return search.best
    search.cache[quick_plan] = True
    formulation = formulate(search, False)
    program = formulation.program
    for end in (program.lower, program.upper):
        x = np.where(
            program.integer & np.isfinite(end), np.trunc(end), np.clip(0.0, program.lower, program.upper)
        )
        if _may_hold(with_integers_at(program, x)) and search.offer(x, "trivial"):
            return search.best
    found: list[Floats | None] = []
    search.run(lambda search: found.append(plain_dive(search, formulation)), TUNING.dive_seconds)
    if found and found[0] is not None:
        search.offer(found[0], "diving")
    return search.best


def greedy_dive(search: Search) -> None:
    """A quick plan may just run late. This one makes the setups that demand calls for."""
    columns = formulate(search, False).program.columns
    if formulate(search, True, root=False).structure is not None:
        complete(search, np.zeros(columns, dtype=bool), np.zeros(columns))


def _may_hold(program: Program) -> bool:
    """Whether each row, taken alone, can be met within the bounds."""
    greatest, least = (sign * most(sign * program.matrix, program.lower, program.upper) for sign in (1, -1))
    return not ((greatest < program.row_lower - 1e-6) | (least > program.row_upper + 1e-6)).any()


class ElasticRepair:
    """Minimises the slack in the soft rows, by subproblems around those that have some.

    A row that stays broken weighs ever more, as in the breakout method (Morris).
    """

    def __init__(self) -> None:
        self.possible = True
        self.alns: Alns | None = None
        self.x = self.weights = self.tie_break = np.zeros(0)

    def step(self, search: Search) -> None:
        if self.alns is None:
            self._start(search)
        else:
            self._descend(search, self.alns)
        if self.alns is not None and not self._broken().any() and not search.offer(self.x, "elastic_repair"):
            self.possible = False

    def _start(self, search: Search) -> None:
        plain = formulate(search, False)
        program, self.possible = plain.program, False
        for problem, dived in elastic_dives(search, plain):
            elastic = Formulation(problem, problem.program, lambda x: x)
            x = np.append(dived, np.zeros(problem.program.columns - program.columns))
            completed = search.solve(with_integers_at(problem.program, x)).x
            if completed is not None:
                self.x, self.weights, self.possible = completed, problem.program.cost.copy(), True
                self.tie_break = np.append(program.cost, np.zeros(len(x) - program.columns))
                self.tie_break /= max(np.abs(program.cost).max(), 1e-300)
                self.alns = Alns(search, elastic)
                self.alns.seconds = TUNING.repair_seconds
                return

    def _violation(self) -> float:
        return float(self.weights @ self.x)

    def _broken(self) -> Bools:
        return np.asarray((self.weights > 0) & (self.x > 1e-7))

    def _descend(self, search: Search, alns: Alns) -> None:
        elastic, broken, before = alns.formulation, self._broken(), self._violation()
        small = TUNING.repair_cost_weight * self.x[broken].mean()
        program = replace(elastic.program, cost=self.weights + small * self.tie_break)

        def repair(integers: Bools, distance: Floats, wide: bool) -> Attempt:
            free = freed_columns(elastic, self.x, integers, distance, wide) | (self.weights > 0)
            settings = {"start": self.x, "seconds": alns.seconds, "gap": TUNING.repair_gap}
            outcome = elastic.solve(search, free, self.x, program, **settings)
            if outcome.x is not None:
                self.x = np.where(program.integer, np.rint(outcome.x), outcome.x)
            return Attempt(max(1 - self._violation() / before, 0.0), outcome.stop != "limit", False)

        alns.neighbourhoods.focus = np.sqrt(np.where(broken, self.weights * self.x, 0.0))
        alns.neighbourhoods.lag = TUNING.repair_lag * (1 + alns.stalls)
        alns.step(self.x, repair)
        alns.count_stall(self._violation() > (1 - 1e-6) * before)
        if alns.stalls >= TUNING.repair_stalls:
            self.weights[broken] = np.minimum(self.weights[broken] * TUNING.repair_growth, 1e3)
