"""Which of a model's variables spell its sequences."""

from __future__ import annotations

import numpy as np

from ....dsl.compiled.problem import Problem
from ....dsl.io.display import counted
from .arcs import find_arcs
from .axes import is_binary
from .one_of import one_of_families
from .sequences import Sequences
from .states import find_states
from .transitions import find_transitions


def find_sequences(problem: Problem) -> Sequences | None:
    program = problem.program
    if program.no_overlaps is not None:
        return None
    binaries = [block for block in problem.variables.values() if is_binary(problem, block)]
    found = [find_states(problem, one_of_families(program, block)) for block in binaries]
    states = max(filter(None, found), key=lambda each: len(each.columns), default=None)
    rival = None
    if states is not None:
        rival = np.zeros(program.columns, dtype=bool)
        rival[states.block.span] = True
    arcs = [find_arcs(problem, block, rival) for block in binaries if not states or block is not states.block]
    best = max(filter(None, arcs), key=lambda each: len(each.columns), default=states)
    if best is None:
        flows = (find_transitions(problem, block) for block in problem.variables.values())
        best = next(filter(None, flows), None)
    return best if best is not None and best.allowed.any(axis=1).all() else None


def describe(problem: Problem) -> list[str]:
    """Lines for `lotsmith check`."""
    found = find_sequences(problem)
    if found is None:
        return []
    name, machines = found.block.name, counted(len(found.lanes), "machine")
    items = counted(len(found.items) - found.idle, "job" if found.kind == "positions" else "item")
    if found.kind == "arcs":
        periods = counted(len(np.unique(found.periods)), "period")
        return [f"changeover arcs in `{name}`: a path through {items} on {machines} in each of {periods}"]
    if found.kind == "positions":
        lines = [f"positions in `{name}`: {items} in {counted(found.slots, 'position')}"]
    else:
        slots, periods = counted(found.slots, "slot"), counted(int(found.periods.max()) + 1, "period")
        lines = [
            f"machine states in `{name}`: one of {items} in each of {slots}, on {machines} over {periods}"
        ]
    columns = found.changeovers[found.changeovers >= 0]
    for block in problem.column_blocks:
        if block.name != name and (
            count := int(((columns >= block.start) & (columns < block.span.stop)).sum())
        ):
            lines.append(
                f"changeovers in `{block.name}`: {counted(count, 'column')} that follow from `{name}`"
            )
    return lines
