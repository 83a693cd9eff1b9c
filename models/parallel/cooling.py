"""One run of the annealing, from no lots to a plan.

Where the model chooses its links, lots may at first use any link for a toll, and the choice follows the lots.
The toll rises, the faster on a link that stays in use without being chosen, until lots and choice agree.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from ...dsl.compiled.arrays import Bools, Floats, Ints
from ...dsl.compiled.verify import is_feasible
from ...strategies.engine.plan import improves
from ...strategies.engine.search import Search
from . import flow
from .links import choice_of
from .moves import Routes, sweep
from .plant import Misfit, Plant, write_plan

# Temperatures and tolls, as shares of what a lot costs, at each point of progress.
HEAT = {0.0: 3.0, 0.2: 0.2, 1.0: 0.018}  # The hot start lets lots climb over the cost of backlog.
CHOOSING_HEAT = {0.0: 0.18, 1.0: 0.05}
CHOOSING_TOLL = {0.0: 0.06, 1.0: 0.6}
CHOSEN_HEAT = {0.0: 0.1, 1.0: 0.018}
CHOOSING_SHARE = 0.65
STRAY = 0.3  # The share of draws from all links, while choosing.
BATCH = 8  # Moves for each item and period, between two choices of links.
OFFER_EVERY = 100  # Batches.


class Cooling:
    def __init__(self, search: Search, plant: Plant) -> None:
        self.search, self.plant = search, plant
        self.net = flow.network(plant)
        self.choice = choice_of(search.problem, plant)
        self.batch = min(BATCH * plant.demand.size, 100_000)
        self.cheapest = math.inf

    def run(self, moves: float) -> float:
        """Offer the plans found, and return the cost of the best."""
        settled = self._routes()
        for _ in range(3):
            self._sweep(settled, 0.0)
        self._offer()
        scale, heat = self._lot_cost(), HEAT
        if not self.choice.chosen.all():
            self._choose_links(moves, scale)
            moves, heat, settled = moves * (1 - CHOOSING_SHARE), CHOSEN_HEAT, self._routes()
        for batch, progress in enumerate(self._pace(moves, 0.97), 1):
            self._sweep(settled, scale * _along(heat, progress))
            if batch % OFFER_EVERY == 0:
                self._offer()
        for _ in range(3):
            if not self.search.done():
                self._sweep(settled, 0.0)
        self._offer()
        return self.cheapest

    def _choose_links(self, moves: float, scale: float) -> None:
        links, periods = len(self.plant.item), self.plant.demand.shape[1]
        pressure = np.ones(links)
        for progress in self._pace(moves * CHOOSING_SHARE, CHOOSING_SHARE):
            toll = scale * _along(CHOOSING_TOLL, progress) * pressure
            self._sweep(self._routes(toll), scale * _along(CHOOSING_HEAT, progress))
            lots = np.bincount(self._lots() // periods, minlength=links)
            strays = (lots > 0) & ~self.choice.chosen
            pressure = np.where(strays, np.minimum(1.2 * pressure, 1e6), pressure**0.995)
            # The noise lets idle links wander, and so offer themselves to other lots.
            self.choice.update(lots * pressure + 0.5 * self.search.rng.random(links))
        for lot in self._lots().tolist():
            if not self.choice.chosen[lot // periods]:
                flow.close(self.net, lot)

    def _pace(self, moves: float, share: float) -> Iterator[float]:
        """Each batch's progress from 0 to 1: by moves, unless they would not fit in a share of the time."""
        search, done = self.search, 0
        at_first = search.remaining()
        while not search.done():
            spent = (1 - search.remaining() / at_first) / share if at_first < math.inf else 0.0
            progress = spent if moves == math.inf else max(done / moves, 2 * spent - 1)
            if progress >= 1:
                return
            yield progress
            done += self.batch

    def _sweep(self, routes: Routes, heat: float) -> None:
        sweep(self.net, routes, self.batch, heat, int(self.search.rng.integers(2**31)))

    def _routes(self, toll: Floats | None = None) -> Routes:
        return _routes(self.plant, self.choice.chosen, toll)

    def _lots(self) -> Ints:
        return self.net.lots[: self.net.counts[flow.OPEN]].copy()

    def _lot_cost(self) -> float:
        """The setup, its time at the going price, and a period's holding, for the mean open lot."""
        net, plant, lots = self.net, self.plant, self._lots()
        if not len(lots):
            return float(plant.setup_cost.mean())
        price = np.abs(net.state[net.potential + net.head[2 * lots + 1]])
        holding = np.minimum(plant.holding_cost, plant.backlog_cost) * plant.demand.mean(axis=1)
        cost = (net.setup_cost[lots] + net.setup_time[lots] * price).mean() + holding.mean()
        # Where lots cost nothing, the tolls must still be felt.
        return float(max(cost, 1e-3 * (plant.backlog_cost * plant.demand.mean(axis=1)).mean()))

    def _offer(self) -> None:
        net, problem, lots = self.net, self.search.problem, self._lots()
        work = flow.work(net)
        work[work <= net.tiny] = 0
        cost = net.state[flow.VALUE] - net.setup_cost[lots[work[lots] == 0]].sum()
        self.cheapest = min(self.cheapest, cost)
        x = write_plan(problem, self.plant, work, self.choice.machines())
        self.choice.write(problem, x)
        if not is_feasible(problem, x):
            raise Misfit("it has a rule that the annealed plan breaks")
        if improves(problem.program.value(x), self.search.best):
            self.search.offer(x)
        if not math.isclose(problem.program.value(x), cost, rel_tol=1e-5, abs_tol=1e-5):
            raise Misfit("it has other costs")


def warm_up() -> None:
    index, one, table = np.zeros(1, dtype=np.int64), np.ones(1), np.ones((1, 1))
    plant = Plant(index, index, one, one, one, table, table, one, one, one)
    net = flow.network(plant)
    flow.close(net, 0)
    sweep(net, _routes(plant, one > 0, None), 1, 1.0, 0)


def _routes(plant: Plant, chosen: Bools, toll: Floats | None) -> Routes:
    """Without a toll, the links that are not chosen are closed."""
    items, links = np.arange(len(plant.demand) + 1), np.flatnonzero(chosen)
    return Routes(
        plant.demand.shape[1],
        plant.item,
        plant.machine,
        np.searchsorted(plant.item, items),
        links,
        np.searchsorted(plant.item[links], items),
        np.where(chosen, 0.0, np.inf if toll is None else toll),
        0.0 if toll is None else STRAY,
    )


def _along(schedule: dict[float, float], progress: float) -> float:
    return math.exp(np.interp(progress, list(schedule), np.log(list(schedule.values()))))
