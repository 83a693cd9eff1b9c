"""Numbers as people should see them."""

from __future__ import annotations

import math


def figure(value: float, grouped: bool = False) -> str:
    """A number to two decimals, or to three significant digits if that shows more."""
    if not math.isfinite(value) or abs(value) >= 1e15 or 0 < abs(value) < 1e-4:
        return f"{value:.3g}"
    decimals = 2 if abs(value) >= 1 or value == 0 else 2 - math.floor(math.log10(abs(value)))
    return f"{value + 0.0:{',' if grouped else ''}.{decimals}f}".rstrip("0").rstrip(".")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
