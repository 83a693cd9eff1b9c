"""Where a compiled flow shop keeps its data and columns, and schedules to and from those columns."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...dsl.compiled.arrays import Floats, Ints
from ...dsl.compiled.index import Index
from ...dsl.compiled.problem import Problem
from ...dsl.errors import UsageError
from .line import Line, Schedule, items_before, make_line, output, timetable

PARAMETERS = {
    "demand": ("Items", "Periods"),
    "capacity": ("Machines", "Periods"),
    "unit_time": ("Items", "Machines"),
    "unit_cost": ("Items", "Machines", "Periods"),
    "holding_cost": ("Items", "Machines"),
    "setup_time": ("Items", "Items", "Machines"),
    "setup_cost": ("Items", "Items", "Machines"),
    "first_item": (),
}
VARIABLES = {
    "change": ("Slots", "Items", "Items", "Periods"),
    "make": ("Slots", "Items", "Machines", "Periods"),
    "stock": ("Items", "Machines", "Periods"),
    "finish": ("Slots", "Machines", "Periods"),
}


class Misfit(UsageError):
    """A flow-shop strategy was given another model."""

    def __init__(self, message: str, place: str | None = None, help: str | None = None) -> None:
        super().__init__(message, place, help or "use `auto`, or another strategy that takes any model")


@dataclass(frozen=True, eq=False)
class Layout:
    line: Line
    data: dict[str, Floats]  # The parameters, as full arrays.
    columns: dict[str, Ints]  # Each variable's column numbers, in its own shape.

    def plan(self, schedule: Schedule) -> Floats:
        """The columns of the unchanged model."""
        (items, sizes), line, columns = schedule, self.line, self.columns
        x = np.zeros(sum(part.size for part in columns.values()))
        period, slot = np.indices(items.shape)
        x[columns["change"]] = self.changes(schedule)
        x[columns["make"][slot, items, :, period]] = sizes
        made = output(schedule)[1:].transpose(1, 2, 0)
        taken = np.concatenate([made[:, 1:], line.due[:, None, 1:]], axis=1)
        x[columns["stock"]] = np.maximum(made - taken, 0.0)
        x[columns["finish"]] = timetable(line, schedule).transpose(1, 2, 0)
        return x

    def changes(self, schedule: Schedule) -> Floats:
        """The variable `change`, in its own shape."""
        items, chosen = schedule.items, np.zeros(self.columns["change"].shape)
        period, slot = np.indices(items.shape)
        chosen[slot, items_before(self.line, items), items, period] = 1.0
        return chosen

    def schedule(self, x: Floats) -> Schedule:
        items = x[self.columns["change"]].sum(axis=1).argmax(axis=1).T
        period, slot = np.indices(items.shape)
        return Schedule(items, x[self.columns["make"][slot, items, :, period]])


def find_layout(problem: Problem, strategy: str) -> Layout:
    """For any model that has the flow shop's parameters and variables, whatever its constraints."""
    for name, axes in (PARAMETERS | VARIABLES).items():
        declared = (problem.parameters if name in PARAMETERS else problem.variables).get(name)
        if declared is None or not _is_full(declared.index, axes):
            wanted = f"{name}[{', '.join(axes)}]" if axes else name
            raise misfit(strategy, f"it has no `{wanted}`")
    tables = {name: problem.parameters[name] for name in PARAMETERS}
    blocks = {name: problem.variables[name] for name in VARIABLES}
    slots, items = blocks["change"].index.shape[:2]
    first = tables["first_item"].member_of
    if slots != items or first is None or first.name != "Items":
        raise misfit(strategy, "its `Slots` or its `first_item` is not as in `flowshop`")
    data = {name: np.reshape(table.values, table.index.shape).astype(float) for name, table in tables.items()}
    columns = {
        name: np.arange(block.span.start, block.span.stop).reshape(block.index.shape)
        for name, block in blocks.items()
    }
    return Layout(make_line(data), data, columns)


def misfit(strategy: str, cause: str) -> Misfit:
    return Misfit(f"`{strategy}` does not fit this model: {cause}")


def _is_full(index: Index, axes: tuple[str, ...]) -> bool:
    return index.names == axes and index.listed is None and len(index) > 0
