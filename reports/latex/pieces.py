"""The pieces that formulas are put together from.

TeX breaks long formulas itself. So delimiters are of a fixed size, which lets a line end between them, and
`BREAK` marks each place where one may, at a penalty that grows with the depth.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from enum import IntEnum
from typing import NamedTuple

from .escape import escaped

BREAK = "\n"
UNBROKEN = 50  # About how many symbols fit in something that cannot be broken, such as a fraction.

RELATIONS = {"==": "=", "!=": "\\ne", "<": "<", "<=": "\\le", ">": ">", ">=": "\\ge"}
_TALL = re.compile(r"\\sum|\\frac|\\begin")


class Level(IntEnum):
    """How tightly a formula holds together."""

    OR, AND, COMPARISON, ADDITION, OPERATOR, PRODUCT, POWER, ATOM = range(8)


class Math(NamedTuple):
    tex: str
    level: Level = Level.ATOM

    def at(self, level: Level) -> str:
        return self.tex if self.level >= level else fenced("(", self.tex, ")")


def fenced(left: str, tex: str, right: str) -> str:
    inner = tex.replace(BREAK, BREAK + "\t")
    return f"\\biggl{left}{inner}\\biggr{right}" if _TALL.search(tex) else f"{left}{inner}{right}"


def unbroken(tex: str) -> str:
    return re.sub(BREAK + "\t*", " ", tex)


def size(tex: str) -> int:
    """Roughly how many symbols wide it is."""
    letters = re.sub(r"\\(mathit|mathcal|text\w*|bigg[lr])|[{}_^ \n\t]", "", tex)
    return len(re.sub(r"\\[A-Za-z]+", "**", letters))


def finished(tex: str) -> str:
    """With a penalty at each `BREAK`, unless it is short enough to need none."""
    if size(tex) <= UNBROKEN:
        return unbroken(tex)
    return re.sub(BREAK + "(\t*)", lambda at: f"\n  \\penalty{min(100 + 400 * len(at[1]), 5000)} ", tex)


def subscripted(symbol: str, subscripts: Sequence[str]) -> str:
    """`x_{it}`, with commas only where a subscript is more than a letter."""
    if not subscripts:
        return symbol
    letters = all(re.fullmatch(r"[A-Za-z]|\\[A-Za-z]+ ", each) for each in subscripts)
    return f"{symbol.strip()}_{{{unbroken(('' if letters else ',').join(subscripts))}}}"


def tuple_of(members: Sequence[str]) -> str:
    return members[0] if len(members) == 1 else f"({', '.join(members)})"


def signed(signs: Sequence[int], terms: Sequence[str]) -> Math:
    tex = "".join(
        f"{BREAK}{'+' if sign > 0 else '-'} {term}" for sign, term in zip(signs, terms, strict=True)
    )
    return Math(tex.removeprefix(BREAK).removeprefix("+ "), Level.ADDITION)


def times(factors: Sequence[Math]) -> Math:
    if len(factors) == 1:
        return factors[0]
    # A sum may close a product without parentheses, since it takes all that follows it.
    closing = Level.OPERATOR if factors[-1].tex.startswith("\\sum") else Level.PRODUCT
    parts = [*(factor.at(Level.PRODUCT) for factor in factors[:-1]), factors[-1].at(closing)]
    joint = f"\\,{BREAK}\t\t" if len(parts) > 4 else "\\,"
    tex = parts[0] + "".join(
        (" \\cdot " if re.match(r"\d|\\frac", part) else joint) + part for part in parts[1:]
    )
    return Math(tex, closing)


def under(lines: Sequence[str]) -> str:
    stacked = unbroken(" \\\\ ".join(lines))
    return f"_{{{stacked}}}" if len(lines) == 1 else f"_{{\\substack{{{stacked}}}}}"


def constant(value: float | str) -> Math:
    if isinstance(value, str):
        return Math(f"\\text{{``{escaped(value)}''}}")
    mantissa, _, exponent = (
        f"{value:.0e}" if value >= 1e6 and float(f"{value:.0e}") == value else f"{value:.15g}"
    ).partition("e")
    if not exponent:
        return Math(mantissa.replace("inf", "\\infty"), Level.ADDITION if value < 0 else Level.ATOM)
    power = f"10^{{{int(exponent)}}}"
    return Math(power, Level.POWER) if mantissa == "1" else Math(f"{mantissa} \\cdot {power}", Level.PRODUCT)
