"""Finding a grid's headings, and from them which cells belong to which set or parameter."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from ..dsl.data.dates import moment
from ..dsl.data.labels import describe
from ..dsl.errors import DataError, did_you_mean
from ..dsl.ir.inputs import Input
from .cell_grid import Grid, text_of
from .names import Key, Names, fold, is_note

ACROSS = -1  # Stands for the column of a subscript whose labels are the headings.
_TITLE_ROWS = 50
# Headings that mark a long table with columns of its own naming, which must not pass for a wide one.
_NOT_LABELS = (
    *("", "date", "week", "month", "qty", "quantity"),
    *("note", "notes", "comment", "comments", "remark", "remarks", "description"),
)
_NOTE_HELP = "to keep a column, sheet or file of notes, begin its name with #"


@dataclass(frozen=True, eq=False)
class Block:
    """The cells of one set or parameter: a column for each subscript (or None), and the columns of values."""

    grid: Grid
    input: Input
    header: int | None
    rows: range
    keys: tuple[int | None, ...] = ()
    values: tuple[int, ...] = ()
    repeats: bool = False  # The table has further keys, so each value stands on several rows.
    implied: bool = False  # A set listed only in passing, beside parameters.
    ragged: bool = False  # One of several lists side by side.

    def cell(self, row: int, column: int) -> str:
        return self.grid.cell(self.rows[row], column, self.header)


def blocks_of(grid: Grid, names: Names) -> list[Block]:
    top = [grid.row(row) for row in range(min(len(grid.rows), _TITLE_ROWS))]
    subject = next(filter(None, map(names.input, grid.names)), None)
    if (
        subject
        and len(top) == 1
        and len(filled := _filled(top[0])) == 1
        and not names.knows(top[0][filled[0]])
    ):
        return [Block(grid, subject, None, range(1), (None,) * len(subject.axes), (filled[0],))]
    if (settings := _settings(grid, top, names)) is not None:
        return settings
    header = _header_row(grid, top, names, subject)
    _refuse_data_in_title(grid, top[:header], names)
    return _Table(grid, header, names, subject).blocks()


def _filled(row: Sequence[str]) -> list[int]:
    return [at for at, text in enumerate(row) if text]


def _settings(grid: Grid, top: list[list[str]], names: Names) -> list[Block] | None:
    """Rows of a name and one value, under the headings `name` and `value` or under none."""
    for header, row in enumerate(top):
        words = [fold(text) if not is_note(text) and not names.key(text) else "" for text in row]
        labels = [at for at, word in enumerate(words) if word in ("name", "parameter", "param", "setting")]
        if labels and "value" in words and not any(map(names.key, row)):
            _refuse_data_in_title(grid, top[:header], names)
            notes = [at for at, text in enumerate(row) if is_note(text)]
            return _setting_rows(grid, names, header, labels[0], words.index("value"), notes)
    pairs = [[row[at] for at in _filled(row)] for row in top]
    if all(len(pair) == 2 and names.input(pair[0]) and not names.knows(pair[1]) for pair in pairs):
        name, value = _filled(top[0])
        return _setting_rows(grid, names, None, name, value, [])
    return None


def _setting_rows(
    grid: Grid, names: Names, header: int | None, name: int, value: int, notes: list[int]
) -> list[Block]:
    blocks = []
    for row in range(0 if header is None else header + 1, len(grid.rows)):
        texts = grid.row(row)
        if stray := [at for at in _filled(texts) if at not in (name, value, *notes)]:
            raise DataError("this cell is neither a name nor a value", grid.cell(row, stray[0]), _NOTE_HELP)
        if not (wanted := names.input(texts[name])):
            help = did_you_mean(texts[name], names.inputs)
            raise DataError(
                f"the model takes no data named {describe(texts[name])}", grid.cell(row, name), help
            )
        blocks.append(Block(grid, wanted, header, range(row, row + 1), (None,) * len(wanted.axes), (value,)))
    return blocks


def _header_row(grid: Grid, top: list[list[str]], names: Names, subject: Input | None) -> int:
    """The row that names most sets and parameters; or else the first that is as wide as those below it."""
    widths = [len(_filled(row)) for row in top]
    known = {
        at: (sum(map(names.knows, row)), widths[at])
        for at, row in enumerate(top)
        if any(map(names.key, row)) and (widths[at] > 1 or max(widths[at:]) == 1)
    }
    if known:
        best = max(known, key=known.__getitem__)
        return best + 1 if widths[best] == 1 and top[best + 1 : best + 2] == [top[best]] else best
    for at, row in enumerate(top):
        headings = [text for text in row if text and not is_note(text)]
        if headings and all(map(names.parameter, headings)) and widths[at] >= max(widths[at:]):
            return at
    if subject is None:
        first = next(row for row in top if len(_filled(row)) == max(widths))
        guess = next(filter(None, (did_you_mean(text, names.inputs) for text in (*grid.names, *first))), None)
        help = guess or f"head its columns with names from {', '.join(names.inputs)}; {_NOTE_HELP}"
        raise DataError("neither this table's name nor its headings name data of the model", grid.place, help)
    last = max(_filled(row)[-1] for row in top)
    return next(
        at for at, row in enumerate(top) if row[last] or (widths[at] > 2 and widths[at] >= max(widths) - 1)
    )


def _refuse_data_in_title(grid: Grid, title: list[list[str]], names: Names) -> None:
    for at, row in enumerate(title):
        filled = _filled(row)
        numbers = [column for column in filled if re.fullmatch(r"[-\d.,]+", row[column])]
        is_data = (
            len(filled) > 1 and numbers == filled[1:] and (len(filled) > 2 or names.knows(row[filled[0]]))
        )
        if is_data or (any(map(names.key, row)) and any(map(names.parameter, row))):
            help = "keep one table in a sheet or file, with its headings first"
            raise DataError(
                "this row stands above the headings, but looks like data", grid.cell(at, filled[0]), help
            )


class _Table:
    """A row of headings, sorted into keys, parameters and the rest."""

    def __init__(self, grid: Grid, header: int, names: Names, subject: Input | None) -> None:
        self.grid, self.header, self.names, self.subject = grid, header, names, subject
        self.rows = range(header + 1, len(grid.rows))
        self.headings = grid.row(header)
        self.keys: dict[int, Key] = {}
        self.parameters: dict[int, Input] = {}
        self.others: list[int] = []
        for at, text in enumerate(self.headings):
            if is_note(text) or (not text and (self.first_value(at) is None or self.numbers_rows(at))):
                continue
            if key := names.key(text):
                self.keys[at] = key
            elif parameter := names.parameter(text):
                self.parameters[at] = parameter
            else:
                self.others.append(at)
        for at, parameter in list(self.parameters.items()):
            if (key := names.singular(self.headings[at])) and self.labels_rows(key, parameter):
                self.keys[at] = key
                del self.parameters[at]

    def labels_rows(self, key: Key, namesake: Input) -> bool:
        """Whether `Machine` heads labels of Machines, and not the values of a parameter `machine[Items]`."""
        held = {each.axis for each in self.keys.values()}
        if namesake is self.subject or key.axis in held or held >= set(namesake.axes):
            return False
        others = [each for each in (self.subject, *self.parameters.values()) if each and each is not namesake]
        return any(key.axis in each.axes or (each.name == key.axis and not held) for each in others)

    def blocks(self) -> list[Block]:
        subject, blocks = self.subject, []
        if subject and subject.kind == "param" and self.others and subject not in self.parameters.values():
            blocks = self.named_by_title(subject)
        if self.others:
            raise self.unknown(self.others[0])
        for at, parameter in self.parameters.items():
            keys = self.subscripts(parameter)
            further = len(self.keys) > sum(key is not None for key in keys)
            blocks.append(Block(self.grid, parameter, self.header, self.rows, keys, (at,), repeats=further))
        return self.sets(beside_parameters=bool(blocks)) + blocks

    def named_by_title(self, subject: Input) -> list[Block]:
        """The table's own parameter: in a column of any name, or with its last set across the top."""
        others, block = self.others, Block(self.grid, subject, self.header, self.rows)
        if len(self.rows) == 1 and len(subject.axes) == 1:
            corner = min([*others, *self.keys])
            if self.names.input(text_of(self.grid.columns[corner][self.rows[0]])) is subject:
                self.keys.pop(corner, None)
                others = [at for at in others if at != corner]
        missing = [at for at, key in enumerate(self.subscripts(subject)) if key is None]
        values = [at for at in others if fold(self.headings[at]) == "value"]
        if len(missing) == 1 and not self.keys and len(others) == 2 and len(self.rows) > 1:
            self.take_as_key(others[0], subject, missing.pop())
            others = others[1:]
        if not missing or values:
            value = (values or others)[0]
            if moment(self.headings[value]) or (len(others) > 1 and not values):
                raise self.unknown(value)
            self.parameters[value], self.others = subject, [at for at in others if at != value]
            return []
        for subscript, at in zip(missing[:-1], others, strict=False):
            self.take_as_key(at, subject, subscript)
        across = others[len(missing) - 1 :]
        if not across:
            raise self.unknown(others[0])
        if odd := [at for at in across if self.headings[at].casefold() in _NOT_LABELS]:
            raise self.unknown(odd[0])
        self.others = []
        keys = tuple(ACROSS if key is None else key for key in self.subscripts(subject))
        return [replace(block, keys=keys, values=tuple(across), repeats=len(self.keys) >= len(keys))]

    def take_as_key(self, at: int, subject: Input, subscript: int) -> None:
        if moment(self.headings[at]):  # A period across the top, not a heading over labels.
            raise self.error(
                at, f"there is no column for `{subject.axes[subscript]}`", "add one with that heading"
            )
        self.keys[at] = Key(subject.axes[subscript], subject.axes[subscript])

    def subscripts(self, wanted: Input) -> tuple[int | None, ...]:
        found: list[int | None] = [None] * len(wanted.axes)
        for at, key in sorted(self.keys.items(), key=lambda pair: (pair[1].rank is None, pair[0])):
            slots = [slot for slot, axis in enumerate(wanted.axes) if axis == key.axis]
            free = [
                slot for slot in (slots if key.rank is None else slots[key.rank :][:1]) if found[slot] is None
            ]
            if free:
                found[free[0]] = at
            elif slots:
                message = f"more columns hold `{key.axis}` than `{wanted.name}` has subscripts for"
                raise self.error(at, message, f"give `{wanted.name}` a table of its own")
        return tuple(found)

    def sets(self, beside_parameters: bool) -> list[Block]:
        """The set that the table is named after, or that a table of nothing but keys must mean."""
        axes = sorted(key.axis for key in self.keys.values())
        fitting = [
            each
            for each in self.names.inputs.values()
            if each.kind != "param" and sorted(each.axes or (each.name,)) == axes
        ]
        if self.subject in fitting:
            fitting = [self.subject]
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

    def first_value(self, at: int) -> int | None:
        column = self.grid.columns[at]
        return next((row for row in self.rows if column[row] and text_of(column[row])), None)

    def numbers_rows(self, at: int) -> bool:
        """Whether this is the index that pandas writes before a table whose other columns are all named."""
        if at or not all(map(self.names.knows, self.headings[1:])):
            return False
        parameters = filter(None, map(self.names.parameter, self.headings))
        sets = {key.axis for key in map(self.names.key, self.headings) if key}
        if not sets or any(set(each.axes) - sets for each in parameters):
            return False  # The numbers might be labels.
        column = self.grid.columns[0]
        return all(text_of(column[row]) == str(count) for count, row in enumerate(self.rows[:_TITLE_ROWS]))

    def unknown(self, at: int) -> DataError:
        text = self.headings[at]
        if not text:
            help = "give its column a heading, or clear it"
            if self.grid.separator == ",":
                help += "; a cell that holds a comma needs quotes"
            return DataError("this cell has no heading", self.grid.cell(self.first_value(at) or 0, at), help)
        help = did_you_mean(text, self.names.inputs) or (
            "head each column with a set's or parameter's name, or name a wide table's file or sheet after "
            f"its parameter; {_NOTE_HELP}"
        )
        return self.error(at, f"the heading {describe(text)} names no data of the model", help)

    def error(self, at: int, message: str, help: str) -> DataError:
        return DataError(message, self.grid.cell(self.header, at), help)
