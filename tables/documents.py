"""YAML and JSON documents."""

from __future__ import annotations

import json
import re
from collections import Counter
from collections.abc import Callable

from ..dsl.data.labels import describe, from_text
from ..dsl.errors import DataError
from .yaml_text import MAX_DEPTH, parse_yaml

_NUMBER = re.compile(r"[-+]?((0|[1-9][0-9]{0,99})(\.[0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]+)?")


def as_data(text: str) -> object:
    """A plain scalar of a data file. Whether `1e3` is a number is left to the declaration that uses it."""
    return from_text(text.strip())


def as_setting(text: str) -> object:
    """A plain scalar of a file that no model describes."""
    if _NUMBER.fullmatch(text):
        return int(text) if text.lstrip("+-").isdigit() else float(text)
    return {"true": True, "false": False}.get(text.lower(), text)


def parse_document(text: str, name: str, suffix: str, data: bool) -> object:
    """YAML or JSON. In `data`, JSON's keys are labels, so that `"7"` is the member 7."""
    if suffix != ".json":
        return parse_yaml(text, name, as_data if data else as_setting)
    if not text.strip():
        return None
    try:
        return json.loads(
            text, object_pairs_hook=_object_reader(text, name, data), parse_constant=_constant(name, data)
        )
    except json.JSONDecodeError as error:
        help = None
        if text[: error.pos].rstrip().endswith(",") and text[error.pos : error.pos + 1] in ("]", "}"):
            help = "remove the comma after the last entry"
        elif text.startswith(("//", "/*", "#", "```"), error.pos):
            help = "JSON has no comments or code fences: remove this line"
        message = f"this is not valid JSON: {error.msg[0].lower()}{error.msg[1:].removesuffix(' at')}"
        raise DataError(message, f"{name}:{error.lineno}:{error.colno}", help) from None
    except RecursionError:
        raise DataError(f"lists and maps are nested beyond the limit of {MAX_DEPTH}", name) from None
    except ValueError:
        raise DataError("a number has too many digits", name) from None


def _constant(name: str, data: bool) -> Callable[[str], float]:
    def read(word: str) -> float:
        if word == "NaN" and not data:  # In data it is refused later, by the parameter's name.
            raise DataError("NaN is not a value", name, "give a number, or null")
        return float(word)

    return read


def _object_reader(text: str, name: str, data: bool) -> Callable[[list[tuple[str, object]]], object]:
    def read(pairs: list[tuple[str, object]]) -> object:
        found = {from_text(key): value for key, value in pairs} if data else dict(pairs)
        if len(found) < len(pairs):
            twice = Counter(key for key, _ in pairs).most_common(1)[0][0]
            try:  # JSON is also YAML, whose parser knows the line.
                parse_yaml(text.replace("\t", " "), name, str)
            except DataError as error:
                if "twice" in error.message:
                    raise
            raise DataError(f"the key {describe(twice)} is given twice", name, "keep one of them")
        return found

    return read
