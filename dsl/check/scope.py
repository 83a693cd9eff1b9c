"""The names that an expression can see."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

from .. import limits
from ..errors import Error, did_you_mean
from ..ir.model import Declaration, Set
from ..ir.span import Span
from ..ir.terms import Aggregate, Apply, Binding, Expr, Ref, Type
from .order import is_usable

_HABITS = {
    **dict.fromkeys(("inf", "infinity"), "where there is no limit, leave it out"),
    **dict.fromkeys(("true", "false"), "data holds numbers: write 1 or 0"),
}


@dataclass(frozen=True)
class Scope:
    """After a fault is reported its expression has the type UNKNOWN, which fits anywhere."""

    written: Mapping[str, Declaration]
    checked: Mapping[str, Declaration]
    errors: list[Error]
    dropped: Mapping[str, Span]
    special: Callable[[Apply | Aggregate, Scope], Expr]  # Types the functions whose arguments are not values.
    indices: Mapping[str, Type] = field(default_factory=dict)
    width: int = 0  # The indices in use, named or not.
    axis: str | None = None  # The set of which a member is wanted here.

    def report(self, span: Span, message: str, help: str | None = None) -> None:
        if len(self.errors) < limits.ERRORS:
            self.errors.append(span.error(message, help))

    def find(self, ref: Ref) -> Declaration | None:
        written = self.written.get(ref.name)
        if written is None:
            self._unknown(ref)
        elif not is_usable(written):
            kind = type(written).__name__.lower()
            remedy = "name the expression with `let`, and use that in both places"
            self.report(
                ref.span,
                f"`{ref.name}` is the name of a {kind}, not of a value".replace("a o", "an o"),
                remedy,
            )
        else:
            return self.checked.get(ref.name)  # None in a circle, which has been reported.
        return None

    def find_set(self, ref: Ref) -> Set | None:
        found = None if ref.name in self.indices else self.find(ref)
        if isinstance(found, Set):
            return found if found.axes else None
        if found or ref.name in self.indices:
            self.report(
                ref.span, f"`{ref.name}` is not a set", f"for the numbers up to it, write `1..{ref.name}`"
            )
        return None

    def with_index(self, binding: Binding, name: str, type: Type) -> Scope:
        if name in self.indices:
            remedy = f"use a new name; to match the outer one, add `where {name}2 == {name}`"
            self.report(binding.span, f"the index `{name}` is already in use", remedy)
        elif name in self.written and is_usable(self.written[name]):
            where = self.written[name].span.place
            self.report(
                binding.span, f"the index `{name}` has the name of a declaration, at {where}", "rename one"
            )
        return replace(self, indices={**self.indices, name: type})

    def _unknown(self, ref: Ref) -> None:
        """Once for each name: its other uses have the same cause."""
        message = f"unknown name `{ref.name}`"
        if len(self.errors) >= limits.ERRORS or any(error.message == message for error in self.errors):
            return
        name = replace(ref.span, end=ref.span.start + len(ref.name)) if ref.span.text[0] != "(" else ref.span
        self.report(name, message, self._remedy(ref))

    def _remedy(self, ref: Ref) -> str:
        name = ref.name
        if name in self.dropped:
            return (
                f"it is dropped at {self.dropped[name].place}; replace or drop each declaration that uses it"
            )
        usable = [known for known, found in self.written.items() if is_usable(found)]
        if known := _HABITS.get(name.casefold()) or did_you_mean(name, [*usable, *self.indices]):
            return known
        if len(name) <= 2 and name.islower() and not ref.subscripts:
            return f"an index is introduced by a domain, as in `[{name} in {self.axis or 'SomeSet'}]`"
        if self.axis and not ref.subscripts:
            return f'a label goes in quotes: `"{name}"`'
        return "declare it with `set`, `param`, `var` or `let`"
