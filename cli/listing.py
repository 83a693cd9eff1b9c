"""Aligned lists on standard output."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Sequence

from ..dsl.errors import printable
from ..dsl.io.display import fitted
from ..reports.terminal.console import Line, aligned, write


def print_table(rows: Iterable[Sequence[object]]) -> None:
    cells = [[(printable(str(cell)), "") for cell in row] for row in rows]
    if cells:
        print_lines(aligned(cells, left=len(cells[0])))


def print_lines(lines: Iterable[Line]) -> None:
    texts = ("".join(text for text, _ in line).rstrip() for line in lines)
    write([[(fitted(text, sys.stdout), "")] for text in texts], sys.stdout)
