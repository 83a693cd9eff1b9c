"""Cells that should be labels, and the days among them."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from ..dsl.compiled.index import Label
from ..dsl.data.dates import possible_orders, readings
from ..dsl.data.labels import Unfit, are_tidy, as_label, describe, from_text
from ..dsl.data.source import Column
from ..dsl.errors import DataError
from .cell_grid import Cell, Fault, Merged
from .long_columns import distinct
from .names import is_error


@dataclass(eq=False)
class Labels:
    """A column of labels, None standing for an empty cell."""

    column: Column
    place: Callable[[int], str]

    @classmethod
    def read(cls, cells: Sequence[Cell], place: Callable[[int], str]) -> Labels:
        found = cls(distinct(cells), place)
        if not (are_tidy(found.column.labels) and min(found.column.labels)[0] > "9"):
            found.respell(_label)
        return found

    def respell(self, change: Callable[[Any], Label | None]) -> None:
        """Change each label, and merge those that become the same."""
        labels = []
        for code, label in enumerate(self.column.labels):
            try:
                labels.append(change(label))
            except Unfit as unfit:
                raise DataError(unfit.message, self.place(self.row_of(code)), unfit.help) from None
        if labels != self.column.labels:
            self.column = replace(Column.of(labels).take(self.column.codes), fresh=True)

    def row_of(self, code: int) -> int:
        return int((self.column.codes == code).argmax())


def _label(cell: Cell) -> Label | None:
    if not isinstance(cell, str):
        if isinstance(cell, Fault):
            raise Unfit(cell.message, cell.help)
        if isinstance(cell, Merged) and cell.beside:
            raise Unfit("this cell is merged with the one to its left", "unmerge them, and fill in each")
        return _label(cell.value) if isinstance(cell, Merged) else as_label(float(f"{cell:.15g}"))
    text = cell.strip()
    if not text.isprintable():
        text = re.sub(r"\s", " ", text).strip("\ufeff\u200b")
    if not text or text[0] > "9":
        return text or None
    if is_error(text):
        raise Unfit(f"this cell holds the error {text}", "mend the formula that it came from")
    # An apostrophe before a formula's first sign is how a CSV file keeps a label as text.
    return from_text(text[1:] if text.startswith(("'=", "'+", "'-", "'@")) else text)


def settle_dates(columns: Sequence[Labels], order: str | None) -> None:
    """Rewrite the days in these columns of periods as ISO dates, all read in one order."""
    texts = [label for each in columns for label in each.column.labels if isinstance(label, str)]
    orders = [order] if order else possible_orders(texts)

    def iso(label: Label | None) -> Label | None:
        found = readings(label) if isinstance(label, str) else {}
        days = {each: found[each] for each in orders or found if each in found}
        if not found:
            return label
        if not days:
            raise Unfit(
                f"{describe(label)} is no date in the order {order}", f"it is one with `--dates {min(found)}`"
            )
        if not orders and not {"dmy", "mdy"} <= set(found):
            help = "write all dates one way, best as in 2026-04-03"
            raise Unfit(f"{describe(label)} is in the order {min(found)}, and other dates are not", help)
        if len(set(days.values())) > 1 and orders:
            help = "say " + ", or ".join(f"`--dates {each}` for {day}" for each, day in days.items())
            raise Unfit(f"{describe(label)} is ambiguous: it may be {' or '.join(days.values())}", help)
        return next(iter(days.values()))

    for each in columns:
        each.respell(iso)
