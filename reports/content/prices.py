"""Shadow prices, as every report states them."""

from __future__ import annotations

import numpy as np

from ...dsl.compiled.answer import Answer
from .pivots import Quantity


def shadow_prices(answer: Answer) -> list[Quantity]:
    """A price may be far below the noise in a plan's amounts, so it is rounded by its digits."""
    found = []
    for each in answer.duals or ():
        values = np.where(
            np.abs(each.values) > 1e-12 * np.abs(each.values).max(initial=0.0), each.values, 0.0
        )
        rounded = np.array([float(f"{value:.12g}") for value in values.tolist()])
        found.append(Quantity(each.name, each.description, each.index, rounded))
    return found


def meaning(answer: Answer) -> str:
    objective = answer.problem.objective
    return f"the change in {objective} for one more unit on a row's right, with the plan's integers fixed"
