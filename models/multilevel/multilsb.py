"""Akartunali and Miller's MULTILSB files: each `<name : meaning>` line is followed by its values."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, field

import numpy as np

from ...dsl.compiled.arrays import Floats
from ...dsl.errors import DataError

_HEADING = re.compile(r"\s*<\s*(\w+)[^>]*>(.*)")
_LAYOUT = "a MULTILSB file has the sections NI, endp, NT, NK, NF, BC, hc, d, a, c, st, r, pf and ub"


@dataclass(frozen=True)
class _Section:
    place: str
    values: list[float] = field(default_factory=list)


def recognises(text: str) -> bool:
    return re.search(r"^\s*<\s*NI\s*:", text, re.MULTILINE) is not None


def read(text: str, place: str, instance: str | None = None) -> dict[str, object]:
    if instance is not None:
        raise DataError("a MULTILSB file holds one instance", place, "leave out `--instance`")
    sections = _sections(text, place)

    def take(name: str, *shape: int) -> Floats:
        if name not in sections:
            raise DataError(f"the section `{name}` is missing", place, _LAYOUT)
        section = sections.pop(name)
        if len(section.values) != math.prod(shape):
            cause = f"`{name}` has {len(section.values)} values, not {math.prod(shape)}"
            raise DataError(cause, section.place, "check it against the sizes at the top of the file")
        return np.array(section.values).reshape(shape)

    def size(name: str) -> int:
        here = sections[name].place if name in sections else place
        value = float(take(name))
        if value < 0 or not value.is_integer():
            raise DataError(f"`{name}` is {value:g}", here, "a size is a whole number")
        return int(value)

    items, ends, periods, machines, families = map(size, ("NI", "endp", "NT", "NK", "NF"))
    if ends > items:
        raise DataError(f"there are {ends} end items among {items} items", place, "check `endp` and `NI`")
    holding, parts = take("hc", items), take("r", items, items)
    data = {
        "Items": items,
        "Machines": machines,
        "Families": families,
        "Periods": periods,
        "EndItems": list(range(1, ends + 1)),
        "Parts": (np.argwhere(parts) + 1).tolist(),
        "Members": (np.argwhere(take("pf", items, families)) + 1).tolist(),
        "demand": take("d", items, periods),
        "quantity": parts[parts != 0],
        "capacity": take("c", machines, periods),
        "unit_time": take("a", items, machines),
        "setup_time": take("st", families, machines),
        "largest_lot": take("ub", items, periods),
        "holding_cost": holding,
        "backlog_cost": take("BC") * holding[:ends],
    }
    for name, section in sections.items():
        raise DataError(f"the section `{name}` is unknown", section.place, _LAYOUT)
    return data


def _sections(text: str, place: str) -> dict[str, _Section]:
    sections: dict[str, _Section] = {}
    section = None
    for number, line in enumerate(text.split("\n"), 1):
        here = f"{place}:{number}"
        if heading := _HEADING.fullmatch(line):
            if heading[1] in sections:
                raise DataError(f"the section `{heading[1]}` is repeated", here, "remove one of the two")
            section = sections[heading[1]] = _Section(here)
            line = heading[2]
        for word in line.split():
            if section is None:
                raise DataError(f"`{word}` comes before the first section", here, _LAYOUT)
            section.values.append(_number(word, here))
    return sections


def _number(word: str, place: str) -> float:
    try:
        if math.isfinite(value := float(word)):
            return value
    except ValueError:
        pass
    raise DataError(f"`{word}` is not a number", place, "write numbers with a decimal point")
