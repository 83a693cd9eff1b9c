"""The whole-model search, with rows that make its bound strong and keep at least one optimal plan."""

from __future__ import annotations

import numpy as np

from ...dsl.compiled.arrays import Floats
from ...dsl.compiled.verify import satisfies
from ...strategies.direct import close_leaks, conclude
from ...strategies.engine.search import Search
from .fit import compile_flowshop
from .layout import Layout

ADDITIONS = """
var starts[Items, Periods] integer >= 0 <= size(Items)

constraint count_starts[j in Items, t in Periods]:
    starts[j, t] == sum(change[n, i, j, t] for n in Slots, i in Items where i != j)

# A first slot that keeps the item carried over costs nothing, so it comes first, and empty slots last.
constraint carried_first[t in Periods]:
    sum(change[1, j, j, t] - change[last(Slots), j, j, t] for j in Items) >= 0

constraint empty_last[n in Slots, t in Periods where n > 2]:
    sum(change[n, j, j, t] - change[n-1, j, j, t] for j in Items) >= 0

# Stock must cover the demand until the item can be made again.
constraint covered[j in Items, t in Periods, u in Periods where u >= t and u < t + 8]:
    stock[j, last(Machines), t-1] >= sum(
        demand[j, v] * (1 - change[1, j, j, t] - sum(starts[j, w] for w in t..v)) for v in t..u)

# No cost is negative, so nothing need be made beyond the demand still to come.
replace constraint needs_setup[n in Slots, j in Items, m in Machines, t in Periods]:
    make[n, j, m, t]
    <= min(capacity[m, t] / unit_time[j, m], sum(demand[j, u] for u in t..last(Periods)))
    * sum(change[n, i, j, t] for i in Items where n == 1 or i != j)
"""


def prove(search: Search, layout: Layout) -> None:
    """Only for a problem that is exactly the shipped model."""
    program = compile_flowshop(layout, ADDITIONS).program
    changed = 1 - np.eye(len(layout.line.due))

    def lift(x: Floats) -> Floats:
        return np.append(x, np.einsum("nijt,ij->jt", x[layout.columns["change"]], changed))

    start = lift(search.best.x) if search.best else None
    if start is not None and not satisfies(program, start):
        start = None
    outcome = search.solve(program, start=start, watcher=search.watcher(lift))
    if not conclude(search, outcome):
        close_leaks(search, program, outcome)
