"""What counts as a parameter's number."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Sequence
from typing import Any, SupportsFloat

import numpy as np
from numpy.typing import NDArray

from ..compiled.arrays import Floats
from .labels import Unfit, describe

_DECIMAL = re.compile(r"[-+]?(\d+(_\d+)*\.?\d*|\.\d+)([eE][-+]?\d+)?")
_WORDS = {"true": 1.0, "false": 0.0, "inf": math.inf, "-inf": -math.inf, "nan": math.nan}


def as_number(value: object) -> float:
    """NaN stands for None, which leaves a value out. A NaN in the data is refused."""
    if value is None:
        return math.nan
    if isinstance(value, str):
        text = value.strip().replace("\N{MINUS SIGN}", "-")
        word = text.lower().replace("infinity", "inf").replace(".", "", 1).removeprefix("+")
        if _DECIMAL.fullmatch(text):
            number = float(text)
        elif word in _WORDS:
            number = _WORDS[word]
        else:
            help = "write it with a decimal point and no commas" if re.fullmatch(r"[-\d.,]+", text) else None
            raise Unfit(f"expected a number, but found {describe(value if text else None)}", help)
    elif isinstance(value, SupportsFloat) and not np.ndim(value):  # type: ignore[arg-type]
        try:
            number = float(value)
        except (OverflowError, TypeError, ValueError):
            raise Unfit(f"this {type(value).__name__} cannot be held as a real number") from None
    else:
        raise Unfit(f"expected a number, but found {describe(value)}")
    if math.isnan(number):
        raise Unfit("NaN is not a value", "give a number, or leave the entry out to take the default")
    return number


def as_numbers(cells: Sequence[Any] | NDArray[Any], refuse: Callable[[int, Unfit], Exception]) -> Floats:
    """`as_number` of every cell, without a loop where they are plain numbers."""
    plain = (
        cells.dtype.kind in "biuf" if isinstance(cells, np.ndarray) else set(map(type, cells)) <= {int, float}
    )
    if plain:
        try:
            numbers = np.asarray(cells, dtype=np.float64)
            if not np.isnan(numbers).any():
                return numbers
        except OverflowError:
            pass
    numbers = np.empty(len(cells))
    for row, cell in enumerate(cells):
        try:
            numbers[row] = as_number(cell)
        except Unfit as unfit:
            raise refuse(row, unfit) from None
    return numbers
