"""The data of a problem as it was understood. Plain values, which travel with the problem."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

Row: TypeAlias = tuple[str | int | float | None, ...]


class FileRead(NamedTuple):
    """A file or sheet. `detail` says what it gave, or why it was passed over."""

    place: str
    used: bool
    detail: str


class SetRead(NamedTuple):
    name: str
    source: str
    size: int
    order: str  # Such as `as listed` or `gathered, in time order`.
    members: str  # All of a small set, and both ends of a large one.


class ParameterRead(NamedTuple):
    name: str
    source: str
    given: int
    defaulted: int
    total: float | None  # Of all its values, defaults included. None if they are labels, or it is infinite.


class Change(NamedTuple):
    """What a later source replaced, or what `--set` did to some entries."""

    name: str
    source: str
    detail: str


class Section(NamedTuple):
    title: str
    headings: tuple[str, ...]
    rows: tuple[Row, ...]


@dataclass(frozen=True)
class Account:
    """All of its text may come from users' files, and must be escaped wherever it is shown."""

    files: tuple[FileRead, ...] = ()
    sets: tuple[SetRead, ...] = ()
    parameters: tuple[ParameterRead, ...] = ()
    changes: tuple[Change, ...] = ()
    notes: tuple[str, ...] = ()  # Doubts that are not worth a refusal.

    def sections(self) -> list[Section]:
        """The tables that have rows, ready to be shown. The notes are not among them."""
        files = tuple(
            (each.place, "used" if each.used else "passed over", each.detail) for each in self.files
        )
        sections = [
            Section("Files", ("file", "read", "detail"), files),
            Section("Sets", ("set", "source", "size", "order", "members"), self.sets),
            Section("Parameters", ("parameter", "source", "given", "default", "total"), self.parameters),
            Section("Replaced", ("name", "by", "detail"), self.changes),
        ]
        return [section for section in sections if section.rows]
