"""The data of one run, which the compiler asks for a declaration at a time."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..compiled.arrays import Bools
from ..compiled.index import Axis, Index
from ..errors import DataError, did_you_mean
from ..ir.inputs import Input
from .align import align, place_of
from .entry import Entry
from .frames import from_pandas, is_pandas
from .gather import gathered_axis, gathered_tuples
from .labels import Unfit, describe
from .sets import listed_axis, listed_tuples
from .source import Records, Source


def _is_implied(value: object) -> bool:
    return isinstance(value, Records) and value.implied


class Given:
    """Sources merged by name, later ones overriding."""

    def __init__(self, inputs: Sequence[Input], sources: Sequence[Source]) -> None:
        self._inputs = {each.name: each for each in inputs}
        self._names = ", ".join(source.name for source in sources) or "data"
        self._entries: dict[str, Entry] = {}
        self._asked: dict[str, tuple[Sequence[Index], Index, Axis | None]] = {}
        for source in sources:
            for name, value in source.values.items():
                if not (_is_implied(value) and name in self and not _is_implied(self._entries[name].value)):
                    self._entries[name] = self._entry(source, name, value)

    def __contains__(self, name: str) -> bool:
        return name in self._entries

    def axis(self, name: str) -> Axis:
        """A plain set or the horizon, as listed, counted or gathered."""
        with self._placing(name):
            if name in self._entries:
                return listed_axis(self._entries[name])
            return gathered_axis(self._inputs[name], list(self._entries.values()), self._inputs)

    def tuples(self, name: str, within: Sequence[Index]) -> Index:
        """A subset or tuple set of the sets `within`, in the order listed or gathered."""
        with self._placing(name):
            if name in self._entries:
                return listed_tuples(self._entries[name], within)
            return gathered_tuples(self._inputs[name], within, list(self._entries.values()), self._inputs)

    def values(
        self, name: str, factors: Sequence[Index], index: Index, member_of: Axis | None = None
    ) -> tuple[NDArray[Any], Bools]:
        """A parameter's numbers, or codes in `member_of`, along `index`; and which of them were given.

        `factors` are the sets of the domain before any `where`. The arrays may be read-only, and may share
        memory with the user's.
        """
        if name not in self._entries:
            nothing = np.zeros(1, dtype=np.float64 if member_of is None else np.int64)
            return np.broadcast_to(nothing, len(index)), np.broadcast_to(False, len(index))
        self._asked[name] = (factors, index, member_of)
        with self._placing(name):
            return align(self._entries[name], factors, index, member_of)

    def place(self, name: str, position: int | None = None) -> str:
        """Where the value at a position of the index stood, or else the nearest place known."""
        if name not in self._entries:
            return self._names
        if position is None or name not in self._asked:
            return self._entries[name].place()
        return place_of(self._entries[name], *self._asked[name], position)

    def _entry(self, source: Source, name: str, value: object) -> Entry:
        if name not in self._inputs:
            help = (
                did_you_mean(str(name), self._inputs) or f"its data are {', '.join(self._inputs) or 'none'}"
            )
            raise DataError(f"the model takes no data named {describe(name)}", source.place((name,)), help)
        if value is None:
            raise DataError(f"`{name}` has no value", source.place((name,)), "give it one, or leave it out")
        if is_pandas(value):
            value = from_pandas(value, self._inputs[name], source.name)
        return Entry(self._inputs[name], value, source)

    @contextmanager
    def _placing(self, name: str) -> Iterator[None]:
        try:
            yield
        except Unfit as unfit:
            raise DataError(f"in `{name}`, {unfit.message}", self.place(name), unfit.help) from None
        except DataError as error:
            raise DataError(error.message, error.place or self._names, error.help) from None
