"""Lines and aligned tables on a stream: in colour on a terminal, and plain anywhere else."""

from __future__ import annotations

import unicodedata
from collections.abc import Sequence
from typing import TextIO, TypeAlias

from ...dsl.errors import printable
from ...dsl.io.display import counted

Span: TypeAlias = tuple[str, str]  # Printable text, and a style by rich's name.
Line: TypeAlias = list[Span]

GUTTER = 2
ROWS = 30  # A longer table is cut to FEW rows.
FEW = 12
_LABEL = 32


def width(text: str) -> int:
    """How many cells of a terminal the text takes."""
    if text.isascii():
        return len(text)
    return sum(
        0 if unicodedata.combining(char) else 2 if unicodedata.east_asian_width(char) in "WF" else 1
        for char in text
    )


def aligned(rows: Sequence[Sequence[Span]], left: int) -> list[Line]:
    """An indented table whose first `left` columns hold words and the others figures."""
    widths = [max(width(text) for text, _ in column) for column in zip(*rows, strict=True)]
    lines = []
    for row in rows:
        line: Line = []
        for k, (text, style) in enumerate(row):
            padding = " " * (widths[k] - width(text))
            line.append((" " * GUTTER + (text + padding if k < left else padding + text), style))
        lines.append(line)
    return lines


def write(lines: Sequence[Line], stream: TextIO) -> None:
    encoding = getattr(stream, "encoding", None) or "utf-8"

    def encodable(text: str) -> str:
        return text.encode(encoding, "backslashreplace").decode(encoding)

    if not stream.isatty():
        stream.writelines(encodable("".join(text for text, _ in line)).rstrip() + "\n" for line in lines)
        return
    from rich.console import Console
    from rich.text import Text

    # Text objects are never read as markup, so a label such as `[red]` is shown as it is.
    texts = [Text.assemble(*((encodable(text), style) for text, style in line)) for line in lines]
    Console(file=stream).print(Text("\n").join(texts), soft_wrap=True)


def heading(name: str, description: str | None = None) -> Line:
    return [(printable(name), "bold cyan"), (f": {printable(description)}" if description else "", "dim")]


def wrote_line(paths: Sequence[str]) -> list[Line]:
    return [[(f"wrote {printable(', '.join(paths))}", "")]] if paths else []


def cut(**hidden: int) -> list[Line]:
    what = " and ".join(counted(count, f"more {noun}") for noun, count in hidden.items() if count > 0)
    return [[(f"  ... {what}; --output saves everything", "dim")]] if what else []


def short(value: object) -> str:
    """A long label loses its middle, since labels tend to differ at either end."""
    text = printable(str(value))
    half = _LABEL // 2 - 2
    return text if len(text) <= _LABEL else f"{text[:half]}...{text[-half:]}"
