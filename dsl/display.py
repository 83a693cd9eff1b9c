"""Numbers and users' text as people should see them."""

from __future__ import annotations

import math
import unicodedata

# Controls, line separators and lone surrogates, and the marks that reorder the text around them.
_UNSAFE = {"Cc", "Cs", "Zl", "Zp"}
_REORDERING = set("\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069")


def harmless(text: object) -> str:
    """One line in which whatever would steer a terminal is spelt out, as in `\\x1b`."""
    text = str(text)
    if text.isprintable():
        return text
    return "".join(
        ascii(char)[1:-1] if unicodedata.category(char) in _UNSAFE or char in _REORDERING else char
        for char in text
    )


def figure(value: float, grouped: bool = False) -> str:
    """A number to two decimals, or to three significant digits if that shows more."""
    if not math.isfinite(value) or abs(value) >= 1e15 or 0 < abs(value) < 1e-4:
        return f"{value:.3g}"
    decimals = 2 if abs(value) >= 1 or value == 0 else 2 - math.floor(math.log10(abs(value)))
    return f"{value + 0.0:{',' if grouped else ''}.{decimals}f}".rstrip("0").rstrip(".")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
