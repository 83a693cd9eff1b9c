"""Syntax errors in a modeller's words."""

from __future__ import annotations

from collections.abc import Sequence

from lark import Lark, Token, UnexpectedInput, UnexpectedToken

from ..errors import Error, did_you_mean
from ..span import Span

OPENERS = (
    *("model", "set", "horizon", "param", "check", "var", "task", "let"),
    *("minimize", "maximize", "constraint", "strategy", "replace", "drop"),
)
_ATTRIBUTES = ("integer", "binary", "default", "initial", "hint")
_CLOSERS = {"(": ")", "[": "]", "{": "}"}
_CHARACTERS = {
    '"': 'close the text with `"` on the same line',
    ";": "statements need no terminator: remove it",
    "%": "write `mod(a, b)` for a remainder, and `#` before a comment",
    "&": "write `and`",
    "|": "write `or` between conditions, `where` before a filter, or `abs(x)`",
    "!": "write `not`, or `!=`",
    ".": "write a number as `1.0`, and a range as `1..n`",
    **dict.fromkeys("'‘’“”", 'labels and descriptions go in plain double quotes: "rye"'),
    **{
        sign: f"write `{plain}`"
        for sign, plain in zip("≤≥≠−–×·∈", ["<=", ">=", "!=", "-", "-", "*", "*", "in"], strict=True)
    },
    "∑": "write `sum(term for i in Items)`",
}
_PAIRS = {
    ("*", "*"): "write a power as `a ^ b`",
    ("/", "/"): "a comment opens with `#`; for a whole quotient write `floor(a / b)`",
    ("/", "*"): "a comment opens with `#`",
    ("=", "<"): "write `<=`",
    ("<", ">"): "write `!=`",
    (":", "="): "write `=` alone",
}
_OTHER_LANGUAGES = {
    "subject": "write each constraint as `constraint name[domain]: ...`",
    "forall": "the domain goes after the name: `constraint name[i in Items]: ...`",
}


def explain(
    fault: UnexpectedInput, tokens: Sequence[Token], parser: Lark, file: str, text: str
) -> tuple[Error, int]:
    """The error, and the position at which parsing stopped. `tokens` are all that were read."""
    if not isinstance(fault, UnexpectedToken):
        at = fault.pos_in_stream or 0
        message = (
            "this text is never closed" if text[at] == '"' else f"`{text[at]}` is not part of the language"
        )
        return Span(file, text, at, at + 1).error(message, _CHARACTERS.get(text[at])), at

    def span(token: Token) -> Span:
        return Span(file, text, token.start_pos or 0, token.end_pos or 0)

    spelling = {t.name: t.pattern.value for t in parser.terminals if t.pattern.type == "str"}
    expected = {spelling.get(name, name) for name in fault.expected}
    ended = fault.token.type == "$END"
    before = tokens if ended else tokens[:-1]
    last = span(before[-1]) if before else Span(file, text, 0, 0)
    here = Span(file, text, last.end, last.end) if ended else span(fault.token)
    stopped = len(text) if ended else here.start
    opens_line = ended or (fault.token in OPENERS and "\n" in text[last.end : here.start])

    def reserved(token: Token) -> bool:
        return token.type in spelling and token.isidentifier()

    follows = text[here.end : here.end + 80].lstrip(" ")[:1]
    if reserved(fault.token) and "NAME" in expected:
        only_name = "NUMBER" not in expected
        if (only_name or follows in "[],)=*/" or fault.token in _ATTRIBUTES) and (
            follows == "[" or not opens_line
        ):
            return _reserved(here), stopped
    if before and before[-1] in OPENERS and fault.token in ("[", "]", ",", "*"):
        return _reserved(last), stopped
    opener = _unclosed(before)
    if opener and (opens_line or fault.token in _CLOSERS.values()) and _CLOSERS[opener] in expected:
        return span(opener).error(f"this `{opener}` is never closed", f"add `{_CLOSERS[opener]}`"), stopped
    wanted = _wanted(expected, opener)
    if opens_line:
        return last.error(
            f"expected {wanted} after {last.quoted}" if before else f"expected {wanted}"
        ), stopped
    hint = _hint(str(fault.token), last.text, fault.token.type, expected)
    return here.error(f"expected {wanted}, found {here.quoted}", hint), stopped


def _reserved(span: Span) -> Error:
    return span.error(f"{span.quoted} is a reserved word", f"choose another name, such as `{span.text}_`")


def _unclosed(tokens: Sequence[Token]) -> Token | None:
    stack = []
    for token in tokens:
        if token in _CLOSERS:
            stack.append(token)
        elif token in _CLOSERS.values():
            stack.pop()
    return stack[-1] if stack else None


def _wanted(expected: set[str], opener: Token | None) -> str:
    if "NUMBER" in expected:
        return "a value" if "if" in expected or "drop" not in expected else "a strategy or a value"
    if "NAME" in expected:
        return "a name"
    if len(expected) <= 3 and "$END" not in expected:
        return " or ".join(f"`{word}`" for word in sorted(expected))
    if opener:
        return f"an operator or `{_CLOSERS[opener]}`"
    return "an operator or a new statement" if "+" in expected else "a new statement"


def _hint(found: str, previous: str, kind: str, expected: set[str]) -> str | None:
    if (previous, found) in _PAIRS:
        return _PAIRS[previous, found]
    if found in _OTHER_LANGUAGES:
        return _OTHER_LANGUAGES[found]
    if found == "=" and "COMPARISON" in expected:
        return "an equation is written with `==`"
    if found == "for":
        return "write `sum(term for i in Items, t in Periods)`, with one `for`; a constraint's domain follows its name"
    if found == "if":
        return "a filter is written with `where`, and a choice as `if condition then a else b`"
    if found == "{":
        return "a domain goes in square brackets; a set's members come from the data, or `{i for i in Items}`"
    if found == "(" and "[" in expected:
        return "a domain goes in square brackets"
    if found == "[" and previous == "]":
        return "subscripts share one pair of brackets: `x[i, t]`"
    if kind == "NAME" and (close := did_you_mean(found, filter(str.islower, expected))):
        return close
    if "*" in expected and (kind in ("NAME", "NUMBER") or found == "("):
        return "a product is written with `*`"
    return None
