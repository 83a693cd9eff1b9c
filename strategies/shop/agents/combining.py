"""Consensus agents: from two schedules in a team's memory, a partial one for the builders."""

from __future__ import annotations

from collections.abc import Callable

from numpy.random import Generator

from ....dsl.compiled.arrays import Ints
from ....dsl.errors import UsageError
from ...engine.search import Search
from ..builders import consensus
from ..structure.shop import Schedule, Shop
from ..workshop import workshop

BATCH = 10


def ioe(search: Search) -> None:
    """Job shop consensus: keep the operations that two schedules list in the same place."""
    _combine(search, consensus.ioe)


def ite(search: Search) -> None:
    """Job shop consensus: keep the operations that two schedules start at the same time."""
    _combine(search, consensus.ite)


def img(search: Search) -> None:
    """Job shop consensus: clear the machines that finish late in both of two schedules."""
    _combine(search, consensus.img)


def si(search: Search) -> None:
    """Job shop consensus: interleave the lists of two schedules, which gives a whole one."""
    _combine(search, consensus.si, whole=True)


def smg(search: Search) -> None:
    """Job shop consensus: clear the short operations from machines that finish late in either schedule."""
    _combine(search, consensus.smg)


def doe(search: Search) -> None:
    """Job shop consensus: keep the operations that the better schedule lists in another place."""
    _combine(search, consensus.doe)


def dte(search: Search) -> None:
    """Job shop consensus: keep the operations that the better schedule starts at another time."""
    _combine(search, consensus.dte)


def _combine(
    search: Search, agree: Callable[[Shop, Schedule, Schedule, Generator], Ints], whole: bool = False
) -> None:
    tools = workshop(search)
    if not search.in_team:
        message = f"`{search.name}` combines the schedules of a team, and cannot run alone"
        raise UsageError(message, help=f"give it a builder to work with, as in `team({search.name}, gtwh)`")
    if not tools.ready(search, "building"):
        return
    for _ in range(search.iterations or BATCH):
        pair = None if search.done() else tools.draw_pair(search)
        if pair is None:
            return
        order = agree(tools.shop, *pair, tools.rng)
        if whole:
            tools.store(search, tools.graph.schedule(order))
        else:
            search.memory.partials.append(order)
