"""Runs the Lark parser, and carries on after a faulty statement."""

from __future__ import annotations

import re
from collections.abc import Callable
from contextvars import ContextVar
from functools import cache
from typing import Any

from lark import Lark, UnexpectedInput

from ...grammar.tables import load_parser
from .. import limits
from ..errors import Error, ModelError, together
from ..ir.recipe import Recipe
from .expressions import Parts
from .hints import OPENERS, for_call
from .messages import explain
from .statements import Setting, Statement, StatementBuilder

_OPENING_LINE = re.compile(rf"^[ \t]*(?:{'|'.join(OPENERS)})\b(?![ \t]*[\[=])", re.MULTILINE)
_builder: ContextVar[StatementBuilder] = ContextVar("builder")


class _Callbacks:
    """Lark binds its callbacks once; each parse, in any thread, brings its own builder."""

    def __getattr__(self, rule: str) -> Callable[[Parts], Any]:
        method = getattr(StatementBuilder, rule)
        return lambda parts: method(_builder.get(), parts)


@cache
def _parser() -> Lark:
    return load_parser(_Callbacks())


def parse_statements(text: str, file: str) -> list[Statement]:
    text = _tidy(text, file)
    errors: list[Error] = []
    resume = 0
    while True:
        try:
            statements: list[Statement] = _parse(text, file, "file", resume)
        except _Fault as fault:
            errors.append(fault.error)
            line_start = text.rfind("\n", 0, fault.position) + 1
            opens_line = not text[line_start : fault.position].strip() and line_start > resume
            following = _OPENING_LINE.search(text, line_start if opens_line else fault.position + 1)
            if following and len(errors) < limits.ERRORS:
                resume = following.start()
                continue
        if errors:
            raise together(errors)
        return statements


def parse_recipe(text: str, file: str) -> Recipe:
    try:
        setting: Setting = _parse(_tidy(text, file), file, "recipe", 0)
    except _Fault as fault:
        raise fault.error from None
    return setting.as_recipe()


class _Fault(Exception):
    def __init__(self, error: Error, position: int) -> None:
        self.error = error
        self.position = position


def _parse(text: str, file: str, rule: str, start: int) -> Any:
    """Parses `text[start:]`, with positions that count from the beginning."""
    parser: Any = _parser().parse_interactive(" " * start + text[start:], start=rule)
    previous = _builder.set(StatementBuilder(file, text))
    tokens = []
    try:
        for token in parser.iter_parse():
            tokens.append(token)
        return parser.feed_eof()
    except UnexpectedInput as fault:
        raise _Fault(*explain(fault, tokens, _parser(), rule, file, text)) from None
    except ModelError as error:
        if error.message.endswith("is not a set") and (remedy := for_call(tokens[:-1])):
            error = ModelError(error.message, error.place, remedy, error.excerpt)
        raise _Fault(error, tokens[-1].start_pos or 0) from None
    finally:
        _builder.reset(previous)


def _tidy(text: str, file: str) -> str:
    if len(text) > limits.CHARACTERS:
        raise too_long(file)
    return text.removeprefix("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


def too_long(file: str) -> ModelError:
    message = f"a model may have at most {limits.CHARACTERS:,} characters"
    return ModelError(
        message, file, "keep the data in data files, and write families of rows with `[domain]`"
    )
