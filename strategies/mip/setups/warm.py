"""The call that makes numba load or compile the kernels, on a network with one lot."""

from __future__ import annotations

import numpy as np

from .network import Network, Setups
from .walk import SetupWalk


def warm_up() -> None:
    one, first = np.ones(1), np.zeros(1, dtype=np.int64)
    none = np.zeros(2, dtype=np.int64), first[:0], one[:0]
    network = Network(1, first, 1, one[:0], one, first, *none, *none, first, one, one, *none, one, 0.0)
    setups = Setups(network, first, first[None], one[None], one[None] < 0)
    walk = SetupWalk(setups, one > 0, np.random.default_rng(0), 1.0)
    walk.load(np.ones(2))
    walk.run(1, 1.0)
