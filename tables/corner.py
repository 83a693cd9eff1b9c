"""The corner of a matrix, which may say what runs down its side, as in `To \\ From`."""

from __future__ import annotations

import re

from .names import Key, Names, fold

_SIDES = (
    "from von de da van od z från fra desde origin origem origen origine source previous prev old "
    "anterior из с",
    "to nach zu auf para a à vers naar do na till til hacia hasta destination destino destinazione "
    "target next "
    "new seguinte siguiente suivant в на",
)


def parts_of(corner: str) -> list[str]:
    """What it says of the rows, and then of the columns. An arrow down or across outranks their order."""
    parts = [part for part in re.split(r"[\\/|\n]|->|(?<=[↓→])", corner) if fold(part)]
    across_first = len(parts) == 2 and ("↓" in parts[1] and "→" in parts[0])
    return parts[::-1] if across_first else parts


def rank_of_rows(corner: str, axis: str, names: Names) -> int | None:
    """0 if the rows are the first of two subscripts over `axis`, 1 if the second, None if it does not say."""
    for at, part in enumerate(parts_of(corner)[:2]):
        key, words = names.key(part), re.findall(r"\w+", part.casefold())
        if key and key.axis == axis and key.rank in (0, 1):
            return key.rank ^ at
        sides = [rank for rank, line in enumerate(_SIDES) if set(words) & set(line.split())]
        if len(sides) == 1:
            return sides[0] ^ at
    return None


def key_of_rows(corner: str, names: Names) -> Key | None:
    """The set that the first half of a corner such as `Period \\ Item` names."""
    parts = parts_of(corner)
    return names.key(parts[0]) if len(parts) == 2 else None
