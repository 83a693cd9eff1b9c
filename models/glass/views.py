"""A plan as a day-by-day calendar: each furnace's colour campaigns, and each machine's runs within them."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...dsl.compiled.arrays import Floats, Ints
from ...dsl.compiled.problem import Problem
from ...reports.content.views import Bar, Timeline, View
from .arrays import CHANGES, COLOURS, FURNACES, MACHINES, MONTHS, PRODUCTS, RUNS, Misfit, given, planned


@dataclass(frozen=True)
class Campaign:
    """A furnace's stay in one colour within one month, after the change that leads to it, if any."""

    furnace: int
    month: int
    before: int
    colour: int
    changing: float  # Days from the start of the horizon.
    start: float
    end: float


def views(problem: Problem, x: Floats) -> list[View]:
    """Nothing for another model, or for a plan of a changed one that no calendar would show truly."""
    try:
        days = given(problem, "days", MONTHS)
        opens = days.cumsum() - days
        campaigns = list(_campaigns(problem, x, opens))
        colours, furnaces, machines, months = (
            _names(problem, s) for s in (COLOURS, FURNACES, MACHINES, MONTHS)
        )
        runs = list(_runs(problem, x, campaigns))
    except Misfit:
        return []
    bars = []
    for each in campaigns:
        lane, colour = furnaces[each.furnace], colours[each.colour]
        if each.before != each.colour:
            text = f"{colours[each.before]} to {colour}"
            bars.append(Bar(lane, each.changing, each.start, colour, text, setup=True))
        if each.end > each.start:
            bars.append(Bar(lane, each.start, each.end, colour, colour))
    marks = list(zip(opens.tolist(), months, strict=True))
    return [
        Timeline("Colour campaigns", furnaces, bars, marks, "day"),
        Timeline("Runs on the machines", machines, runs, marks, "day"),
    ]


def colour_order(opening: int, changes: Ints) -> list[int]:
    """The colours in turn, on a walk that makes each change once (Hierholzer's method)."""
    left, trail, order = changes.copy(), [opening], []
    while trail:
        onward = np.flatnonzero(left[trail[-1]] > 0)
        if len(onward):
            left[trail[-1], onward[0]] -= 1
            trail.append(int(onward[0]))
        else:
            order.append(trail.pop())
    order.reverse()
    made = np.zeros_like(changes)
    np.add.at(made, (order[:-1], order[1:]), 1)
    if (made != changes).any():
        raise Misfit("a month's changes are not one walk from its opening colour")
    return order


def _campaigns(problem: Problem, x: Floats, opens: Floats) -> Iterator[Campaign]:
    """A colour that comes twice in a month is melted on its first turn."""
    change = _whole(planned(problem, x, "change", *CHANGES, MONTHS))
    melt_days = _whole(planned(problem, x, "melt_days", COLOURS, FURNACES, MONTHS))
    change_days = given(problem, "change_days", *CHANGES)
    for furnace, before in enumerate(_whole(given(problem, "first_colour", FURNACES)).tolist()):
        for month, clock in enumerate(opens.tolist()):
            left = melt_days[:, furnace, month].tolist()
            for colour in colour_order(before, change[:, :, furnace, month]):
                start = clock + (float(change_days[before, colour, furnace]) if colour != before else 0)
                yield Campaign(furnace, month, before, colour, clock, start, start + left[colour])
                before, clock, left[colour] = colour, start + left[colour], 0
            if any(left):
                raise Misfit("a furnace melts a colour that it never changes to")


def _runs(problem: Problem, x: Floats, campaigns: list[Campaign]) -> Iterator[Bar]:
    """Each run's cavity-days are spread over its days as evenly as whole cavities allow."""
    run_days, cavity_days = (_whole(planned(problem, x, name, *RUNS)) for name in ("run_days", "cavity_days"))
    colour, furnace = given(problem, "colour", PRODUCTS), given(problem, "furnace", MACHINES)
    products, machines = _names(problem, PRODUCTS), _names(problem, MACHINES)
    drawn = 0
    for campaign in (each for each in campaigns if each.end > each.start):
        for machine in np.flatnonzero(furnace == campaign.furnace):
            clock = campaign.start
            for product in np.flatnonzero(
                (colour == campaign.colour) & (run_days[:, machine, campaign.month] > 0)
            ):
                at, name = (product, machine, campaign.month), products[product]
                fewer, longer = divmod(int(cavity_days[at]), int(run_days[at]))
                for days, cavities in ((longer, fewer + 1), (int(run_days[at]) - longer, fewer)):
                    if days:
                        text = f"{name}: {cavities} {'cavity' if cavities == 1 else 'cavities'}"
                        yield Bar(machines[machine], clock, clock + days, name, text)
                    clock, drawn = clock + days, drawn + days
            if clock > campaign.end + 1e-6:
                raise Misfit("a machine runs for longer than its furnace melts")
    if drawn != run_days.sum():
        raise Misfit("a machine runs a colour that its furnace does not melt")


def _whole(values: Floats) -> Ints:
    if not np.allclose(values, np.rint(values), rtol=0, atol=1e-5):
        raise Misfit("its days or changes are not whole")
    return np.rint(values).astype(np.int64)


def _names(problem: Problem, name: str) -> list[str]:
    if name not in problem.sets:
        raise Misfit(f"it has no set `{name}`")
    return [str(label) for label in problem.sets[name].axes[0].labels]
