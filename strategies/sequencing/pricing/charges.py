"""Fixed charges outside the sequence, such as a family's setup: what rounding them up adds to the LP's cost.

The relaxation pays only the share of a charge that it uses, and would lead the search to ignore them.
"""

from __future__ import annotations

import numpy as np

from ...compiled.calls import inlined, inner_kernel
from .basis import Basis

WHOLE = 1e-6


@inner_kernel
def surcharge(basis: Basis) -> float:
    total = 0.0
    for j in range(basis.state[0].slack):
        total += _rounding(basis, j, basis.variables[j].x)
    return total


@inner_kernel
def surcharge_change(basis: Basis) -> float:
    """By the trial that is under way."""
    change = 0.0
    for k in range(basis.state[0].variables):
        j = basis.saved[k].variable
        if basis.variables[j].charge:
            change += _rounding(basis, j, basis.variables[j].x) - _rounding(basis, j, basis.saved[k].x)
    return change


@inlined
def _rounding(basis: Basis, j: int, x: float) -> float:
    units = x * basis.variables[j].unit
    return float(basis.variables[j].charge * (np.ceil(units - WHOLE) - units))
