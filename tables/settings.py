"""What `--set` says: a whole value, as in `capacity=200`, or a change, as in `demand[rye, *]*=1.1`."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

from ..dsl.data.labels import describe, from_text
from ..dsl.data.source import Edit, Source
from ..dsl.errors import UsageError
from .documents import as_data
from .yaml_text import parse_yaml

Settings: TypeAlias = str | Iterable[str] | Mapping[str, Any]

_QUOTED = r""" "[^"]*" | '[^']*' """
_LABEL = rf"\s* ({_QUOTED}) \s* | ([^,\]]*)"
_ANY_LABEL = rf"(?> \s* (?:{_QUOTED}) \s* (?=[,\]]) | [^,\]]* )"
_TARGET = re.compile(
    rf"\s* ([^\s=\[\]*+/-]+) \s* (?: \[ ({_ANY_LABEL} (?: ,{_ANY_LABEL})*) \] )? \s* ([*+/-]?)", re.VERBOSE
)
_EXAMPLES = 'as in `--set capacity=200`, `--set "demand[rye, W3]=15"` or `--set "capacity*=0.9"`'


def read_settings(settings: Settings) -> list[Source]:
    """A mapping's keys are the text before the value, such as `demand[rye, *]` or `capacity*=`."""
    if isinstance(settings, Mapping):
        return [_mapped(key, value) for key, value in settings.items()]
    texts = list(settings) if isinstance(settings, Iterable) and not isinstance(settings, str) else [settings]
    return [parse_assignment(text) for text in texts]


def parse_assignment(text: object) -> Source:
    """The value is YAML."""
    target = _TARGET.match(text) if isinstance(text, str) else None
    equals, value = (
        (target.string[target.end() :][:1], target.string[target.end() + 1 :]) if target else ("", "")
    )
    if target is None or equals != "=" or not value.strip():
        raise UsageError(f"expected NAME=VALUE, but found {describe(text)}", "--set", _EXAMPLES)
    is_whole = target[2] is None and not target[3]
    place = f"--set {target[1] if is_whole else target.string.strip()}"
    return _source(target, parse_yaml(value.strip(), place, as_data), place)


def _mapped(key: object, value: object) -> Source:
    target = _TARGET.fullmatch(key.strip().removesuffix("=")) if isinstance(key, str) else None
    if target is None:
        help = 'as in `{"capacity": 200, "demand[rye, W3]": 15, "setup_cost*=": 0.9}`'
        raise UsageError(f"expected a name, but found {describe(key)}", "--set", help)
    is_whole = target[2] is None and not target[3]
    return _source(target, value, f"--set {target.string}" + ("" if is_whole else f"={value}"))


def _source(target: re.Match[str], value: object, place: str) -> Source:
    name, inside, sign = target.groups()
    if sign in ("-", "/"):
        help = "use `+=` with a negative number" if sign == "-" else "use `*=`, as in `*=0.5`"
        raise UsageError(f"there is no `{sign}=`", place, help)
    if inside is None and not sign:
        return Source(place, {name: value})
    subscripts = None if inside is None else tuple(_labels(inside))
    edit = Edit(name, subscripts, "*=" if sign == "*" else "+=" if sign else "=", value, place)
    return Source(place, {}, edits=(edit,))


def _labels(inside: str) -> Iterable[object]:
    """None for `*`. Quotes keep a label that holds a comma or a bracket, or is itself `*`."""
    for quoted, bare in re.findall(f"(?:{_LABEL}) ,", f"{inside},", re.VERBOSE):
        yield from_text(quoted[1:-1]) if quoted else None if bare.strip() == "*" else from_text(bare.strip())
