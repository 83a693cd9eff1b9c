"""Calls that make numba load or compile each group of kernels, on a shop of two tasks."""

from __future__ import annotations

import numpy as np

from .bounds.proof import Tree
from .builders.bottleneck import shifting_order
from .builders.rules import Builders
from .local_search.anneal import Annealer
from .local_search.graph import Graph
from .local_search.relink import between
from .local_search.tabu import Tabu
from .structure.recognise import read_shop
from .structure.regular import Term
from .structure.shop import Shop
from .structure.two_tasks import two_tasks


def building() -> None:
    Graph(_shop()).load(Builders(_shop(), np.random.default_rng(0)).gtwa())


def moving() -> None:
    graph = Graph(_shop())
    graph.load(graph.order)
    graph.move(0, 1)


def searching() -> None:
    graph, rng = Graph(_shop()), np.random.default_rng(0)
    Tabu(graph, rng).improve(between(graph, np.arange(2), np.arange(2), rng), 1)


def shifting() -> None:
    moving()
    shifting_order(_shop(), np.random.default_rng(0), lambda: False)


def proving() -> None:
    list(Tree(_shop()).attempt(1, Graph(_shop()).schedule(np.arange(2))))


def annealing() -> None:
    next(Annealer(_shop(), [Term({0: 1.0}, 1.0)], np.random.default_rng(0)).cool(np.arange(2), 1))


def _shop() -> Shop:
    return read_shop(two_tasks())
