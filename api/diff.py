"""What changed from one plan to another, found from the two plans alone."""

from __future__ import annotations

import io
import os
from pathlib import Path

from ..dsl.errors import DataError, UsageError
from ..dsl.io.files import check_writable
from ..reports.content.difference import Difference
from ..reports.content.views import Listing
from .plans.compare import (
    Change,
    change_table,
    changes_in,
    cost_pairs,
    horizons,
    notes_on,
    sets_of,
    step,
)
from .plans.snapshot import Snapshot, snapshot
from .plans.stored import Stored


class Diff:
    """`costs` maps the objective and each of its parts to its old and new value. `changes` lists the rest."""

    def __init__(self, old: Snapshot, new: Snapshot) -> None:
        names = [name for name in new.decided if name in old.decided]
        if not names and not old.figures.keys() & new.figures.keys():
            message = f"this plan shares no variable or task with {old.place}"
            raise DataError(message, new.place, "are they plans for the same model?")
        self._inputs = old.place, new.place
        self.costs = cost_pairs(old, new)
        self.changes: list[Change] = []
        moved = horizons(old, new)
        tables = []
        for name in names:
            sets, changes = sets_of(name, old, new), list(changes_in(name, old, new, moved))
            self.changes += changes
            tables += [change_table(name, sets, new.decided[name].width, changes)] * bool(changes)
        self.notes = tuple(notes_on(old, new, moved))
        costs = [(name, *pair, step(*pair)) for name, pair in self.costs.items()]
        listing = Listing("costs", "costs", ("part", "old", "new", "change"), costs)
        plans = [
            place if place != "<plan>" else name for name, place in (("old", old.place), ("new", new.place))
        ]
        self._shown = Difference(plans[0], plans[1], listing, tables, self.notes)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write .html or .xlsx: whole or not at all, and never over either plan."""
        from ..reports.save import save_difference

        self._check(path)
        save_difference(self._shown, Path(path))

    def __str__(self) -> str:
        from ..reports.terminal.difference import show

        text = io.StringIO()
        show(self._shown, text)
        return text.getvalue().rstrip("\n")

    def __repr__(self) -> str:
        return f"<Diff: {self._shown.verdict}>"

    def _repr_html_(self) -> str:
        from ..reports.html.difference import sections
        from ..reports.html.page import embedded

        return embedded(sections(self._shown, full=False))

    def _check(self, path: str | os.PathLike[str]) -> None:
        if Path(path).suffix.lower() not in (".html", ".htm", ".xlsx"):
            raise UsageError("what changed is saved as .html or .xlsx", os.fspath(path))
        check_writable(Path(path), [each for each in self._inputs if not os.path.isdir(each)])


def diff(old: Stored, new: Stored) -> Diff:
    """Compare two results, result documents or stored plans, label by label."""
    return Diff(snapshot(old), snapshot(new))
