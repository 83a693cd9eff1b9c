"""Fitting lines to a screen."""

from __future__ import annotations

import re

from .console import Line, width


def wrapped(label: str, line: Line, room: int) -> list[Line]:
    """A label and its text, broken between words, with the later lines indented under the text."""
    lines: list[Line] = [[(label, "")]]
    margin = used = width(label)
    for text, style in line:
        for word in re.findall(r"\s*\S+", text):
            if used + width(word) > room and used > margin:
                lines.append([(" " * margin, "")])
                word, used = word.lstrip(), margin
            lines[-1].append((word, style))
            used += width(word)
    return lines


def clipped(line: Line, room: int) -> Line:
    if length(line) <= room:
        return line
    kept: Line = []
    left = room - 3
    for text, style in line:
        text = text[: max(left, 0)]
        while width(text) > left and text:
            text = text[:-1]
        kept.append((text, style))
        left -= width(text)
    return [*kept, ("...", "dim")]


def length(line: Line) -> int:
    return width("".join(text for text, _ in line).rstrip())


def height(lines: list[Line], room: int) -> int:
    """The rows of a screen that these lines take."""
    return sum(max(1, -(-length(line) // room)) for line in lines)
