"""Checks a strategy's arguments against its signature and the model, before anything is solved."""

from __future__ import annotations

import collections.abc
import inspect
import numbers
import types
import typing
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from ...dsl.compiled.problem import Problem
from ...dsl.errors import UsageError, did_you_mean
from ...dsl.ir.recipe import Call, Then

_KINDS: dict[object, tuple[str, type]] = {
    int: ("a whole number", numbers.Integral),
    float: ("a number", numbers.Real),
    bool: ("true or false", bool),
    str: ("a name", str),
}
_LISTS = (list, collections.abc.Sequence, collections.abc.Iterable)


def spell(value: object) -> str:
    """A strategy or argument as it would be written."""
    match value:
        case Then(stages):
            return " then ".join(map(spell, stages))
        case Call(name, arguments, options):
            inside = [*map(spell, arguments), *(f"{key}={spell(option)}" for key, option in options)]
            return f"{name}({', '.join(inside)})" if inside else name
        case list():
            return f"[{', '.join(map(spell, value))}]"
        case tuple():
            return f"({', '.join(map(spell, value))})"
        case bool():
            return str(value).lower()
    return str(getattr(getattr(value, "func", value), "__name__", value))


def suggest(name: str, known: Iterable[str], what: str) -> str:
    names = sorted(known)
    listed = f"the {what} are {', '.join(names)}" if names else f"there are no {what}"
    meant = did_you_mean(name, names)
    return f"{meant} Otherwise, {listed}" if meant else listed


def limit(call: Call, key: str) -> Any:
    """The value of `seconds=` or `iterations=`, which every strategy takes."""
    value: Any = dict(call.options).get(key)
    kind = int if key == "iterations" else float
    if value is not None and not (_fits(value, kind) and value > 0):
        message = f"`{key}` of `{call.name}` must be {_KINDS[kind][0]} above 0, not `{spell(value)}`"
        raise UsageError(message, call.place)
    return value


def is_rule(function: Callable[..., Any]) -> bool:
    """Whether it is for `decide=`, which hands it a window's `columns` and the relaxed values."""
    names = list(inspect.signature(function).parameters)
    return len(names) == 3 and names[1] == "columns"


def check(function: Callable[..., Any], call: Call, problem: Problem) -> Iterator[Any]:
    """Refuse what `function` cannot take, and yield the arguments that are themselves strategies."""
    signature, options = inspect.signature(function), dict(call.options)
    parameters = list(signature.parameters.values())[1:]
    named = [p.name for p in parameters if p.kind in (p.KEYWORD_ONLY, p.POSITIONAL_OR_KEYWORD)]
    if not any(p.kind is p.VAR_KEYWORD for p in parameters):
        for key in options.keys() - named:
            remedy = suggest(key, {*named, "seconds", "iterations"}, "options")
            raise UsageError(f"`{call.name}` has no option `{key}`", call.place, remedy)
    try:
        given = signature.bind(None, *call.arguments, **options).arguments
    except TypeError as failure:
        if is_rule(function):
            message = f"`{call.name}` is a rule for deciding a window, and not a strategy by itself"
            raise UsageError(message, call.place, f"write `rolling_horizon(decide={call.name})`") from None
        advice = f"name each option, as in `{call.name}({named[0]}=...)`" if named else None
        raise UsageError(f"`{spell(call)}` cannot be run: {failure}", call.place, advice) from None
    hints = _hints(function)
    for parameter in parameters:
        if parameter.name not in given or parameter.kind is parameter.VAR_KEYWORD:
            continue
        value, hint = given[parameter.name], hints.get(parameter.name, Any)
        if _mentions(hint, Call):
            yield from _leaves(value)
        elif parameter.kind is not parameter.VAR_POSITIONAL and not _fits(value, hint):
            message = f"`{parameter.name}` of `{call.name}` must be {_wanted(hint)}, not `{spell(value)}`"
            raise UsageError(message, call.place)
    if getattr(function, "__module__", "").startswith("lotsmith.strategies."):
        _check_names(call, "over", given.get("over"), problem.sets, "sets")
        _check_names(call, "vars", given.get("vars"), [*problem.variables, *problem.tasks], "variables")


def _check_names(call: Call, key: str, value: object, known: Iterable[str], what: str) -> None:
    for name in _leaves(value):
        if not isinstance(name, str) or name not in known:
            message = f"`{key}` of `{call.name}` names `{spell(name)}`, which is not among the model's {what}"
            raise UsageError(message, call.place, suggest(spell(name), known, what))


def _leaves(value: object) -> Iterator[Any]:
    if isinstance(value, list | tuple):
        for part in value:
            yield from _leaves(part)
    elif value is not None:
        yield value


def _hints(function: Callable[..., Any]) -> dict[str, Any]:
    """Each annotation that can be read: some name what is imported only for type checkers."""
    hints = {}
    for name, hint in getattr(function, "__annotations__", {}).items():
        try:
            hints[name] = eval(hint, getattr(function, "__globals__", {})) if isinstance(hint, str) else hint
        except Exception:
            continue
    return hints


def _mentions(hint: Any, kind: type) -> bool:
    return hint is kind or any(_mentions(part, kind) for part in typing.get_args(hint))


def _fits(value: object, hint: Any) -> bool:
    origin, parts = typing.get_origin(hint), typing.get_args(hint)
    if origin in (typing.Union, types.UnionType):
        return any(_fits(value, part) for part in parts)
    if origin is typing.Literal:
        return value in parts
    if origin in _LISTS:
        return isinstance(value, list | tuple) or (origin is not list and isinstance(value, str))
    if hint is type(None):
        return value is None
    if hint in _KINDS:
        return isinstance(value, _KINDS[hint][1]) and (hint is bool or not isinstance(value, bool))
    return True


def _wanted(hint: Any) -> str:
    origin, parts = typing.get_origin(hint), typing.get_args(hint)
    if origin is typing.Literal:
        return "one of " + ", ".join(map(spell, parts))
    if origin in _LISTS:
        return "a list"
    if parts:
        return " or ".join(_wanted(part) for part in parts if part is not type(None))
    return _KINDS[hint][0] if hint in _KINDS else "left out"
