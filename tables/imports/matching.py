"""Which of a model's data each column of an export is likely to hold."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from difflib import SequenceMatcher
from itertools import combinations

from ...dsl.data.labels import from_text
from ...dsl.data.periods import Likeness, likeness
from ...dsl.ir.inputs import Input
from ..names import Names
from .profile import Profile, has_repeats, words_of

# What exports often call a model's usual words. A heading that none of these fit is judged by its values.
_ALIKE = {
    "item": "sku material article artikel product produto producto part matnr articolo",
    "machine": "resource line workcenter center centre station maschine máquina arbeitsplatz",
    "job": "order auftrag ordem",
    "step": "operation op seq sequence vorgang",
    "demand": "qty quantity ordered forecast requirement menge bedarf quantidade cantidad demanda quantité",
    "quantity": "qty per usage menge quantidade cantidad",
    "time": "min minute h hour duration zeit tempo tiempo temp",
    "duration": "time min minute hour dauer duração duración durée",
    "cost": "€ $ eur usd price kosten custo coût",
    "setup": "changeover rüst preparação preparación réglage",
    "opening": "hand initial anfang inicial",
    "stock": "hand inventory bestand estoque",
    "holding": "storage carrying lager armazenagem almacenaje stockage",
}
_MOST_KEYS = 8  # Columns whose combinations are tried as keys.
_BY_LOOKS = "it looks like a column of labels"
_PARENTS = frozenset({"parent", "assembly", "header", "pai", "padre", "baugruppe"})
_PARTS = frozenset({"child", "component", "part", "filho", "hijo", "komponente", "componente"})


class Matcher:
    """`found` maps a column to its target, and to the reason if that is a guess."""

    def __init__(
        self, columns: list[Profile], title: str, names: Names, members: Mapping[str, set[str]]
    ) -> None:
        self.columns, self.title, self.names, self.members = columns, title, names, members
        self.parameters = [each for each in names.inputs.values() if each.kind == "param"]
        self.horizon = next(filter(names.is_horizon, names.inputs), None)
        self.found: dict[Profile, tuple[str, str | None]] = {}
        self.across: list[Profile] = []
        self.by_name()
        self.periods()
        self.sets()
        self.further_keys()
        self.member_values()
        self.by_words()
        self.last_resort()
        if [reason for _, reason in self.found.values()] == [_BY_LOOKS]:  # Any sheet of notes has as much.
            self.found.clear()

    def free(self) -> list[Profile]:
        return [each for each in self.columns if each not in self.found and each not in self.across]

    def targets(self) -> list[str]:
        return [target for target, _ in self.found.values()]

    def axes(self) -> list[str]:
        """The sets that have a column."""
        keys = [self.names.key(target) for target in self.targets() if not self.names.parameter(target)]
        return [key.axis for key in keys if key] + [self.horizon or ""] * bool(self.across)

    def by_name(self) -> None:
        for column in self.columns:
            wanted, key = self.names.parameter(column.heading), self.names.key(column.heading)
            if wanted and wanted.name not in self.targets() and (column.numeric or wanted.member_of):
                self.found[column] = (wanted.name, None)
            elif key:
                self.found[column] = (key.name if key.rank is None else column.heading, None)

    def periods(self) -> None:
        if self.horizon is None or self.horizon in self.axes():
            return
        across = [c for c in self.free() if c.numeric and likeness([from_text(c.heading)]) >= Likeness.WEEKS]
        numbered = [column for column in self.free() if column.numeric and column.heading.isdigit()]
        if len(across) > 1 or len(numbered) > 1:
            self.across = max(across, numbered, key=len)
            return
        dated = [each for each in self.free() if each.periods >= Likeness.WEEKS]
        if dated:
            # Of an order's dates, the later one is when it is due.
            best = max(
                dated, key=lambda each: (len(each.texts) > 1, "due" in each.words, self.columns.index(each))
            )
            self.found[best] = (self.horizon, "its values look like periods")

    def sets(self) -> None:
        plain = [name for name, each in self.names.inputs.items() if each.kind == "set"]
        for name in plain:
            known = self.members.get(name, set())
            shared = [
                c
                for c in self.free()
                if 2 * len(known.intersection(c.texts)) >= len(c.texts) and not (c.numeric and not c.is_code)
            ]
            sides = [
                c for c in self.free() if set(c.words) & (_PARENTS | _PARTS) and (c.is_code or not c.numeric)
            ]
            if name in self.axes() or self.pair(name, shared if len(shared) == 2 else sides):
                continue
            worded = [c for c in self.free() if _likeness(c.words, [name]) and c.periods < Likeness.WEEKS]
            if shared or worded:
                best = max(shared or worded, key=lambda each: (each.is_code, _likeness(each.words, [name])))
                self.found[best] = (name, "another file has these labels" if shared else "by its heading")
        labels = [
            each
            for each in self.free()
            if (not each.numeric or each.is_code) and each.periods < Likeness.WEEKS
        ]
        if plain and labels and not set(self.axes()) - {self.horizon}:
            best = max(
                labels, key=lambda each: (len(each.texts) > 1, not _is_serial(each, self), each.is_code)
            )
            if not self.pair(
                plain[0], labels if len(labels) == 2 and set(labels[0].texts) & set(labels[1].texts) else []
            ):
                self.found[best] = (plain[0], _BY_LOOKS)

    def further_keys(self) -> None:
        """Where no parameter is over just the sets found, others may tell the rows apart, as steps do."""
        held, keys = self.axes(), [c for c, (to, _) in self.found.items() if not self.names.parameter(to)]
        if not has_repeats(keys) or any(sorted(each.axes) == sorted(held) for each in self.parameters):
            return
        amount = [each for each in self.free() if each.numeric][-1:] * (len(keys) == len(self.found))
        labels = [
            each
            for each in self.free()
            if each not in amount and (not each.numeric or all(map(str.isdigit, each.texts)))
        ]
        for wanted in self.parameters:
            lacking = [axis for axis in wanted.axes if axis not in held]
            if len(lacking) + len(held) != len(wanted.axes) or self.horizon in lacking:
                continue
            for columns in combinations(labels[:_MOST_KEYS], len(lacking)):
                if not has_repeats([*keys, *columns]):
                    reason = "it tells the rows apart"
                    self.found |= {c: (axis, reason) for c, axis in zip(columns, lacking, strict=True)}
                    return

    def pair(self, axis: str, columns: list[Profile]) -> bool:
        """Two columns over one set: the places of a set of tuples, or the two sides of a changeover."""
        tuples = next(
            (e for e in self.names.inputs.values() if e.kind == "within" and e.axes == (axis, axis)), None
        )
        if len(columns) != 2 or not (tuples or any(each.axes.count(axis) == 2 for each in self.parameters)):
            return False
        part_first = tuples is not None and not set(words_of(tuples.description or "")[:3]) & _PARENTS
        if part_first and (set(columns[0].words) & _PARENTS or set(columns[1].words) & _PARTS):
            columns = columns[::-1]
        meaning = f', in "{tuples.description}"' if tuples and tuples.description else ""
        for place, column in enumerate(columns):
            reason = f"the {('first', 'second')[place]} of the two{meaning}"
            self.found[column] = (f"{tuples.name if tuples else axis} {place + 1}", reason)
        return True

    def member_values(self) -> None:
        """A set that indexes no parameter holds the values of one, as each operation's `machine` does."""
        for column, (target, reason) in list(self.found.items()):
            holders = [each.name for each in self.fitting() if each.member_of == target]
            is_key = any(target in each.axes for each in self.parameters)
            if len(holders) == 1 and not is_key and len(self.axes()) > 1:
                self.found[column] = (holders[0], reason or "by its heading")

    def fitting(self, exactly: bool = False) -> list[Input]:
        """The parameters that are still free, and whose sets have columns."""
        held = sorted(self.axes())
        free = [each for each in self.parameters if each.name not in self.targets()]
        if exactly:
            return [each for each in free if sorted(each.axes) == held]
        return [each for each in free if set(each.axes) & set(held) or not held]

    def by_words(self) -> None:
        exact = self.fitting(exactly=True)
        scored = [
            (score + 0.3 * (wanted in exact) - 0.2 * (column.numeric and column.is_code), column, wanted)
            for column in self.free()
            for wanted in self.fitting()
            if column.numeric != bool(wanted.member_of) and not self.across
            if (score := _likeness(column.words + _unit_words(column), [wanted.name])) >= 0.5
        ]
        for _, column, wanted in sorted(scored, key=lambda each: -each[0]):
            if column not in self.found and wanted.name not in self.targets():
                self.found[column] = (wanted.name, "by its heading")

    def last_resort(self) -> None:
        """The one parameter over just these sets takes the amounts, or the columns of a wide table."""
        holders = [each for each in self.fitting(exactly=True) if each.member_of]
        labels = [each for each in self.free() if not each.numeric]
        if len(holders) == len(labels) == 1 < len(self.axes()):
            self.found[labels[0]] = (holders[0].name, "it holds labels over these sets")
        exact = [each for each in self.fitting(exactly=True) if not each.member_of]
        named = [each for each in exact if _likeness(words_of(self.title), [each.name]) >= 0.5]
        wanted = next(iter(named or exact), None)
        if wanted and self.across:
            self.found |= dict.fromkeys(
                self.across, (wanted.name, f"the headings are read as {self.horizon}")
            )
        amounts = [
            each for each in self.free() if each.numeric and not each.is_code and not _is_serial(each, self)
        ]
        has_values = any(each.name in self.targets() and not each.member_of for each in self.parameters)
        if (
            wanted
            and amounts
            and not has_values
            and (named or len(exact) == 1 or self.horizon in wanted.axes)
        ):
            # Amounts follow their labels; a number before them is more likely the document's.
            keys = max(map(self.columns.index, self.found), default=0)
            best = max(amounts, key=lambda each: (len(each.texts) > 1, self.columns.index(each) > keys))
            self.found[best] = (wanted.name, "it holds amounts over these sets")


def _is_serial(column: Profile, matcher: Matcher) -> bool:
    """As a document's number is, in a table that has periods: different on every row."""
    is_unique = len(column.texts) == len(column.codes) > 3 and column.is_code
    return is_unique and matcher.horizon in matcher.axes() and not matcher.across


def _unit_words(column: Profile) -> list[str]:
    inside = column.heading.replace("[", "(").partition("(")[2].casefold()
    return [sign for sign in "€$" if sign in inside] + words_of(inside)[:1]


def _is_in(like: str, word: str) -> bool:
    """Also at either end of a compound, such as `Materialnr` or `Rüstzeit`."""
    return like == word or (len(like) > 3 and (word.startswith(like) or word.endswith(like)))


def _likeness(words: list[str], names: Iterable[str]) -> float:
    """The share of a name's words that are among these, or have their like or a near spelling there."""
    wanted = [word for name in names for word in words_of(name)]

    def weight(word: str) -> float:
        if any(SequenceMatcher(None, word, each).ratio() > 0.8 for each in words):
            return 1.0
        return 0.9 * any(_is_in(like, each) for like in _ALIKE.get(word, "").split() for each in words)

    return sum(map(weight, wanted)) / max(len(wanted), 1)
