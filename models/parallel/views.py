"""The links of a plan, as a picture."""

from __future__ import annotations

import numpy as np

from ...dsl.compiled.arrays import Floats
from ...dsl.compiled.problem import Problem
from ...reports.content.views import Links, View


def views(problem: Problem, x: Floats) -> list[View]:
    """The links that are given or chosen, each with the quantity made over it."""
    make, links = problem.variables.get("make"), problem.sets.get("Links")
    if make is None or links is None or make.index.names[:2] != ("Items", "Machines"):
        return []
    if links.names != ("Items", "Machines"):
        return []
    link_of = links.find([make.index.codes(0), make.index.codes(1)])
    made = np.bincount(link_of + 1, x[make.span], len(links) + 1)[1:]
    shown = np.flatnonzero((made > 1e-6) | (_chosen(problem, x) > 0.5))
    items, machines = ([str(label) for label in axis.labels] for axis in links.axes)
    ends = zip(links.codes(0)[shown], links.codes(1)[shown], made[shown], strict=True)
    edges = [(items[item], machines[machine], float(load)) for item, machine, load in ends]
    return [
        Links("Links, and the quantity made over each", items, machines, edges, sides=("Items", "Machines"))
    ]


def _chosen(problem: Problem, x: Floats) -> Floats:
    links = problem.sets["Links"]
    if block := problem.variables.get("link"):
        index, values = block.index, x[block.span]
    elif expression := problem.expressions.get("link"):
        index, values = expression.index, expression.matrix @ x + expression.constants
    else:
        return np.ones(len(links))
    if index.names != links.names:
        return np.ones(len(links))
    chosen: Floats = np.append(values, 0.0)[index.find([links.codes(0), links.codes(1)])]
    return chosen
