"""What two schedules suggest between them: Cavalcante's thesis, section 4.2.2.

Each gives part of one schedule's order for a builder to complete, except `si`, whose order is whole. `better`
has a makespan no longer than `other`'s.
"""

from __future__ import annotations

import math

import numpy as np
from numpy.random import Generator

from ....dsl.compiled.arrays import Bools, Ints
from ..structure.shop import Schedule, Shop


def ioe(shop: Shop, better: Schedule, other: Schedule, rng: Generator) -> Ints:
    return _kept(better, better.order == other.order)


def ite(shop: Shop, better: Schedule, other: Schedule, rng: Generator) -> Ints:
    return _kept(better, (better.starts == other.starts)[better.order])


def doe(shop: Shop, better: Schedule, other: Schedule, rng: Generator) -> Ints:
    return _kept(better, better.order != other.order)


def dte(shop: Shop, better: Schedule, other: Schedule, rng: Generator) -> Ints:
    return _kept(better, (better.starts != other.starts)[better.order])


def img(shop: Shop, better: Schedule, other: Schedule, rng: Generator) -> Ints:
    most = math.ceil(shop.machines / 2) + 1
    count = rng.integers(most, max(most + 1, shop.machines))
    base, second = (better, other) if rng.random() < 0.5 else (other, better)
    theirs = set(bottlenecks(shop, second)[:count])
    shared = [machine for machine in bottlenecks(shop, base)[:count] if machine in theirs][:most]
    return _kept(base, ~_on(shop, shared)[base.order])


def smg(shop: Shop, better: Schedule, other: Schedule, rng: Generator) -> Ints:
    count = rng.integers(2, max(2, math.ceil(shop.machines / 3)) + 1)
    either = bottlenecks(shop, better)[:count] + bottlenecks(shop, other)[:count]
    short = shop.duration < shop.duration.sum() / np.count_nonzero(shop.duration)
    base = better if rng.random() < 0.5 else other
    return _kept(base, ~(_on(shop, either) & short)[base.order])


def si(shop: Shop, better: Schedule, other: Schedule, rng: Generator) -> Ints:
    first, second = (better, other) if rng.random() < 0.5 else (other, better)
    return np.argsort(np.minimum(2 * np.argsort(first.order), 2 * np.argsort(second.order) + 1))


def bottlenecks(shop: Shop, schedule: Schedule) -> list[int]:
    """The machines, the last to finish first."""
    finish = np.zeros(shop.machines + 1, dtype=np.int32)
    np.maximum.at(finish, shop.machine, schedule.starts + shop.duration)
    machines: list[int] = np.argsort(-finish[:-1], kind="stable").tolist()
    return machines


def _on(shop: Shop, machines: list[int]) -> Bools:
    chosen = np.zeros(shop.machines + 1, dtype=bool)
    chosen[machines] = True
    return chosen[shop.machine]


def _kept(schedule: Schedule, places: Bools) -> Ints:
    return schedule.order[places]
