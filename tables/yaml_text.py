"""YAML read from the parser's events, so that no tag builds an object and no scalar's type is guessed."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

import yaml

from ..dsl.data.labels import describe, from_text
from ..dsl.data.source import Trail
from ..dsl.errors import DataError

MAX_DEPTH = 50
MAX_ALIASED = 5_000_000

_NULLS = ("", "~", "null", "Null", "NULL")
_TAGS = {None, "!", *(f"tag:yaml.org,2002:{kind}" for kind in ("str", "int", "float", "seq", "map"))}


def parse_yaml(text: str, name: str, plain: Callable[[str], object]) -> object:
    """`plain` reads the scalars that have no quotes."""
    try:
        return _Reader(text, name, plain).document()
    except yaml.MarkedYAMLError as error:
        raise _syntax_error(error, text, name) from None
    except yaml.YAMLError:
        odd = yaml.reader.Reader.NON_PRINTABLE.search(text)
        line = text.count("\n", 0, odd.start() if odd else 0) + 1
        raise DataError("this line holds a control character", f"{name}:{line}", "remove it") from None


def locate(text: str, name: str, trail: Trail) -> str:
    """The line and column that a trail leads to in YAML or JSON, or as near as can be found."""
    place = name
    try:
        events = _events(text.replace("\t", " "))
        event = next(each for each in events if isinstance(each, yaml.NodeEvent))
        for step in trail:
            if not isinstance(event, yaml.CollectionStartEvent):
                break
            in_map = isinstance(event, yaml.MappingStartEvent)
            for at, child in enumerate(_children(events)):
                if (at % 2 == 0 and getattr(child, "value", None) == str(step)) if in_map else at == step:
                    place = _place(name, child.start_mark)
                    event = next(events) if in_map else child
                    break
            else:
                break
    except (yaml.YAMLError, StopIteration):
        pass
    return place


def _events(text: str) -> Iterator[Any]:
    loader = getattr(yaml, "CBaseLoader", yaml.BaseLoader)(text)
    return iter(loader.get_event, None)


def _children(events: Iterator[Any]) -> Iterator[Any]:
    """The opening event of each child of the collection just opened."""
    depth = 0
    for event in events:
        if isinstance(event, yaml.CollectionEndEvent):
            if depth == 0:
                return
            depth -= 1
            continue
        if depth == 0:
            yield event
        depth += isinstance(event, yaml.CollectionStartEvent)


def _place(name: str, mark: Any) -> str:
    return f"{name}:{mark.line + 1}:{mark.column + 1}"


class _Reader:
    def __init__(self, text: str, name: str, plain: Callable[[str], object]) -> None:
        self.events, self.name, self.plain = _events(text), name, plain
        self.anchors: dict[str, tuple[object, int]] = {}
        self.count = 0  # Values so far, with aliases written out.
        self.aliased = 0

    def document(self) -> object:
        found = None
        for event in self.events:
            if isinstance(event, yaml.NodeEvent):
                value = self.node(event, 0)
                if found is not None and value is not None:
                    raise self.error(event, "a second document starts here", "put it in a file of its own")
                found = found if value is None else value
        return found

    def node(self, event: Any, depth: int) -> object:
        if type(event) is yaml.AliasEvent:
            return self.alias(event)
        if event.tag not in _TAGS:
            tag = event.tag.replace("tag:yaml.org,2002:", "!!")
            raise self.error(
                event, f"the tag {describe(tag)} is not supported", "data holds plain values only"
            )
        before = self.count
        self.count += 1
        value: object
        if type(event) is yaml.ScalarEvent:
            value = event.value
            if not event.style and not (event.tag or "").endswith("str"):
                value = None if value in _NULLS else self.plain(event.value)
        elif depth >= MAX_DEPTH:
            raise self.error(event, f"lists and maps are nested beyond the limit of {MAX_DEPTH}")
        elif type(event) is yaml.SequenceStartEvent:
            value = [self.node(child, depth + 1) for child in self.until(yaml.SequenceEndEvent)]
        else:
            value = self.mapping(depth + 1)
        if event.anchor:
            self.anchors[event.anchor] = (value, self.count - before)
        return value

    def until(self, end: type) -> Iterator[Any]:
        while type(event := next(self.events)) is not end:
            yield event

    def alias(self, event: Any) -> object:
        if event.anchor not in self.anchors:
            raise self.error(
                event, f"`*{event.anchor}` refers to no finished anchor", "put a label in quotes"
            )
        value, size = self.anchors[event.anchor]
        self.count += size
        self.aliased += size
        if self.aliased > MAX_ALIASED:
            raise self.error(event, f"aliases expand to more than the limit of {MAX_ALIASED:,} values")
        return value

    def mapping(self, depth: int) -> dict[object, object]:
        found: dict[object, object] = {}
        merged: dict[object, object] = {}
        lines: dict[object, int] = {}
        for event in self.until(yaml.MappingEndEvent):
            key = self.key(event, depth)
            same = from_text(key) if isinstance(key, str) else key
            if same in lines:
                help = f"keep one of them; the first is on line {lines[same]}"
                raise self.error(event, f"the key {describe(key)} is given twice", help)
            lines[same] = event.start_mark.line + 1
            value = self.node(next(self.events), depth)
            if key != "<<" or getattr(event, "style", None):
                found[key] = value
                continue
            for base in value if isinstance(value, list) else [value]:
                if not isinstance(base, dict):
                    raise self.error(event, "`<<` merges maps only")
                merged = base | merged
        return merged | found if merged else found

    def key(self, event: Any, depth: int) -> object:
        key = self.node(event, depth)
        if isinstance(key, list) and not any(isinstance(label, list | dict) for label in key):
            return tuple(key)
        if isinstance(key, list | dict):
            raise self.error(event, "a key must be a label, or a list of labels")
        if key is None or not str(key).strip():
            raise self.error(
                event, "a key is blank", "fill it in; to use `null` as a label, put it in quotes"
            )
        return key

    def error(self, event: Any, message: str, help: str | None = None) -> DataError:
        return DataError(message, _place(self.name, event.start_mark), help)


def _syntax_error(error: yaml.MarkedYAMLError, text: str, name: str) -> DataError:
    mark = error.problem_mark or error.context_mark
    line = [*text.split("\n"), "", ""][mark.line] if mark else ""
    help = None
    if "\t" in line[: len(line) - len(line.lstrip())]:
        help = "indent with spaces, not tabs"
    elif line.startswith("```"):
        help = "remove the ``` lines"
    elif error.context_mark and "flow" in (error.context or ""):
        help = f"check the commas and the bracket that opens on line {error.context_mark.line + 1}"
    return DataError(f"this is not valid YAML: {error.problem}", _place(name, mark) if mark else name, help)
