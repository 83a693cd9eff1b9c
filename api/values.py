"""A plan's values, by name and label."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from ..dsl.compiled.arrays import Floats, Ints
from ..dsl.compiled.index import Index, Label
from ..dsl.compiled.problem import Problem
from ..dsl.data.labels import find
from ..dsl.errors import UsageError, did_you_mean


class NotThere(UsageError, KeyError):
    """A name or label that a result lacks. As a `KeyError` it lets `in` and `get` work."""


class Interval(NamedTuple):
    start: float
    end: float


class Values(Mapping[Any, Any]):
    """Every value of a variable, expression or task, zeros included, by label or tuple of labels."""

    def __init__(self, name: str, index: Index, columns: Mapping[str, Floats]) -> None:
        self._name = name
        self._index = index
        self._columns = columns  # One by the declaration's name, or a task's `start` and `end`.

    @classmethod
    def of(cls, problem: Problem, x: Floats, name: str) -> Values:
        if name in problem.variables:
            return cls(name, problem.variables[name].index, {name: x[problem.variables[name].span] + 0.0})
        if name in problem.expressions:
            expression = problem.expressions[name]
            return cls(name, expression.index, {name: expression.matrix @ x + expression.constants})
        if name in problem.tasks:
            tasks = problem.tasks[name]
            index, here = tasks.block.index, tasks.present(x)
            times = {"start": x[tasks.block.span][here] + 0.0, "end": tasks.end_times(x)[here]}
            return cls(name, index if here.all() else index.where(here), times)
        known = [*problem.variables, *problem.expressions, *problem.tasks]
        help = did_you_mean(str(name), known) or f"there are {', '.join(known)}"
        raise NotThere(f"the model has no variable, expression or task called `{name}`", help=help)

    def __getitem__(self, key: Any) -> Any:
        labels = key if isinstance(key, tuple) else (key,)
        axes = self._index.axes
        if len(labels) == len(axes):
            codes = [find(axis, [label]) for axis, label in zip(axes, labels, strict=True)]
            if (position := self._index.find(codes).item()) >= 0:
                found = [float(column[position]) for column in self._columns.values()]
                return Interval(*found) if len(found) == 2 else found[0]
        help = f"it is indexed by {', '.join(self._index.names) or 'nothing'}"
        raise NotThere(f"there is no `{self._name}[{', '.join(map(repr, labels))}]`", help=help)

    def __iter__(self) -> Iterator[Any]:
        labels = self._labels(slice(None))
        return iter(labels[0]) if len(labels) == 1 else zip(*labels, strict=True)

    def __len__(self) -> int:
        return len(self._index)

    def __repr__(self) -> str:
        shown = [f"{key!r}: {value!r}" for key, value in islice(self.items(), 50)]
        return f"{{{', '.join(shown)}{', ...' if len(self) > len(shown) else ''}}}"

    def _labels(self, positions: Ints | slice) -> list[list[Label]]:
        return [
            np.array(axis.labels, dtype=object)[self._index.codes(k)[positions]].tolist()
            for k, axis in enumerate(self._index.axes)
        ]


def rows(values: Values) -> list[list[Label]]:
    """Labels and then values, as the result document has them: every task, and other values unless zero."""
    columns = list(values._columns.values())
    kept = np.flatnonzero(columns[0]) if len(columns) == 1 else np.arange(len(values))
    return list(
        map(list, zip(*values._labels(kept), *(each[kept].tolist() for each in columns), strict=True))
    )


def frame(values: Values) -> Any:
    """A long table, as data is given: a column for each set, then the values."""
    import pandas

    table: dict[str, object] = {}
    for name, labels in zip(values._index.names, values._labels(slice(None)), strict=True):
        while name in table or name in values._columns:
            name += "_"
        table[name] = labels
    return pandas.DataFrame({**table, **values._columns})
