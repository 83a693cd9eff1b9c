"""From a table's headings to its blocks, and what its unnamed columns must hold."""

from __future__ import annotations

from dataclasses import replace

from ..dsl.data.dates import moment
from ..dsl.data.labels import describe, listing
from ..dsl.data.periods import Likeness
from ..dsl.data.source import Guess
from ..dsl.errors import DataError
from ..dsl.ir.inputs import Input
from .block import Block
from .cell_grid import text_of
from .names import Key, fold, is_note
from .wide import WideTable


class Arrangement(WideTable):
    guessed: tuple[int, str | DataError | None] | None = None  # A column of a long table, and the doubt.

    def blocks(self) -> list[Block]:
        subject, blocks = self.subject, []
        if subject is None or subject.kind != "param" or subject in self.parameters.values():
            self.find_last_key()
        elif self.others:
            blocks = self.named_by_title(subject)
        if self.others:
            raise self.unknown(self.others)
        for at, parameter in self.parameters.items():
            keys = self.subscripts(parameter)
            further = len(self.keys) > sum(key is not None for key in keys)
            block = Block(self.grid, parameter, self.header, self.rows, keys, (at,), repeats=further)
            if self.guessed and self.guessed[0] in keys:
                block = replace(block, guess=Guess(keys.index(self.guessed[0]), self.guessed[1]))
            self.doubt_notes(block)
            blocks.append(block)
        blocks = self.sets(beside_parameters=bool(blocks)) + blocks
        if left_out := [text for text in self.texts if is_note(text)]:
            self.remarks += (f"not {listing(left_out)}",)
        return [replace(block, remarks=self.remarks, notes=self.notes) for block in blocks]

    def find_last_key(self) -> None:
        """In `Item, Week, Demand`, one heading is unknown and one set has no column."""
        lacking = {each.axes[at] for each in self.parameters.values() for at in self.missing(each)}
        twice = any(each.axes.count(axis) > 1 for each in self.parameters.values() for axis in lacking)
        if len(self.others) != 1 or not self.texts[at := self.others[0]] or twice or not lacking:
            return
        like = self.periods_in(at) if self.horizon in lacking else Likeness.NONE
        if like == Likeness.NONE and len(lacking) > 1:
            return
        axis = self.horizon if like and self.horizon else lacking.pop()
        doubt: str | DataError | None = None if like else self.unknown([at])
        if like == Likeness.COUNTED:
            doubt = (
                f"{self.grid.place}: the column {describe(self.texts[at])} is read as `{axis}`; give it "
                "that heading if so"
            )
        if all(isinstance(label, int) for label in self.labels(at)) and like < Likeness.WEEKS:
            if not isinstance(doubt, str):  # Numbers are found in any numbered set, which confirms nothing.
                return
            self.notes += (doubt,)
        self.guessed, self.others = (at, doubt), []
        self.take(at, Key(axis, axis))

    def named_by_title(self, subject: Input) -> list[Block]:
        """The table's own parameter: in a column of any name, or with one of its sets across the top."""
        if len(self.rows) == 1 and len(subject.axes) == 1:
            corner = min([*self.others, *self.keys])
            if self.names.input(text_of(self.grid.columns[corner][self.rows[0]])) is subject:
                self.keys.pop(corner, None)
                self.others = [at for at in self.others if at != corner]
        self.find_side(subject)
        others, missing = self.others, self.missing(subject)
        values = [at for at in others if fold(self.texts[at]) == "value"]
        if len(missing) == 1 and not self.keys and len(others) == 2 and len(self.rows) > 1:
            self.take_subscript(others[0], subject, missing.pop())
        if missing and not values:
            return [self.wide(subject, missing)]
        if not self.others:
            raise self.unknown(self.unknown_at_first)
        value = (values or self.others)[0]
        if moment(self.texts[value]) or (len(self.others) > 1 and not values):
            raise self.unknown(self.others)
        self.parameters[value] = subject
        self.others.remove(value)
        self.find_last_key()
        return []

    def doubt_notes(self, block: Block) -> None:
        """A column of periods that is marked as a note leaves each value in every period."""
        lacks = any(
            at is None and axis == self.horizon for at, axis in zip(block.keys, block.input.axes, strict=True)
        )
        for at, text in enumerate(self.texts if lacks else ()):
            if is_note(text) and self.periods_in(at) >= Likeness.WEEKS:
                self.notes += (
                    f"{self.grid.place}: the column {describe(text)} is a note, so each "
                    f"`{block.input.name}` stands "
                    f"in every period; if the column holds the periods, head it `{self.horizon}`",
                )

    def sets(self, beside_parameters: bool) -> list[Block]:
        """The set that the table is named after, or that a table of nothing but keys must mean."""
        axes = sorted(key.axis for key in self.keys.values())
        fitting = [
            each
            for each in self.names.inputs.values()
            if each.kind != "param" and sorted(each.axes or (each.name,)) == axes
        ]
        placed = [
            each
            for each in fitting
            if any(key.place and key.place[0] == each.name for key in self.keys.values())
        ]
        if self.subject in fitting:
            fitting = [self.subject]
        elif placed:
            fitting = placed
        elif beside_parameters:
            return []
        elif self.subject is not None:
            wanted = ", ".join(self.subject.axes + (self.subject.name,) * (self.subject.kind != "within"))
            raise self.error(
                0, f"these headings do not fit `{self.subject.name}`", f"use the headings {wanted}"
            )
        elif len(self.keys) == 1 or not fitting:
            return [self.listing(at, key) for at, key in self.keys.items()]
        if len(fitting) > 1:
            options = " or ".join(f"`{each.name}`" for each in fitting)
            raise DataError(
                f"this table may list {options}", self.grid.place, "name it after the one it lists"
            )
        keys = self.subscripts(fitting[0]) or tuple(self.keys)
        return [Block(self.grid, fitting[0], self.header, self.rows, keys, implied=beside_parameters)]

    def listing(self, at: int, key: Key) -> Block:
        if key.name not in self.names.inputs:
            raise self.error(at, f"`{key.name}` is computed by the model, and cannot be listed", "remove it")
        return Block(self.grid, self.names.inputs[key.name], self.header, self.rows, (at,), ragged=True)
