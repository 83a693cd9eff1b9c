"""The expressions of a model. The parser makes them, and the checker gives each its `type`.

Parentheses leave no node: a sum that is a term of a sum, or a factor of a product, was written in them.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Literal, NamedTuple, TypeAlias, TypeGuard

from .span import Span


class Type(NamedTuple):
    """What an expression stands for: `number` is data, and `linear` holds variables.

    A `member` is of the plain set `axis`. A `loose` one runs over a range, so it may subscript another set
    by its value.
    """

    kind: Literal["unknown", "number", "linear", "member", "label", "condition", "task"]
    axis: str | None = None
    loose: bool = False


UNKNOWN = Type("unknown")
NUMBER = Type("number")
LINEAR = Type("linear")
LABEL = Type("label")
CONDITION = Type("condition")
TASK = Type("task")

EACH = ""  # The function of a bare generator, such as `(job[j] for j in Jobs)`.
SUCCESSIONS = {"next": 2, "is_first": 1, "is_last": 1}  # With the number of tasks that each takes.


@dataclass(frozen=True, eq=False)
class Expr:
    span: Span = field(repr=False)
    type: Type = field(default=UNKNOWN, kw_only=True)


@dataclass(frozen=True, eq=False)
class Constant(Expr):
    """A number or a "label"."""

    value: float | str


@dataclass(frozen=True, eq=False)
class Ref(Expr):
    """An index of an enclosing domain, or a declared name with its subscripts. The two never share a name."""

    name: str
    subscripts: tuple[Expr, ...] = ()


@dataclass(frozen=True, eq=False)
class Add(Expr):
    """Terms, each with its sign (1 or -1); `-x` has one term. As a member, it is a move such as `t-1`."""

    signs: tuple[int, ...]
    terms: tuple[Expr, ...]


@dataclass(frozen=True, eq=False)
class Multiply(Expr):
    """Factors from left to right, each with its operator (`*` or `/`; the first is `*`)."""

    operators: tuple[str, ...]
    factors: tuple[Expr, ...]


@dataclass(frozen=True, eq=False)
class If(Expr):
    condition: Expr
    then: Expr
    otherwise: Expr


@dataclass(frozen=True, eq=False)
class Apply(Expr):
    """A function of a list of arguments.

    It is one of `min max abs floor ceil sqrt mod position start end present`; `size first last`, whose
    argument is a `Ref` to a set; `next is_first is_last`, whose tasks may be followed by a `Ref` to a
    constraint; `no_overlap cumulative one_of piecewise`, whose arguments may be generators; or an operator:
    `^`, `not`, `implies`, and `and` and `or`, which take two or more.
    """

    function: str
    arguments: tuple[Expr, ...]


@dataclass(frozen=True, eq=False)
class Aggregate(Expr):
    """`function(body for domain)`, for `sum`, `min` and `max`; or a generator, whose function is `EACH`."""

    function: str
    body: Expr
    domain: Domain


@dataclass(frozen=True, eq=False)
class Compare(Expr):
    """`a <= b`, or a chain such as `a <= b <= c`. The operators are `== != < <= > >=`."""

    operators: tuple[str, ...]
    operands: tuple[Expr, ...]


@dataclass(frozen=True, eq=False)
class Tuple(Expr):
    """`(i, j)`. In a model that is right, only a point of a `piecewise` outlives parsing."""

    members: tuple[Expr, ...]


@dataclass(frozen=True, eq=False)
class In(Expr):
    """`i in Sold`, `(i, j) in Links` or `t not in 1..3`."""

    members: tuple[Expr, ...]
    set: SetExpr
    negated: bool = False


@dataclass(frozen=True, eq=False)
class Range(Expr):
    """`low..high`, ends included. Its type is that of its elements: members if both ends are, or numbers."""

    low: Expr
    high: Expr


SetExpr: TypeAlias = Ref | Range


@dataclass(frozen=True, eq=False)
class Binding:
    """`Items` (no names), `i in Items` or `(i, j) in Links`.

    `axes` has the plain set of each subscript that it stands for, or None where that is a bare integer.
    """

    span: Span = field(repr=False)
    names: tuple[str, ...]
    set: SetExpr
    axes: tuple[str | None, ...] = ()


@dataclass(frozen=True, eq=False)
class Domain:
    bindings: tuple[Binding, ...] = ()
    where: Expr | None = None

    @property
    def axes(self) -> tuple[str | None, ...]:
        return tuple(axis for binding in self.bindings for axis in binding.axes)

    @property
    def parts(self) -> tuple[Expr, ...]:
        return (*(binding.set for binding in self.bindings), *([self.where] if self.where else []))


def children(node: Expr) -> tuple[Expr, ...]:
    match node:
        case Ref(subscripts=parts) | Add(terms=parts) | Multiply(factors=parts) | Apply(arguments=parts):
            return parts
        case Compare(operands=parts) | Tuple(members=parts):
            return parts
        case If():
            return node.condition, node.then, node.otherwise
        case Aggregate():
            return node.body, *node.domain.parts
        case In():
            return *node.members, node.set
        case Range():
            return node.low, node.high
    return ()


def walk(*roots: Expr) -> Iterator[Expr]:
    """Every node at or under `roots`, in written order."""
    stack = list(reversed(roots))
    while stack:
        node = stack.pop()
        yield node
        stack.extend(reversed(children(node)))


def names_in(*roots: Expr) -> set[str]:
    return {node.name for node in walk(*roots) if isinstance(node, Ref)}


def is_call(node: Expr | None, *functions: str) -> TypeGuard[Apply]:
    return isinstance(node, Apply) and node.function in functions


def has_successions(*roots: Expr) -> bool:
    return any(is_call(node, *SUCCESSIONS) for node in walk(*roots))


def links(node: Compare) -> tuple[Compare, ...]:
    """`a <= b` and `b <= c`, for `a <= b <= c`."""
    return tuple(Compare(node.span, (op,), node.operands[k : k + 2]) for k, op in enumerate(node.operators))
