"""What a user may say about files that cannot speak for themselves."""

from __future__ import annotations

from dataclasses import dataclass

from ..dsl.data.dates import ORDERS
from ..dsl.errors import UsageError

_MARKS = {".": ".", ",": ",", "point": ".", "comma": ","}


@dataclass(frozen=True)
class TableOptions:
    encoding: str | None = None  # For text that is neither UTF-8 nor marked.
    decimal: str | None = None  # `point` or `comma`, or the mark itself.
    dates: str | None = None  # `dmy`, `mdy` or `ymd`.

    def __post_init__(self) -> None:
        if self.decimal is not None and self.decimal not in _MARKS:
            raise UsageError(f"unknown decimal mark `{self.decimal}`", help="choose `point` or `comma`")
        if self.dates is not None and self.dates not in ORDERS:
            raise UsageError(f"unknown date order `{self.dates}`", help="choose `dmy`, `mdy` or `ymd`")

    @property
    def mark(self) -> str | None:
        return _MARKS[self.decimal] if self.decimal else None
