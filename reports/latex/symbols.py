"""A short symbol for every name, chosen as a paper would: x and y for decisions, initials for data."""

from __future__ import annotations

import re
import string
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain, count

from ...dsl.ir.model import Declaration, Let, Model, Param, Set, Task, Var
from ...dsl.ir.terms import Aggregate, Binding, Ref, walk
from .escape import GREEK, ascii_letters, escaped

_GREEK_WORDS = {*GREEK.values(), "epsilon", "phi"}


@dataclass(frozen=True)
class Symbols:
    names: dict[str, str]  # A task's symbol is that of its start.
    ends: dict[str, str]
    indices: dict[str | None, list[str]]  # The names that the model gives to each set's members, usual first.
    spare: list[str]  # Letters that stand for nothing.
    usual: dict[str, tuple[str, ...]]  # The indices that each name is most often written with.

    def of(self, name: str) -> str:
        return self.names.get(name) or spelt(name)

    def index_for(self, axis: str | None, in_use: Iterable[str], liked: Iterable[str] = ()) -> str:
        """An index for a set that a declaration runs over without naming one."""
        taken = set(in_use)
        wishes = chain(liked, self.indices.get(axis, ()), self.spare, (f"i{k}" for k in count(1)))
        return next(name for name in wishes if name not in taken)


def spelt(name: str) -> str:
    """A name as itself, in mathematics."""
    if name in GREEK or name in _GREEK_WORDS:
        return f"\\{GREEK.get(name, name)} "
    if re.fullmatch("[A-Za-z]", name):
        return name
    return f"\\mathit{{{name}}}" if re.fullmatch("[A-Za-z0-9]+", name) else f"\\textit{{{escaped(name)}}}"


def choose(model: Model, inlined: Iterable[str]) -> Symbols:
    uses: dict[str | None, Counter[str]] = {}
    for binding in _bindings(model):
        for name, axis in zip(binding.names, binding.axes, strict=False):
            uses.setdefault(axis, Counter())[name] += 1
    indices = {axis: [name for name, _ in counts.most_common()] for axis, counts in uses.items()}
    taken = {spelt(name) for names in indices.values() for name in names}
    names: dict[str, str] = {}

    def take(wishes: Iterable[str]) -> str:
        symbol = next(
            wish for wish in chain(wishes, (f"\\mathit{{q{k}}}" for k in count(1))) if wish not in taken
        )
        taken.add(symbol)
        return symbol

    quantities: list[Declaration] = [*model.all(Var), *model.all(Param), *model.all(Let)]
    quantities = [each for each in quantities if each.name not in set(inlined)]
    for each in quantities:
        if (len(each.name) <= 2 and (each.name.isascii() or each.name in GREEK)) or each.name in _GREEK_WORDS:
            names[each.name] = take([spelt(each.name)])
    ends = {}
    for task in model.all(Task):
        initial = ascii_letters(task.name)[:1]
        names[task.name] = take(map(spelt, ["S", f"S{initial}", f"S{ascii_letters(task.name)}"]))
        ends[task.name] = take(map(spelt, ["C", f"C{initial}", f"C{ascii_letters(task.name)}"]))
    for each in quantities:
        if each.name not in names:
            names[each.name] = take(map(spelt, _wishes(each)))
    for found in sorted(model.all(Set), key=lambda found: not found.horizon):
        capitals = ("T" if found.horizon else "") + ascii_letters(found.name).upper() + string.ascii_uppercase
        names[found.name] = take(f"\\mathcal{{{letter}}}" for letter in capitals if letter.isalpha())
    spare = [letter for letter in "ijklmnpqrabcdefghstuvw" if letter not in taken]
    return Symbols(names, ends, indices, spare, _usual_subscripts(model, indices))


def _usual_subscripts(model: Model, indices: dict[str | None, list[str]]) -> dict[str, tuple[str, ...]]:
    known = {name for names in indices.values() for name in names}
    uses: dict[str, Counter[tuple[str, ...]]] = {}
    for node in walk(*(part for each in model.declarations.values() for part in each.parts)):
        if isinstance(node, Ref):
            names = tuple(
                each.name for each in node.subscripts if isinstance(each, Ref) and each.name in known
            )
            if len(set(names)) == len(node.subscripts):
                uses.setdefault(node.name, Counter())[names] += 1
    return {name: counts.most_common(1)[0][0] for name, counts in uses.items()}


def _bindings(model: Model) -> Iterator[Binding]:
    for declaration in model.declarations.values():
        yield from declaration.domain.bindings
        for node in walk(*declaration.parts):
            if isinstance(node, Aggregate):
                yield from node.domain.bindings


def _wishes(declaration: Declaration) -> Iterator[str]:
    words = [
        word.lower()
        for part in declaration.name.split("_")
        if (word := ascii_letters(part).lstrip(string.digits))
    ]
    initial = words[0][0] if words else ""
    if isinstance(declaration, Var):
        wishes = [*"yzw", initial] if declaration.binary else ["x", initial, *"vwzuq", initial.upper()]
    elif isinstance(declaration, Let):
        wishes = [initial.upper(), "".join(word[0] for word in words[:3]).upper()]
    else:
        wishes = ["".join(word[0] for word in words[:3])] if len(words) > 1 else [initial, initial.upper()]
    if words:
        wishes += [words[0][:length] + "".join(word[0] for word in words[1:3]) for length in (3, 2, 4)]
    # A lone l or o would be read as a digit.
    return (wish for wish in [*wishes, *string.ascii_letters] if wish not in ("", "l", "o", "O"))
