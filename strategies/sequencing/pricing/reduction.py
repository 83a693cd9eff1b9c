"""The full model as a function of the sequence: a graph of followers and checks, and a small linear program.

Once the sequence is known, most rows hold one unknown or none. They become bounds and checks. Lots that then
differ only in their bounds, such as an item's in the slots of one period, become one column.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components

from ....dsl.compiled.arrays import Bools, Floats, Ints, Matrix
from ....dsl.compiled.problem import Problem
from ....dsl.compiled.program import Program
from ...mip.sparse import counts, entries, kept, owners, scaled
from ...mip.tighten.flows import lower_limits
from ..structure.sequences import Sequences
from .followers import find_followers
from .graph import Graph, GraphBuilder
from .linear import ElasticProgram, elastic_program


@dataclass(frozen=True, eq=False)
class Reduction:
    """The cost is `costs @ nodes + constant`, plus the program's, plus a penalty on each check."""

    graph: Graph  # Its inputs are the columns of the sequences.
    costs: Floats
    constant: float
    checks: Ints
    check_families: Ints  # The constraint that each comes from; after the last, bounds.
    families: int
    linear: ElasticProgram
    limits: Ints  # The nodes that give bounds of the linear program,
    limited: Ints  # and which: 2 * variable for the lower bound, and one more for the negated upper bound.
    deferred: Bools  # The columns against subtours. Their rows are left out, since a path meets them.

    def bounds(self, values: Floats) -> tuple[Floats, Floats]:
        ends = np.column_stack([self.linear.lower, -self.linear.upper]).ravel()
        ends[self.limited] = values[self.limits]
        return ends[::2], np.maximum(ends[::2], -ends[1::2])


