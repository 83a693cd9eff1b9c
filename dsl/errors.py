"""What bad input raises."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence

# Control characters, and the marks that reorder text, could rewrite what a terminal shows.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


class Error(Exception):
    """Bad input: the cause, the place where known (`plant.lot:21:5`), and the remedy.

    `excerpt` shows the place in its file. `others` are independent faults found in the same pass.
    """

    def __init__(
        self, message: str, place: str | None = None, help: str | None = None, excerpt: str | None = None
    ) -> None:
        super().__init__(message, place, help)
        self.message = message
        self.place = place
        self.help = help
        self.excerpt = excerpt
        self.others: tuple[Error, ...] = ()

    def __str__(self) -> str:
        head = f"{self.place}: error: {self.message}" if self.place else f"error: {self.message}"
        parts = [head, self.excerpt, self.help and f"help: {self.help}"]
        lines = [printable(line) for part in parts if part for line in part.split("\n")]
        return "\n\n".join(["\n".join(lines), *map(str, self.others)])


class ModelError(Error):
    """A fault in the text of a model."""


class DataError(Error):
    """A fault in a model's data, or in a stored plan or experiment."""


class UsageError(Error):
    """A solver, strategy, option or path that cannot be used as asked."""


def printable(text: str) -> str:
    """`text` on one line, with control characters spelt out."""
    return _UNPRINTABLE.sub(lambda found: ascii(found[0])[1:-1], text)


def together(errors: Sequence[Error]) -> Error:
    """The first of `errors`, carrying the rest."""
    first, *rest = errors
    first.others = (*first.others, *rest)
    return first


def did_you_mean(name: str, known: Iterable[str]) -> str | None:
    """A suggestion for a misspelt name, if one of `known` is close."""
    from difflib import get_close_matches

    spellings = {candidate.casefold(): candidate for candidate in known}
    close = get_close_matches(name.casefold(), spellings, n=1, cutoff=0.65)
    return f"did you mean `{spellings[close[0]]}`?" if close else None
