"""A parsed strategy expression, the same from a model file, a flag or Python."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TypeAlias


@dataclass(frozen=True)
class Call:
    """`name(arguments, key=value)`, or a bare name where a strategy is expected.

    As an argument, a bare name (a set, a variable, a word such as `relax`, a strategy) is a plain `str`,
    `true` and `false` are `bool`, `[a, b]` is a `list` and `(a, b)` a `tuple`.
    """

    name: str
    arguments: tuple[object, ...] = ()
    options: tuple[tuple[str, object], ...] = ()
    place: str | None = field(default=None, compare=False)


@dataclass(frozen=True)
class Then:
    """Stages in turn, each starting from the best plan so far."""

    stages: tuple[Recipe, ...]


Recipe: TypeAlias = Call | Then
