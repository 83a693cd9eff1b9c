"""One export, cut down to the rows and columns that an entry asks for."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...dsl.compiled.account import FileRead
from ...dsl.compiled.arrays import Ints
from ...dsl.data.labels import describe, listing
from ...dsl.errors import Error, did_you_mean
from ...dsl.ir.inputs import Input
from ..block import ACROSS, Block, SurplusKey, subscripts
from ..cell_grid import Grid, text_of
from ..folder import read_grids
from ..layout import TITLE_ROWS
from ..long_columns import distinct, taken
from ..names import Key, Names, fold, unit_of
from .entries import ImportEntry
from .selection import Selection


class Export:
    def __init__(self, entry: ImportEntry, file: Path, names: Names) -> None:
        self.entry, self.names = entry, names
        self.passed: list[FileRead] = []
        grid, self.header = self.table(file)
        self.origin, self.headings = grid.place, grid.row(self.header)
        self.grid = replace(grid, file=f"{entry.place()}: {grid.file}")  # So every error names both.
        self.targets: dict[int, Key | Input] = {}
        self.wide: set[str] = set()
        for heading in sorted(entry.columns, key=lambda heading: "*" in heading):
            self.assign(heading, entry.columns[heading])
        self.count = len(grid.rows) - self.header - 1
        self.whole = self.grid
        tests = {heading: self.column(heading, "where")[0] for heading in entry.where}
        selection = Selection(entry, self.grid, self.origin, self.header, self.targets)
        self.keep(selection.rows(tests))
        self.notes = selection.notes

    def table(self, file: Path) -> tuple[Grid, int]:
        """The sheet that is named or alone has the headings, and the row that has most of them."""
        entry, asked = self.entry, [*self.entry.columns, *self.entry.where]
        skipped: list[str] = []
        try:
            known = Names([Input(heading, "param") for heading in asked])
            grids = read_grids(file, known, entry.options.encoding, skipped)
        except Error as error:
            raise type(error)(
                error.message, f"{entry.place('file')}: {error.place or file}", error.help
            ) from None
        sheets = [grid.sheet for grid in grids if grid.sheet]
        chosen = [
            g for g in grids if entry.sheet is None or (g.sheet or "").casefold() == entry.sheet.casefold()
        ]
        if not chosen:
            help = f"its sheets are {listing(sheets, 20)}" if sheets else "only a workbook has sheets"
            raise entry.error(f"{file} has no sheet {describe(entry.sheet)}", help, "sheet")
        scored = []
        for grid in chosen:
            top = [grid.row(row) for row in range(min(len(grid.rows), TITLE_ROWS))]
            scores = [(sum(bool(matching(each, row)) for each in asked), sum(map(bool, row))) for row in top]
            scored.append((max(scores)[0], grid, scores.index(max(scores))))
        best = [each for each in scored if each[0] == max(score for score, _, _ in scored)]
        if len(best) > 1 and best[0][0] == len(asked):
            fit = listing([grid.sheet for _, grid, _ in best])
            raise entry.error(
                f"the sheets {fit} of {file} all have these headings", "choose one with `sheet`"
            )
        _, grid, header = best[0]
        others = [each.place for each in grids if each is not grid] + skipped
        self.passed = [FileRead(place, False, "no import names it") for place in others]
        return grid, header

    def column(self, heading: str, key: str) -> list[int]:
        found = matching(heading, self.headings)
        place = f"{self.origin}, row {self.grid.rows[self.header]}"
        if not found:
            close = did_you_mean(heading, filter(None, self.headings))
            help = (
                f"{close} " * bool(close)
                + f"its headings are {listing(list(filter(None, self.headings)), 30)}"
            )
            raise self.entry.error(f"{place} has no heading {describe(heading)}", help, key, heading)
        if found[1:] and not (key == "columns" and "*" in heading):
            cells = " and ".join(
                self.grid.cell(self.header, at).rpartition("cell ")[2].split()[0] for at in found
            )
            message = f"{place} has the heading {describe(heading)} more than once, in {cells}"
            raise self.entry.error(message, "rename one of them", key, heading)
        return found

    def assign(self, heading: str, target: Key | Input) -> None:
        columns = self.column(heading, "columns")
        is_pattern = "*" in heading and heading not in self.headings
        if is_pattern:
            tested = [at for each in self.entry.where for at in self.column(each, "where")]
            columns = [at for at in columns if at not in self.targets and at not in tested]
        if isinstance(target, Input) and (is_pattern or target in self.targets.values()):
            self.wide.add(target.name)
        self.targets |= dict.fromkeys(columns, target)

    def keep(self, rows: Ints) -> None:
        if len(rows) < self.count:
            rows = np.concatenate([np.arange(self.header + 1), rows + self.header + 1])
            columns = [taken(column, rows) for column in self.grid.columns]
            self.grid = replace(self.grid, columns=columns, rows=np.asarray(self.grid.rows)[rows])

    def blocks(self) -> list[Block]:
        """One for each parameter and set of tuples; without any, one for each set."""
        keys = {at: target for at, target in self.targets.items() if isinstance(target, Key)}
        rows, inputs, blocks = range(self.header + 1, len(self.grid.rows)), self.names.inputs, []
        places = [key.place[0] for key in keys.values() if key.place]
        lists = [
            key.name for key in keys.values() if key.name != key.axis or not (self.entry.parameters or places)
        ]
        for wanted in [
            *(inputs[name] for name in dict.fromkeys(places + lists) if name in inputs),
            *self.entry.parameters,
        ]:
            values = tuple(at for at, target in sorted(self.targets.items()) if target is wanted)
            own = {at: key for at, key in keys.items() if wanted.name not in lists or key.name == wanted.name}
            found = self.subscripts(wanted, own)
            implied = wanted.kind != "param" and bool(self.entry.parameters)
            blocks.append(Block(self.grid, wanted, self.header, rows, found, values, implied=implied))
        if unused := [at for at in keys if not any(at in block.keys for block in blocks)]:
            message = f"nothing in this import depends on `{keys[unused[0]].name}`"
            help = "leave its column out, or choose rows by it with `where`"
            raise self.entry.error(message, help, "columns", self.headings[unused[0]])
        return blocks

    def subscripts(self, wanted: Input, keys: dict[int, Key]) -> tuple[int | None, ...]:
        if wanted.kind in ("set", "horizon"):
            return tuple(keys)[:1]
        try:
            found = subscripts(wanted, keys, self.names.inputs)
        except SurplusKey as surplus:
            help = f"give `{wanted.name}` an import of its own"
            raise self.entry.error(surplus.message, help, "columns", self.headings[surplus.column]) from None
        missing = [slot for slot, at in enumerate(found) if at is None]
        if wanted.kind == "within" and missing:
            message = f"no column holds `{wanted.name} {missing[0] + 1}`"
            raise self.entry.error(message, "add it to `columns`", "columns")
        if wanted.name not in self.wide:
            return found
        if not missing:
            help = (
                "keep one; several are read as a wide table, whose headings are the members of a set "
                "with no column"
            )
            raise self.entry.error(f"several columns give `{wanted.name}`", help, "columns")
        in_time = [slot for slot in missing if self.names.is_horizon(wanted.axes[slot])]
        return tuple(ACROSS if slot == (in_time or missing)[-1] else at for slot, at in enumerate(found))

    def days(self) -> list[str]:
        """The labels under the horizon, even in rows that were left out: any may settle their order."""
        dated = [
            at for at, key in self.targets.items() if isinstance(key, Key) and self.names.is_horizon(key.axis)
        ]
        return [text_of(cell) for at in dated for cell in distinct(self.whole.columns[at]).labels]

    def read(self) -> FileRead:
        kept = len(self.grid.rows) - self.header - 1
        gives = ", ".join(dict.fromkeys(target.name for target in self.targets.values()))
        left_out = [text for at, text in enumerate(self.headings) if text and at not in self.targets]
        details = [f"{gives} from {kept:,} of {self.count:,} rows"]
        details += [f"by {self.entry.bucket}"] * bool(self.entry.bucket)
        details += [f"{rule} of repeated rows" for rule in dict.fromkeys(self.entry.repeated.values())]
        details += [f"{name} times {by:g}" for name, by in self.entry.multiply.items()]
        details += [f"{name} divided by {by:g}" for name, by in self.entry.divide.items()]
        details += [f"not {listing(left_out)}"] if left_out else []
        return FileRead(self.origin, True, "; ".join(details))


def matching(heading: str, row: Sequence[str]) -> list[int]:
    """The columns with this heading: exactly; or but for case and spacing; or by a pattern with `*`."""
    if found := [at for at, text in enumerate(row) if text == heading.strip()]:
        return found if heading.strip() else found[:1]
    if "*" in heading:
        pattern = re.compile(".*".join(map(re.escape, heading.split("*"))), re.IGNORECASE | re.DOTALL)
        return [at for at, text in enumerate(row) if text and pattern.fullmatch(text)]
    # A unit is part of the heading if it is named, so that an export in another unit is not read as before.
    unit = fold(unit_of(heading) or "")
    alike = [at for at, text in enumerate(row) if text and fold(text) == fold(heading)]
    return [at for at in alike if not unit or fold(unit_of(row[at]) or "") == unit]
