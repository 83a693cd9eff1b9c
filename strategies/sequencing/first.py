"""A first plan that waits neither for the compiler nor for the model's own relaxation."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import scipy.sparse as sp

from ...dsl.compiled.arrays import Floats, Ints
from ...dsl.compiled.program import Program
from ..engine.plan import Plan
from ..engine.search import Search
from ..mip.sparse import counts, entries, firsts, kept, only_rows, owners
from ..mip.subproblem import restrict
from ..mip.tighten.flows import lower_limits
from .layout import Layout
from .structure.sequences import Sequences

ROUNDS = 12
RELAXED_SECONDS = 1.5
BY = "nearest_neighbour"


def first_sequences(search: Search, layout: Layout) -> Plan | None:
    """Also leaves its last attempt in the cache, as a start for the annealing."""
    sequences = layout.sequences
    start = search.cache[first_sequences] = plain_assignment(layout)
    if len(sequences.periods) < sequences.slots and search.backend.continuous:
        _lot_for_lot(search, layout, start)
    return search.best or _offer(search, layout, start) or _without_changeovers(search, layout)


def plain_assignment(layout: Layout) -> Ints:
    """Any permutation; or else each machine stays on one item for as long as it may."""
    sequences = layout.sequences
    if sequences.once is not None:
        return _matched(sequences, sequences.once)
    assignment = np.zeros(sequences.slots, dtype=np.int64)
    for begin, end in zip(sequences.machines[:-1], sequences.machines[1:], strict=True):
        while begin < end:
            lasts = np.cumprod(sequences.allowed[begin:end], axis=0).sum(axis=0)
            assignment[begin:end] = lasts.argmax()
            begin += lasts.max()
    if (sequences.states[sequences.machines[:-1]] < 0).all():
        _start_as_the_rows_say(layout, assignment)
    return assignment


def _matched(sequences: Sequences, once: Ints) -> Ints:
    """The first positions of all machines are filled first."""
    from scipy.sparse.csgraph import min_weight_full_bipartite_matching

    slot, item = np.nonzero(sequences.allowed & (once >= 0))
    lateness = 1.0 + slot - sequences.machines[sequences.machine_of[slot]]
    choices = entries(
        lateness, slot.astype(np.int32), once[slot, item].astype(np.int32), (sequences.slots, once.max() + 1)
    )
    assignment: Ints = sequences.allowed.shape[1] - 1 - sequences.allowed[:, ::-1].argmax(axis=1)
    try:
        slots, rows = min_weight_full_bipartite_matching(choices)
    except ValueError:  # There is none, so the model has no plan either.
        return assignment
    assignment[slots] = (once[slots] == rows[:, None]).argmax(axis=1)
    return assignment


def _start_as_the_rows_say(layout: Layout, assignment: Ints) -> None:
    """Where a first setup or a depot is a constant in the rows, the item that breaks the fewest."""
    sequences = layout.sequences
    for begin, end in zip(sequences.machines[:-1], sequences.machines[1:], strict=True):
        broken = {}
        for item in np.flatnonzero(sequences.allowed[begin:end].all(axis=0)):
            assignment[begin:end] = item
            broken[item] = _evaluated(layout, assignment)[layout.reduction.checks].sum()
        assignment[begin:end] = min(broken, key=broken.__getitem__, default=assignment[begin:end])


def _offer(search: Search, layout: Layout, assignment: Ints) -> Plan | None:
    x = layout.complete(search, assignment)
    return None if x is None else search.offer(x, BY)


def _without_changeovers(search: Search, layout: Layout) -> Plan | None:
    """The states of any plan in which changeovers take no time. For short slots, that model is far easier."""
    sequences, program = layout.sequences, layout.problem.program
    if sequences.kind != "states" or sequences.stateless or not len(sequences.changeovers):
        return None
    free = np.ones(program.columns, dtype=bool)
    free[sequences.changeovers[sequences.changeovers >= 0]] = False
    matrix, _, rows = lower_limits(program)
    changeover, state = ~free[matrix.indices], np.isin(matrix.indices, sequences.states)
    logical = (counts(matrix, changeover) > 0) & (counts(matrix, state) > 0)
    asking = rows[logical | (counts(matrix, changeover & (matrix.data > 0)) > 0)]
    rest = only_rows(program, np.setdiff1d(np.arange(program.rows), asking))
    part = restrict(rest, free, np.zeros(program.columns))
    x = search.solve(part.program, seconds=RELAXED_SECONDS, enough=0.0, brief=True).x
    if x is None:
        return None
    start = search.cache[first_sequences] = sequences.decode(part.expand(x))
    return _offer(search, layout, start)


def _evaluated(layout: Layout, assignment: Ints) -> Floats:
    columns = layout.sequences.columns
    return layout.reduction.graph.evaluate(layout.sequences.encode(assignment, columns[-1] + 1)[columns])


def _lot_for_lot(search: Search, layout: Layout, start: Ints) -> None:
    """Size the lots as if every item were set up, order those that are made, and size them again."""
    sequences, linear = layout.sequences, layout.reduction.linear
    gated, gate = _gates(layout)
    cost = linear.cost.copy()
    typical = np.abs(cost).sum() / max(np.count_nonzero(cost), 1) or 1.0
    cost[linear.violations] = 1e4 * typical
    zeros, none = np.zeros(linear.matrix.shape[0]), np.zeros(len(cost), dtype=bool)
    program = Program(cost, 0.0, linear.lower, linear.upper, none, linear.matrix, zeros, zeros)
    assignment = start
    made = np.zeros(len(gated))
    for attempt in range(ROUNDS if len(gated) else 0):
        values = _evaluated(layout, assignment)
        lower, upper = layout.reduction.bounds(values)
        if attempt:
            search.cache[first_sequences] = assignment
            x = search.solve(replace(program, lower=lower, upper=upper)).x
            sound = values[layout.reduction.checks].sum() < 1e-7
            if x is None or (
                sound and x[linear.violations].sum() < 1e-7 and _offer(search, layout, assignment)
            ):
                return
        lower[gated], upper[gated] = linear.lower[gated], linear.upper[gated]
        nudged = cost.copy()
        nudged[gated] += 0.01 * typical * (made == 0) * (1 + search.rng.random(len(gated)))
        x = search.solve(replace(program, cost=nudged, lower=lower, upper=upper)).x
        if x is None or search.best:
            return
        made = np.where(x[gated] > 1e-7, x[gated], 0.0) + (made * 1e-3 if attempt % 3 == 2 else 0.0)
        sizes = np.bincount(gate, made, len(sequences.periods) * len(sequences.items)).astype(float)
        assignment = _ordered(layout, sizes.reshape(len(sequences.periods), -1), start)


def _ordered(layout: Layout, sizes: Floats, start: Ints) -> Ints:
    """Each cell's largest lots, by the nearest neighbour rule."""
    sequences, assignment = layout.sequences, start.copy()
    for cell, (begin, end) in enumerate(zip(sequences.cells[:-1], sequences.cells[1:], strict=True)):
        allowed = np.asarray(sequences.allowed[begin:end].all(axis=0))
        if not allowed.any() or sequences.is_opening(cell):
            continue
        order = np.argsort(-sizes[cell] * allowed)[: end - begin]
        waiting = order[(sizes[cell] * allowed)[order] > 0].tolist()
        last = int(assignment[begin if begin in sequences.machines else begin - 1])
        path = (
            [last] if last in waiting or sequences.kind == "arcs" or (not waiting and allowed[last]) else []
        )
        table = sequences.tables[end - 1]
        while waiting := [item for item in waiting if item not in path]:
            last = waiting[layout.distances[table, last, waiting].argmin() if table >= 0 else 0]
            path.append(last)
        path = (path + path[:1] * sequences.tours)[: end - begin] or [int(allowed.argmax())]
        assignment[begin:end] = path + path[-1:] * (end - begin - len(path))
    return assignment


