"""A machine's state over slots or periods, and the assignment of jobs to positions."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import scipy.sparse as sp

from ....dsl.compiled.arrays import Ints, Matrix
from ....dsl.compiled.problem import Problem
from ....dsl.compiled.program import Program
from ...mip.sparse import counts, entries, kept, owners
from .axes import codes_of, grouped, horizon_axis, label, paths, steady_axes
from .one_of import OneOf
from .products import Products, find_products
from .sequences import MOST_ENTRIES, NONE, Sequences

LINKED = 0.6  # The least share of slots that follow another, in a model of sequences.


def find_states(problem: Problem, families: Sequence[OneOf]) -> Sequences | None:
    """From the one-of families of one variable."""
    program = problem.program
    families = [family for family in families if len(family.examples) > 1 and not _of_arcs(family)]
    if not families:
        return None
    # Rows speak of a position, and add up over the jobs that it may hold.
    family = min(families, key=lambda each: _incidence(program, each).nnz + _links(program, each).nnz / 1e9)
    once = next((other for other in families if other.exact.all() and _crosses(other, family)), None)
    codes, group = codes_of(family.block), _group_of_columns(program, family)
    products = find_products(problem, group)
    count = len(family.examples)
    ends = np.sort([group[products.left], group[products.right]], axis=0)
    links = sp.coo_array(_links(program, family) + entries(4.0, ends[0], ends[1], (count, count)))
    order = np.lexsort((links.col - links.row, -links.data))
    chains = paths(count, np.column_stack([links.row, links.col])[order])
    if count - len(chains) < LINKED * (count - 1) or not _in_step(codes[:, family.examples], chains):
        if once is None or not _has_order(program, family):
            return None
        chains = _by_index(problem, family, codes)
    return _sequences(problem, family, chains, products, once)


def _of_arcs(family: OneOf) -> bool:
    """Whether it chooses a changeover, or an item's successor."""
    names, codes = family.block.index.names, codes_of(family.block)
    twins = [(a, b) for b in range(len(names)) for a in family.axes if a != b and names[a] == names[b]]
    return any(b in family.axes or (codes[a] != codes[b]).all() for a, b in twins)


def _crosses(other: OneOf, family: OneOf) -> bool:
    return not set(other.axes) & set(family.axes) and len(other.examples) <= len(family.examples)


def _group_of_columns(program: Program, family: OneOf) -> Ints:
    group = np.full(program.columns, NONE)
    group[family.block.span] = family.group
    return group


def _incidence(program: Program, family: OneOf) -> Matrix:
    """[row, group]: the sum of the coefficients' signs."""
    own = program.matrix[:, family.block.span]
    shape = (program.rows, len(family.examples))
    return entries(np.sign(own.data) + 1e-6, owners(own), family.group[own.indices], shape)


def _links(program: Program, family: OneOf) -> Matrix:
    """[group, later group]: how many rows hold these two alone. Those like `y[t] - y[t-1]` count double."""
    incidence = _incidence(program, family)
    at = incidence.indptr[:-1][np.diff(incidence.indptr) == 2]
    weights = np.where(incidence.data[at] * incidence.data[at + 1] < 0, 2.0, 1.0)
    return entries(weights, incidence.indices[at], incidence.indices[at + 1], (incidence.shape[1],) * 2)


def _in_step(codes: Ints, chains: Sequence[Ints]) -> bool:
    """Whether the chains run along the indices, as time does. Rows on all pairs of jobs link them anyhow."""
    steps = np.concatenate([np.diff(codes[:, chain], axis=1) for chain in chains], axis=1)
    return bool((np.abs(steps) == 1).any(axis=0).mean() > 0.9)


def _has_order(program: Program, family: OneOf) -> bool:
    """Whether positions share rows or continuous columns. In a plain assignment problem they do not."""
    incidence = abs(_incidence(program, family))
    single = np.flatnonzero(np.diff(incidence.indptr) == 1)
    others = abs(kept(program.matrix, ~program.integer[program.matrix.indices]))
    reached = sp.csr_array(others[single].T @ incidence[single])
    spanning = (np.diff(incidence.indptr) > 1) & (np.diff(others.indptr) > 0)
    return bool((np.diff(reached.indptr) > 1).any() or spanning.any())


def _by_index(problem: Problem, family: OneOf, codes: Ints) -> list[Ints]:
    """Positions run along the longest of the other indices that is not the horizon."""
    others, index = family.other_axes, family.block.index
    along = max(others, key=lambda axis: (index.names[axis] != problem.horizon, index.shape[axis], axis))
    _, machine = grouped(codes[:, family.examples], [axis for axis in others if axis != along])
    return [np.flatnonzero(machine == number) for number in range(machine.max() + 1)]


