"""A table with labels across the top: which set they are of, and which sets run down the side."""

from __future__ import annotations

import re

from ..dsl.data.dates import moment
from ..dsl.data.labels import describe, identity, listing
from ..dsl.data.periods import TIME_WORDS, Likeness, likeness
from ..dsl.data.source import Guess
from ..dsl.ir.inputs import Input
from .block import ACROSS, Block
from .corner import key_of_rows, parts_of, rank_of_rows
from .headings import Headings
from .names import Key

# Headings that mark a long table with columns of its own naming, which must not pass for a wide one.
_NOT_LABELS = TIME_WORDS | {"", "qty", "quantity"}
_NOT_LABELS |= {"note", "notes", "comment", "comments", "remark", "remarks", "description"}


class WideTable(Headings):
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
            are_numbers = all(self.texts[each].isdigit() for each in rest) and across > Likeness.NONE
            is_clear = self.names_time(at) or (
                len(self.labels(at)) > 1 and (like == Likeness.DATES or not are_numbers)
            )
            if is_clear and like >= Likeness.WEEKS and like > across and (len(lacking) > 1 or is_long):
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
        dated = sum(likeness([self.texts[at]]) >= Likeness.WEEKS for at in columns)
        barred = _NOT_LABELS - TIME_WORDS if dated > 2 else _NOT_LABELS  # `Year` may head a total.
        if not columns or any(self.texts[at].casefold() in barred for at in columns):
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
        are_words = not like and not all(re.search(r"\d", self.texts[at]) for at in columns)
        if axis == self.horizon and are_words and (side is not None or len(columns) < 3):
            doubt = (
                f"{self.grid.place}: the headings {listing([self.texts[at] for at in columns], 3)} "
                "are read as "
                f"members of `{axis}`; if they are not, head each column of labels with the name of its set"
            )
        elif axis == self.horizon and side is not None and like <= Likeness.COUNTED <= self.periods_in(side):
            doubt = (
                f"{self.grid.place}: `{axis}` is read across the top; if it runs down the side, head it so"
            )
        elif side is not None and self.keys[side].axis == self.horizon:
            is_clear = self.names_time(side) or (self.periods_in(side) == Likeness.DATES and not like)
            doubt = (
                None
                if is_clear
                else (
                    f"{self.grid.place}: `{self.horizon}` is read down the side; if it runs across the "
                    f"top, head the first column `{axis}`"
                )
            )
        return Guess(across, doubt, rival) if doubt or rival is not None else None
