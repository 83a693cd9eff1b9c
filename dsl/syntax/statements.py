"""Builds statements and strategy expressions as the parser reduces their rules."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, NamedTuple, TypeAlias

from lark import Token

from .. import limits
from ..errors import Error, did_you_mean
from ..ir.model import (
    Bound,
    Check,
    Constraint,
    D,
    Declaration,
    Let,
    Objective,
    Param,
    Set,
    Strategy,
    Task,
    Var,
)
from ..ir.recipe import Call, Recipe, Then
from ..ir.span import Span
from ..ir.terms import Domain, Range, Ref, children
from .expressions import ExpressionBuilder, Parts, as_members, as_set, name_of, unquoted
from .hints import FORMS, for_word


class Header(NamedTuple):
    span: Span
    name: str
    title: str | None
    base: Ref | None


class Objectives(NamedTuple):
    """One objective, or several joined by `then`."""

    chain: tuple[Objective, ...]


class Replace(NamedTuple):
    declaration: Declaration | Objectives


class Drop(NamedTuple):
    span: Span
    name: str


Statement: TypeAlias = Header | Declaration | Objectives | Replace | Drop


class Setting(NamedTuple):
    """A strategy, or the value of one of its arguments."""

    span: Span
    value: object
    depth: int = 0
    key: str | None = None
    is_word: bool = False

    def as_recipe(self) -> Recipe:
        if self.is_word:
            return Call(str(self.value), place=self.span.point)
        if not isinstance(self.value, Call | Then):
            raise self.span.error(f"{self.span.quoted} is not a strategy", "`lotsmith strategies` lists them")
        return self.value


class StatementBuilder(ExpressionBuilder):
    def file(self, parts: Parts) -> list[Statement]:
        return parts

    def header(self, parts: Parts) -> Header:
        titles = [unquoted(part) for part in parts if part.type == "STRING"]
        name, *base = (self.reference([part]) for part in parts if part.type == "NAME")
        return Header(name.span, name.name, titles[0] if titles else None, base[0] if base else None)

    def replace(self, parts: Parts) -> Replace:
        return Replace(parts[1])

    def drop(self, parts: Parts) -> Drop:
        return Drop(self.span(parts[1:]), name_of(parts[1]))

    def declaration(self, parts: Parts) -> Declaration:
        declared: Declaration = parts[0]
        return self._described(declared, parts[1:])

    def _described(self, declared: D, description: Parts) -> D:
        level = declared.parts
        for _ in range(limits.NESTING):
            level = tuple(child for node in level for child in children(node))
        if level:
            raise _too_deep(declared.span, f"`{declared.name}`")
        return replace(declared, description=unquoted(description[0])) if description else declared

    def head(self, parts: Parts) -> dict[str, Any]:
        domain = parts[2] if len(parts) > 1 else Domain()
        return {"name": name_of(parts[0]), "span": self.span(parts[:1]), "domain": domain}

    def set(self, parts: Parts) -> Set:
        given = parts[-1] if isinstance(parts[-1], Range) else None
        return Set(**self.head(parts[1:2]), horizon=parts[0] == "horizon", range=given)

    def subset(self, parts: Parts) -> Set:
        within = []
        for node in map(as_set, as_members(parts[3])):
            assert isinstance(node, Ref)  # The grammar has no range in parentheses.
            within.append(node)
        return Set(**self.head(parts[1:2]), within=tuple(within))

    def computed_set(self, parts: Parts) -> Set:
        return Set(**self.head(parts[1:2]) | {"domain": parts[6]}, members=as_members(parts[4]))

    def attribute(self, parts: Parts) -> Parts:
        return parts

    def param(self, parts: Parts) -> Param:
        found = self._attributes(parts, "parameter", ("hint",))
        value = None if isinstance(parts[-1], list | dict) else parts[-1]
        if value and "default" in found:
            raise found["default"].span.error("a computed parameter takes no `default`")
        return Param(**parts[1], **found, value=value)

    def var(self, parts: Parts) -> Var:
        return Var(**parts[1], **self._attributes(parts, "variable", ("default", "in", "<", ">")))

    def check(self, parts: Parts) -> Check:
        return Check(**parts[1], condition=parts[3])

    def task(self, parts: Parts) -> Task:
        optional = [part for part in parts if isinstance(part, Span)]
        if len(optional) > 1:
            raise optional[1].error("`optional` is given twice")
        word, value = (part for part in parts[2:] if not isinstance(part, Span))
        duration, choice = (value, None) if word == "lasts" else (None, value)
        return Task(**parts[1], duration=duration, choice=choice, optional=bool(optional))

    def modifier(self, parts: Parts) -> Span:
        span = self.span(parts)
        if parts[0] != "optional":
            remedy = did_you_mean(parts[0], ["optional"]) or for_word(parts[0]) or FORMS["task"]
            raise span.error(f"a task may be `optional`, and {span.quoted} means nothing here", remedy)
        return span

    def let(self, parts: Parts) -> Let:
        return Let(**parts[1], value=parts[3])

    def objective(self, parts: Parts) -> Objective:
        declared = Objective(**self.head(parts[1:2]), value=parts[3], maximize=parts[0] == "maximize")
        return self._described(declared, parts[4:])

    def objectives(self, parts: Parts) -> Objectives:
        return Objectives(tuple(replace(each, follows=k > 0) for k, each in enumerate(parts[::2])))

    def constraint(self, parts: Parts) -> Constraint:
        return Constraint(**parts[1], body=parts[3])

    def strategy(self, parts: Parts) -> Strategy:
        return Strategy(**self.head(parts[1:2]), recipe=parts[3].as_recipe())

    def _attributes(self, parts: Parts, noun: str, refused: tuple[str, ...]) -> dict[str, Any]:
        found: dict[str, Any] = {"bounds": ()}
        for word, *value in (part for part in parts if isinstance(part, list)):
            field = "member_of" if word == "in" else str(word)
            if word in (*refused, "==", "!="):
                raise self.span([word]).error(f"a {noun} cannot be declared with `{word}`", _INSTEAD[word])
            if field in found:
                raise self.span([word]).error(f"`{word}` is given twice")
            if word.type == "COMPARISON":
                found["bounds"] += (Bound(str(word), value[0]),)
            else:
                found[field] = self.reference(value) if word == "in" else value[0] if value else True
        return found

    def recipe(self, parts: Parts) -> Setting:
        settings: list[Setting] = parts[::2]
        if len(settings) == 1:
            return settings[0]
        recipes = [setting.as_recipe() for setting in settings]
        stages = [s for recipe in recipes for s in (recipe.stages if isinstance(recipe, Then) else [recipe])]
        return self._nested(parts, Then(tuple(stages)))

    def stage(self, parts: Parts) -> Setting:
        word = name_of(parts[0])
        if word in ("true", "false"):
            return Setting(self.span(parts), word == "true")
        return Setting(self.span(parts), word, is_word=True)

    def setting(self, parts: Parts) -> Setting:
        value = self.constant(parts[-1:]).value
        if isinstance(value, float):
            value = -value if len(parts) > 1 else value
            whole = parts[-1].isdigit() and len(parts[-1]) < 20
            value = int("".join(parts)) if whole else value
        return Setting(self.span(parts), value)

    def argument(self, parts: Parts) -> Setting:
        setting: Setting = parts[-1]
        return setting._replace(span=self.span(parts), key=name_of(parts[0])) if len(parts) > 1 else setting

    def call(self, parts: Parts) -> Setting:
        arguments = []
        options: dict[str, object] = {}
        for setting in _settings(parts):
            if setting.key in options:
                raise setting.span.error(f"`{setting.key}` is given twice")
            if setting.key:
                options[setting.key] = setting.value
            else:
                arguments.append(setting.value)
        call = Call(name_of(parts[0]), tuple(arguments), tuple(options.items()), self.span(parts).point)
        return self._nested(parts, call)

    def listing(self, parts: Parts) -> Setting:
        settings = _settings(parts)
        for setting in settings:
            if setting.key:
                raise setting.span.error("the entries of a list have no names")
        if parts[0] == "(" and len(parts) == 3:
            return settings[0]
        values = [setting.value for setting in settings]
        return self._nested(parts, values if parts[0] == "[" else tuple(values))

    def _nested(self, parts: Parts, value: object) -> Setting:
        depth = 1 + max((setting.depth for setting in _settings(parts)), default=0)
        if depth > limits.NESTING:
            raise _too_deep(self.span(parts[:1]), "this strategy")
        return Setting(self.span(parts), value, depth)


_INSTEAD = {
    "hint": "only a variable takes a hint; a parameter takes a `default`",
    "default": "use `initial` for its value before the first period, or `hint` to suggest a value",
    "in": "a variable is a number; to choose a member, use a binary variable over the set",
    "<": "a solver cannot hold a strict bound: write `<=`",
    ">": "a solver cannot hold a strict bound: write `>=`",
    "==": "give the same value after `>=` and `<=`; a computed parameter is written with a single `=`",
    "!=": "on data, use a `check`",
}


def _settings(parts: Parts) -> list[Setting]:
    return [part for part in parts if not isinstance(part, Token)]


def _too_deep(span: Span, what: str) -> Error:
    return span.error(
        f"{what} is nested more than {limits.NESTING} deep", "give its parts names of their own"
    )
