"""The starters, builders, consensus agents and improvers, on seeded random shops."""

import itertools

import numpy as np
import pytest

from lotsmith.dsl.compiled.verify import violations
from lotsmith.strategies.shop.bounds.proof import MET, REFUTED, Tree
from lotsmith.strategies.shop.builders import consensus
from lotsmith.strategies.shop.builders.bottleneck import shifting_order
from lotsmith.strategies.shop.builders.cycle import cycle
from lotsmith.strategies.shop.builders.first import first_bound, first_order
from lotsmith.strategies.shop.builders.rules import Builders
from lotsmith.strategies.shop.local_search.graph import Graph
from lotsmith.strategies.shop.local_search.relink import between, distances
from lotsmith.strategies.shop.local_search.tabu import Tabu
from lotsmith.strategies.shop.structure.recognise import read_shop
from support.shops import DURATIONS, compiled, least_makespan, random_plant
from support.spellings import FLAT, SHOPS, Spelling, flat_data

BUILDERS = ["random_start", "block_start", "interleaved_start", "gtwa", "gtwsa", "gtwh", "prt", "mtpr"]
CONSENSUS = ["ioe", "ite", "img", "si", "smg", "doe", "dte"]


class Case:
    def __init__(self, problem, seed=0):
        self.problem, self.shop, self.rng = problem, read_shop(problem.program), np.random.default_rng(seed)
        self.graph, self.builders = Graph(self.shop), Builders(self.shop, self.rng)

    def makespan(self, order):
        """By the model's own rules, which the schedule must keep; the kernels' figure must agree."""
        assert sorted(order.tolist()) == list(range(len(self.shop)))
        x = self.shop.plan(order)
        assert violations(self.problem, x) == []
        value = self.problem.program.value(x)
        assert self.shop.cost(self.graph.load(order)) == pytest.approx(value, abs=1e-4)
        return value

    def parents(self):
        pair = [self.graph.schedule(self.builders.gtwa()) for _ in range(2)]
        return sorted(pair, key=lambda schedule: schedule.makespan)

    def keeps(self, order, partial):
        pairs = zip(self.shop.sequences(order), self.shop.sequences(partial), strict=True)
        return all([op for op in whole if op in part] == list(part) for whole, part in pairs)


def assembly(plant):
    """Besides its own route, each job's last step waits for the first step of the next job."""
    data = flat_data(plant)
    links = [[f"t{j + 1}.0", f"t{j}.{len(route) - 1}"] for j, route in enumerate(plant.routes[:-1])]
    return {**data, "Antes": data["Antes"] + links, "espera": data["espera"] + [1] * len(links)}


@pytest.fixture(scope="module")
def cases():
    found = []
    for seed, durations in enumerate(DURATIONS):
        found.append(Case(compiled(random_plant(seed, 6, 5, durations)), seed))
        plant = random_plant(seed, 7, 5, durations, ragged=True, timed=True)
        found += [
            Case(spelling.build(plant), seed) for spelling in (SHOPS["sparse"], Spelling(FLAT, data=assembly))
        ]
    return found


@pytest.mark.parametrize("name", BUILDERS)
def test_a_builder_gives_valid_and_varied_schedules(cases, name):
    for case in cases:
        orders = [getattr(case.builders, name)() for _ in range(8)]
        assert min(map(case.makespan, orders)) >= case.shop.cost(first_bound(case.shop)) - 1e-9
    assert len({getattr(cases[0].builders, name)().tobytes() for _ in range(8)}) > 1


@pytest.mark.parametrize("name", CONSENSUS)
def test_every_builder_completes_a_consensus_and_keeps_its_order(cases, name):
    for case, builder in itertools.product(cases, BUILDERS):
        partial = getattr(consensus, name)(case.shop, *case.parents(), case.rng).astype(np.uint32)
        order = getattr(case.builders, builder)(partial)
        case.makespan(order)
        assert case.keeps(order, partial)


