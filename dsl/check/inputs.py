"""What a checked model asks of its data."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from ..ir.inputs import Input
from ..ir.model import Declaration, Param, Set
from ..ir.terms import Range, Ref, SetExpr


def inputs_of(declarations: Mapping[str, Declaration]) -> tuple[Input, ...]:
    places: dict[str, list[str]] = {}  # What each place in a set's tuples is called.

    def stand_ins(sets: Sequence[SetExpr]) -> list[str]:
        return [name for s in sets for name in ([s.span.text] if isinstance(s, Range) else places[s.name])]

    def axes(sets: Sequence[SetExpr], types: Sequence[str | None]) -> tuple[str, ...]:
        """A subscript of bare integers is called after the range or the set that it comes from."""
        return tuple(axis or name for axis, name in zip(types, stand_ins(sets), strict=True))

    inputs = []
    for name, found in declarations.items():
        if isinstance(found, Set):
            places[name] = stand_ins(found.within) or [each.span.text for each in found.members] or [name]
        if isinstance(found, Set) and found.within:
            within = tuple(ref.name for ref in found.within)
            inputs.append(
                Input(name, "within", within, axes(found.within, found.axes), None, None, found.description)
            )
        elif isinstance(found, Set) and not found.range and not found.members:
            inputs.append(Input(name, "horizon" if found.horizon else "set", description=found.description))
        elif isinstance(found, Param) and not found.value:
            sets = [binding.set for binding in found.domain.bindings]
            inputs.append(
                Input(
                    name,
                    "param",
                    tuple(ref.name if isinstance(ref, Ref) else None for ref in sets),
                    axes(sets, found.domain.axes),
                    found.member_of.name if found.member_of else None,
                    found.default.span.text if found.default else None,
                    found.description,
                )
            )
    return tuple(inputs)
