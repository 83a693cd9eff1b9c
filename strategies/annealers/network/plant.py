"""Lot sizing on parallel machines as arrays, in units that make it a flow once the setups are given."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ....dsl.compiled.arrays import Bools, Floats, Ints, Matrix
from ....dsl.io.display import counted
from ..core import Core, Rules, write


class Lots(NamedTuple):
    """Lot `link * periods + period` is one possible setup. Quantities are in work."""

    make: Ints  # Columns, or -1.
    setup: Ints
    work: Floats  # In one unit of `make`.
    least: Floats  # What a setup must make. The arc carries only the rest.
    room: Floats
    unit_cost: Floats
    setup_cost: Floats  # With that of the least lot, as are the next two.
    setup_time: Floats
    setup_output: Floats
    locked: Bools  # There is no such lot, or the model fixes its setup,
    opened: Bools  # to 1.


class Arcs(NamedTuple):
    """Stock, backlog, lost sales, overtime, idle time: whatever needs no setup."""

    column: Ints  # -1 for a row's slack.
    work: Floats  # The column is its `base` plus the flow over this.
    tail: Ints
    head: Ints
    cost: Floats
    room: Floats


@dataclass(frozen=True, eq=False)
class Links:
    """A link is open if its row of `forms` is empty, or has one of the `columns` at 1."""

    columns: Ints
    forms: Matrix
    cost: Floats
    rules: Rules


@dataclass(frozen=True, eq=False)
class Plant:
    """Work is time on a machine of speed 1. Links are sorted by item and then machine.

    The nodes are each item's periods, then each machine's, then a root that has no balance to keep.
    """

    core: Core
    periods: int
    items: int
    machines: int
    item: Ints  # [link]
    machine: Ints  # [link]
    lots: Lots
    arcs: Arcs
    supply: Floats  # [node]
    base: Floats  # The columns when nothing flows.
    links: Links
    rules: Rules  # Over each lot's setup, each lot's flow and each other arc's flow.

    @cached_property
    def demand(self) -> Floats:
        return np.maximum(-self.supply[: self.items * self.periods], 0.0)

    @cached_property
    def rules_on_flows(self) -> bool:
        return bool((self.rules.matrix.indices >= len(self.lots.make)).any())

    def describe(self) -> str:
        sizes = f"{counted(self.items, 'item')} on {counted(self.machines, 'machine')}"
        return f"a fixed-charge network: {sizes}{', with links to choose' * bool(len(self.links.columns))}"

    def columns(self, opened: Bools, flow: Floats, lot: Ints | slice = slice(None)) -> Floats:
        """For the flow on the lots and then the other arcs. Lot k is written as the model's `lot[k]`."""
        x, lots, count = self.base.copy(), self.lots, len(opened)
        write(x, lots.setup[lot], opened)
        write(x, lots.make[lot], (flow[:count] + lots.least * opened) / lots.work)
        column = self.arcs.column
        write(x, column, self.base[column] + flow[count : count + len(column)] / self.arcs.work)
        return x
