"""Places in the text of a model, and the errors that point at them."""

from __future__ import annotations

import re
import unicodedata
from bisect import bisect_left
from dataclasses import dataclass, field
from functools import lru_cache

from ..errors import Error, ModelError, printable

_SHOWN = 120  # Characters of a long line that an excerpt shows, on each side.
_QUOTED = 60  # Characters of a long term that a message quotes.


@dataclass(frozen=True, slots=True)
class Span:
    """Characters `start:end` of a model file."""

    file: str
    content: str = field(repr=False)
    start: int
    end: int

    @property
    def text(self) -> str:
        """What is written there, on one line."""
        return " ".join(self.content[self.start : self.end].split())

    @property
    def quoted(self) -> str:
        text = self.text
        return f"`{text}`" if len(text) <= _QUOTED else f"`{text[:_QUOTED]}...`"

    @property
    def line(self) -> int:
        return bisect_left(_line_ends(self.content), self.start) + 1

    @property
    def place(self) -> str:
        """`plant.lot:21`"""
        return f"{self.file}:{self.line}"

    @property
    def point(self) -> str:
        """`plant.lot:21:5`"""
        return f"{self.place}:{self.start - self._line_start + 1}"

    def error(self, message: str, help: str | None = None, kind: type[Error] = ModelError) -> Error:
        return kind(message, self.point, help, self._excerpt())

    @property
    def _line_start(self) -> int:
        return self.content.rfind("\n", 0, self.start) + 1

    def _excerpt(self) -> str:
        line_end = self.content.find("\n", self.start)
        line_end = len(self.content) if line_end < 0 else line_end
        left = max(self._line_start, self.start - _SHOWN)
        right = min(line_end, self.start + _SHOWN)
        end = min(self.end, right)
        before, marked, after = (
            printable(self.content[a:b].replace("\t", "    "))
            for a, b in ((left, self.start), (self.start, end), (end, right))
        )
        before = ("..." if left > self._line_start else "") + before
        after += "..." if right < line_end else ""
        number = f"{self.line:>5}"
        carets = " " * _width(before) + "^" * max(_width(marked), 1)
        return f"{number} | {before}{marked}{after}\n{' ' * len(number)} | {carets}"


@lru_cache(maxsize=8)
def _line_ends(content: str) -> list[int]:
    return [found.start() for found in re.finditer("\n", content)]


def _width(text: str) -> int:
    """Terminal cells: accents take none, and East Asian letters two."""
    letters = [letter for letter in text if not unicodedata.combining(letter)]
    return len(letters) + sum(unicodedata.east_asian_width(letter) in "WF" for letter in letters)
