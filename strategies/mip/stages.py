"""The order in which relax-and-fix and the rolling horizon settle the columns."""

from __future__ import annotations

import numpy as np

from ...dsl.compiled.arrays import Bools, Floats, Ints
from ...dsl.errors import UsageError
from ..engine.arguments import suggest
from ..engine.search import Search
from .formulation import Formulation
from .partition import coordinates, integer_sets, positions

ORDERS = ("forward", "backward", "random")
PLAIN_STAGES = 10  # For integers that no set indexes.


def number_stages(
    search: Search, formulation: Formulation, sets: tuple[str, ...], order: str, among: Bools
) -> Ints:
    """Each column's stage, or -1 if it lacks one of the sets.

    A product's first set is the outer one, and `random` or a parameter orders the last within the others.
    """
    sets = sets or tuple(integer_sets(formulation, among)[:1])
    if not sets:
        return np.where(among, (np.cumsum(among) - 1) * PLAIN_STAGES // max(int(among.sum()), 1), -1)
    axes = [coordinates(formulation, name) for name in sets]
    shape = tuple(axis.size for axis in axes)
    firsts = np.array([axis.lowest(np.arange(axis.size)) for axis in axes])
    inside = np.isfinite(firsts).all(axis=0)
    stages = np.full(len(inside), -1)
    if inside.any():
        cells, cell = np.unique(
            np.ravel_multi_index(firsts[:, inside].astype(int), shape), return_inverse=True
        )
        if order == "backward":
            ranking = np.argsort(-cells)
        else:
            ranking = np.lexsort((_priorities(search, sets, order, cells, shape), cells // shape[-1]))
        stages[inside] = np.argsort(ranking)[cell]
    return stages


def _priorities(
    search: Search, sets: tuple[str, ...], order: str, cells: Ints, shape: tuple[int, ...]
) -> Floats:
    problem = search.problem
    if order == "forward":
        return np.zeros(len(cells))
    if order == "random":
        return search.rng.random(len(cells))
    if order not in problem.parameters:
        remedy = suggest(order, [*ORDERS, *problem.parameters], "orders and parameters")
        raise UsageError(f"`order={order}` is neither a direction nor a parameter", help=remedy)
    table = problem.parameters[order]
    ways = [positions(table.index, problem.sets[name]) for name in sets]
    if not ways[-1]:
        raise UsageError(
            f"`order={order}` cannot order `{sets[-1]}`", help=f"name a parameter over {sets[-1]}"
        )
    # Largest first, summed over the parameter's other sets.
    shared = [k for k, way in enumerate(ways) if way]
    members = np.array([ways[k][0] for k in shared])
    known = (members >= 0).all(axis=0)
    totals = np.zeros([shape[k] for k in shared])
    np.add.at(totals, tuple(members[:, known]), np.asarray(table.values).ravel()[known])
    at = np.unravel_index(cells, shape)
    return np.asarray(-totals[tuple(at[k] for k in shared)])