def test_what_each_consensus_keeps(cases):
    case = cases[0]
    shop = case.shop
    for _ in range(10):
        better, other = case.parents()
        kept = {name: set(getattr(consensus, name)(shop, better, other, case.rng)) for name in CONSENSUS}
        everything = set(range(len(shop)))
        assert kept["ioe"] == {a for a, b in zip(better.order, other.order, strict=True) if a == b}
        assert kept["ite"] == {op for op in everything if better.starts[op] == other.starts[op]}
        assert (kept["doe"], kept["dte"]) == (everything - kept["ioe"], everything - kept["ite"])
        cleared = {shop.machine[op] for op in everything - kept["img"]}
        assert 3 <= len(cleared) <= 4 and cleared.isdisjoint(shop.machine[list(kept["img"])])
        assert all(shop.duration[op] < shop.duration.mean() for op in everything - kept["smg"])
        assert kept["smg"] < everything
        weaves = [
            list(dict.fromkeys(np.stack([a.order, b.order], axis=1).ravel()))
            for a, b in ((better, other), (other, better))
        ]
        assert list(consensus.si(shop, better, other, case.rng)) in weaves


def idle_stretches(case, order):
    """For each operation, how long its machine was idle at a time while it was ready."""
    shop, starts = case.shop, case.graph.schedule(order).starts
    ready = shop.release.copy()
    np.maximum.at(ready, shop.targets, starts[shop.sources] + shop.lags)
    for queue in shop.sequences(order):
        ends = [0, *(starts[queue] + shop.duration[queue])]
        for place, op in enumerate(queue):
            for k in range(place + 1):
                yield op, starts[queue[k]] - max(ends[k], ready[op])


def is_active(case, order):
    return all(idle < case.shop.duration[op] for op, idle in idle_stretches(case, order))


def is_non_delay(case, order):
    return all(idle <= 0 for _, idle in idle_stretches(case, order))


def test_active_and_non_delay_schedules_are_so(cases):
    for case in cases * 5:
        assert is_active(case, case.builders.gtwa())
        assert is_non_delay(case, case.builders.gtwsa())
        assert is_non_delay(case, case.builders.gtwh(delta=0))
        assert is_non_delay(case, first_order(case.shop, case.rng))
    assert not all(is_non_delay(case, case.builders.gtwa()) for case in cases)
    assert not all(is_non_delay(case, case.builders.gtwh(delta=1)) for case in cases * 3)
    assert not all(is_active(case, case.builders.random_start()) for case in cases)


def test_improvers_keep_schedules_valid_and_gain(cases):
    gains = []
    for case in cases:
        start = case.graph.schedule(case.builders.random_start())
        cycled = cycle(case.graph, start, lambda: False).order
        shifted = shifting_order(case.shop, case.rng, lambda: False)
        walked = Tabu(case.graph, case.rng).improve(start.order, 2000).order
        before, *after = map(case.makespan, (start.order, cycled, shifted, walked))
        assert max(after) <= before + 1e-9 and after[2] <= min(after) + 1e-4
        gains.append([before - value for value in after])
    assert (np.sum(gains, axis=0) > 0).all()


def test_relinking_lands_between_its_parents(cases):
    for case in cases:
        one, two = case.builders.random_start(), case.builders.block_start()
        child = between(case.graph, one, two, case.rng)
        case.makespan(child)
        near, far = distances(case.graph, child, [one, two])
        assert 0 < near <= far and near + far == distances(case.graph, one, [two])[0]


@pytest.mark.parametrize("seed", range(12))
def test_the_tree_search_meets_the_optimum_and_refutes_less(seed):
    plant = random_plant(seed, 4, 3, ["whole", "zeros"][seed % 2], ragged=True, timed=seed % 3 > 0)
    case, least = Case(SHOPS["sparse"].build(plant)), least_makespan(plant)
    shop, tree = case.shop, Tree(case.shop)
    ticks, guide = round((least - shop.origin) / shop.tick), case.graph.schedule(first_order(shop))
    assert first_bound(shop) <= ticks
    assert list(tree.attempt(ticks - 1, guide))[-1] == REFUTED
    assert list(tree.attempt(ticks, guide))[-1] == MET
    assert case.makespan(tree.found()) == pytest.approx(least)
