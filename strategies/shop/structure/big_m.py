"""A flexible shop from big-M disjunctions: the modes that may not overlap are those of one machine."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse.csgraph import connected_components

from ....dsl.compiled.arrays import Bools, Floats, Ints
from ....dsl.compiled.program import NoOverlaps, Program, Sequences
from .assemble import assemble
from .disjunctions import Disjunctions, read_disjunctions
from .flexible import FlexibleShop
from .modes import Modes, scattered
from .network import NotAShop
from .terms import MOST_PAIRS, spread

_NONE = np.zeros(0, dtype=np.int64)


@dataclass(frozen=True, eq=False)
class Conditions:
    """A row makes the ordering binary `binary` matter while the mode binaries `one` and `two` are both 1."""

    binary: Ints
    one: Ints
    two: Ints

    def keys(self, size: int) -> Ints:
        return _key(self.binary, self.one, self.two, size)


def read_big_m(program: Program, least: Bools | None = None) -> FlexibleShop:
    least = np.zeros(program.columns, dtype=bool) if least is None else least
    found = read_disjunctions(program)
    rows, size, chosen = found.rows, program.columns, np.flatnonzero(found.owner >= 0)
    plain = np.setdiff1d(np.append(rows.source, rows.target), found.owner[chosen])
    clock, flag = np.append(found.owner[chosen], plain), np.append(chosen, np.full(len(plain), -1))
    clock, flag = clock[np.argsort(clock, kind="stable")], flag[np.argsort(clock, kind="stable")]
    conditions, count = _conditions(found), len(clock)
    early, late, lag = _conflicts(found, conditions, clock, flag)

    # The times are starts if a lag depends on the earlier operation, and ends if on the later one.
    lengths = np.full((2, count), np.inf)
    np.minimum.at(lengths[0], early, lag)
    np.minimum.at(lengths[1], late, lag)
    are_ends = bool(lengths[1, late].sum() > lengths[0, early].sum() * (1 + 1e-9))
    duration = np.where(np.isfinite(lengths[int(are_ends)]), lengths[int(are_ends)], 0.0)
    changeover = lag - duration[late if are_ends else early]
    changeover[changeover < 1e-9 * lag] = 0.0

    graph = scattered(early, late, 1.0, (count, count))
    machines, machine = connected_components(graph, directed=False)
    sizes, twins = np.bincount(machine), np.unique(machine * size + clock, return_counts=True)[1]
    pairs = (sizes**2).sum() - (twins**2).sum()
    if graph.nnz < pairs / 2 or (sizes**2).sum() > MOST_PAIRS:
        raise NotAShop("the pairs that are kept apart do not make up machines")
    slot = np.empty(count, dtype=np.int64)
    slot[np.argsort(machine, kind="stable")] = spread(sizes)[1]
    sequences = None
    if changeover.any():
        starts = np.append(0, np.cumsum((sizes + 1) ** 2))
        times = np.zeros(starts[-1])
        np.maximum.at(
            times, starts[machine[early]] + slot[early] * (sizes + 1)[machine[early]] + slot[late], changeover
        )
        sequences = Sequences(starts[:-1], times, _NONE, _NONE, scattered(_NONE, _NONE, 0.0, (0, len(times))))

    each, known = np.arange(count), found.ordering.copy()
    known[clock], known[flag[flag >= 0]] = True, True
    modes = Modes(
        np.unique(clock, return_inverse=True)[1], duration, clock, flag,
        scattered(each, machine, slot + 1, (count, machines)), scattered(_NONE, _NONE, 0.0, (count, 0)),
        scattered(clock, each, 1.0, (size, count)),
        scattered(flag, each, 1.0, (size, count))
        + scattered(clock, each, duration * are_ends, (size, count)),
        np.zeros(size), known,
    ).only(np.lexsort((duration, clock)))  # fmt: skip
    lower, upper = found.program.row_lower.copy(), found.program.row_upper.copy()
    lower[rows.rows], upper[rows.rows], lower[found.ties], upper[found.ties] = (
        -np.inf,
        np.inf,
        -np.inf,
        np.inf,
    )
    groups = NoOverlaps(np.append(0, sizes.cumsum()), _NONE, np.zeros(0), sequences=sequences)
    rest = replace(found.program, row_lower=lower, row_upper=upper, no_overlaps=groups)
    relaxes = (
        graph.nnz == pairs
        and _decided(found, conditions)
        and (not changeover.any() or program.lower[clock].min() >= 0)
    )
    return assemble(rest, modes, _NONE, least, relaxes, lambda x: _ordered(found, conditions, x))


def _key(binary: Ints, one: Ints, two: Ints, size: int) -> Ints:
    return (binary.astype(np.int64) * size + np.minimum(one, two)) * size + np.maximum(one, two)


def _conditions(found: Disjunctions) -> Conditions:
    """From rows such as `before[a, b] + before[b, a] >= on[a, m] + on[b, m] - 1`."""
    tied = found.program.matrix[found.ties].tocoo()
    chooses = found.owner[tied.col] >= 0
    paired = (np.bincount(tied.row, chooses, len(found.ties)) == 2)[tied.row]
    rows, modes = tied.row[chooses & paired][::2], tied.col[chooses & paired].reshape(-1, 2)
    at = np.searchsorted(rows, tied.row[~chooses & paired])
    return Conditions(tied.col[~chooses & paired], modes[at, 0], modes[at, 1])


def _conflicts(
    found: Disjunctions, conditions: Conditions, clock: Ints, flag: Ints
) -> tuple[Ints, Ints, Floats]:
    """The pairs of modes that a row holds apart once its ordering binaries switch it on, and by how much."""
    rows, size = found.rows, found.program.columns
    entries = rows.switches.tocoo()
    orders, owner = found.ordering[entries.col], found.owner[entries.col]
    if not (orders | (owner == rows.source[entries.row]) | (owner == rows.target[entries.row])).all():
        raise NotAShop("a third operation's mode orders two others")
    limit = rows.limit - np.bincount(entries.row, np.minimum(entries.data, 0) * orders, len(rows.limit))
    first = np.searchsorted(clock, [rows.source, rows.target])
    counts = np.searchsorted(clock, [rows.source, rows.target], "right") - first
    if counts.prod(axis=0).sum() > MOST_PAIRS:
        raise NotAShop("there are too many pairs of modes")
    row, number = spread(counts.prod(axis=0))
    modes = first[:, row] + np.stack(np.divmod(number, counts[1, row]))
    lag = limit[row] - sum(rows.switches[row, np.maximum(own, 0)] * (own >= 0) for own in flag[modes])
    real = lag > 1e-12 * np.abs(limit[row])
    conditioned = np.isin(entries.col, conditions.binary)
    binary = np.full(len(limit), -1)
    binary[entries.row[conditioned]] = entries.col[conditioned]
    real &= (binary[row] < 0) | np.isin(
        _key(binary[row], flag[modes[0]], flag[modes[1]], size), conditions.keys(size)
    )
    return modes[0, real], modes[1, real], lag[real]


def _decided(found: Disjunctions, conditions: Conditions) -> bool:
    """Whether one order of each pair is sure to hold: a binary switches on one at 0 and the other at 1, or a
    row has it that one of two binaries is 1.
    """
    program, entries = found.program, found.rows.switches.tocoo()
    own = found.ordering[entries.col]
    if np.bincount(entries.row[own]).max() > 1:
        return False
    ways = np.zeros((2, 2, program.columns), dtype=bool)
    rising = (found.rows.source < found.rows.target)[entries.row]
    ways[rising[own].astype(int), (entries.data[own] < 0).astype(int), entries.col[own]] = True
    both = (ways[0, 0] & ways[1, 1] & ~ways[0, 1] & ~ways[1, 0]) | (
        ways[0, 1] & ways[1, 0] & ~ways[0, 0] & ~ways[1, 1]
    )
    tied = program.matrix[found.ties]
    with_modes = tied @ (found.owner >= 0).astype(np.float64)
    forces = (with_modes < program.row_lower[found.ties] - 1e-9) | (
        with_modes > program.row_upper[found.ties] + 1e-9
    )
    forced = np.isin(np.arange(program.columns), tied[forces].indices) & ~ways[:, 0].any(axis=0)
    return bool((both | forced)[found.ordering].all())


def _ordered(found: Disjunctions, conditions: Conditions, x: Floats) -> Floats:
    """Each ordering binary switches on the rows that run with the times, if its machine is shared."""
    rows, size = found.rows, len(x)
    entries = rows.switches.tocoo()
    early, late = x[rows.source], x[rows.target]
    along: Bools = ((early < late) | ((early == late) & (rows.source < rows.target)))[entries.row]
    at_one = np.bincount(entries.col, entries.data < 0, size) > 0
    at_zero = np.bincount(entries.col, entries.data > 0, size) > 0
    wanted = np.bincount(entries.col, along & (entries.data < 0), size) > 0
    unwanted = np.bincount(entries.col, along & (entries.data > 0), size) > 0
    shared = np.bincount(conditions.binary, x[conditions.one] * x[conditions.two], size) > 0
    shared |= ~np.isin(np.arange(size), conditions.binary) | (at_one & at_zero)
    x[found.ordering] = np.where(at_one, wanted & shared, ~(unwanted & shared))[found.ordering]
    return x
