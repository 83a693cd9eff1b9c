"""Declarations as displayed formulas, each with the indices that it holds for."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from ...dsl.ir.model import (
    Check,
    Constraint,
    Declaration,
    Let,
    Model,
    Objective,
    Param,
    Quantity,
    Set,
    Task,
    Var,
)
from ...dsl.ir.terms import Add, Expr, Ref, names_in
from .escape import escaped
from .formulas import Printer
from .pieces import BREAK, RELATIONS, UNBROKEN, Level, signed, size, subscripted, tuple_of, unbroken
from .symbols import spelt

_TURNED = {">=": "\\le", ">": "<"}


@dataclass(frozen=True)
class Formula:
    declaration: Declaration
    tex: str
    scope: str = ""


def inlined(model: Model) -> dict[str, Let]:
    """The `let`s that only name a term of the objective. A paper writes those out in it."""
    values = [each.value for each in model.all(Objective)]
    terms = [term for value in values for term in (value.terms if isinstance(value, Add) else (value,))]
    named = [term.name for term in terms if isinstance(term, Ref)]
    elsewhere = names_in(
        *(term for term in terms if not isinstance(term, Ref)),
        *(
            part
            for each in model.declarations.values()
            if not isinstance(each, Objective)
            for part in each.parts
        ),
    )
    lets = [let for let in model.all(Let) if not let.domain.bindings]
    return {let.name: let for let in lets if let.name in named and let.name not in elsewhere}


def objective(model: Model, declared: Objective, show: Printer) -> Formula:
    value, lets = declared.value, inlined(model)
    signs, terms = (value.signs, value.terms) if isinstance(value, Add) else ((1,), (value,))

    def term(sign: int, node: Expr) -> str:
        level = Level.OPERATOR if sign < 0 else Level.ADDITION
        if not (isinstance(node, Ref) and node.name in lets):
            return show(node, Level.OPERATOR)
        tex = show(lets[node.name].value, level)
        if tex.startswith("-") and len(terms) > 1:
            tex = show(lets[node.name].value, Level.OPERATOR)
        if size(tex) > UNBROKEN or len(terms) == 1:
            return tex.replace(BREAK, BREAK + "\t")
        return f"\\underbrace{{{unbroken(tex)}}}_{{\\text{{{escaped(node.name)}}}}}"

    return Formula(declared, signed(signs, list(map(term, signs, terms))).tex)


def index_names(declaration: Declaration, show: Printer) -> list[list[str]]:
    """The indices of each binding, with some made up where the model names none."""
    in_use = {name for binding in declaration.domain.bindings for name in binding.names}
    in_use |= names_in(*declaration.parts)
    found: list[list[str]] = []
    usual = show.symbols.usual.get(declaration.name, ())
    for binding in declaration.domain.bindings:
        names = list(binding.names)
        for axis in () if names else binding.axes:
            place = sum(map(len, found)) + len(names)
            names.append(show.symbols.index_for(axis, in_use, usual[place : place + 1]))
            in_use.add(names[-1])
        found.append(names)
    return found


def head(declaration: Declaration, show: Printer, symbol: str | None = None) -> str:
    """`x_{it}`"""
    subscripts = [spelt(name) for names in index_names(declaration, show) for name in names]
    return subscripted(symbol or show.symbols.of(declaration.name), subscripts)


def formulas(declaration: Declaration, show: Printer, horizon: str | None) -> Iterator[Formula]:
    scope, symbol = _scope(declaration, show), head(declaration, show)
    match declaration:
        case Constraint(body=body) | Check(condition=body):
            yield Formula(declaration, show.rule(body).tex, scope)
        case Let(value=value) | Param(value=Expr() as value):
            yield Formula(declaration, f"{symbol} = {show(value)}", scope)
        case Var():
            yield Formula(declaration, limits(declaration, show) or f"{symbol} \\in \\mathbb{{R}}", scope)
        case Task():
            yield Formula(declaration, _task(declaration, show), scope)
        case Set(members=members) if members:
            builder = show.builder(tuple_of([show(member) for member in members]), declaration.domain)
            yield Formula(declaration, f"{show.symbols.of(declaration.name)} = {builder}")
    if isinstance(declaration, Quantity) and declaration.initial is not None:
        yield _initial(declaration, declaration.initial, show, horizon)


def _task(task: Task, show: Printer) -> str:
    start, end = head(task, show), head(task, show, show.symbols.ends[task.name])
    absent = f"\\quad {BREAK}\\text{{if present; otherwise }} {start} = {end} = 0" if task.optional else ""
    if task.choice:
        return f"[{start}, {end}) = {show(task.choice)}{absent}"
    assert task.duration
    return f"{end} = {start} + {show(task.duration, Level.OPERATOR)},\\quad {BREAK}{start} \\ge 0{absent}"


def limits(quantity: Quantity, show: Printer) -> str:
    """`0 <= x <= u, x in Z`; empty if there are none."""
    symbol = head(quantity, show)
    bounds = sorted(quantity.bounds, key=lambda bound: bound.operator not in _TURNED)
    values = [show(bound.value, Level.ADDITION) for bound in bounds]
    if [bound.operator in _TURNED for bound in bounds] == [True, False]:
        low, high = _TURNED[bounds[0].operator], RELATIONS[bounds[1].operator]
        parts = [f"{values[0]} {low} {symbol}{BREAK}{high} {values[1]}"]
    else:
        parts = [
            f"{symbol} {RELATIONS[bound.operator]} {value}"
            for bound, value in zip(bounds, values, strict=True)
        ]
    if quantity.binary or quantity.integer:
        parts.append(symbol + (" \\in \\{0, 1\\}" if quantity.binary else " \\in \\mathbb{Z}"))
    if isinstance(quantity, Param) and quantity.member_of:
        parts.append(f"{symbol} \\in {show(quantity.member_of)}")
    return f",\\quad {BREAK}".join(parts)


def _scope(declaration: Declaration, show: Printer, without: str | None = None) -> str:
    domain = declaration.domain
    pairs = zip(domain.bindings, index_names(declaration, show), strict=True)
    parts = [show.binding(binding, names) for binding, names in pairs if names != [without]]
    conditions = [] if domain.where and without in names_in(domain.where) else show.conditions(domain.where)
    scope = "\\forall\\, " + f",\\ {BREAK}".join(parts) if parts else ""
    return scope + (f" :{BREAK}" + f",\\ {BREAK}".join(conditions) if conditions else "")


def _initial(quantity: Quantity, value: Expr, show: Printer, horizon: str | None) -> Formula:
    """`s_{i,0} = ...`: the period before the first is written 0."""
    names = [name for names in index_names(quantity, show) for name in names]
    axes = quantity.domain.axes
    time = names[axes.index(horizon) if horizon in axes else -1] if names else None
    symbol = subscripted(
        show.symbols.of(quantity.name), ["0" if name == time else spelt(name) for name in names]
    )
    return Formula(quantity, f"{symbol} = {show(value)}", _scope(quantity, show, without=time))
