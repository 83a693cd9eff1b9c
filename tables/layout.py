"""Finding a grid's headings, and from them which cells belong to which set or parameter."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..dsl.data.doubts import UNITS
from ..dsl.data.labels import describe, from_text, listing
from ..dsl.data.periods import Likeness, likeness
from ..dsl.errors import DataError, did_you_mean
from ..dsl.ir.inputs import Input
from .arrangement import Arrangement
from .block import Block
from .cell_grid import Grid
from .figures import is_empty, is_number
from .headings import IMPORT_HELP, NOTE_HELP
from .long_columns import LongColumn, taken
from .names import Names, fold, is_note, unit_of

TITLE_ROWS = 50


class NamesNothing(DataError):
    """A sheet or file in which nothing is named after the model's data."""

    is_prose = False  # Nor does it hold a table of numbers.


def blocks_of(grid: Grid, names: Names) -> list[Block]:
    top = [grid.row(row) for row in range(min(len(grid.rows), TITLE_ROWS))]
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
    grid, notes = _one_row_of_headings(grid, top, header)
    titles = (f"below {header} title row{'s' * (header > 1)}",) * bool(header)
    # Brackets in a name may as well hold a copy's number, so only a unit that is known counts.
    unit = next((unit for unit in map(unit_of, grid.names) if unit and unit.casefold() in UNITS), None)
    return [
        replace(
            block,
            unit=unit if block.input is subject else None,
            remarks=block.remarks + titles,
            notes=block.notes + notes,
        )
        for block in Arrangement(grid, header, names, subject).blocks()
    ]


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
            raise DataError("this cell is neither a name nor a value", grid.cell(row, stray[0]), NOTE_HELP)
        if not (wanted := names.input(texts[name])):
            help = did_you_mean(texts[name], names.inputs)
            raise DataError(
                f"the model takes no data named {describe(texts[name])}", grid.cell(row, name), help
            )
        keys = (None,) * len(wanted.axes)
        blocks.append(
            Block(grid, wanted, header, range(row, row + 1), keys, (value,), unit=unit_of(texts[name]))
        )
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
        help = guess or f"head its columns with names from {', '.join(names.inputs)}; {NOTE_HELP}"
        found = listing([text for text in first if text], 30)
        message = f"neither this table's name nor its headings ({found}) name data of the model"
        error = NamesNothing(message, grid.place, f"{help}\n{IMPORT_HELP.format(grid.file)}")
        error.is_prose = _is_prose(top)
        raise error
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


def _one_row_of_headings(grid: Grid, top: list[list[str]], header: int) -> tuple[Grid, tuple[str, ...]]:
    """Without a second row of headings, such as each week's date or each column's unit."""
    if len(top) < header + 3:
        return grid, ()
    first, second = top[header : header + 2]
    lead = min(_filled(first)[0], _filled(top[header + 2])[0])
    columns = [at for at in _filled(second) if second[at] != first[at] and at != lead]
    texts = [second[at] for at in columns]
    periods = likeness([from_text(text) for text in texts])
    has_label = second[lead] not in ("", first[lead])
    is_words = not any(map(is_number, texts))
    over_numbers = any(is_number(row[at]) for row in top[header + 2 :] for at in columns)
    all_numbers = all(is_number(row[at]) or is_empty(row[at]) for row in top[header + 2 :] for at in columns)
    if not over_numbers or not all_numbers:
        return grid, ()
    if not (
        (is_words and periods == Likeness.DATES) if has_label else (is_words or periods >= Likeness.WEEKS)
    ):
        return grid, ()
    above = [first[at] for at in columns]
    # Months over their weeks: the upper row does not tell the columns apart.
    lower = ("" in above or len(set(above)) < len(above)) and not isinstance(grid.columns[0], LongColumn)
    rows = np.delete(np.arange(len(grid.rows)), header + (not lower))
    cells = [taken(column, rows) for column in grid.columns]
    if lower:
        for at in set(range(len(cells))) - set(columns):
            cells[at] = [*cells[at][:header], first[at], *cells[at][header + 1 :]]
    dropped = list(filter(None, above if lower else texts))
    note = f"{grid.place}, row {grid.rows[header + (not lower)]}: passed over as a second row of headings"
    note += f" ({listing(dropped, 3)})" if dropped else ""
    return replace(grid, columns=cells, rows=np.asarray(grid.rows)[rows].tolist()), (note,)


def _is_prose(top: list[list[str]]) -> bool:
    cells = [text for row in top for text in row if text]
    numbers = sum(map(is_number, cells))
    is_table = sum(len(_filled(row)) > 1 for row in top) > 1
    return not numbers or not is_table or 5 * numbers < len(cells) < 30
