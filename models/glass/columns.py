"""A calendar and its runs, as the columns of `glass` or `glass_daily`."""

from __future__ import annotations

import itertools
from collections.abc import Mapping

import numpy as np

from ...dsl.compiled.arrays import Floats, Ints
from ...dsl.compiled.problem import Problem
from .arrays import CHANGES, COLOURS, FURNACES, MONTHS, PRODUCTS, RUNS, Misfit
from .master import Campaigns
from .plant import Plant

AXES = {
    "running": (FURNACES, MONTHS),
    "change": (*CHANGES, MONTHS),
    "reach": (*CHANGES, MONTHS),
    "ends_in": (COLOURS, FURNACES, MONTHS),
    "melt_days": (COLOURS, FURNACES, MONTHS),
    "run_days": RUNS,
    "cavity_days": RUNS,
    "runs": (*RUNS, "Days"),
    "cavities": (*RUNS, "Days"),
    "stock": (PRODUCTS, MONTHS),
    "shortage": (PRODUCTS,),
}


def columns(
    problem: Problem, plant: Plant, campaigns: Campaigns, run_days: Ints, cavity_days: Ints
) -> Floats:
    """A variable that the user has added stays as near to zero as its bounds allow."""
    values = {**_furnaces(plant, campaigns), **_products(plant, run_days, cavity_days)}
    if "runs" in problem.variables:
        values |= _day_by_day(run_days, cavity_days, int(plant.days.max()))
    x: Floats = np.clip(0.0, problem.program.lower, problem.program.upper)
    for name, full in values.items():
        if block := problem.variables.get(name):
            if (block.index.names, block.index.shape) != (AXES[name], full.shape):
                raise Misfit(f"its `{name}` is not over {', '.join(AXES[name])}")
            x[block.span] = full[block.index.listed] if block.index.listed else full.ravel()
    return x


def _furnaces(plant: Plant, campaigns: Campaigns) -> Mapping[str, Floats]:
    reach = np.zeros((*plant.change_days.shape, len(plant.days)))
    ends_in = np.zeros(reach.shape[1:])
    for furnace, colour in enumerate(plant.first_colour):
        for month, days in enumerate(np.split(campaigns.calendar[furnace], plant.days.cumsum()[:-1])):
            order = [turn for turn, _ in itertools.groupby([colour, *days[days >= 0]])]
            reach[order[:-1], order[1:], furnace, month] = np.arange(len(order) - 1, 0, -1)
            colour = order[-1]
            ends_in[colour, furnace, month] = 1
    change, melt_days = np.sign(reach), campaigns.melt_days.transpose(1, 0, 2).astype(float)
    busy = melt_days.sum(axis=0) + np.einsum("luy,luyt->yt", plant.change_days, change)
    running = np.isclose(busy, plant.days, rtol=0, atol=1e-7).astype(float)
    return {"running": running, "change": change, "reach": reach, "ends_in": ends_in, "melt_days": melt_days}


def _products(plant: Plant, run_days: Ints, cavity_days: Ints) -> Mapping[str, Floats]:
    made = np.einsum("k,ik,ikt->it", plant.efficiency, plant.cavity_rate, cavity_days)
    net = plant.opening_stock[:, None] + (made - plant.demand).cumsum(axis=1)
    shortage = np.maximum(-net.min(axis=1), 0)
    runs = {"run_days": run_days.astype(float), "cavity_days": cavity_days.astype(float)}
    return {**runs, "stock": net + shortage[:, None], "shortage": shortage}


def _day_by_day(run_days: Ints, cavity_days: Ints, longest: int) -> Mapping[str, Floats]:
    day = np.arange(longest) - (run_days.cumsum(axis=0) - run_days)[..., None]
    runs = (day >= 0) & (day < run_days[..., None])
    fewer, longer = np.divmod(cavity_days[..., None], np.maximum(run_days, 1)[..., None])
    return {"runs": runs.astype(float), "cavities": (runs * (fewer + (day < longer))).astype(float)}
