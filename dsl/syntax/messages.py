"""Syntax errors in a modeller's words."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from lark import Lark, Token, UnexpectedInput, UnexpectedToken

from ..errors import Error, printable
from ..ir.span import Span
from . import hints
from .hints import CLOSERS, OPENERS

_ATTRIBUTES = ("integer", "binary", "default", "initial", "hint")


def explain(
    fault: UnexpectedInput, tokens: Sequence[Token], parser: Lark, rule: str, file: str, text: str
) -> tuple[Error, int]:
    """The error, and the position at which parsing stopped. `tokens` are all that were read for `rule`."""
    if not isinstance(fault, UnexpectedToken):
        at = fault.pos_in_stream or 0
        shown = (
            f"`{text[at]}`" if text[at].isprintable() else f"the invisible character U+{ord(text[at]):04X}"
        )
        message = "this text is never closed" if text[at] == '"' else f"{shown} is not part of the language"
        return Span(file, text, at, at + 1).error(message, hints.for_character(text[at], tokens)), at

    def span(token: Token) -> Span:
        return Span(file, text, token.start_pos or 0, token.end_pos or 0)

    found, ended = fault.token, fault.token.type == "$END"
    before = tokens if ended else tokens[:-1]
    spelling = {t.name: t.pattern.value for t in parser.terminals if t.pattern.type == "str"}
    expected = {spelling.get(name, name) for name in _accepted(parser, rule, before)}
    last = span(before[-1]) if before else Span(file, text, 0, 0)
    here = Span(file, text, last.end, last.end) if ended else span(found)
    stopped = len(text) if ended else here.start
    opens_line = ended or (found in OPENERS and "\n" in text[last.end : here.start])

    after = text[here.end : here.end + 80]
    follows = after.lstrip(" ")[:1]
    if found.type in spelling and found.isidentifier() and "NAME" in expected:
        used_as_name = (
            "NUMBER" not in expected or follows in "[],)=*/<>+" or found in (*_ATTRIBUTES, *OPENERS)
        )
        if (used_as_name or after.startswith(" in ")) and (follows == "[" or not opens_line):
            return _reserved(here), stopped
    if before and before[-1] in OPENERS and found in ("[", "]", ",", "*"):
        return _reserved(last), stopped
    opener = hints.unclosed(before)
    if opener and (opens_line or found in CLOSERS.values()) and CLOSERS[opener] in expected:
        return span(opener).error(f"this `{opener}` is never closed", f"add `{CLOSERS[opener]}`"), stopped
    if not opener and found in CLOSERS.values():
        return here.error(f"this `{found}` closes nothing", "remove it, or add its other half"), stopped
    wanted = _wanted(expected, opener)
    if opens_line:
        message = f"expected {wanted} after {last.quoted}" if before else f"expected {wanted}"
        return last.error(message, hints.FORMS.get(hints.keyword_of(before))), stopped
    hint = hints.for_token(found, before, after, expected)
    return here.error(f"expected {wanted}, found {printable(here.quoted)}", hint), stopped


def _accepted(parser: Lark, rule: str, tokens: Sequence[Token]) -> set[str]:
    """What may follow `tokens`. A LALR parser's own list at a fault is both too long and too short."""
    trial: Any = parser.parse_interactive("", start=rule)
    trial.parser_state.parse_conf.callbacks = {}
    for token in tokens:
        trial.feed_token(token)
    trial.parser_state.value_stack[:] = [None] * len(trial.parser_state.value_stack)
    accepted: set[str] = trial.accepts()
    return accepted


def _reserved(span: Span) -> Error:
    return span.error(f"{span.quoted} is a reserved word", f"choose another name, such as `{span.text}_`")


def _wanted(expected: set[str], opener: Token | None) -> str:
    if "NUMBER" in expected:
        return "a strategy or a value" if "drop" in expected else "a value"
    if "NAME" in expected:
        return "a name"
    if "$END" in expected:
        if "var" not in expected:
            return "`then` or the end"
        return "an operator or a new statement" if "+" in expected else "a new statement"
    if "var" in expected:
        return "a declaration"
    if "+" not in expected:
        return " or ".join(f"`{word}`" for word in sorted(expected) if not word.isupper())
    closers = ["else", "then", *([CLOSERS[opener]] if opener else []), "for", ".."]
    return " or ".join(["an operator", *[f"`{word}`" for word in closers if word in expected][:1]])
