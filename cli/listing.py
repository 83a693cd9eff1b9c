"""Aligned lists on standard output."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Sequence

from ..dsl.errors import printable
from ..reports.terminal.console import aligned, write


def print_table(rows: Iterable[Sequence[object]]) -> None:
    cells = [[(printable(str(cell)), "") for cell in row] for row in rows]
    if cells:
        write(aligned(cells, left=len(cells[0])), sys.stdout)
