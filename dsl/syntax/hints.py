"""Remedies for syntax errors: most are habits from paper, from Python or from other modelling languages."""

from __future__ import annotations

import re
from collections.abc import Sequence, Set

from lark import Token

from ..errors import did_you_mean

FORMS = {
    "model": 'a model opens with `model name "Title"` or `model name extends base`; '
    "both names are single words, with no folder and no `.lot`",
    "set": "write `set Items`, `set Slots = 1..n`, `set Links within (Items, Machines)` "
    "or `set Late = {t for t in Periods where ...}`",
    "horizon": "write `horizon Periods`, or `horizon Periods = 1..n`",
    "param": "write `param name[Items] >= 0 default 0`, or `param name[i in Items] >= 0 = value`",
    "check": "write `check name[i in Items]: condition`",
    "var": "write `var name[Items] >= 0 <= 10 integer`: one name, then its attributes, without commas",
    "task": "write `task name[j in Jobs] lasts duration[j]`, with `optional` after it if it may be absent; "
    "or `task name[j in Jobs] = one_of(way[j, m] for m in Machines)`",
    "let": "write `let name[i in Items] = expression`",
    "minimize": "write `minimize cost: expression`",
    "maximize": "write `maximize profit: expression`",
    "constraint": "write `constraint name[i in Items where condition]: left <= right`",
    "strategy": "write `strategy name = first(option=value) then second`",
    "replace": "write `replace` and then a whole declaration, as in `replace var make[Items] >= 0`",
    "drop": "write `drop name`, with one name",
}
OPENERS = tuple(FORMS)
CLOSERS = {"(": ")", "[": "]", "{": "}"}

_SUM = "write `sum(term for i in Items, t in Periods)`"
LISTED = 'members are listed in the data, not in the model; to pick a few, write `i == "a" or i == "b"`'
SEQUENCE = (
    "a `no_overlap` orders its tasks; write changeovers as "
    "`next(op[a], op[b]) implies end(op[a]) + changeover[a, b] <= start(op[b])`"
)
ONE_OF = (
    "write `task op[j in Jobs] = one_of(way[j, m] for m in Machines)`, where `way` is declared `optional`"
)
_SEVERAL = (
    "several families each go in parentheses: `no_overlap((op[j] for j in Jobs), (rest[k] for k in Breaks))`"
)
_CALLS = {  # What to say of a fault within the arguments of one of these.
    **dict.fromkeys(("alternative", "one_of"), ONE_OF),
    **dict.fromkeys(("no_overlap", "nooverlap", "disjunctive"), f"{_SEVERAL}; {SEQUENCE}"),
    "cumulative": "write `cumulative(amount[j] * op[j] for j in Jobs) <= capacity`, "
    "with each generator in parentheses if there are several",
    "piecewise": "write `piecewise(x, (quantity[k], price[k]) for k in Tiers)`, "
    "or `piecewise(x, (0, 0), (10, 45))`",
}
_CHARACTERS = {
    '"': 'close the text with `"` on the same line',
    ";": "statements need no terminator: remove it",
    "%": "write `mod(a, b)` for a remainder, and `#` before a comment",
    "&": "write `and`",
    "|": "write `or` between conditions, `where` before a filter, or `abs(x)`",
    "!": "write `not`, or `!=`",
    ".": "write a number as `1.0`, and a range as `1..n`",
    "\\": "line breaks are free: remove it",
    **dict.fromkeys("'‘’“”", 'labels and descriptions go in plain double quotes: "rye"'),
    **{
        sign: f"write `{plain}`"
        for sign, plain in zip("≤≥≠−–×·∈", ["<=", ">=", "!=", "-", "-", "*", "*", "in"], strict=True)
    },
    "∑": _SUM,
    "∀": "the domain goes after the name: `constraint name[i in Items]: ...`",
}
_SIGNS = {  # Two tokens that make one operator elsewhere.
    "**": "write a power as `a ^ b`",
    "//": "a comment opens with `#`; for a whole quotient write `floor(a / b)`",
    "/*": "a comment opens with `#`",
    "=<": "write `<=`",
    "=>": "write `>=`; an implication is written `b implies ...`",
    "->": "an implication is written `b implies ...`",
    "<>": "write `!=`",
    ":=": "write `=` alone",
    "][": "subscripts share one pair of brackets: `x[i, t]`",
}
_WORDS = {
    **dict.fromkeys(("subject", "subto", "st", "con"), FORMS["constraint"]),
    **dict.fromkeys(("variable", "variables", "dvar"), FORMS["var"]),
    **dict.fromkeys(("parameter", "parameters"), FORMS["param"]),
    **dict.fromkeys(("continuous", "real", "float", "free"), "a variable is free and continuous by default"),
    **dict.fromkeys(("interval", "intervals", "interval_var", "activity"), FORMS["task"]),
    **dict.fromkeys(("sequence", "sequence_var"), SEQUENCE),
    "forall": _CHARACTERS["∀"],
    "elif": "write `else if`",
}


