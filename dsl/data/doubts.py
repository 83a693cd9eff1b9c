"""Doubts about data that are worth a note: one member spelt two ways, and units that differ."""

from __future__ import annotations

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Sequence

from ..compiled.index import Label
from .entry import Entry
from .labels import describe
from .source import Records

_COMPARED = 200_000  # Members. A larger set is not searched for second spellings.
_UNITS = {  # The spellings of one unit are joined by `=`.
    "time": "s=sec=secs=second=seconds=seg=sek min=mins=minute=minutes=minuten=minutos=minuti "
    "h=hr=hrs=hour=hours=std=stunden=horas=heures=ore=uur d=day=days=tage=dias=jours",
    "mass": "g=gram=grams kg=kgs=kilo t=ton=tons=tonne=tonnes lb=lbs oz",
    "volume": "ml l=litre=litres=liter=liters hl m3 gal",
    "money": (
        "€=eur=euro=euros $=usd=us$ £=gbp r$=brl ¥=jpy=cny ₹=inr chf k€=keur=teur=t€ k$=kusd ct=cent=cents"
    ),
    "count": "pc=pcs=piece=pieces=unit=units=ea=each=un=st=stk=stück 000='000=000s=x1000=k=thousands",
    "period": "week=wk=weeks=woche=semana month=months=monat=mês=mes year=yr=a=jahr=ano",
}
UNITS = {
    word: (kind, unit) for kind, line in _UNITS.items() for unit in line.split() for word in unit.split("=")
}


def loosely(labels: Sequence[Label]) -> list[str]:
    """Texts that are equal for labels that differ in case, accents, spaces, hyphens or leading zeros."""
    text = "\0".join(str(label).replace("\0", "") for label in labels).casefold()
    if not text.isascii():
        text = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text))
    text = re.sub(r"0(?<![\d.]0)0*(?=\d)|\.(?:(?<=\d\.)0+)?(?=\0|$)", "", text)
    return re.sub(r"[\s_-](?:[\s_-]*(?=[^\W\d])|(?<=[^\W\d].)[\s_-]*(?=\d))", "", text).split("\0")


def second_spellings(name: str, labels: Sequence[Label]) -> list[str]:
    if len(labels) > _COMPARED or len(set(texts := loosely(labels))) == len(labels):
        return []
    first: dict[str, Label] = {}
    spellings = ((first.setdefault(text, label), label) for text, label in zip(texts, labels, strict=True))
    pairs = [(known, label) for known, label in spellings if known != label]
    if not pairs:
        return []
    more = f" (as are {len(pairs) - 1:,} more such pairs)" if pairs[1:] else ""
    both = " and ".join(map(describe, pairs[0]))
    return [f"{both} are two members of `{name}`{more}; if they are one, spell it one way"]


def differing_units(entries: Iterable[Entry]) -> list[str]:
    """Units are never converted, so those of one kind should agree. One that is not known may be of any."""
    stated = {e.input.name: e.value.unit for e in entries if isinstance(e.value, Records) and e.value.unit}
    kinds: dict[str, dict[str, str]] = defaultdict(dict)
    for name, text in stated.items():
        for word in re.split(r"\s*/\s*|\s+per\s+", text.casefold().strip(" .")):
            kind, unit = UNITS.get(word, ("unknown", word))
            kinds[kind].setdefault(unit, name)
    unknown = kinds.pop("unknown", {})
    groups = [kinds[kind] | (unknown if kind == "time" else {}) for kind in kinds] + [unknown]
    scaled = [
        name
        for units in kinds.values()
        for unit, name in units.items()
        if unit.startswith(("000", "k€", "k$"))
    ]
    names = dict.fromkeys(
        [name for units in groups if len(set(units.values())) > 1 for name in units.values()] + scaled
    )
    if not names:
        return []
    units = ", ".join(f"`{name}` is in {describe(stated[name])}" for name in names)
    return [
        f"{units}, and no unit is converted; to convert one, read it through `import` with `divide` "
        "or `multiply`"
    ]
