"""The grid that decimal figures lie on, for methods that count in whole numbers."""

from __future__ import annotations

import math
from fractions import Fraction

import numpy as np

from .arrays import Bools, Floats

FINEST = 10**6
NOISE = 1e-13  # The relative error that a few sums and products of doubles leave.


def off_grid(values: Floats, scale: float = 1) -> Bools:
    """Which values are not whole once multiplied by `scale`. Infinities are not among them."""
    sizes = np.where(np.isfinite(values), np.abs(values), 0.0)
    # A small figure may be the difference of two large ones, and carry their error.
    allowed = NOISE * scale * np.maximum(sizes, min(sizes.max(initial=0.0), 1e3))
    off: Bools = np.abs(sizes * scale - np.rint(sizes * scale)) > allowed
    return off


def common_denominator(values: Floats) -> int | None:
    """The least whole number, up to `FINEST`, whose product with each value is whole."""
    scale = 1
    while (off := off_grid(values, scale)).any():
        denominator = Fraction(float(values[off.argmax()])).limit_denominator(FINEST).denominator
        if scale % denominator == 0 or math.lcm(scale, denominator) > FINEST:
            return None
        scale = math.lcm(scale, denominator)
    return scale