def for_character(character: str, before: Sequence[Token]) -> str | None:
    keyword = keyword_of(before)
    if character == "." and keyword == "model":
        return FORMS[keyword]
    return _CHARACTERS.get(character)


def for_word(word: str) -> str | None:
    return _WORDS.get(word)


def for_call(before: Sequence[Token]) -> str | None:
    """For a fault straight within the parentheses of a function of tasks or points."""
    opener = unclosed(before)
    at = next((k for k, token in enumerate(before) if token is opener), 0)
    return _CALLS.get(before[at - 1].casefold()) if at and opener == "(" else None


def for_token(found: Token, before: Sequence[Token], after: str, expected: Set[str]) -> str | None:
    """`after` is the text that follows the token."""
    previous, keyword = str(before[-1]) if before else "", keyword_of(before)
    opener = unclosed(before)
    if found == "dvar" and (declared := _WORDS.get("".join(after.split()[:1]))):
        return declared
    if known := _SIGNS.get(previous + found) or _SIGNS.get(found + after[:1]) or _WORDS.get(found):
        return known
    if found.type == "NAME" and (close := did_you_mean(found, filter(str.islower, expected))):
        return close
    if before and before[-1].type == "NUMBER" and re.match(r"[,_]\d{3}", found + after):
        return "a number has a decimal point and no separators: `1000.5`"
    if "else" in expected:
        return "an `if` chooses between two values, and needs its `else`; rows are chosen with `where`"
    if found in ("=", "[", "for") and (known := for_call(before)):
        return known
    if found == "=" and "COMPARISON" in expected and (keyword not in ("var", "param") or "and" in expected):
        return "an equation is written with `==`"
    if found == "for":
        return f"{_SUM}, with one `for`; a constraint's domain follows its name"
    if found == "if":
        return "a filter is written with `where`, and a choice as `if condition then a else b`"
    if previous == "then" and "minimize" in expected:
        return "write `minimize late: e1 then minimize cost: e2`"
    if found == "implies":
        return "a constraint has one `implies`, outside any parentheses: `b implies left <= right`"
    if _called(before) == "sum" and found != ",":
        return _SUM
    if (found in ("[", "{") and previous in ("in", "=") and keyword != "var") or (found, opener) == (
        ",",
        "{",
    ):
        return LISTED
    if found in ("(", "{") and "[" in expected and "*" not in expected:
        return "a domain goes in square brackets"
    if found.type == "COMPARISON" and opener and "where" in expected:
        return "a condition follows `where`: `t in Periods where t > 1`"
    if (
        "*" in expected
        and (found.type in ("NAME", "NUMBER") or found == "(")
        and not _opens_line(found, before)
    ):
        return "a product is written with `*`"
    if found.type == "NAME" and "$END" in expected and _opens_line(found, before):
        return f"a statement opens with one of {', '.join(OPENERS)}"
    return FORMS.get(keyword)


def keyword_of(tokens: Sequence[Token]) -> str:
    """The word that opens the last statement."""
    return next((str(token) for token in reversed(tokens) if token in FORMS), "")


def unclosed(tokens: Sequence[Token]) -> Token | None:
    stack = []
    for token in tokens:
        if token in CLOSERS:
            stack.append(token)
        elif token in CLOSERS.values():
            stack.pop()
    return stack[-1] if stack else None


def _opens_line(token: Token, before: Sequence[Token]) -> bool:
    return not before or token.line != before[-1].line


def _called(tokens: Sequence[Token]) -> str:
    """The name that ends `tokens`, or that stands before the parentheses that do, if they hold no `for`."""
    depth = 0
    for token in reversed(tokens):
        if not depth and token != ")":
            return str(token)
        depth += (token == ")") - (token == "(")
        if token == "for":
            break
    return ""
