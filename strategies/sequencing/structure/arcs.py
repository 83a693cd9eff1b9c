"""Changeover arcs that form a path in each period, with the setup carried over to the next."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ....dsl.compiled.arrays import Bools, Ints
from ....dsl.compiled.problem import Block, Problem
from ....dsl.compiled.program import Program
from ...mip.sparse import counts, firsts, kept, owners
from .axes import codes_of, horizon_axis, label, paths, steady_axes
from .pairs import Ends, beside, ends_of, pairs_of
from .sequences import NONE, Sequences


def find_arcs(problem: Problem, block: Block, states: Bools | None = None) -> Sequences | None:
    """With the `states` of a rival reading, only if an arc lets something be made that the state does not."""
    program, pairs = problem.program, pairs_of(block)
    if pairs is None:
        return None
    codes, others, examples, count = codes_of(block), pairs.others, pairs.examples, len(pairs.items)
    arcs = np.where(np.eye(count, dtype=bool), NONE, pairs.columns)
    into, out = ends_of(program, arcs), ends_of(program, arcs.transpose(0, 2, 1))
    present = np.flatnonzero(((arcs >= 0).any(axis=1) | (arcs >= 0).any(axis=2)).ravel())
    if not len(present) or np.isin(present, np.intersect1d(into.nodes, out.nodes)).mean() < 0.5:
        return None
    if states is not None and not any(_enables(program, block, ends, states) for ends in (into, out)):
        return None
    shape = (len(examples), count)
    opens, closes = (_partners(problem, block, ends, shape[0] * count).reshape(shape) for ends in (into, out))
    links = _carry_overs(program, opens, closes)
    tours = bool((opens < 0).all() and (closes < 0).all())
    if tours and not _are_tours(program, into, out):
        return None
    if len(links) and (links[:, 0] > links[:, 1]).mean() > 0.5:  # The variable is indexed [to, from].
        arcs, opens, closes = arcs.transpose(0, 2, 1), closes, opens
    chains = paths(len(examples), links)

    # Each machine has a first cell of one slot, for the item that it starts with.
    leading = np.concatenate([[True] + [False] * len(chain) for chain in chains])
    source = np.concatenate([[chain[0], *chain] for chain in chains])
    cells = np.cumsum([0, *np.where(leading, 1, count + 1)])
    held = np.full((cells[-1], count, 2), NONE, dtype=np.int32)
    held[cells[:-1][~leading] - 1, :, 0] = opens[source[~leading]]
    held[cells[1:][~leading] - 1, :, 1] = closes[source[~leading]]
    held[:, :, 1][held[:, :, 0] == held[:, :, 1]] = NONE
    able = np.isin(np.arange(shape[0] * count), present).reshape(shape) | (opens >= 0)
    allowed = np.repeat(able[source], np.diff(cells), axis=0)
    if tours:
        allowed[cells[:-1][leading]] &= _depots(program, arcs)[source[leading]]
    steady = steady_axes(codes, [examples[chain] for chain in chains], others)
    horizon = horizon_axis(problem, block, others)
    position = np.concatenate([[0, *range(len(chain))] for chain in chains])
    moving = [axis for axis in others if axis not in steady]
    return Sequences(
        kind="arcs",
        block=block,
        items=pairs.items,
        idle=False,
        states=held,
        allowed=allowed,
        tables=np.repeat(np.where(leading, NONE, source), np.diff(cells)),
        changeovers=np.ascontiguousarray(arcs),
        machines=np.append(cells[:-1][leading], cells[-1]),
        cells=cells,
        periods=position if horizon is None else codes[horizon, examples[source]],
        lanes=[label(block, examples[chain[0]], steady) for chain in chains],
        captions=[label(block, examples[each], moving) for each in source],
        tours=tours,
    )


def _partners(problem: Problem, block: Block, ends: Ends, nodes: int) -> Ints:
    """For each node, the column that counts like one more arc: a period's opening or closing setup."""
    program = problem.program
    rest = beside(program, block, ends)
    alike = kept(rest, np.isclose(rest.data, 1.0) & (program.lower[rest.indices] >= 0))
    node, column = ends.nodes[owners(alike)], alike.indices
    # With two items, every row on one arc is a row on all arcs into an item. Equations are the safer guide.
    votes = np.where(program.row_lower == program.row_upper, 3.0, 1.0)[ends.rows[owners(alike)]]
    starts = [each.start for each in problem.column_blocks]
    variable = np.searchsorted(starts, column, side="right")
    support = np.bincount(variable, votes)[variable]
    chosen = firsts(node, -support, -votes)
    chosen = chosen[support[chosen] >= support.max(initial=0)]
    partners = np.full(nodes, NONE)
    partners[node[chosen]] = column[chosen]
    return partners


def _enables(program: Program, block: Block, ends: Ends, states: Bools) -> bool:
    """Whether some row reads `lot <= M * (state + arcs)`."""
    limit = np.where(ends.weights > 0, program.row_lower[ends.rows], program.row_upper[ends.rows])
    lifting = np.isfinite(limit)
    rest = beside(program, block, replace(ends, rows=ends.rows[lifting], weights=ends.weights[lifting]))
    state = states[rest.indices]
    return bool((counts(rest, state & (rest.data > 0)) * counts(rest, ~state & (rest.data < 0))).any())


def _are_tours(program: Program, into: Ends, out: Ends) -> bool:
    """Whether equations hold the arcs of one item and cell alone, and do not hand a state on to the next."""
    equation = program.row_lower == program.row_upper
    rows, nodes = np.concatenate([into.rows, out.rows]), np.concatenate([into.nodes, out.nodes])
    met = np.bincount(np.unique([rows, nodes], axis=1)[0], minlength=program.rows)
    return bool((equation & (met == 1)).sum() > (met > 1).sum())


def _depots(program: Program, arcs: Ints) -> Bools:
    """[cell, item]: where a tour may begin. That is anywhere, unless one item's arcs are in fewer rows."""
    rows = np.append(np.bincount(program.matrix.indices, minlength=program.columns), 0)[arcs]
    depots = np.ones(arcs.shape[:2], dtype=bool)
    for most in (rows.max(axis=1), rows.max(axis=2)):
        fewer = (most > 0) & (most < most.max(axis=1, keepdims=True))
        depots = np.where((fewer.sum(axis=1) == 1)[:, None], fewer, depots)
    return depots


def _carry_overs(program: Program, opens: Ints, closes: Ints) -> Ints:
    """Pairs of cells, of which the second opens with the setup that the first closes with."""
    opened, closed = np.full(program.columns + 1, NONE), np.full(program.columns + 1, NONE)
    opened[opens], closed[closes] = np.arange(len(opens))[:, None], np.arange(len(opens))[:, None]
    matrix = program.matrix
    at = matrix.indptr[:-1][np.diff(matrix.indptr) == 2]
    at = at[np.isclose(matrix.data[at], -matrix.data[at + 1])]
    a, b, same = matrix.indices[at], matrix.indices[at + 1], np.arange(program.columns)
    links = np.column_stack([closed[np.concatenate([same, a, b])], opened[np.concatenate([same, b, a])]])
    return np.unique(links[(links >= 0).all(axis=1) & (links[:, 0] != links[:, 1])], axis=0)
