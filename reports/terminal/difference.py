"""What `diff` prints."""

from __future__ import annotations

import shutil
from collections.abc import Sequence
from typing import TextIO

from ...dsl.errors import printable
from ..content.difference import Difference
from .answer import AROUND, MORE, PIPED_WIDTH
from .console import Line, heading, write, wrote_line
from .screen import height, wrapped
from .tables import listing_table

_PIPED_ROWS = 200


def show(difference: Difference, stream: TextIO, wrote: Sequence[str] = ()) -> None:
    room, rows = shutil.get_terminal_size() if stream.isatty() else (PIPED_WIDTH, 0)
    lines: list[Line] = wrapped(
        "", heading(f"{difference.old} -> {difference.new}", difference.verdict), room
    )
    for note in difference.notes:
        lines += wrapped("  note  ", [(printable(note), "yellow")], room)
    last = wrote_line(wrote)
    for table in (each for each in (difference.costs, *difference.decisions) if each.rows):
        left = rows - AROUND - height(lines + last, room) - 4 if rows else _PIPED_ROWS
        if left < 2:
            lines.append(MORE)
            break
        lines += [[], *listing_table(table, room, left)]
    write(lines + last, stream)
