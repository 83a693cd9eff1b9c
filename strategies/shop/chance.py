"""Random numbers for the kernels, by Park and Miller's generator. Its state is an array of one number."""

from __future__ import annotations

import numpy as np

from ...dsl.compiled.arrays import Ints
from ..compiled.kernels import inlined


def new_seed(rng: np.random.Generator) -> Ints:
    return rng.integers(1, 2147483647, size=1)


@inlined
def draw(seed: Ints, count: int) -> int:
    """A whole number below `count`."""
    seed[0] = seed[0] * 48271 % 2147483647
    return int(seed[0] * count >> 31)


@inlined
def chance(seed: Ints) -> float:
    """A number between 0 and 1, and neither."""
    seed[0] = seed[0] * 48271 % 2147483647
    return float(seed[0] * (1 / 2147483647))


@inlined
def few(seed: Ints, further: float) -> int:
    """1, and one more as often as a chance of `further` comes up."""
    count = 1
    while chance(seed) < further:
        count += 1
    return count
