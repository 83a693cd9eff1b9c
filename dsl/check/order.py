"""Puts each declaration after those that it uses, so that they may be written in any order."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from ..errors import Error
from ..ir.model import Check, Constraint, Declaration, Objective
from ..ir.terms import SUCCESSIONS, Aggregate, Apply, Ref, is_call, walk


def is_usable(declared: Declaration) -> bool:
    """Whether expressions may name it."""
    return not isinstance(declared, Check | Constraint | Objective)


def is_no_overlap(declared: Declaration | None) -> bool:
    body = declared.body if isinstance(declared, Constraint) else None
    return isinstance(body, Apply | Aggregate) and body.function == "no_overlap"


def uses(declared: Declaration, declarations: Mapping[str, Declaration]) -> Iterator[Ref]:
    nodes = list(walk(*declared.parts))
    domains = [declared.domain, *(node.domain for node in nodes if isinstance(node, Aggregate))]
    indices = {name for domain in domains for binding in domain.bindings for name in binding.names}
    for node in nodes:
        if isinstance(node, Ref) and node.name not in indices:
            used = declarations.get(node.name)
            if used and is_usable(used):
                yield node
        elif is_call(node, *SUCCESSIONS):
            for group in node.arguments[SUCCESSIONS[node.function] :]:
                if isinstance(group, Ref) and is_no_overlap(declarations.get(group.name)):
                    yield group


def in_order(declarations: Mapping[str, Declaration], errors: list[Error]) -> list[Declaration]:
    done: dict[str, Declaration] = {}
    for root in declarations:
        path = {} if root in done else {root: uses(declarations[root], declarations)}
        while path:
            name = next(reversed(path))
            used = next(path[name], None)
            if used is None:
                done[name] = declarations[name]
                del path[name]
            elif used.name in path:
                errors.append(_circle(used, list(path)))
            elif used.name not in done:
                path[used.name] = uses(declarations[used.name], declarations)
    return list(done.values())


def _circle(used: Ref, path: list[str]) -> Error:
    names = [*path[path.index(used.name) :], used.name]
    route = f": {' -> '.join(names)}" if len(names) > 2 else ""
    return used.span.error(
        f"`{used.name}` is defined in terms of itself{route}",
        "write a running total as a sum, such as `sum(demand[u] for u in Periods where u <= t)`",
    )
