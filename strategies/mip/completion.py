"""Plans by diving: from nothing, or from the decisions that are made so far."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...dsl.compiled.arrays import Bools, Floats
from ...dsl.compiled.problem import Problem
from ..engine.plan import Plan
from ..engine.search import Search
from .diving import dive
from .elastic import soft_rows, with_slacks
from .formulation import Formulation, formulate
from .partition import coordinates, timeline
from .shortages import Shortages
from .sparse import binaries, only_rows


def complete(search: Search, fixed: Bools, x: Floats) -> Plan | None:
    """A plan that keeps the `fixed` integers of `x`, if a dive finds one. It aims to meet demand on time."""
    plain, structure = formulate(search, False), formulate(search, True, root=False).structure
    program, count = plain.program, plain.program.columns
    kept = fixed[:count] & program.integer
    lower, upper = (np.where(kept, np.rint(x[:count]), end) for end in (program.lower, program.upper))

    def within(upper: Floats) -> Formulation:
        variant = replace(program, lower=lower, upper=upper)
        return replace(plain, problem=replace(plain.problem, program=variant), program=variant)

    late = np.zeros(count, dtype=bool)
    if structure is not None:
        excuses = np.concatenate([structure.chains.backlog.indices, structure.chains.supply.indices])
        late[excuses[excuses < count]] = True
        late &= (program.cost > 0) & ~program.integer & np.isfinite(lower)
    guided = next(elastic_dives(search, within(np.where(late, lower, upper))), None)
    plan = None if guided is None else search.offer(guided[1])
    return plan or (None if (dived := plain_dive(search, within(upper))) is None else search.offer(dived))


def plain_dive(search: Search, plain: Formulation) -> Floats | None:
    return _dive(search, plain, None)


def elastic_dives(search: Search, plain: Formulation) -> Iterator[tuple[Problem, Floats]]:
    """For ever more soft rows: the elastic problem, and integers that keep the other rows and suit these."""
    for soft in soft_rows(plain.program):
        problem = with_slacks(plain.problem, soft)
        if not search.done() and (x := _dive(search, plain, (soft, problem))) is not None:
            yield problem, x


def _dive(search: Search, plain: Formulation, elastic: tuple[Bools, Problem] | None) -> Floats | None:
    """In order of time; binaries before counts, and what they imply last. It ends if a plan turns up."""
    program, columns, axis = plain.program, np.flatnonzero(plain.integer), timeline(plain)
    periods = slots = np.zeros(program.columns, dtype=np.int64)
    if axis is not None:
        periods, slots = coordinates(plain, axis.name).members[0], axis.members[0]
    order = columns[np.lexsort((~binaries(program)[columns], slots[columns], ~plain.decisions[columns]))]
    wanted, best = None, search.best
    if elastic is not None:
        soft, problem = elastic
        wanted = Shortages(search, plain, problem.program, soft, periods, slots).wanted
        program = only_rows(program, np.flatnonzero(~soft))
    return dive(
        program, order, search.rng, lambda: search.done() or (search.best is not None and not best), wanted
    )
