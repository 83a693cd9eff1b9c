"""From a table's headings to its blocks: long, wide or a matrix, and what its unnamed columns must hold."""

from __future__ import annotations

from dataclasses import replace

from ..dsl.data.dates import moment
from ..dsl.data.labels import describe, identity, listing
from ..dsl.data.periods import TIME_WORDS, Likeness, likeness
from ..dsl.data.source import Guess
from ..dsl.errors import DataError
from ..dsl.ir.inputs import Input
from .block import ACROSS, Block
from .cell_grid import text_of
from .corner import key_of_rows, parts_of, rank_of_rows
from .headings import Headings
from .names import Key, fold, is_note

# Headings that mark a long table with columns of its own naming, which must not pass for a wide one.
_NOT_LABELS = TIME_WORDS | {"", "qty", "quantity"}
_NOT_LABELS |= {"note", "notes", "comment", "comments", "remark", "remarks", "description"}


class Arrangement(Headings):
    guessed: tuple[int, str | DataError | None] | None = None  # A column of a long table, and the doubt.
    remarks: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()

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

    def find_side(self, subject: Input) -> None:
        """The first unknown column holds the horizon, if it looks more like periods than the headings do."""
        if len(self.others) < 2:
            return
        at, *rest = self.others
        lacking = [subject.axes[slot] for slot in self.missing(subject)]
        key = key_of_rows(self.texts[at], self.names)
        if key and lacking.count(key.axis) == 1:
            self.take(at, key)
        elif self.horizon and lacking.count(self.horizon) == 1 and not moment(self.texts[at]):
            like, across = self.periods_in(at), self.periods_across(rest)
            is_long = len(lacking) == 1 and len(rest) == 1 and across == Likeness.NONE
            if like >= Likeness.WEEKS and like > across and (len(lacking) > 1 or is_long):
                self.take(at, Key(self.horizon, self.horizon))

    def wide(self, subject: Input, missing: list[int]) -> Block:
        others = list(self.others)
        across, count = self.matrix(subject, missing) or self.over_time(subject, missing)
        down = [slot for slot in missing if slot != across]
        if (
            subject.axes.count(subject.axes[across]) > 1
            and count
            and subject.axes[across] in map(subject.axes.__getitem__, down)
        ):
            self.take_side(others[count - 1], subject.axes[across])
            down, others[count - 1 : count] = (
                [slot for slot in down if subject.axes[slot] != subject.axes[across]],
                [],
            )
            count -= 1
        for subscript, at in zip(down, others[:count], strict=False):
            self.take_subscript(at, subject, subscript)
        columns, self.others = self.others, []
        if not columns or any(self.texts[at].casefold() in _NOT_LABELS for at in columns):
            unnamed = [at for at in columns if not self.texts[at]]
            raise self.unknown(
                unnamed or [at for at in self.unknown_at_first if not likeness([self.texts[at]])] or columns
            )
        keys = list(self.subscripts(subject))
        across = max(slot for slot in self.missing(subject) if subject.axes[slot] == subject.axes[across])
        keys[across] = ACROSS
        self.remarks += (f"`{subject.axes[across]}` across the top",)
        further = len(self.keys) >= sum(key is not None for key in keys)
        guess = self.doubt_sides(subject, keys, columns)
        return Block(
            self.grid, subject, self.header, self.rows, tuple(keys), tuple(columns), further, guess=guess
        )

    def matrix(self, subject: Input, missing: list[int]) -> tuple[int, int] | None:
        """If a set is on both sides: the subscript across the top, and the unknown columns of labels."""
        slots = [slot for slot in missing if subject.axes.count(subject.axes[slot]) > 1]
        if not slots:
            return None
        known = [at for at, key in self.keys.items() if key.axis == subject.axes[slots[-1]]]
        for count, at in [(0, at) for at in known] or enumerate(self.others[: len(missing) - 1], 1):
            labels = {identity(label).casefold() for label in self.labels(at)}
            found = [
                k
                for k, each in enumerate(self.others)
                if k >= count and self.texts[each].casefold() in labels
            ]
            if found and (known or found[0] == count):
                return slots[-1], min(found[0], len(missing) - 1)
        return None

    def over_time(self, subject: Input, missing: list[int]) -> tuple[int, int]:
        """Periods across the top are the horizon wherever it is among the subscripts. Else it is the last."""
        slots = [slot for slot in missing if subject.axes[slot] == self.horizon]
        for count in range(0 if self.keys else 1, len(missing)) if slots else ():
            if self.periods_across(self.others[count:]) >= Likeness.WEEKS:
                return slots[-1], count
        return missing[-1], len(missing) - 1

    def take_side(self, at: int, axis: str) -> None:
        corner = self.texts[at]
        rank = rank_of_rows(corner, axis, self.names)
        if rank is None and len(parts_of(corner)) > 1:
            self.notes += (
                f"{self.grid.place}: the rows under {describe(corner)} are read as the first "
                f"`{axis}` (from); "
                "if they are the second, head them `To`",
            )
        self.take(at, Key(axis, axis, rank))
        self.remarks += (f"rows are `{'to' if rank else 'from'}`",)

    def doubt_sides(self, subject: Input, keys: list[int | None], columns: list[int]) -> Guess | None:
        """Where no heading names the set down the side, it may be the one that was taken to run across."""
        across = keys.index(ACROSS)
        axis, like = subject.axes[across], self.periods_across(columns)
        unnamed = [slot for slot, at in enumerate(keys) if at in self.unknown_at_first]
        rival = unnamed[0] if len(unnamed) == 1 and subject.axes[unnamed[0]] != axis else None
        side = None if rival is None else keys[rival]
        doubt = None
        are_words = not like and not all(self.texts[at][-1:].isdigit() for at in columns)
        if axis == self.horizon and are_words and (side is not None or len(columns) < 3):
            doubt = (
                f"{self.grid.place}: the headings {listing([self.texts[at] for at in columns], 3)} "
                "are read as "
                f"members of `{axis}`; if they are not, head each column of labels with the name of its set"
            )
        elif axis == self.horizon and side is not None and like == Likeness.COUNTED == self.periods_in(side):
            doubt = (
                f"{self.grid.place}: `{axis}` is read across the top; if it runs down the side, head it so"
            )
        return Guess(across, doubt, rival) if doubt or rival is not None else None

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

    def take(self, at: int, key: Key) -> None:
        self.keys[at], self.others = key, [each for each in self.others if each != at]
        self.remarks += (
            f"{describe(self.texts[at]) if self.texts[at] else 'the first column'} as `{key.axis}`",
        )

    def take_subscript(self, at: int, subject: Input, subscript: int) -> None:
        axis = subject.axes[subscript]
        if likeness([self.texts[at]]) >= Likeness.WEEKS or moment(self.texts[at]):  # A period across the top.
            raise self.error(at, f"there is no column for `{axis}`", "add one with that heading")
        self.take(at, Key(axis, axis))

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
