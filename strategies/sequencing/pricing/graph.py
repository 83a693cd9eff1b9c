"""A computation in which each node is the greatest of its floor and of some affine forms in earlier nodes."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from ....dsl.compiled.amend import widened
from ....dsl.compiled.arrays import Bools, Floats, Ints, Matrix


@dataclass(frozen=True, eq=False)
class Graph:
    inputs: int  # The first nodes, which have no forms.
    floors: Floats
    integer: Bools  # Rounded up.
    forms: Matrix  # [form, node], ordered by owner.
    constants: Floats
    owners: Ints

    def evaluate(self, inputs: Floats) -> Floats:
        values = np.concatenate([inputs, np.zeros(len(self.floors) - self.inputs)])
        while True:
            fresh = np.concatenate([inputs, self.floors[self.inputs :]])
            np.maximum.at(fresh, self.owners, self.forms @ values + self.constants)
            fresh[self.integer] = np.ceil(fresh[self.integer] - 1e-7)
            if np.array_equal(fresh, values):
                return values
            values = fresh


class GraphBuilder:
    def __init__(self, inputs: int) -> None:
        self.inputs = self.size = inputs
        self._floors, self._integer = [np.zeros(inputs)], [np.zeros(inputs, dtype=bool)]
        self._forms: list[tuple[Matrix, Floats, Ints]] = []

    def add_nodes(self, floors: Floats, integer: Bools | bool = False) -> Ints:
        self._floors.append(floors)
        self._integer.append(np.broadcast_to(integer, len(floors)))
        self.size += len(floors)
        return np.arange(self.size - len(floors), self.size)

    def add_forms(self, owners: Ints, forms: Matrix, constants: Floats) -> None:
        self._forms.append((sp.csr_array(forms), constants, owners))

    def add_sums(self, forms: Matrix, constants: Floats, floor: float = -np.inf) -> Ints:
        """A node for each form."""
        nodes = self.add_nodes(np.full(len(constants), floor))
        self.add_forms(nodes, forms, constants)
        return nodes

    def build(self) -> Graph:
        forms = sp.vstack([widened(part[0], self.size) for part in self._forms], format="csr")
        constants = np.concatenate([part[1] for part in self._forms])
        owners = np.concatenate([part[2] for part in self._forms])
        order = np.argsort(owners, kind="stable")
        floors, integer = np.concatenate(self._floors), np.concatenate(self._integer)
        return Graph(self.inputs, floors, integer, forms[order], constants[order], owners[order])
