"""What lot-sizing structure a problem has."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ....dsl.compiled.problem import Problem
from ....dsl.compiled.program import Program
from ....dsl.io.display import counted
from .balances import find_balances
from .canonical import canonical
from .chains import Chains, find_chains, find_flows
from .switches import Switches, find_switches
from .totals import as_balances


@dataclass(frozen=True, eq=False)
class Structure:
    program: Program  # In canonical form.
    time: str
    switches: Switches
    chains: Chains


def find_structure(problem: Problem) -> Structure | None:
    if not problem.program.integer.any() or not problem.program.rows:
        return None
    program = canonical(problem.program)
    switches = find_switches(program)
    switched = switches.of >= 0
    if not switched.any():
        return None
    blocks = list(problem.variables.values())
    if problem.horizon is not None:
        axes = list(problem.sets[problem.horizon].names)
    else:
        axes = sorted({name for block in blocks for name in block.index.names})
    found = []
    for time in axes:
        balances = find_balances(program, blocks, time, switched)
        if balances.rows.size:
            chains = find_chains(program, find_flows(program, balances), switches)
            found.append(Structure(program, time, switches, chains))
    best = max(found, key=lambda structure: len(structure.chains), default=None)
    return best if best and len(best.chains) else None


def describe(problem: Problem) -> list[str]:
    """What `check` says of it."""
    structure = find_structure(as_balances(problem)[0])
    if structure is None:
        return []
    chains = structure.chains
    side_by_side = chains.nodes[1:][np.diff(chains.nodes) == 0] // chains.periods
    kinds = {
        "with backlog": chains.late,
        "on parallel machines": side_by_side,
        "in echelon form": chains.echelon,
    }
    counts = {kind: len(np.unique(chains.item[which])) for kind, which in kinds.items()}
    details = "".join(f", {count:,} {kind}" for kind, count in counts.items() if count)
    items = counted(len(np.unique(chains.item)), "item")
    return [f"single-item lot sizing along {structure.time}: {items}{details}"]
