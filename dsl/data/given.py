"""The data of one run, which the compiler asks for a declaration at a time."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..compiled.account import Account
from ..compiled.arrays import Bools
from ..compiled.index import Axis, Index
from ..compiled.problem import Table
from ..errors import DataError, did_you_mean
from ..ir.inputs import Input
from .align import align, place_of
from .doubts import differing_units
from .edits import Default, apply_edit
from .entry import Entry
from .frames import from_pandas, is_pandas
from .gather import gathered_axis, gathered_tuples
from .labels import Unfit, describe
from .log import Log
from .review import pass_over_totals, settle_guesses
from .sets import listed_axis, listed_tuples
from .source import Edit, Records, Source


def _is_implied(value: object) -> bool:
    return isinstance(value, Records) and value.implied


def _sums_to_zero(entry: Entry) -> bool:
    return isinstance(entry.value, Records) and entry.value.summed and entry.input.default is None


class Given:
    """Sources merged by name, later ones overriding. `ordered` is what `ordered_sets` says of the model."""

    def __init__(
        self, inputs: Sequence[Input], sources: Sequence[Source], ordered: Mapping[str, bool] | None = None
    ) -> None:
        self._inputs, self._ordered = {each.name: each for each in inputs}, ordered or {}
        self._names = ", ".join(source.name for source in sources) or "data"
        self._entries: dict[str, Entry] = {}
        self._edits: dict[str, list[Edit]] = {}
        self._asked: dict[str, tuple[Sequence[Index], Index, Axis | None]] = {}
        self._edited: dict[str, list[tuple[Edit, Bools]]] = {}
        self._log = Log(sources)
        for source in sources:
            for name, value in source.values.items():
                if not (
                    _is_implied(value)
                    and name in self._entries
                    and not _is_implied(self._entries[name].value)
                ):
                    self._add(self._entry(source, name, value))
            for edit in source.edits:
                if self._input(edit.name, edit.place).kind != "param":
                    help = f'list it whole, as in `--set "{edit.name}=[a, b, c]"`'
                    raise DataError(f"`{edit.name}` is a set, and has no entries to change", edit.place, help)
                self._edits.setdefault(edit.name, []).append(edit)
        self._log.notes += settle_guesses(self._entries, self._inputs)
        self._log.notes += pass_over_totals(self._entries, self._inputs)
        self._log.notes += differing_units(self._entries.values())

    def __contains__(self, name: str) -> bool:
        return name in self._entries or any(edit.operator == "=" for edit in self._edits.get(name, ()))

    def axis(self, name: str) -> Axis:
        """A plain set or the horizon, as listed, counted or gathered."""
        with self._placing(name):
            if name in self._entries:
                axis = listed_axis(self._entries[name])
                self._log.listed(self._entries[name], Index((axis,)))
                return axis
            entries = list(self._entries.values())
            found = gathered_axis(self._inputs[name], entries, self._inputs, self._ordered.get(name))
        self._log.gathered(name, Index((found.axis,)), found.places, found.how)
        self._log.notes += found.notes
        return found.axis

    def tuples(self, name: str, within: Sequence[Index]) -> Index:
        """A subset or tuple set of the sets `within`, in the order listed or gathered."""
        with self._placing(name):
            if name in self._entries:
                index = listed_tuples(self._entries[name], within)
                self._log.listed(self._entries[name], index)
                return index
            index = gathered_tuples(self._inputs[name], within, list(self._entries.values()), self._inputs)
        places = [entry.origin for entry in self._entries.values() if name in entry.input.domain]
        self._log.gathered(name, index, places, "by first appearance")
        return index

    def values(
        self,
        name: str,
        factors: Sequence[Index],
        index: Index,
        member_of: Axis | None = None,
        default: Default | None = None,
    ) -> tuple[NDArray[Any], Bools]:
        """A parameter's numbers, or codes in `member_of`, along `index`; and which of them were given.

        `factors` are the sets of the domain before any `where`. The arrays may be read-only, and may share
        memory with the user's. `default` is needed to scale or shift a value that was not given.
        """
        if name in self._entries:
            self._asked[name] = (factors, index, member_of)
            with self._placing(name):
                values, present = align(self._entries[name], factors, index, member_of)
            self._log.compare(self._entries[name], factors, index, member_of, present)
            if _sums_to_zero(self._entries[name]) and not present.all():
                self._log.zeros[name] = int(np.count_nonzero(~present))
                present = np.broadcast_to(True, len(index))
        else:
            nothing = np.zeros(1, dtype=np.float64 if member_of is None else np.int64)
            values, present = np.broadcast_to(nothing, len(index)), np.broadcast_to(False, len(index))
        if name in self._edits:
            values, present, self._edited[name] = values.copy(), present.copy(), []
            for edit in self._edits[name]:
                changed = apply_edit(edit, self._inputs[name], index, member_of, values, present, default)
                self._edited[name].append((edit, changed))
                self._log.edited(edit, int(changed.sum()))
        self._log.counted(name, self._entries.get(name), self._edits.get(name, ()), present)
        return values, present

    def account(self, tables: Mapping[str, Table]) -> Account:
        """What was read. `tables` has the final values of the parameters."""
        return self._log.account(tables)

    def place(self, name: str, position: int | None = None) -> str:
        """Where the value at a position of the index stood, or else the nearest place known."""
        for edit, changed in reversed(self._edited.get(name, ())):
            if name not in self._entries or (position is not None and changed[position]):
                return edit.place
        if name not in self._entries:
            return self._names
        if position is None or name not in self._asked:
            return self._entries[name].place()
        return place_of(self._entries[name], *self._asked[name], position)

    def _add(self, entry: Entry) -> None:
        name = entry.input.name
        self._log.replaced(entry, self._entries.get(name), self._edits.pop(name, ()))
        self._entries[name] = entry

    def _input(self, name: str, place: str) -> Input:
        if name not in self._inputs:
            help = (
                did_you_mean(str(name), self._inputs) or f"its data are {', '.join(self._inputs) or 'none'}"
            )
            raise DataError(f"the model takes no data named {describe(name)}", place, help)
        return self._inputs[name]

    def _entry(self, source: Source, name: str, value: object) -> Entry:
        wanted = self._inputs.get(name) or self._input(name, source.place((name,)))
        if value is None:
            raise DataError(f"`{name}` has no value", source.place((name,)), "give it one, or leave it out")
        if is_pandas(value):
            value = from_pandas(value, wanted, source.name)
        return Entry(wanted, value, source)

    @contextmanager
    def _placing(self, name: str) -> Iterator[None]:
        try:
            yield
        except Unfit as unfit:
            raise DataError(f"in `{name}`, {unfit.message}", self.place(name), unfit.help) from None
        except DataError as error:
            raise DataError(error.message, error.place or self._names, error.help) from None
