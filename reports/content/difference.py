"""What changed between two plans, ready to be shown."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from ...dsl.io.display import counted
from .views import Listing


@dataclass(frozen=True)
class Difference:
    old: str  # What each plan is called.
    new: str
    costs: Listing  # The objective, its parts, and any other figure that changed.
    decisions: Sequence[Listing]  # For each variable or task that changed, its changed values.
    notes: Sequence[str]

    @property
    def verdict(self) -> str:
        counts = [f"{counted(len(each.rows), 'value')} of {each.name}" for each in self.decisions]
        return f"{', '.join(counts)} changed" if counts else "no decision changed"