def _sequences(
    problem: Problem, family: OneOf, chains: list[Ints], products: Products, once: OneOf | None
) -> Sequences:
    program, block, codes = problem.program, family.block, codes_of(family.block)
    examples, item = grouped(codes, family.axes)
    idle = not family.exact.all()
    order = np.concatenate(chains)
    slot = np.argsort(order)[family.group]
    machines = np.cumsum([0, *map(len, chains)])
    shape = (len(order), len(examples) + idle)
    states = np.full(shape, NONE, dtype=np.int32)
    states[slot, item] = np.arange(block.start, block.span.stop)
    allowed = (states >= 0) & (program.upper[states] > 0)
    if idle:
        allowed[:, -1] = ~family.exact[order]
    forced = (states >= 0) & (program.lower[states] > 0)
    allowed = np.where(forced.any(axis=1, keepdims=True), forced, allowed)

    ends = np.array([products.left, products.right]) - block.start
    before, after = np.where(slot[ends[0]] < slot[ends[1]], ends, ends[::-1])
    adjacent = (slot[after] == slot[before] + 1) & ~np.isin(slot[after], machines)
    adjacent &= shape[0] * shape[1] ** 2 <= MOST_ENTRIES
    before, after = before[adjacent], after[adjacent]
    into, table = np.unique(slot[after], return_inverse=True)
    tables = np.full(shape[0], NONE)
    tables[into] = np.arange(len(into))
    changeovers = np.full((len(into), shape[1], shape[1]), NONE, dtype=np.int32)
    changeovers[table, item[before], item[after]] = products.columns[adjacent]

    tuples = family.examples[order]
    steady = steady_axes(codes, [family.examples[chain] for chain in chains], family.other_axes)
    moving = [axis for axis in family.other_axes if axis not in steady]
    horizon = horizon_axis(problem, block, moving)
    period: Ints
    if once is not None:
        period = np.arange(shape[0])
    elif horizon is not None and len(moving) > 1:
        period, moving = codes[horizon, tuples], [horizon]
    else:
        slot_of = np.full(program.columns, NONE)
        slot_of[block.span] = slot
        period = periods_of(program, slot_of, shape[0])
    cells = np.union1d(np.flatnonzero(np.diff(period)) + 1, machines)
    first_cell = np.searchsorted(cells, machines)
    rows = None
    if once is not None:
        rows = np.full(shape, NONE)
        rows[slot, item] = once.group
    return Sequences(
        kind="states" if once is None else "positions",
        block=block,
        items=[label(block, example, family.axes) for example in examples] + [""] * idle,
        idle=idle,
        states=states[:, :, None],
        allowed=allowed,
        tables=tables,
        changeovers=changeovers,
        machines=machines,
        cells=cells,
        periods=np.arange(len(cells) - 1) - np.repeat(first_cell[:-1], np.diff(first_cell)),
        lanes=[label(block, tuples[first], steady) for first in machines[:-1]],
        captions=[label(block, tuples[first], moving) for first in cells[:-1]],
        once=rows,
        exclusive=family.exclusive,
    )


def periods_of(program: Program, slot: Ints, slots: int) -> Ints:
    """A number for each slot, equal where the slots' lots enter the same rows, as those of one period do.

    `slot` is that of each column which spells a state, and negative for the others.
    """
    matrix = program.matrix
    state = slot[matrix.indices] >= 0
    switched = (counts(matrix, state) > 0) & (counts(matrix, ~state) == 1)
    # An upper limit on a column that a state lifts: `lot <= M * state`.
    sign = np.where(program.row_upper < np.inf, 1.0, -1.0)[owners(matrix)] * np.sign(matrix.data)
    lots = abs(kept(matrix, switched[owners(matrix)] & ~state & (sign > 0)))
    gates = kept(matrix, switched[owners(matrix)] & state & (sign < 0))
    gated = lots.T @ entries(1.0, owners(gates), slot[gates.indices], (program.rows, slots))
    shared = np.flatnonzero(counts(matrix, ~state) > 1)
    reached = sp.csr_array((abs(matrix[shared]) @ gated).T)
    marks = np.random.default_rng(0).integers(1, 2**30, len(shared))
    period = np.bincount(owners(reached), marks[reached.indices], slots).astype(np.int64)
    return np.where(period == 0, -np.arange(slots), period)
