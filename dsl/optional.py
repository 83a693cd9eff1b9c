"""Optional parameters: how a base gains a parameter without breaking a variant that already has that name.

A parameter is optional if it has a `default` and its first line ends in `# optional`. Where a variant
declares the same name without `replace`, the name is the variant's alone, and the base works with the
default. One that is over a set which the variant drops goes with that set.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import fields, replace
from typing import Any

from .ir.model import Bound, Declaration, Param, Strategy
from .ir.terms import Binding, Domain, Expr, Ref, names_in
from .syntax.statements import Drop, Statement

_MARK = "# optional"


def giving_way(
    inherited: Mapping[str, Declaration], statements: Sequence[Statement]
) -> dict[str, Declaration]:
    """The inherited declarations, each optional one that `statements` declare again being renamed."""
    own = {each.name for each in statements if isinstance(each, Declaration)}
    own -= {each.name for each in statements if isinstance(each, Strategy | Drop)}
    gone = {each.name for each in statements if isinstance(each, Drop)}
    gone -= {each.name for each in statements if isinstance(each, Declaration)}
    declarations = {
        name: found
        for name, found in inherited.items()
        if not (_is_optional(found) and name not in gone and names_in(*found.parts) & gone)
    }
    for name in sorted(own):
        found = declarations.get(name)
        if isinstance(found, Param) and _is_optional(found):
            spare = f"default_{name}"
            while spare in declarations or spare in own:
                spare += "_"
            declarations[name] = replace(found, name=spare, value=found.default, default=None)
            declarations = {each.name: _renamed(each, name, spare) for each in declarations.values()}
    return declarations


def _is_optional(found: Declaration) -> bool:
    if not isinstance(found, Param) or found.default is None:
        return False
    rest_of_line = found.span.content[found.span.start :].partition("\n")[0]
    return rest_of_line.rstrip().endswith(_MARK)


def _renamed(node: Any, old: str, new: str) -> Any:
    if type(node) is tuple:
        return tuple(_renamed(each, old, new) for each in node)
    if not isinstance(node, Declaration | Expr | Bound | Domain | Binding):
        return node
    parts = {field.name: _renamed(getattr(node, field.name), old, new) for field in fields(node)}
    if isinstance(node, Ref) and node.name == old:
        parts["name"] = new
    return replace(node, **parts)
