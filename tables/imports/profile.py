"""What the columns of an export look like, before anything is known of their meaning."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np

from ...dsl.compiled.arrays import Ints
from ...dsl.data.labels import from_text
from ...dsl.data.periods import TIME_WORDS, Likeness, likeness
from ..cell_grid import Grid, text_of
from ..figures import is_empty, is_number
from ..layout import TITLE_ROWS
from ..long_columns import distinct, taken
from ..names import fold
from .buckets import is_serial

_SAMPLE = 200_000  # Rows.


@dataclass(frozen=True, eq=False)
class Profile:
    heading: str
    texts: list[str]  # Each once, without the empty one.
    codes: Ints
    numeric: bool
    periods: Likeness

    @property
    def words(self) -> list[str]:
        return words_of(self.heading)

    @property
    def is_code(self) -> bool:
        """Whether it is more like identifiers, such as `A100` or `004711`, than like names or amounts."""
        if self.numeric:
            return any(re.fullmatch(r"0\d+", text) for text in self.texts[:200]) or (
                all(map(str.isdigit, self.texts))
                and len({len(text) for text in self.texts}) == 1 < len(self.texts[0]) - 2
            )
        return all(" " not in text for text in self.texts[:200])


def words_of(text: str) -> list[str]:
    """In lower case and the singular, without a unit in brackets."""
    text = re.sub(r"[(\[].*|(?<=[a-z])(?=[A-Z])", " ", text)
    return [re.sub("(?<=...)s$", "", word) for word in re.findall(r"[^\W_]+", text.casefold())]


def profiles(grid: Grid) -> list[Profile]:
    """The headings are the first row that is about as wide as any. Empty if there is no table."""
    top = [grid.row(row) for row in range(min(len(grid.rows), TITLE_ROWS))]
    widths = [sum(map(bool, row)) for row in top]
    header = next(at for at, width in enumerate(widths) if width >= max(widths) - (max(widths) > 3))
    rows = np.arange(header + 1, min(len(grid.rows), _SAMPLE))
    if (
        len(rows) > 2
        and (last := grid.row(int(rows[-1]))).count("") > grid.row(int(rows[0])).count("")
        and not all(last[:2])
    ):
        rows = rows[:-1]  # A closing line.
    found = []
    for heading, cells in zip(top[header], grid.columns, strict=True):
        column = distinct(taken(cells, rows))
        texts = [
            text
            for text in dict.fromkeys(map(text_of, column.labels))
            if not is_empty(text) and text != heading
        ]
        if heading and texts and top[header].count(heading) == 1:
            periods = likeness([from_text(text) for text in texts[:400]])
            is_named = bool({fold(heading), *words_of(heading)} & TIME_WORDS)
            if is_named and all(map(is_serial, texts[:400])):
                periods = Likeness.DATES
            if is_named and (periods or len(texts) == 1):
                periods = max(periods, Likeness.WEEKS)
            if all(re.fullmatch(r"20\d\d[01]\d[0-3]\d", text) for text in texts[:400]):
                periods = Likeness.DATES
            found.append(
                Profile(
                    heading,
                    texts,
                    column.codes,
                    3 * sum(map(is_number, texts[:400])) >= 2 * len(texts[:400]),
                    periods,
                )
            )
    return found


def is_renaming(one: Profile, other: Profile) -> bool:
    """Whether the two columns go together one to one, as a code and its description do."""
    pairs = np.unique(np.stack([one.codes, other.codes]), axis=1)
    return all(len(np.unique(side)) == len(side) for side in pairs)


def has_repeats(keys: list[Profile]) -> bool:
    return bool(keys) and len(np.unique(np.stack([each.codes for each in keys]), axis=1).T) < len(
        keys[0].codes
    )
