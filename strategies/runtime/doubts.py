"""Why a run may have ended without a proof, where the model's numbers are the cause."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...dsl.compiled.answer import relative_gap
from ...dsl.compiled.problem import Problem, block_at
from ...dsl.compiled.units import column_units, has_wide_costs, units_of
from ..engine.plan import BestKnown


def doubts(problem: Problem, known: BestKnown, has_tolerances: bool) -> Iterator[str]:
    program, best = problem.program, known.best
    units = units_of(program) if has_tolerances else None
    if units is not None and units.is_wide:
        row = int(np.argmax(units.strain))
        block = block_at(problem.constraints, row)
        limits = np.abs([program.row_lower[row], program.row_upper[row]])
        largest = max(abs(program.matrix[[row]]).max(), limits.max(initial=0.0, where=limits < np.inf))
        yield (
            f"{block.place + ': ' if block.place else ''}{block.title(row)} "
            f"has {largest:.3g} beside amounts of "
            f"{units.finest[row]:.3g}, too far apart for a solver's proof to be trusted; "
            "use a smaller constant, or bound the variables"
        )
    if has_tolerances and has_wide_costs(program, units):
        cost = np.abs(program.cost * column_units(program))
        dearest = problem.column_name(int(np.argmax(np.where(program.lower < program.upper, cost, 0.0))))
        yield (
            f"the costs in `{problem.objective}` are too far apart for a solver's proof to be trusted; "
            f"lower that of {dearest}, or forbid it with a bound"
        )
    if best is not None and known.bound is not None:
        share = known.gap.share(best.cost, known.bound)
        if share > 10 * relative_gap(best.cost, known.bound):
            yield (
                f"most of `{problem.objective}` is the same in every plan; the gap is {share:.2%} of the rest"
            )