def reduce(problem: Problem, sequences: Sequences, defer: bool = True, reserve: float = 0.0) -> Reduction:
    """`reserve` is the share of each capacity that is held back, for the rounding of other integers."""
    program, decided = problem.program, sequences.columns
    known = program.lower == program.upper
    fixed = np.where(known, program.lower, 0.0)
    fixed[decided], known[decided] = 0.0, True
    matrix, limits, rows = lower_limits(program)
    needed = np.flatnonzero(~_true_of_products(matrix, limits, sequences))
    matrix, limits, rows = matrix[needed], (limits - matrix @ fixed)[needed], rows[needed]
    followers = find_followers(program, matrix, rows, known)
    deferred = np.zeros(program.columns, dtype=bool)
    if defer and sequences.kind == "arcs":
        unknown = ~known
        unknown[followers.columns] = False
        # A setup may tie a flow against subtours to the lots.
        for among in (unknown, unknown & ~(program.integer & (program.upper <= 1))):
            deferred |= _against_subtours(program, sequences, among)
    if deferred.any():
        needed = np.flatnonzero(counts(matrix, deferred[matrix.indices]) == 0)
        matrix, limits, rows, known = matrix[needed], limits[needed], rows[needed], known | deferred
        followers = find_followers(program, matrix, rows, known)
    known[followers.columns] = True
    starts = [block.start for block in problem.constraints]
    family = np.searchsorted(starts, np.arange(program.rows), side="right") - 1

    builder = GraphBuilder(len(decided))
    nodes = builder.add_nodes(followers.floors, program.integer[followers.columns])
    columns = np.concatenate([decided, followers.columns])
    signs = np.concatenate([np.ones(len(decided)), followers.signs])
    as_nodes = entries(signs, columns, np.arange(builder.size), (program.columns, builder.size))
    node_of = np.zeros(program.columns, dtype=np.int64)
    node_of[followers.columns] = nodes

    def ask(chosen: Ints, column: Ints, owner: Ints) -> None:
        """What each of these sides asks of its column, or of the column's negative."""
        part = matrix[chosen]
        own = part.indices == column[owners(part)]
        factor = 1 / np.abs(part.data[own])
        builder.add_forms(owner, scaled(kept(part, ~own), -factor) @ as_nodes, limits[chosen] * factor)

    defining = np.flatnonzero(followers.defined >= 0)
    ask(defining, followers.defined[defining], node_of[followers.defined[defining]])

    unknowns = counts(matrix, ~known[matrix.indices])
    checked = np.flatnonzero((unknowns == 0) & ~followers.spent)
    size = np.ravel(abs(matrix[checked]).max(axis=1).toarray())
    size[size == 0] = 1.0
    checks = [builder.add_sums(scaled(matrix[checked], -1 / size) @ as_nodes, limits[checked] / size, 0.0)]
    binary = np.arange(len(columns)) < len(decided)
    floors = np.concatenate([np.zeros(len(decided)), followers.floors])
    lowest = np.where(signs > 0, program.lower[columns], -program.upper[columns])
    highest = np.where(signs > 0, program.upper[columns], -program.lower[columns])
    computed = np.isin(columns, followers.defined)
    for sign, ends, open_ in (
        (-1.0, lowest, lowest > floors),
        (1.0, highest, np.where(binary, highest < 1, computed & (highest < np.inf))),
    ):
        at = np.flatnonzero(open_)
        forms = entries(sign, np.arange(len(at)), at, (len(at), builder.size))
        checks.append(builder.add_sums(forms, -sign * ends[at], 0.0))

    free = np.flatnonzero(~known)
    joint = np.unique(rows[unknowns > 1])
    given = program.matrix[joint]
    used = given @ fixed + reserve * _capacities(program, joint, ~known)
    linear = elastic_program(program, free, joint, used, family[joint])

    # Bounds of the free columns, laid out as (lower, -upper) for each.
    single = np.flatnonzero(unknowns == 1)
    lone = kept(matrix[single], ~known[matrix[single].indices])
    place = 2 * np.searchsorted(free, lone.indices) + (lone.data < 0)
    ends = np.column_stack([program.lower[free], -program.upper[free]]).ravel()
    ends = np.maximum(ends, -np.repeat(linear.infinity, 2))
    moving, owner = np.unique(place, return_inverse=True)
    bound_nodes = builder.add_nodes(ends[moving], program.integer[free[moving // 2]])
    ask(single, lone.indices, bound_nodes[owner])
    as_ends = entries(1.0, moving, bound_nodes, (len(ends), builder.size))
    ends[moving] = 0.0
    units = linear.units[linear.merged]
    torn = np.unique(moving // 2)  # A lower bound may pass the upper one.
    forms = scaled(as_ends[2 * torn] + as_ends[2 * torn + 1], 1 / units[torn])
    checks.append(builder.add_sums(forms, (ends[2 * torn] + ends[2 * torn + 1]) / units[torn], 0.0))
    target = 2 * np.repeat(linear.merged, 2) + np.arange(len(ends)) % 2
    adding = entries(
        np.repeat(1 / units, 2), target, np.arange(len(ends)), (2 * len(linear.units), len(ends))
    )
    limited = [np.unique(target[moving])]
    limit_nodes = [builder.add_sums(adding[limited[0]] @ as_ends, adding[limited[0]] @ ends)]

    shifts = scaled(sp.csr_array(given @ as_nodes), linear.row_scales)
    for upper, ends in enumerate((linear.lower[linear.slacks], -linear.upper[linear.slacks])):
        finite = np.isfinite((program.row_upper if upper else program.row_lower)[joint])
        at = np.flatnonzero(finite & (np.diff(shifts.indptr) > 0))
        limited.append(2 * linear.slacks[at] + upper)
        limit_nodes.append(builder.add_sums(shifts[at] * (1.0 if upper else -1.0), ends[at]))

    costs = np.zeros(builder.size)
    costs[: len(columns)] = signs * program.cost[columns]
    every = np.concatenate(checks)
    check_families = np.concatenate([family[rows[checked]], np.full(len(every) - len(checked), len(starts))])
    return Reduction(
        graph=builder.build(),
        costs=costs,
        constant=program.value(fixed),
        checks=every,
        check_families=check_families,
        families=len(starts) + 1,
        linear=linear,
        limits=np.concatenate(limit_nodes),
        limited=np.concatenate(limited),
        deferred=deferred,
    )


def _capacities(program: Program, rows: Ints, unknown: Bools) -> Floats:
    """The limit of each row that only caps a sum of unknown quantities, and 0 for the others."""
    matrix, lower, upper = program.matrix[rows], program.row_lower[rows], program.row_upper[rows]
    matrix = kept(matrix, (unknown & (program.upper > 1))[matrix.indices])
    adds, takes = counts(matrix, matrix.data > 0) > 0, counts(matrix, matrix.data < 0) > 0
    caps = [adds & ~takes & (lower == -np.inf) & (upper > 0), takes & ~adds & (upper == np.inf) & (lower < 0)]
    return np.asarray(np.nan_to_num(np.select(caps, [upper, lower]), posinf=0.0, neginf=0.0))


def _true_of_products(matrix: Matrix, limits: Floats, sequences: Sequences) -> Bools:
    """Sides such as `z >= a + b - 1`, which hold whenever z is the product of the states a and b."""
    if sequences.kind == "arcs" or sequences.stateless:
        return np.zeros(len(limits), dtype=bool)
    table, before, after = np.nonzero(sequences.changeovers >= 0)
    slot = np.flatnonzero(sequences.tables >= 0)[table]
    factors = np.full((2, matrix.shape[1] + 1), -1)
    factors[:, sequences.changeovers[table, before, after]] = [
        sequences.states[slot - 1, before, 0],
        sequences.states[slot, after, 0],
    ]
    side, is_product = owners(matrix), factors[0, matrix.indices] >= 0
    product = np.full(len(limits), -1)
    product[side[is_product]] = matrix.indices[is_product]
    roles = [matrix.indices == each[side] for each in (product, *factors[:, product])]
    z, a, b = (np.bincount(side, matrix.data * role, len(limits)) for role in roles)
    pure = (product >= 0) & (counts(matrix, ~np.any(roles, axis=0)) == 0)
    return np.asarray(pure & (np.minimum.reduce([0 * z, a, b, a + b + z]) >= limits - 1e-9 * np.abs(z)))


def _against_subtours(program: Program, sequences: Sequences, unknown: Bools) -> Bools:
    """Columns such as ranks and flows: connected sets that cost nothing, and meet one cell's arcs."""
    matrix = program.matrix
    ties = abs(kept(matrix, unknown[matrix.indices]))
    _, part = connected_components(
        sp.block_array([[None, ties.T], [ties, None]], format="csr"), directed=False
    )
    table = np.full(program.columns, -1)
    table[sequences.changeovers[sequences.changeovers >= 0]] = np.nonzero(sequences.changeovers >= 0)[0]
    arc = table[matrix.indices] >= 0
    met = np.unique([part[program.columns + owners(matrix)[arc]], table[matrix.indices[arc]]], axis=1)
    local = np.bincount(met[0], minlength=len(part)) == 1
    priced = np.bincount(part[: program.columns], program.cost != 0, len(part)) > 0
    return np.asarray(unknown & (local & ~priced)[part[: program.columns]])
