"""Which set or parameter a heading, a sheet or a file is named after."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

from ..dsl.ir.inputs import Input


@dataclass(frozen=True)
class Key:
    """A heading over labels of `axis`. `rank` says which subscript it is, of several over that set."""

    name: str  # The set as named: the axis, or a subset of it.
    axis: str
    rank: int | None = None
    place: tuple[str, int] | None = None  # The set of tuples and the place in it, for `Parts 2`.


@lru_cache(maxsize=4096)
def fold(text: str) -> str:
    """Without case, spaces, punctuation, or a unit in brackets: `Setup cost (€)` is `setup_cost`."""
    text = re.sub(r"(?<=.)[(\[][^()\[\]]*[)\]]$", "", unicodedata.normalize("NFKC", text[:200]).strip())
    return re.sub(r"[\W_]+", "", text).casefold()


def unit_of(heading: str) -> str | None:
    found = re.search(r"(?<=.)[(\[]([^()\[\]]*)[)\]]$", heading.strip())
    return found[1].strip() or None if found else None


def is_note(name: str) -> bool:
    """A column, sheet or file that the user has marked as not being data."""
    return name.startswith("#") and not name[1:2].isdigit() and not is_error(name)


def is_error(text: str) -> bool:
    return re.fullmatch(r"#[A-Z/0]+[!?]|#N/A|#{3,}", text) is not None


class Names:
    def __init__(self, inputs: Sequence[Input]) -> None:
        self.inputs = {each.name: each for each in inputs}
        sets = {each.name: each.name for each in inputs if each.kind in ("set", "horizon")}
        sets |= {axis: axis for each in inputs for axis in each.axes}
        sets |= {each.name: each.axes[0] for each in inputs if each.kind == "within" and len(each.axes) == 1}
        self._keys = {name: Key(name, axis) for name, axis in sets.items()}
        self._folded: dict[str, list[str]] = {}
        for name in filter(str.isidentifier, {**self.inputs, **self._keys}):  # Not `1..2`, which folds to 12.
            self._folded.setdefault(fold(name), []).append(name)
        self._loose = _other_spellings(inputs, self._keys)

    def input(self, text: str) -> Input | None:
        return self.inputs.get(self._name(text) or "")

    def parameter(self, text: str) -> Input | None:
        found = self.input(text)
        return found if found and found.kind == "param" else None

    def key(self, text: str) -> Key | None:
        name = self._name(text)
        return self._keys.get(name) if name else self._loose.get(fold(text))

    def singular(self, text: str) -> Key | None:
        """The set that this may loosely mean, even if it is also the name of a parameter."""
        return self._loose.get(fold(text))

    def is_horizon(self, name: str) -> bool:
        return name in self.inputs and self.inputs[name].kind == "horizon"

    def knows(self, text: str) -> bool:
        return bool(self.input(text) or self.key(text))

    def _name(self, text: str) -> str | None:
        text = text.strip()
        if text in self.inputs or text in self._keys:
            return text
        names = [] if is_note(text) else self._folded.get(fold(text), [])
        return names[0] if len(names) == 1 else None


def _other_spellings(inputs: Sequence[Input], keys: dict[str, Key]) -> dict[str, Key]:
    """`item` for Items; and where a set is used twice over, `from item`, `Items 2`, or just `to`."""
    found: dict[str, Key] = {}
    for tuples in (each for each in inputs if each.kind == "within" and len(each.axes) > 1):
        for at, axis in enumerate(tuples.axes):
            rank = tuples.axes[:at].count(axis)
            found[f"{fold(tuples.name)}{at + 1}"] = Key(axis, axis, rank, (tuples.name, at))
    repeated = {axis for each in inputs for axis in each.axes if each.axes.count(axis) > 1}
    for name, key in keys.items():
        word = fold(name)
        words = {word, re.sub("ies$", "y", word), word.removesuffix("s"), re.sub("(?<=[hsx])es$", "", word)}
        found |= dict.fromkeys(words - {word, ""}, key)
        if name not in repeated:
            continue
        for rank in range(max(each.axes.count(name) for each in inputs)):
            spellings = [f"{each}{rank + 1}" for each in words]
            for side in ("from", "to")[rank : rank + 1]:
                spellings += [side + each for each in words] + [each + side for each in words]
                spellings += [side] * (len(repeated) == 1)
            found |= dict.fromkeys(spellings, Key(name, name, rank))
    return found
