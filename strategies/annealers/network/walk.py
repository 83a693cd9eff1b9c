"""One cooling of the setups, from no lots to a plan.

Where the model chooses its links, lots may at first use any link at a penalty, and the choice follows the
lots. The penalty rises, the faster on a link that stays in use without being chosen, until the two agree.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np
from scipy import sparse

from ....backends import clock
from ....dsl.compiled.arrays import Bools, Floats, Ints
from ...compiled.annealing import Schedule, Walk, geometric
from ...engine.plan import Plan
from ...engine.search import Search
from ..checked import Checked
from ..core import Rules, taken
from ..penalty import RISE, adapt, is_broken, make_penalty, settle
from . import flow
from .links import make_choice, take
from .moves import Routes, sweep
from .plant import Arcs, Lots, Plant

# Temperatures and penalties, as shares of what a lot costs, at each point of progress.
TEMPERATURE = {0.0: 3.0, 0.2: 0.2, 1.0: 0.018}  # The hot start lets lots climb over the cost of backlog.
CHOOSING = 0.65  # The share of a round in which links are chosen.
CHOOSING_TEMPERATURE = {0.0: 0.18, CHOOSING: 0.05}
LINK_PENALTY = {0.0: 0.06, CHOOSING: 0.6}
CHOSEN_TEMPERATURE = {CHOOSING: 0.1, 1.0: 0.018}
STRAY = 0.3  # The share of draws from all links, while choosing.
BATCH = 8  # Moves for each item and period, between two changes of links and penalties.
FIRST_ROUND, GROWTH = 500, 4  # Moves for each item and period.
QUENCHES = 3  # Batches at no temperature, at both ends of a round.
MOVE_SECONDS = 4e-8  # The usual time of a move, for each item and period.


def begin(search: Search, plant: Plant) -> tuple[Walk, Schedule]:
    walk, core = NetworkWalk(search, plant), plant.core
    unseen = core.rows.count(core.foreign & ~core.rows.program.integer)[core.known].any()
    schedule = Schedule(search.iterations or FIRST_ROUND * plant.demand.size, GROWTH, batch=walk.batch)
    return Checked(search, core, walk, plant.rules_on_flows or bool(unseen)), schedule


class NetworkWalk:
    def __init__(self, search: Search, plant: Plant) -> None:
        self.search, self.plant = search, plant
        self.batch = min(BATCH * plant.demand.size, 100_000)
        self.offset, self.temperature = plant.core.rows.program.value(plant.base), 0.0

    def restart(self, incumbent: Plan | None) -> None:
        """Afresh: the links of one cooling would hold the next in the same place."""
        plant = self.plant
        self.net = flow.network(
            plant.periods, plant.items, plant.item, plant.machine, plant.lots, plant.arcs, plant.supply
        )
        self.choice, self.pressure = make_choice(self.search, plant), np.ones(len(plant.item))
        self.choosing, self.routes = bool(len(plant.links.columns)), self._routes()
        self.penalty = make_penalty(plant.rules, 0.0)
        for _ in range(QUENCHES):
            self._sweep(self.batch, 0.0)
        self.scale, self.fresh = self._lot_cost(), True
        self.penalty.weight[:] = self.scale

    def step(self, moves: int, progress: float, record: float) -> Iterator[tuple[Floats, float]]:
        if self.fresh:
            yield from self._plans(record)
        self.fresh, batches = False, math.ceil(moves / self.batch)
        if self.choosing and progress >= CHOOSING:
            self._load((self.net.slot >= 0) & self.choice.chosen.repeat(self.plant.periods))
        for _ in range(batches):
            if self.choosing:
                self._choose(math.ceil(moves / batches), progress)
            else:
                points = CHOSEN_TEMPERATURE if len(self.choice.values) else TEMPERATURE
                self._sweep(math.ceil(moves / batches), self.scale * geometric(points, progress))
            adapt(self.penalty.weight, self.penalty.excess, self.scale, RISE if progress < 0.9 else 2.0)
        for _ in range(QUENCHES if progress == 1 and record > -math.inf else 0):
            self._sweep(self.batch, 0.0)
        if not self.choosing:
            yield from self._plans(record)

    def current(self) -> tuple[Floats, float]:
        plant, opened = self.plant, self.net.slot >= 0
        lot = (self.choice.renamed()[:, None] * plant.periods + np.arange(plant.periods)).ravel()
        x = plant.columns(opened, flow.flows(self.net), lot)
        x[plant.links.columns] = self.choice.values
        return x, self._cost() + float(self.penalty.weight @ np.maximum(self.penalty.excess, 0))

    def load(self, x: Floats) -> None:
        self.choice.set(x[self.plant.links.columns])
        self._load(taken(x, self.plant.lots.setup) > 0.5)

    def _load(self, opened: Bools) -> None:
        flow.assign(self.net, opened | self.plant.lots.opened)
        self.choosing, self.routes = False, self._routes()
        self._settle()

    def _choose(self, moves: int, progress: float) -> None:
        plant, price = self.plant, self.scale * geometric(LINK_PENALTY, progress)
        self.routes = self._routes(price * self.pressure)
        self._sweep(moves, self.scale * geometric(CHOOSING_TEMPERATURE, progress))
        lots = np.bincount(self._lots() // plant.periods, minlength=len(plant.item))
        strays = (lots > 0) & ~self.choice.chosen
        self.pressure = np.where(strays, np.minimum(1.2 * self.pressure, 1e6), self.pressure**0.995)
        # The noise lets idle links wander, and so offer themselves to other lots.
        self.choice.update(price * (lots * self.pressure + 0.5 * self.search.rng.random(len(lots))))

    def _sweep(self, moves: int, temperature: float) -> None:
        self._settle()
        seed = int(self.search.rng.integers(2**31))
        sweep(self.net, self.routes, self.penalty, self.plant.rules_on_flows, moves, temperature, seed)
        clock.charge(MOVE_SECONDS * moves * self.plant.demand.size)
        self.temperature = temperature or self.temperature

    def _settle(self) -> None:
        if len(self.plant.rules):
            values = np.append(self.net.slot >= 0, flow.flows(self.net)).astype(float)
            settle(self.penalty, self.plant.rules, values[: len(self.penalty.values)])

    def _plans(self, record: float) -> Iterator[tuple[Floats, float]]:
        plant = self.plant
        artificial = flow.flows(self.net)[len(plant.lots.make) + len(plant.arcs.cost) :]
        if self._cost() < record and not artificial.any() and not is_broken(self.penalty):
            yield self.current()

    def _cost(self) -> float:
        return float(self.offset + self.net.state[flow.VALUE] + self.plant.links.cost @ self.choice.values)

    def _routes(self, price: Floats | None = None) -> Routes:
        plant = self.plant
        return _routes(plant.periods, plant.items, plant.item, plant.machine, self.choice.chosen, price)

    def _lots(self) -> Ints:
        return self.net.lots[: self.net.counts[flow.OPEN]]

    def _lot_cost(self) -> float:
        """The setup, its time at the going price, and a period's holding, for the mean open lot."""
        net, plant, lots = self.net, self.plant, self._lots()
        arcs, demand = plant.arcs, plant.demand.reshape(plant.items, -1).mean(axis=1)
        carried = np.maximum(arcs.tail, arcs.head) < plant.demand.size
        cheapest, dearest = np.full(plant.items, np.inf), np.zeros(plant.items)
        np.minimum.at(cheapest, arcs.tail[carried] // plant.periods, arcs.cost[carried])
        np.maximum.at(dearest, arcs.tail[carried] // plant.periods, arcs.cost[carried])
        lots = lots if len(lots) else np.flatnonzero(plant.lots.make >= 0)
        price = np.abs(net.state[net.potential + net.head[2 * lots + 1]])
        if len(net.head) > 2 * (len(net.slot) + len(arcs.cost)):  # Artificial arcs may set the prices.
            price = np.minimum(price, plant.periods * arcs.cost.max())
        setups = np.abs(net.setup_cost[lots]) + (net.setup_time - plant.lots.least)[lots] * price
        setups -= (plant.lots.least * plant.lots.unit_cost)[lots]
        cost = setups.mean() + (np.minimum(cheapest, dearest) * demand).mean()
        # Where lots cost nothing, the penalties must still be felt.
        return float(max(cost, 1e-3 * (dearest * demand).mean())) or 1.0


def warm_up() -> None:
    """Call every kernel, on a plant with one of everything."""
    index, one, no = np.zeros(1, dtype=np.int64), np.ones(1), np.zeros(1, dtype=bool)
    lots = Lots(index, index, one, 0 * one, one, one, one, 0 * one, 0 * one, no, no)
    net = flow.network(
        1, 1, index, index, lots, Arcs(index, one, index + 1, index + 2, one, one), np.zeros(3)
    )
    penalty = make_penalty(Rules(sparse.csr_array((0, 3)), np.zeros(0)), 1.0)
    sweep(net, _routes(1, 1, index, index, ~no, None), penalty, False, 1, 1.0, 0)
    take(penalty, index, one)


def _routes(
    periods: int, items: int, item: Ints, machine: Ints, chosen: Bools, price: Floats | None
) -> Routes:
    """Without a price, the links that are not chosen are closed."""
    every, links = np.arange(items + 1), np.flatnonzero(chosen)
    return Routes(
        periods,
        item,
        machine,
        np.searchsorted(item, every),
        links,
        np.searchsorted(item[links], every),
        np.where(chosen, 0.0, np.inf if price is None else price),
        0.0 if price is None else STRAY,
    )
