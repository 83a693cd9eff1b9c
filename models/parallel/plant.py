"""A problem's figures as arrays, in units that make lot sizing for given setups a minimum-cost flow."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order, connected_components

from ...dsl.compiled.arrays import Floats, Ints
from ...dsl.compiled.index import Index
from ...dsl.compiled.problem import Problem

ITEMS, MACHINES, PERIODS = "Items", "Machines", "Periods"
_VARIABLES = {
    "make": (ITEMS, MACHINES, PERIODS),
    "setup": (ITEMS, MACHINES, PERIODS),
    "stock": (ITEMS, PERIODS),
    "backlog": (ITEMS, PERIODS),
}
_CHOICES = {"link": (ITEMS, MACHINES), "place": (ITEMS, "Positions")}


class Misfit(Exception):
    """Why a problem is not one of this family's."""


@dataclass(frozen=True, eq=False)
class Plant:
    """Quantities and times are both in work: time on a machine of speed 1.

    Links are sorted by item and then machine. Lot `link * periods + period` is one possible setup.
    """

    item: Ints  # [link]
    machine: Ints  # [link]
    setup_time: Floats  # [link]
    setup_cost: Floats  # [link]
    unit_cost: Floats  # [link]
    demand: Floats  # [item, period]
    capacity: Floats  # [machine, period]
    holding_cost: Floats  # [item]
    backlog_cost: Floats  # [item]
    unit_work: Floats  # [item]


def read_plant(problem: Problem) -> Plant:
    for name in sorted({*_VARIABLES, *problem.variables, *problem.tasks}):
        block = problem.variables.get(name)
        if block is None or block.index.names != (_VARIABLES | _CHOICES).get(name):
            raise Misfit(f"its variable `{name}` is missing, new or has other indices")
    index = problem.variables["make"].index
    if not len(index):
        raise Misfit("it has nothing to make")
    items, machines, periods = (np.arange(size) for size in index.shape)
    item, machine = np.divmod(
        np.unique(index.codes(0) * np.int64(len(machines)) + index.codes(1)), len(machines)
    )

    def by_link(name: str) -> Floats:
        return figures(problem, name, Items=item, Machines=machine)

    work, speed = _work_and_speed(item, machine, by_link("unit_time"), len(items), len(machines))
    return Plant(
        item,
        machine,
        by_link("setup_time") * speed[machine],
        by_link("setup_cost"),
        by_link("unit_cost") / work[item],
        figures(problem, "demand", Items=items[:, None], Periods=periods) * work[:, None],
        figures(problem, "capacity", Machines=machines[:, None], Periods=periods) * speed[:, None],
        figures(problem, "holding_cost", Items=items) / work,
        figures(problem, "backlog_cost", Items=items) / work,
        work,
    )


def figures(problem: Problem, name: str, **codes: Ints) -> Floats:
    """A parameter's values at the codes given for each of its sets."""
    table = problem.parameters.get(name)
    if table is None or table.index.names != tuple(codes):
        raise Misfit(f"its parameter `{name}` is missing or has other indices")
    values = np.asarray(table.values[_positions(table.index, name, *codes.values())], dtype=np.float64)
    if not ((values >= 0) & np.isfinite(values)).all():
        raise Misfit(f"its parameter `{name}` is negative or infinite")
    return values


def columns(problem: Problem, name: str, *codes: Ints) -> Ints:
    block = problem.variables[name]
    return block.start + _positions(block.index, name, *codes)


def write_plan(problem: Problem, plant: Plant, work: Floats, machine: Ints) -> Floats:
    """The model's columns for the work done in each lot. `machine` names each link's machine."""
    items, periods = (np.arange(size) for size in plant.demand.shape)
    work = work.reshape(-1, len(periods))
    made = np.zeros(plant.demand.shape)
    np.add.at(made, plant.item, work)
    net = np.cumsum(made - plant.demand, axis=1) / plant.unit_work[:, None]
    link, period = np.nonzero(work)
    lot = (plant.item[link], machine[link], period)
    x = np.zeros(problem.program.columns)
    x[columns(problem, "make", *lot)] = work[link, period] / plant.unit_work[lot[0]]
    x[columns(problem, "setup", *lot)] = 1
    x[columns(problem, "stock", items[:, None], periods)] = np.maximum(net, 0)
    x[columns(problem, "backlog", items[:, None], periods)] = np.maximum(-net, 0)
    return x


def _positions(index: Index, name: str, *codes: Ints) -> Ints:
    positions = index.find(codes)
    if (positions < 0).any():
        raise Misfit(f"`{name}` lacks some of its usual indices")
    return positions


def _work_and_speed(
    item: Ints, machine: Ints, time: Floats, items: int, machines: int
) -> tuple[Floats, Floats]:
    """Each unit time as an item's work over a machine's speed, worked out along a spanning forest."""
    if not time.all():
        raise Misfit("a unit time is zero")
    ends = np.concatenate([item, items + machine])
    ratio = sparse.csr_array(
        (np.append(1 / time, time), (ends, np.roll(ends, len(item)))), (items + machines,) * 2
    )
    figure = np.ones(items + machines)
    _, part = connected_components(ratio)
    for start in np.unique(part, return_index=True)[1] if (time != 1).any() else ():
        order, parent = breadth_first_order(ratio, start)
        for node in order[1:]:
            figure[node] = figure[parent[node]] * ratio[parent[node], node]
    work, speed = figure[:items], figure[items:]
    if not np.allclose(work[item] / speed[machine], time, rtol=1e-10, atol=0):
        raise Misfit("its unit times are not each an item's work over a machine's speed")
    return work, speed
