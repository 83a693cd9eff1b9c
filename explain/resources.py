"""Constraints that limit the use of something, such as machine time or space, and their sums in words."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..dsl.compiled.arrays import Bools, Floats, Ints, Matrix
from ..dsl.compiled.problem import block_at
from .constraint_set import ConstraintSet
from .families import Family
from .wording import abridged, period_name


@dataclass(frozen=True, eq=False)
class Resource:
    """A family's rows as `usage @ x <= limit`. A series is its rows for one machine, say, over time."""

    system: ConstraintSet
    family: Family
    usage: Matrix
    limit: Floats
    period: Ints
    series: Ints

    def span(self, rows: Bools) -> str:
        periods = self.system.periods[self.family.rules[rows]]
        if periods.max() < 0:
            return ""
        word = "in" if periods.min() == periods.max() else "through"
        return f"{word} {period_name(self.system, int(periods.max()))}, "

    def beyond(self, rows: Bools) -> str:
        """Overtime and the like, which stand on the side of the limit."""
        columns = np.flatnonzero((self.usage.T @ (rows + 0.0) < 0) & (self.system.problem.program.upper > 0))
        blocks = self.system.problem.column_blocks
        names = [each.name for each in blocks if ((each.start <= columns) & (columns < each.span.stop)).any()]
        return f" beyond what {' and '.join(names)} can give," if names else ""

    def names(self, rows: Bools) -> str:
        """`machine_time`, or `machine_time of saw` if that is not every series."""
        problem = self.system.problem
        series, firsts = np.unique(self.series[rows], return_index=True)
        if len(series) == self.series.max() + 1 > 1 or not self.series.any():
            return self.family.name + (", summed" if len(series) > 1 else "")
        members = []
        for row in self.family.rules[rows][firsts]:
            block = block_at(problem.constraints, row)
            labels = zip(block.index.names, block.index.labels(row - block.start), strict=True)
            members.append("/".join(str(label) for name, label in labels if name != problem.horizon))
        return f"{self.family.name} of {', '.join(abridged(members))}"


def find_resources(system: ConstraintSet, families: list[Family]) -> list[Resource]:
    """Those with a parameter for their limit come first, and then those with the fewest rows."""
    resources = [found for family in families if (found := _resource(system, family))]
    return sorted(resources, key=lambda each: (each.family.limit is None, len(each.limit)))


def _resource(system: ConstraintSet, family: Family) -> Resource | None:
    if family.kind != "row" or family.frozen or np.isin(family.rules, system.full.switches.rows).any():
        return None
    program, rows = system.full.program, family.rules
    lower, upper = program.row_lower[rows], program.row_upper[rows]
    limit = np.where(np.isinf(lower), upper, -lower)
    entries = program.matrix[rows]
    if (
        (lower == upper).all()
        and (entries.data > 0).all()
        and (program.integer & (program.upper <= 1))[entries.indices].all()
    ):
        lower, limit = np.full(len(rows), -np.inf), upper  # One item at a time: a capacity of 1.
    if (np.isfinite(lower) & np.isfinite(upper)).any() or (limit < 0).any() or np.isinf(limit).all():
        return None
    if family.limit is None and not limit.any():
        return None
    usage = sparse.diags_array(np.where(np.isinf(lower), 1.0, -1.0)) @ entries
    period = np.maximum(system.periods[rows], 0)
    return Resource(
        system, family, usage.tocsr(), limit, period, np.unique(system.series[rows], return_inverse=True)[1]
    )
