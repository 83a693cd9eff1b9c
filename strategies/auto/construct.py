"""Plans from nothing, the quickest first."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...dsl.compiled.arrays import Floats
from ...dsl.compiled.program import Program
from ..engine.plan import Plan
from ..engine.search import Search
from ..mip.column_generation import generate_columns
from ..mip.formulation import Formulation
from ..mip.lookahead import broken
from ..mip.partition import integer_sets
from ..mip.sparse import kept
from ..mip.windows import slide
from ..relax_and_fix import relax_and_fix
from .tuning import TUNING


def round_up(search: Search, formulation: Formulation) -> Plan | None:
    """The relaxation with every setup that it uses rounded up, and its lots sized again if need be."""
    root, structure = formulation.root, formulation.structure
    if root is None or structure is None:
        return None
    program, x = structure.program, root.x[: structure.program.columns]
    if formulation.items is None or broken(program, x).any():
        return (
            search.offer(_rounded(program, x), "rounding") if program.columns <= TUNING.lp_columns else None
        )
    setups = kept(program.matrix, program.integer[program.matrix.indices])
    down, up = (
        np.ravel(end.toarray()) * (program.row_lower < program.row_upper)
        for end in (setups.min(1), setups.max(1))
    )
    margin = 0.0  # In each row, as a number of its largest setups.
    for _ in range(TUNING.rounding_tries):
        rounded = _rounded(program, x)
        activity = program.matrix @ rounded
        overload = np.maximum(activity - program.row_upper, program.row_lower - activity)
        fits = overload.max() <= 1e-7
        if (fits or program.columns <= TUNING.lp_columns) and (plan := search.offer(rounded, "rounding")):
            return plan
        if fits or search.done():
            break
        # Price again, with room left for the setups that rounding adds.
        margin += np.max(np.maximum(overload, 0) / np.where(up > down, up - down, np.inf))
        margin *= TUNING.rounding_margin
        roomy = replace(
            program, row_lower=program.row_lower - margin * down, row_upper=program.row_upper - margin * up
        )
        relaxed = generate_columns(
            search, roomy, formulation.items, TUNING.repricing_share * search.remaining(), root
        )
        if relaxed is None or broken(program, relaxed.x).any():
            break
        x = relaxed.x
    return None


def _rounded(program: Program, x: Floats) -> Floats:
    return np.where(program.integer, np.ceil(x - 1e-6), x)


def windows(formulation: Formulation) -> Iterator[int]:
    """Window sizes for passes of relax-and-fix, each slower and likely better than the last."""
    sets = integer_sets(formulation, formulation.integer)
    members = len(formulation.problem.sets[sets[0]]) if sets else 10
    size = max(math.floor(TUNING.window_integers * members / max(formulation.integer.sum(), 1)), 1)
    if formulation.items:  # A window then holds only the undecided items, and takes as long at any size.
        size = max(size, members // TUNING.priced_windows)
    while size < members / 2:
        yield size
        size += math.ceil(size * TUNING.window_growth)


def fix_in_windows(search: Search, formulation: Formulation, size: int) -> Plan | None:
    """One pass of relax-and-fix. While there is no plan, it is short."""
    step = size if formulation.items else math.ceil(size / 2)
    own = search.branch(None)
    seconds = TUNING.pass_share * search.remaining()
    if search.best is None and not formulation.items:
        seconds = min(seconds, TUNING.planless_seconds)

    @functools.wraps(relax_and_fix)  # The result then credits it by that name.
    def passing(search: Search) -> None:
        search.later_stages = 1  # So that it is paced for half of its limit.
        search.state[slide] = True  # A pass that runs out of time just ends.
        relax_and_fix(search, window=size, step=step, lookahead=max(TUNING.lookahead, size // 2))
        if search.best and formulation.program.columns <= TUNING.lp_columns:
            x = formulation.lift(search.best.x)
            outcome = replace(formulation, cuts=None).solve(search, ~formulation.program.integer, x)
            if outcome.x is not None:
                search.offer(outcome.x)

    own.run(passing, seconds)
    return own.best
