"""What has been worked out so far from a model and its data."""

from __future__ import annotations

from dataclasses import dataclass, field

from ..compiled.index import Axis, Index
from ..compiled.problem import Table
from ..ir.model import Model


@dataclass
class Store:
    model: Model
    sets: dict[str, Index] = field(default_factory=dict)
    tables: dict[str, Table] = field(default_factory=dict)  # Parameters, and `let`s of data alone.
    products: dict[tuple[str, ...], Index] = field(default_factory=dict)  # Domains that are whole sets.
    factors: dict[Index, tuple[str, ...]] = field(default_factory=dict)  # The same, the other way round.
    _origins: dict[Axis, int | None] = field(default_factory=dict)

    def axis(self, name: str | None) -> Axis:
        assert name
        return self.sets[name].axes[0]

    def origin(self, axis: Axis) -> int | None:
        """The first label, if the labels are consecutive integers: only then is a member a number."""
        if axis not in self._origins:
            labels = axis.labels
            first = labels[0] if len(labels) else 1
            counted = isinstance(first, int) and abs(first) < 2**53
            run = range(int(first), int(first) + len(labels)) if counted else None
            self._origins[axis] = (
                run.start if run is not None and (labels == run or list(labels) == list(run)) else None
            )
        return self._origins[axis]
