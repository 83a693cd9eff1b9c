"""A checked model without data: its declarations, whose expressions are in `terms`."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeVar

from .inputs import Input
from .recipe import Recipe
from .span import Span
from .terms import Domain, Expr, Range, Ref


@dataclass(frozen=True, eq=False, kw_only=True)
class Declaration:
    name: str
    span: Span = field(repr=False)  # Of the name.
    domain: Domain = field(default_factory=Domain)
    description: str | None = None

    @property
    def parts(self) -> tuple[Expr, ...]:
        """Every expression that is written in the declaration."""
        found = list(self.domain.parts)
        for value in vars(self).values():
            for item in value if isinstance(value, tuple) else (value,):
                if isinstance(item, Expr | Bound):
                    found.append(item.value if isinstance(item, Bound) else item)
        return tuple(found)


@dataclass(frozen=True, eq=False, kw_only=True)
class Set(Declaration):
    """A plain set or horizon from the data, a `range`, a set `within` others, or `{members for domain}`."""

    horizon: bool = False
    range: Range | None = None
    within: tuple[Ref, ...] = ()
    members: tuple[Expr, ...] = ()
    axes: tuple[str | None, ...] = ()  # As in `Binding`. A plain set or a range is its own axis.


@dataclass(frozen=True, eq=False)
class Bound:
    operator: str  # `>=`, `>`, `<=` or `<`
    value: Expr


@dataclass(frozen=True, eq=False, kw_only=True)
class Quantity(Declaration):
    """What parameters and variables share."""

    bounds: tuple[Bound, ...] = ()
    integer: bool = False
    binary: bool = False
    initial: Expr | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class Param(Quantity):
    """From the data, or computed as `value`."""

    member_of: Ref | None = None
    default: Expr | None = None
    value: Expr | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class Var(Quantity):
    hint: Expr | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class Check(Declaration):
    condition: Expr


@dataclass(frozen=True, eq=False, kw_only=True)
class Task(Declaration):
    """It has a `duration`, or else a `choice`: the `Apply` `one_of`."""

    duration: Expr | None = None
    choice: Expr | None = None
    optional: bool = False


@dataclass(frozen=True, eq=False, kw_only=True)
class Let(Declaration):
    value: Expr


@dataclass(frozen=True, eq=False, kw_only=True)
class Objective(Declaration):
    value: Expr
    maximize: bool
    follows: bool = False  # Written after `then`.


@dataclass(frozen=True, eq=False, kw_only=True)
class Constraint(Declaration):
    """`body` is `no_overlap`, a rule, or `implies` of two rules.

    A rule is a `Compare`, a binary term, or `and`, `or` or `not` of rules. Under `not` and before `implies`,
    a `Compare` only tests a binary term, as `b == 1` does.
    """

    body: Expr


@dataclass(frozen=True, eq=False, kw_only=True)
class Strategy(Declaration):
    recipe: Recipe


D = TypeVar("D", bound=Declaration)


@dataclass(frozen=True, eq=False)
class Model:
    """`declarations` has all but the strategies, in written order save that each follows those it uses."""

    name: str
    title: str | None
    declarations: Mapping[str, Declaration]
    inputs: tuple[Input, ...]
    strategies: Mapping[str, Recipe]
    files: tuple[Path, ...] = ()  # Every file read: the model's own, then its bases.

    def all(self, kind: type[D]) -> list[D]:
        """The declarations of one kind, as in `model.all(Var)`."""
        return [found for found in self.declarations.values() if isinstance(found, kind)]

    @property
    def objective(self) -> Objective:
        """The last, where there are several in order."""
        return self.all(Objective)[-1]

    @property
    def horizon(self) -> str | None:
        return next((found.name for found in self.all(Set) if found.horizon), None)