def _gates(layout: Layout) -> tuple[Ints, Ints]:
    """The lots among the linear program's variables, and each one's setup as `cell * items + item`."""
    sequences, reduction, graph = layout.sequences, layout.reduction, layout.reduction.graph
    size, items = len(graph.floors), len(sequences.items)
    upper = (reduction.limited % 2 == 1) & (reduction.limited // 2 < len(reduction.linear.units))
    slopes = entries(1.0, graph.owners, np.arange(len(graph.owners)), (size, len(graph.owners))) @ graph.forms
    reach = -slopes[reduction.limits[upper]]
    lifts = reach[:, : graph.inputs]
    for _ in range(4):
        reach = reach @ slopes
        lifts = lifts + reach[:, : graph.inputs]
    slot, item, twin = np.nonzero(sequences.states >= 0)
    opening = (sequences.kind == "arcs") & (twin == 0)
    cell_of_table = np.zeros(len(sequences.changeovers), dtype=np.int64)
    cell_of_table[sequences.tables[sequences.tables >= 0]] = sequences.cell_of[sequences.tables >= 0]
    table, before, after = np.nonzero(sequences.changeovers >= 0)
    arcs, cell = sequences.changeovers[table, before, after], cell_of_table[table]
    columns = np.concatenate([sequences.states[slot, item, twin], arcs, arcs])
    gates = np.concatenate([sequences.cell_of[slot + opening], cell, cell]) * items + np.concatenate(
        [item, before, after]
    )
    setups = entries(
        1.0,
        np.searchsorted(sequences.columns, columns),
        gates,
        (graph.inputs, len(sequences.periods) * items),
    )
    lifts = sp.csr_array(lifts)
    votes = sp.csr_array(kept(lifts, lifts.data > 0) @ setups)
    chosen = firsts(owners(votes), -votes.data)
    return reduction.limited[upper][owners(votes)[chosen]] // 2, votes.indices[chosen]
