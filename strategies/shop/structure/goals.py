"""The objective as a sum of latest times: a makespan, each job's tardiness, each job's completion.

The searches that are made for one kind of shop, and the lower bounds, work on these. What does not fit is
left out, which can only understate the cost.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ....dsl.compiled.arrays import Floats
from .flexible import FlexibleShop
from .records import Record

Exits = dict[int, Floats]  # For each operation, an offset for each of its modes.


@dataclass(frozen=True, eq=False)
class Goal:
    """`weight * max(floor, start + offset for each exit)`. An offset of minus infinity does not count."""

    weight: float
    floor: float
    exits: Exits

    def offsets(self, shop: FlexibleShop) -> Floats:
        """By mode."""
        offsets, first = np.full(len(shop.modes), -np.inf), shop.modes.offsets
        for op, own in self.exits.items():
            offsets[first[op] : first[op + 1]] = own
        return offsets


@dataclass(frozen=True, eq=False)
class Goals:
    goals: list[Goal]
    rest: float  # The least that the constant and the other columns cost.

    @property
    def makespan(self) -> Goal | None:
        """The goal that waits for the most operations, if it is the only one or waits for most of them."""
        widest = max(self.goals, key=lambda goal: len(goal.exits), default=None)
        others = sum(len(goal.exits) > 1 for goal in self.goals) - 1
        return widest if widest and (len(self.goals) == 1 or (len(widest.exits) > 1 and not others)) else None


def read_goals(shop: FlexibleShop) -> Goals:
    """The modes' own costs and the changeovers' prices are not among them."""
    found: dict[int, Goal] = {}  # By node; the weight is the column's rise for a unit of time.
    goals, rest = [], float(shop.tables.facts[0]["constant"])
    for column in shop.costs.derived:
        cost, goal = float(column["cost"]), _latest_time(shop, column, found)
        if goal:
            found[int(column["node"])] = goal
        if goal and cost > 0:
            goals.append(Goal(cost * goal.weight, goal.floor, goal.exits))
        elif cost:
            rest += cost * float(column["lower" if cost > 0 else "upper"])
    modes, first = shop.tables.modes, shop.modes.offsets
    for op in np.unique(modes["operation"][modes["slope"] != 0]).tolist():
        own = modes[first[op] : first[op + 1]]
        slope, present = float(own["slope"].max()), own["present"] > 0
        if slope > 0 and np.allclose(own["slope"][present], slope, rtol=1e-12, atol=0):
            goals.append(
                Goal(slope, -np.inf if present.all() else 0.0, {op: np.where(present, 0.0, -np.inf)})
            )
            rest += slope * min(0.0, float(own["earliest"].min())) * (not present.all())
        else:
            paid = own[own["slope"] != 0]
            least = paid["slope"] * np.where(paid["slope"] > 0, paid["earliest"], paid["latest"])
            rest += float(least.min(initial=np.inf if len(paid) == len(own) else 0.0))
    return Goals(goals, rest)


def _latest_time(shop: FlexibleShop, column: Record, found: dict[int, Goal]) -> Goal | None:
    """A column as the greatest of some times, from its rules with one operation or one such column."""
    factors, first = shop.costs.factors, shop.modes.offsets
    rules = shop.costs.rules[column["first"] : column["last"]]
    rules = rules[(rules["own"] > 0) & (rules["last"] == rules["first"] + 1)]
    rate, floor, exits = 0.0, -np.inf, Exits()
    figures = zip(rules["own"].tolist(), rules["limit"].tolist(), strict=True)
    for (own, limit), (node, table) in zip(figures, shop.costs.terms[rules["first"]].tolist(), strict=True):
        inner = found.get(node)
        part = (
            factors[table : table + 1]
            if node > len(shop)
            else factors[table + first[node] : table + first[node + 1]]
        )
        slope = float(part["slope"].min())
        if slope >= 0 or (node > len(shop) and not inner):
            continue
        pace = -slope * (inner.weight if inner else 1.0)
        rate = rate or pace / own
        if abs(pace / own - rate) > 1e-12 * rate:
            continue
        if inner:
            floor = max(floor, inner.floor + limit / pace)
            new = {op: offsets + limit / pace for op, offsets in inner.exits.items()}
        else:
            new = {
                node: np.where(part["slope"] <= slope * (1 - 1e-12), (limit - part["level"]) / pace, -np.inf)
            }
        for op, offsets in new.items():
            exits[op] = np.maximum(exits[op], offsets) if op in exits else offsets
    return Goal(rate, max(floor, float(column["lower"]) / rate), exits) if exits else None
