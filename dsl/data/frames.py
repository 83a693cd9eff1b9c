"""pandas objects as records, aligned by label. pandas itself is never imported here."""

from __future__ import annotations

import sys
from typing import Any

import numpy as np

from ..compiled.arrays import Floats
from ..errors import DataError
from ..ir.inputs import Input
from .labels import Unfit
from .numbers import as_numbers
from .source import Column, Records


def is_pandas(value: object) -> bool:
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(value, pandas.Series | pandas.DataFrame | pandas.Index)


def from_pandas(value: Any, wanted: Input, place: str) -> object:
    """Records for a parameter or a set of tuples, and a list for a plain set."""
    if wanted.kind == "param":
        if not hasattr(value, "index"):
            raise DataError(f"`{wanted.name}` needs a Series or a DataFrame, not an Index", place)
        return _parameter(value, wanted, place)
    if value.ndim == 2:
        columns = [value.iloc[:, at] for at in range(value.shape[1])]
    elif getattr(value, "nlevels", 1) > 1:
        columns = _levels(value)
    else:
        return value.tolist()
    if len(columns) != max(len(wanted.axes), 1):
        raise DataError(
            f"`{wanted.name}` needs {max(len(wanted.axes), 1)} columns, not {len(columns)}", place
        )
    keys = _in_order([(column.name, _column(column)) for column in columns], wanted)
    return Records(keys, None, place, lambda row, subscript: place)


def _parameter(value: Any, wanted: Input, place: str) -> Records:
    if value.ndim == 2:
        named = [name for name in value.columns if any(_names(name, axis) for axis in wanted.axes)]
        if named:
            value = value.set_index(named, append=value.index.names != [None])
        if value.index.nlevels == len(wanted.axes):
            if wanted.name in value.columns:
                value = value[wanted.name]
            elif value.shape[1] == 1:
                value = value.iloc[:, 0]
        elif wanted.name in value.columns and (named or value.shape[1] == 1):
            # Read as wide, the parameter's name would become a label of the last set.
            message = f"the labels of this long DataFrame do not match the sets of `{wanted.name}`"
            raise DataError(message, place, f"label it by {', '.join(wanted.axes) or 'nothing'}")
    keys = [(level.name, _column(level)) for level in _levels(value.index)]
    if value.ndim == 2:
        down, across = np.divmod(np.arange(value.size), max(value.shape[1], 1))
        keys = [(name, column.take(down)) for name, column in keys]
        keys += [(level.name, _column(level).take(across)) for level in _levels(value.columns)]
    if len(keys) != len(wanted.axes):
        raise DataError(
            f"`{wanted.name}` has {len(wanted.axes)} subscripts, but this {type(value).__name__} "
            f"is labelled by {len(keys)}",
            place,
            f"label it by {', '.join(wanted.axes)}" if wanted.axes else "give one number",
        )
    ordered = _in_order(keys, wanted)
    cells = value.to_numpy().reshape(-1)

    def at(row: int) -> str:
        return f"{wanted.name}[{', '.join(str(key.labels[key.codes[row]]) for key in ordered)}]"

    if len(gaps := np.flatnonzero(value.isna().to_numpy())):
        help = "use `fillna`, or leave the entry out of a Series to take the default"
        raise DataError(f"`{at(int(gaps[0]))}` is NaN", place, help)

    def refuse(row: int, unfit: Unfit) -> DataError:
        return DataError(f"`{at(row)}`: {unfit.message}", place, unfit.help)

    values: Floats | Column = Column.of(cells.tolist()) if wanted.member_of else as_numbers(cells, refuse)
    return Records(ordered, values, place, lambda row, subscript: place)


def _levels(index: Any) -> list[Any]:
    return [index.get_level_values(level) for level in range(index.nlevels)]


def _column(values: Any) -> Column:
    codes, labels = values.factorize(use_na_sentinel=False)
    return Column(labels.tolist(), codes)


def _names(name: object, axis: str) -> bool:
    return isinstance(name, str) and name.casefold() in (axis.casefold(), axis.casefold().removesuffix("s"))


def _in_order(keys: list[tuple[object, Column]], wanted: Input) -> tuple[Column, ...]:
    """A level named after a set goes to that subscript; the others fill the rest in order."""
    slots: list[Column | None] = [None] * len(keys)
    rest = []
    for name, column in keys:
        free = [at for at, axis in enumerate(wanted.axes) if slots[at] is None and _names(name, axis)]
        if free:
            slots[free[0]] = column
        else:
            rest.append(column)
    return tuple(slot or rest.pop(0) for slot in slots)
