"""Numbers and long lines as people should see them."""

from __future__ import annotations

import math
import re
from typing import TextIO

_EXCERPT = re.compile(r" *\d* \|")
_LEAD = re.compile(r"  \S.{0,24}?  +(?=\S)")  # The first column of a table.


def figure(value: float, grouped: bool = False) -> str:
    """A number to two decimals, or to three significant digits if that shows more."""
    if not math.isfinite(value) or abs(value) >= 1e15 or 0 < abs(value) < 1e-4:
        return f"{value:.3g}"
    decimals = 2 if abs(value) >= 1 or value == 0 else 2 - math.floor(math.log10(abs(value)))
    return f"{value + 0.0:{',' if grouped else ''}.{decimals}f}".rstrip("0").rstrip(".")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def fitted(text: str, stream: TextIO) -> str:
    """On a terminal, each long line is broken between words. A quoted line of a file stays as it is."""
    if not stream.isatty():
        return text
    import shutil
    import textwrap

    def broken(line: str) -> str:
        if _EXCERPT.match(line):
            return line
        lead = _LEAD.match(line)
        indent = " " * (lead.end() if lead else len(line) - len(line.lstrip()) + 2)
        room = shutil.get_terminal_size().columns
        return textwrap.fill(
            line, room, subsequent_indent=indent, break_long_words=False, break_on_hyphens=False
        )

    return "\n".join(map(broken, text.split("\n")))
