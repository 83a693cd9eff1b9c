"""Re-solve one part of a plan: the step that every fix-and-optimize search repeats."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..dsl.arrays import Bools, Floats
from .formulation import Formulation
from .plan import Plan, improves
from .search import Search

# Continuous columns that are free beyond the part itself: so many, or so many for each free integer.
SURROUNDINGS, SURROUNDINGS_EACH = 4000, 4


@dataclass(frozen=True)
class Attempt:
    improved: bool
    finished: bool  # The part holds nothing better.
    whole: bool


def reoptimize(
    search: Search, formulation: Formulation, plan: Plan, integers: Bools, distance: Floats, seconds: float
) -> Attempt:
    """Free these integers and the continuous columns nearest by `distance`, and offer what is better."""
    x = formulation.lift(plan.x)
    whole = bool(integers[formulation.integer].all())
    free = (
        np.ones(len(x), dtype=bool) if whole else integers | _surroundings(formulation, x, integers, distance)
    )
    # The gap is a share of the whole cost, of which a small part can change little.
    gap = search.gap * (1.0 if whole else 0.1 * integers.sum() / formulation.integer.sum())
    outcome = formulation.solve(search, free, x, start=x, seconds=seconds, gap=gap)
    if whole and outcome.bound is not None:
        search.prove(outcome.bound)
    found = None
    if outcome.x is not None and formulation.program.value(outcome.x) < plan.cost - 1e-9 * abs(plan.cost):
        found = search.offer(outcome.x)
    return Attempt(found is not None and improves(found.cost, plan), outcome.stop != "limit", whole)


def _surroundings(formulation: Formulation, x: Floats, integers: Bools, distance: Floats) -> Bools:
    live = ~formulation.program.integer
    if formulation.structure is not None:  # A lot whose setups stay off is zero.
        switches = formulation.structure.switches
        width = len(switches.of)
        stirred = abs(switches.forms) @ np.append(integers[:width], False) > 0
        off = np.append(~stirred & (switches.forms @ np.append(x[:width], 1.0) < 0.5), False)
        live[:width] &= ~off[switches.of]
    room = max(SURROUNDINGS, SURROUNDINGS_EACH * int(integers.sum()))
    if live.sum() <= room:
        return live
    reach = max(np.partition(distance[live], room)[room], distance[integers].max(initial=-np.inf))
    return live & (distance <= reach)
