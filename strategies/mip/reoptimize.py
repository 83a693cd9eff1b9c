"""Re-solve one subproblem of a plan: the step that every fix-and-optimize search repeats."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...dsl.compiled.arrays import Bools, Floats
from ..engine.plan import Plan, improves
from ..engine.search import Search
from .formulation import Formulation

# Continuous columns that are free in and around a subproblem, at least.
NARROW, WIDE = 500, 4000


@dataclass(frozen=True)
class Attempt:
    gain: float
    finished: bool  # The subproblem holds nothing better.
    full_model: bool  # Nothing was fixed.


def freed_columns(
    formulation: Formulation, x: Floats, integers: Bools, distance: Floats, wide: bool
) -> Bools:
    """These integers, what they imply, and the continuous columns nearest by `distance`."""
    free = integers | _surroundings(formulation, x, integers, distance, wide)
    return free if formulation.implied is None else free | formulation.implied.columns


def reoptimize(
    search: Search,
    formulation: Formulation,
    plan: Plan,
    integers: Bools,
    distance: Floats,
    seconds: float,
    wide: bool = True,
) -> Attempt:
    """Free these integers and the continuous columns nearest by `distance`, and offer what is better."""
    x = formulation.lift(plan.x)
    full_model = bool(integers[formulation.decisions].all())
    free = (
        np.ones(len(x), dtype=bool) if full_model else freed_columns(formulation, x, integers, distance, wide)
    )
    # The gap is a share of the total cost, of which a small subproblem can change little.
    open_gap = min(search.open_gap() or 0.0, 0.1)
    gap = (
        search.gap
        if full_model
        else max(0.1 * search.gap, 0.01 * open_gap) * integers.sum() / formulation.decisions.sum()
    )
    outcome = formulation.solve(search, free, x, start=x, seconds=seconds, gap=gap, brief=not full_model)
    found = None
    if outcome.x is not None and improves(formulation.program.value(outcome.x), plan):
        found = search.offer(outcome.x)
    if full_model and outcome.x is not None:
        search.prove_from(outcome, found or plan)
    gain = plan.cost - found.cost if found and improves(found.cost, plan) else 0.0
    return Attempt(gain, outcome.stop != "limit", full_model)


def _surroundings(
    formulation: Formulation, x: Floats, integers: Bools, distance: Floats, wide: bool
) -> Bools:
    live = ~formulation.program.integer
    if formulation.implied is not None:
        live &= ~formulation.implied.columns
    if formulation.structure is not None:  # A lot whose setups stay off is zero.
        switches = formulation.structure.switches
        width = len(switches.of)
        freed = abs(switches.forms) @ np.append(integers[:width], False) > 0
        off = np.append(~freed & (switches.forms @ np.append(x[:width], 1.0) < 0.5), False)
        live[:width] &= ~off[switches.of]
    own = int(live.sum() * integers.sum() / formulation.decisions.sum())
    room = max(WIDE, 4 * own) if wide else max(NARROW, 2 * own)
    if live.sum() <= room:
        return live
    reach = max(np.partition(distance[live], room)[room], distance[integers].max(initial=-np.inf))
    return np.asarray(live & (distance <= reach))
