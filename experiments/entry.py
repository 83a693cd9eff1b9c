"""A value of an experiment file that knows where it stands, so that each fault names its line."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ..dsl.data.labels import describe
from ..dsl.errors import DataError, did_you_mean
from ..dsl.io.text import read_text
from ..tables.load import load_document
from ..tables.yaml_text import locate


@dataclass(frozen=True)
class Entry:
    value: Any
    file: Path
    trail: tuple[Any, ...] = ()

    @staticmethod
    def read(file: Path) -> Entry:
        return Entry(load_document(file), file)

    def fault(self, message: str, help: str | None = None) -> DataError:
        return DataError(message, locate(read_text(self.file), str(self.file), self.trail), help)

    def expected(self, what: str) -> DataError:
        return self.fault(f"expected {what}, but found {describe(self.value)}")

    def fields(self, allowed: Collection[str] | None = None) -> dict[str, Entry]:
        if not isinstance(self.value, dict):
            raise self.expected("names and values")
        found = {str(key): self._child(key, value) for key, value in self.value.items()}
        for key, entry in found.items():
            if allowed is not None and key not in allowed:
                help = did_you_mean(key, allowed) or f"the keys here are {', '.join(allowed)}"
                raise entry.fault(f"there is no key `{key}` here", help)
        return found

    def items(self) -> list[Entry]:
        """A list's entries; a single value is a list of one."""
        if not isinstance(self.value, list):
            return [self]
        if not self.value:
            raise self.fault("this list is empty", "give at least one entry, or leave the key out")
        return [self._child(position, value) for position, value in enumerate(self.value)]

    def labelled(self) -> list[tuple[str | None, Entry]]:
        """The entries of `[a, b]`, of `{label: a}`, or of a list of both kinds."""
        found: list[tuple[str | None, Entry]] = []
        for item in self.items():
            found += item.fields().items() if isinstance(item.value, dict) else [(None, item)]
        if not found:
            raise self.fault("this is empty", "give at least one entry, or leave the key out")
        return found

    def text(self) -> str:
        if isinstance(self.value, bool) or not isinstance(self.value, str | int | float) or self.value == "":
            raise self.expected("a name")
        return str(self.value)

    def number(self, least: float, what: str, whole: bool = False) -> Any:
        kinds = int if whole else int | float
        if isinstance(self.value, bool) or not (
            isinstance(self.value, kinds) and least <= self.value < 2**31
        ):
            raise self.expected(what)
        return self.value if whole else float(self.value)

    def path(self) -> Path:
        return self.file.parent / Path(self.text()).expanduser()

    def _child(self, step: object, value: object) -> Entry:
        return replace(self, value=value, trail=(*self.trail, step))
