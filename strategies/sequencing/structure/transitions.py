"""A machine's state as a unit flow: in each slot it moves from one item to the same or another."""

from __future__ import annotations

import numpy as np

from ....dsl.compiled.arrays import Ints
from ....dsl.compiled.problem import Block, Problem, block_at
from ....dsl.compiled.program import Program
from ...mip.sparse import counts
from .axes import codes_of, grouped, horizon_axis, is_binary, label, paths, steady_axes
from .one_of import OneOf
from .pairs import Pairs, beside, ends_of, pairs_of
from .sequences import NONE, Sequences
from .states import find_states, periods_of


def find_transitions(problem: Problem, block: Block) -> Sequences | None:
    """For models with no state variable, or none with one-of rows."""
    program, pairs = problem.program, pairs_of(block)
    if pairs is None or (np.diagonal(pairs.columns, axis1=1, axis2=2) < 0).all():
        return None
    arcs, count = pairs.columns, pairs.columns.shape[1]
    into, out = (_joints(program, block, each) for each in (arcs, arcs.transpose(0, 2, 1)))
    joined, first, second = np.intersect1d(into[0], out[0], return_indices=True)
    links = np.unique(np.column_stack([into[1][first], out[1][second]]) // count, axis=0)
    links = links[links[:, 0] != links[:, 1]]
    if len(links) < 0.4 * len(arcs):
        return None
    if joined[0] < program.columns:
        state = block_at(problem.column_blocks, int(joined[0]))
        name = next(name for axis, name in enumerate(block.index.names) if axis not in pairs.others)
        if is_binary(problem, state) and state.index.names.count(name) == 1:
            axis = state.index.names.index(name)
            examples, group = grouped(
                codes_of(state), np.delete(np.arange(len(state.index.axes)), axis).tolist()
            )
            exact = np.ones(len(examples), dtype=bool)
            return find_states(problem, [OneOf(state, [axis], group, examples, exact, exclusive=False)])
    if not program.integer[block.span].all():
        return None
    if (links[:, 0] > links[:, 1]).mean() > 0.5:  # The variable is indexed [to, from].
        arcs = arcs.transpose(0, 2, 1)
    chains = [chain for chain in paths(len(arcs), links) if len(chain) > 1]
    slot_of = np.full(program.columns, NONE)
    slot_of[arcs[arcs >= 0]] = np.nonzero(arcs >= 0)[0]
    return _sequences(problem, block, pairs, arcs, chains, slot_of)


def _joints(program: Program, block: Block, arcs: Ints) -> Ints:
    """[2, k]: what an equation ties a node's arcs to, and the node.

    That is a column, or else the equation itself, numbered after the columns.
    """
    ends = ends_of(program, arcs)
    others = beside(program, block, ends)
    length, negative = np.diff(others.indptr), counts(others, np.isclose(others.data, -1.0))
    joint = program.columns + ends.rows
    joint[length == 1] = others.indices[others.indptr[:-1][length == 1]]
    equation = (program.row_lower == program.row_upper)[ends.rows]
    return np.array([joint, ends.nodes])[:, equation & (length <= 1) & (negative == length)]


def _sequences(
    problem: Problem, block: Block, pairs: Pairs, arcs: Ints, chains: list[Ints], slot_of: Ints
) -> Sequences:
    """Each machine has a first cell of one slot, for the item that it starts with."""
    program, codes = problem.program, codes_of(block)
    leading = np.concatenate([[True] + [False] * len(chain) for chain in chains])
    source = np.concatenate([[chain[0], *chain] for chain in chains])
    steady = steady_axes(codes, [pairs.examples[chain] for chain in chains], pairs.others)
    moving = [axis for axis in pairs.others if axis not in steady]
    horizon, tuples = horizon_axis(problem, block, moving), pairs.examples[source]
    if horizon is not None and len(moving) > 1:
        period, moving = codes[horizon, tuples], [horizon]
    else:
        period = periods_of(program, slot_of, len(arcs))[source]
    machines = np.append(np.flatnonzero(leading), len(source))
    cells = np.unique(np.concatenate([np.flatnonzero(np.diff(period)) + 1, machines, machines[:-1] + 1]))
    first_cell = np.searchsorted(cells, machines)
    position = np.arange(len(cells) - 1) - np.repeat(first_cell[:-1], np.diff(first_cell))
    possible = ((arcs >= 0) & (program.upper[arcs] > 0))[source]
    return Sequences(
        kind="states",
        block=block,
        items=pairs.items,
        idle=False,
        states=np.full((len(source), arcs.shape[1], 1), NONE, dtype=np.int32),
        allowed=np.where(leading[:, None], possible.any(axis=2), possible.any(axis=1)),
        tables=np.where(leading, NONE, source),
        changeovers=np.ascontiguousarray(arcs),
        machines=machines,
        cells=cells,
        periods=np.maximum(position - 1, 0),
        lanes=[label(block, tuples[first], steady) for first in machines[:-1]],
        captions=[label(block, tuples[first], moving) for first in cells[:-1]],
    )
