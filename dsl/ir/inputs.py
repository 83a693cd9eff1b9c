"""What a model asks of its data, for those who read or write data files."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Input:
    """A set or parameter whose value comes from the data.

    `domain` holds the sets as written (`("Links", "Periods")`; for a `within` set, those it lies within),
    with None for an inline range. `axes` holds the plain sets that those come to, one for each subscript
    (`("Items", "Machines", "Periods")`).
    """

    name: str
    kind: Literal["set", "horizon", "within", "param"]
    domain: tuple[str | None, ...] = ()
    axes: tuple[str, ...] = ()
    member_of: str | None = None  # For `param p[..] in S`: the values are labels of S.
    default: str | None = None  # As written in the model.
    description: str | None = None
