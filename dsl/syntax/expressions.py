"""Builds expressions as the parser reduces their rules, so that no tree is walked by recursion."""

from __future__ import annotations

import math
import re
import unicodedata
from dataclasses import replace
from typing import Any, TypeAlias

from lark import Token

from ..ir.span import Span
from ..ir.terms import (
    EACH,
    Add,
    Aggregate,
    Apply,
    Binding,
    Compare,
    Constant,
    Domain,
    Expr,
    If,
    In,
    Multiply,
    Range,
    Ref,
    SetExpr,
    Tuple,
)
from .hints import LISTED

Parts: TypeAlias = list[Any]  # A rule's tokens and finished nodes, in order.


def name_of(token: Token) -> str:
    """Editors differ in whether `ç` is one character or two."""
    return unicodedata.normalize("NFC", str(token))


def unquoted(token: Token) -> str:
    return re.sub(r'\\(["\\])', r"\1", token[1:-1])


def as_set(node: Expr) -> SetExpr:
    if isinstance(node, Range) or (isinstance(node, Ref) and not node.subscripts):
        return node
    remedy = LISTED if isinstance(node, Tuple) else "name a set, or give a range such as `1..n`"
    raise node.span.error(f"{node.span.quoted} is not a set", remedy)


def as_members(node: Expr) -> tuple[Expr, ...]:
    return node.members if isinstance(node, Tuple) else (node,)


class ExpressionBuilder:
    """One method for each rule of the grammar."""

    def __init__(self, source: str, content: str) -> None:
        self.source = source
        self.content = content

    def span(self, parts: Parts) -> Span:
        first, last = parts[0], parts[-1]
        start = first.start_pos if isinstance(first, Token) else first.span.start
        end = last.end_pos if isinstance(last, Token) else last.span.end
        return Span(self.source, self.content, start or 0, end or 0)

    def constant(self, parts: Parts) -> Constant:
        span = self.span(parts)
        if parts[0].type == "STRING":
            return Constant(span, unquoted(parts[0]))
        if math.isinf(value := float(parts[0])):
            raise span.error(f"{span.quoted} is too large a number", "where there is no limit, leave it out")
        return Constant(span, value)

    def reference(self, parts: Parts) -> Ref:
        return Ref(self.span(parts), name_of(parts[0]), tuple(parts[2::2]))

    def apply(self, parts: Parts) -> Apply:
        return Apply(self.span(parts), name_of(parts[0]), tuple(parts[2::2]))

    def aggregate(self, parts: Parts) -> Aggregate | Apply:
        """In `f(a, b for domain)`, the domain is that of `b` alone."""
        *others, body = parts[2:-3:2]
        if not others:
            return Aggregate(self.span(parts), name_of(parts[0]), body, parts[-2])
        domain: Domain = parts[-2]
        each = Aggregate(self.span([body, domain.parts[-1]]), EACH, body, domain)
        return Apply(self.span(parts), name_of(parts[0]), (*others, each))

    def generator(self, parts: Parts) -> Aggregate:
        return Aggregate(self.span(parts), EACH, parts[1], parts[3])

    def parentheses(self, parts: Parts) -> Expr:
        inner: tuple[Expr, ...] = tuple(parts[1::2])
        return Tuple(self.span(parts), inner) if len(inner) > 1 else replace(inner[0], span=self.span(parts))

    def infix(self, parts: Parts) -> Apply:
        return Apply(self.span(parts), str(parts[1]), tuple(parts[::2]))

    def negation(self, parts: Parts) -> Apply:
        return Apply(self.span(parts), "not", (parts[1],))

    def sign(self, parts: Parts) -> Add:
        return Add(self.span(parts), (-1 if parts[0] == "-" else 1,), (parts[1],))

    def add(self, parts: Parts) -> Add:
        signs = (1, *(-1 if sign == "-" else 1 for sign in parts[1::2]))
        return Add(self.span(parts), signs, tuple(parts[::2]))

    def multiply(self, parts: Parts) -> Multiply:
        return Multiply(self.span(parts), ("*", *map(str, parts[1::2])), tuple(parts[::2]))

    def choice(self, parts: Parts) -> If:
        return If(self.span(parts), parts[1], parts[3], parts[5])

    def compare(self, parts: Parts) -> Compare:
        return Compare(self.span(parts), tuple(map(str, parts[1::2])), tuple(parts[::2]))

    def membership(self, parts: Parts) -> In:
        return In(self.span(parts), as_members(parts[0]), as_set(parts[-1]), negated=len(parts) == 4)

    def range(self, parts: Parts) -> Range:
        return Range(self.span(parts), parts[0], parts[2])

    def binding(self, parts: Parts) -> Binding:
        names = []
        for node in as_members(parts[0]) if len(parts) > 1 else ():
            if not isinstance(node, Ref) or node.subscripts:
                raise node.span.error(
                    f"{node.span.quoted} cannot name an index",
                    "give it a plain name, and put any condition after `where`",
                )
            names.append(node.name)
        return Binding(self.span(parts), tuple(names), as_set(parts[-1]))

    def domain(self, parts: Parts) -> Domain:
        bindings = tuple(part for part in parts if isinstance(part, Binding))
        return Domain(bindings, parts[-1] if isinstance(parts[-1], Expr) else None)
