"""Expressions as LaTeX mathematics."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from ...dsl.ir.terms import (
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
    Tuple,
)
from .escape import escaped
from .pieces import (
    BREAK,
    RELATIONS,
    UNBROKEN,
    Level,
    Math,
    constant,
    fenced,
    signed,
    size,
    subscripted,
    times,
    tuple_of,
    unbroken,
    under,
)
from .symbols import Symbols, spelt

_FENCES = {
    "abs": ("\\lvert ", "\\rvert "),
    "floor": ("\\lfloor ", "\\rfloor "),
    "ceil": ("\\lceil ", "\\rceil "),
}
_NAMES = {
    "position": "pos",
    "no_overlap": "disjoint",
    "one_of": "one\\,of",
    "is_first": "is\\,first",
    "is_last": "is\\,last",
}


@dataclass(frozen=True)
class Printer:
    symbols: Symbols

    def __call__(self, node: Expr, level: Level = Level.OR) -> str:
        return self.math(node).at(level)

    def math(self, node: Expr) -> Math:
        match node:
            case Constant():
                return constant(node.value)
            case Ref() if node.type.kind == "task":
                return Math(f"[{self._function('start', [node]).tex}, {self._function('end', [node]).tex})")
            case Ref() if node.type.kind == "condition":
                return Math(
                    subscripted(f"\\text{{{escaped(node.name)}}}", [self(each) for each in node.subscripts])
                )
            case Tuple():
                return Math(tuple_of([self(member) for member in node.members]))
            case Ref():
                return Math(subscripted(self.symbols.of(node.name), [self(each) for each in node.subscripts]))
            case Add():
                return signed(node.signs, list(map(self._term, node.terms)))
            case Multiply():
                return self._product(node)
            case If():
                return self._cases(node)
            case Apply():
                return self._function(node.function, node.arguments)
            case Aggregate():
                return self._aggregate(node)
            case Compare():
                first, *rest = (
                    self(operand, Level.ADDITION).replace(BREAK, BREAK + "\t") for operand in node.operands
                )
                links = (
                    f"{BREAK}{RELATIONS[sign]} {tex}" for sign, tex in zip(node.operators, rest, strict=True)
                )
                return Math(first + "".join(links), Level.COMPARISON)
            case In():
                relation = "\\notin" if node.negated else "\\in"
                members = tuple_of([self(member) for member in node.members])
                return Math(f"{members} {relation} {self(node.set)}", Level.COMPARISON)
            case Range():
                return Math(f"\\{{{self(node.low)}, \\dots, {self(node.high)}\\}}")
        raise TypeError(f"no LaTeX for {type(node).__name__}")

    def binding(self, binding: Binding, names: Sequence[str] = ()) -> str:
        members = [spelt(name) for name in names or binding.names] or ["\\cdot"]
        return f"{tuple_of(members)} \\in {self(binding.set)}"

    def conditions(self, where: Expr | None) -> list[str]:
        if isinstance(where, Apply) and where.function == "and":
            return [self(each, Level.AND) for each in where.arguments]
        return [] if where is None else [self(where)]

    def builder(self, member: str, domain: Domain) -> str:
        """`{member : domain}`"""
        parts = [*map(self.binding, domain.bindings), *self.conditions(domain.where)]
        return fenced("\\{", f"{member} :{BREAK}" + f",\\ {BREAK}".join(parts), "\\}")

    def _product(self, node: Multiply) -> Math:
        factors = list(zip(node.operators, map(self.math, node.factors), strict=True))
        end = max((k + 1 for k, (operator, _) in enumerate(factors) if operator == "/"), default=len(factors))
        return times([self._quotient(factors[:end]), *(factor for _, factor in factors[end:])])

    def _quotient(self, factors: Sequence[tuple[str, Math]]) -> Math:
        above = [factor for operator, factor in factors if operator == "*"]
        below = [factor for operator, factor in factors if operator == "/"]
        if not below:
            return times(above)
        top, bottom = times(above), times(below)
        if max(size(top.tex), size(bottom.tex)) <= UNBROKEN:
            return Math(f"\\frac{{{unbroken(top.tex)}}}{{{unbroken(bottom.tex)}}}", Level.PRODUCT)
        return Math(f"{top.at(Level.PRODUCT)}{BREAK}/ {bottom.at(Level.POWER)}", Level.OPERATOR)

    def _term(self, node: Expr) -> str:
        """Cases within a sum would swallow what follows, so they are closed or become an indicator."""
        if not isinstance(node, If):
            return self(node, Level.OPERATOR)
        if not (isinstance(node.otherwise, Constant) and node.otherwise.value == 0):
            return self._cases(node, closed=True).tex
        indicator = Math("\\mathbf{1}" + fenced("[", self(node.condition), "]"))
        if isinstance(node.then, Constant) and node.then.value == 1:
            return indicator.tex
        return times([indicator, self.math(node.then)]).tex

    def _cases(self, node: If, closed: bool = False) -> Math:
        rows: list[tuple[str, str]] = []
        last: Expr = node
        while isinstance(last, If):
            rows.append((self(last.then), f"\\text{{if }} {self(last.condition)}"))
            last = last.otherwise
        rows.append((self(last), "\\text{otherwise}"))
        if len(rows) <= 12 and sum(max(map(size, column)) for column in zip(*rows, strict=True)) <= UNBROKEN:
            table = " \\\\ ".join(unbroken(f"{value} & {condition}") for value, condition in rows)
            cases = f"\\begin{{cases}} {table} \\end{{cases}}"
            return Math(f"\\left.{cases}\\right\\}}" if closed else cases, Level.OPERATOR)
        prose = f";\\ {BREAK}".join(f"{value}\\ {BREAK}\t{condition}" for value, condition in rows)
        return Math(fenced("(", prose, ")"))

    def _aggregate(self, node: Aggregate) -> Math:
        domain = node.domain
        if node.function == EACH:
            return Math(self.builder(self(node.body), domain))
        conditions = self.conditions(domain.where)
        if any(size(condition) > UNBROKEN for condition in conditions):
            return Math(f"\\{node.function}{self.builder(self(node.body), domain)}", Level.OPERATOR)
        limits = [[self.binding(binding)] for binding in domain.bindings]
        limits[-1] += conditions
        if node.function != "sum":
            operator = f"\\{node.function}{under([line for lines in limits for line in lines])}"
        else:
            operator = " ".join(
                self._sum(binding, lines) for binding, lines in zip(domain.bindings, limits, strict=True)
            )
        return Math(f"{operator} {self(node.body, Level.OPERATOR)}", Level.OPERATOR)

    def _sum(self, binding: Binding, lines: list[str]) -> str:
        if not (isinstance(binding.set, Range) and binding.names):
            return f"\\sum{under(lines)}"
        start = f"{spelt(binding.names[0])} = {self(binding.set.low)}"
        return f"\\sum{under([start, *lines[1:]])}^{{{unbroken(self(binding.set.high))}}}"

    def rule(self, node: Expr, value: int = 1) -> Math:
        """A binary term that stands for a condition is written as an equation."""
        if node.type.kind == "linear":
            return Math(f"{self(node)} = {value}", Level.COMPARISON)
        return self.math(node) if value else Math(f"\\lnot {self(node, Level.ATOM)}", Level.COMPARISON)

    def _function(self, function: str, arguments: Sequence[Expr]) -> Math:
        if function in ("start", "end") and isinstance(task := arguments[0], Ref):
            symbol = (self.symbols.names if function == "start" else self.symbols.ends)[task.name]
            return Math(subscripted(symbol, [self(each) for each in task.subscripts]))
        first, *rest = map(self.rule if function in ("and", "or", "implies") else self.math, arguments)
        match function:
            case "^":
                return Math(f"{first.at(Level.ATOM)}^{{{unbroken(rest[0].tex)}}}", Level.POWER)
            case "and" | "or":
                level = Level.AND if function == "and" else Level.OR
                operands = (each.at(Level.COMPARISON) for each in [first, *rest])
                return Math(f"{BREAK}\\text{{ {function} }} ".join(operands), level)
            case "not":
                return self.rule(arguments[0], 0)
            case "implies":
                return Math(f"{first.tex}{BREAK}\\implies {rest[0].tex}", Level.OR)
            case "abs" | "floor" | "ceil" | "size":
                left, right = _FENCES.get(function, _FENCES["abs"])
                return Math(fenced(left, first.tex, right))
            case "sqrt" if size(first.tex) <= UNBROKEN:
                return Math(f"\\sqrt{{{unbroken(first.tex)}}}", Level.POWER)
            case "mod":
                return Math(f"{first.at(Level.PRODUCT)} \\bmod {rest[0].at(Level.POWER)}", Level.ADDITION)
        listed = f",{BREAK}".join(each.tex for each in [first, *rest])
        if function in ("min", "max"):
            return Math(f"\\{function}" + fenced("\\{", listed, "\\}"), Level.POWER)
        name = _NAMES.get(function, function)
        if not rest and isinstance(arguments[0], Aggregate) and arguments[0].function == EACH:
            return Math(f"\\operatorname{{{name}}}{listed}")
        return Math(f"\\operatorname{{{name}}}{fenced('(', listed, ')')}", Level.POWER)
