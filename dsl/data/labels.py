"""What counts as a label, when two spellings are one label, and finding labels in a set."""

from __future__ import annotations

import datetime
import math
import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from itertools import islice, repeat
from typing import Any

import numpy as np

from ..compiled.arrays import Ints
from ..compiled.index import Axis, Label
from ..errors import did_you_mean, printable
from .dates import moment, possible_orders, readings

_NUMBER = re.compile(r"0|-?[1-9][0-9]{0,14}|(-?(?:0|[1-9][0-9]*)\.[0-9]*[1-9])")


class Unfit(ValueError):
    """A value that cannot serve: the cause and the remedy. Whoever catches it knows the place."""

    def __init__(self, message: str, help: str | None = None) -> None:
        super().__init__(message, help)
        self.message = message
        self.help = help


def from_text(text: str) -> Label:
    """A number if that prints as the same text, so that `7` is a number and `007` and `1.10` are not."""
    match = _NUMBER.fullmatch(text)
    if match is None:
        return text
    if match[1] is None:
        return int(text)
    return float(text) if repr(float(text)) == text else text


def as_label(value: object) -> Label:
    if isinstance(value, np.datetime64):
        value = value.astype("datetime64[us]").item()
    elif isinstance(value, np.generic):
        value = value.item()
    kind = type(value).__name__
    if value is None or kind in ("NaTType", "NAType") or (isinstance(value, str) and not value.strip()):
        raise Unfit("a label is blank", "fill it in, or remove the entry")
    if isinstance(value, str):
        return str.__str__(value)
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int):
        return int(value)
    if isinstance(value, float):
        if not math.isfinite(value):
            raise Unfit(f"a label is blank or not finite ({value})", "fill it in, or remove the entry")
        return int(value) if value.is_integer() else value
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        return value.date().isoformat()
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat()
    if kind == "Period":
        return str(value)
    raise Unfit(f"expected a label, but found {describe(value)}", "a label is a word, a number or a date")


def identity(label: Label) -> str:
    """Equal for spellings that a reader cannot tell apart, such as `1` and `"1"`."""
    text = str(label)
    return (text if text.isascii() else unicodedata.normalize("NFC", text).replace("\xa0", " ")).strip()


def are_tidy(labels: Sequence[Any]) -> bool:
    """A quick test that there are labels, all of them text that is not blank and is its own identity."""
    try:
        text = "|" + "|".join(labels) + "|"
    except TypeError:
        return False
    spaced = any(edge in text for edge in ("||", "| ", " |"))
    return not spaced and text.isprintable() and unicodedata.is_normalized("NFC", text)


def find(axis: Axis, labels: Sequence[Any] | Ints) -> Ints:
    """Each label's code, or -1. A date or a month is found however it is spelt."""
    members = axis.labels
    if isinstance(members, range) and members.step == 1:
        return _find_in_range(members, labels)
    if isinstance(labels, np.ndarray):
        labels = labels.tolist()
    if len(labels) == len(members) and set(map(type, labels)) <= {int, str} and tuple(labels) == members:
        return np.arange(len(members))
    try:
        codes = np.fromiter(map(axis.positions.get, labels, repeat(-1)), np.int64, len(labels))
    except TypeError:  # A list or a map among the labels.
        codes = np.full(len(labels), -1)
    if (missed := np.flatnonzero(codes < 0).tolist()) and members:
        spellings = {identity(member): code for code, member in enumerate(members)}
        codes[missed] = [spellings.get(_identity_of(labels[at]), -1) for at in missed]
        moments = _moments(members) if codes.min() < 0 else {}
        for at in np.flatnonzero(codes < 0).tolist() if moments else ():
            codes[at] = moments.get(moment(_identity_of(labels[at])), -1)
    return codes


def in_case_of(known: Sequence[Any], labels: Sequence[Any]) -> list[Any]:
    """Each label in the letter case of the one known label that differs from it in nothing else."""
    spellings: dict[str, set[str]] = {}
    for label in () if isinstance(known, range) else known:
        if isinstance(label, str):
            spellings.setdefault(label.casefold(), set()).add(label)
    folded = Counter(str(label).casefold() for label in labels)
    alike = (
        spellings.get(word, ()) if folded[word] == 1 else () for word in map(str.casefold, map(str, labels))
    )
    return [min(found) if len(found) == 1 else label for label, found in zip(labels, alike, strict=True)]


def _find_in_range(members: range, labels: Sequence[Any] | Ints) -> Ints:
    def code(label: object) -> int:
        number = from_text(_identity_of(label))
        return number - members.start if isinstance(number, int) and number in members else -1

    if isinstance(labels, np.ndarray) or set(map(type, labels)) <= {int}:
        try:
            codes = np.asarray(labels, dtype=np.int64) - members.start
            return np.where((codes >= 0) & (codes < len(members)), codes, -1)
        except OverflowError:
            pass
    return np.fromiter(map(code, labels), np.int64, len(labels))


def _moments(members: Sequence[Label]) -> dict[object, int]:
    found: dict[object, int] = {}
    orders = possible_orders([str(member) for member in members]) if readings(str(members[0])) else []
    for code, member in enumerate(members):
        when = moment(str(member), orders[0] if len(orders) == 1 else None)
        if when is None or found.setdefault(when, code) != code:
            return {}
    return found


def _identity_of(value: object) -> str:
    try:
        return identity(as_label(value))
    except Unfit:
        return ""


def not_in(axis: Axis, value: object) -> Unfit:
    """Why `find` did not find a value."""
    try:
        label = as_label(value)
    except Unfit as unfit:
        return unfit
    members = axis.labels
    if isinstance(label, str) and ":" in label and label.partition(":")[0] in map(str, islice(members, 5000)):
        help = "in YAML, put a space after the colon"
    elif isinstance(members, range) and members:
        help = f"`{axis.name}` is {members[0]}..{members[-1]}"
    else:
        listed = ", ".join(str(member) for member in islice(members, 6)) + ", ..." * (len(members) > 6)
        help = (
            did_you_mean(str(label), map(str, islice(members, 5000)))
            or f"`{axis.name}` has {listed or 'none'}"
        )
    if members and readings(str(label)) and readings(str(members[0])):
        help = (
            f"`{axis.name}` has {preview(members)}; to add up dates by week or month, `import` them "
            "with `bucket`"
        )
    return Unfit(f"{describe(label)} is not in `{axis.name}`", help)


def listing(labels: Sequence[object], most: int = 6) -> str:
    """Some labels for a message."""
    texts = [describe(label) for label in labels[:most]]
    texts += [f"{len(labels) - most:,} more"] * (len(labels) > most)
    return " and ".join(filter(None, [", ".join(texts[:-1]), texts[-1]]))


def preview(labels: Sequence[object]) -> str:
    """All of a few labels, or both ends of many."""
    return ", ".join(map(str, labels if len(labels) <= 8 else [*labels[:5], "...", *labels[-2:]]))


def describe(value: object) -> str:
    """A value for a message: short, and with no control characters."""
    if value is None:
        return "nothing"
    if isinstance(value, list | tuple | np.ndarray):
        return "a list"
    if isinstance(value, dict):
        return "a map"
    if not isinstance(value, str | int | float | np.generic | datetime.date):
        return f"a {type(value).__name__}"
    text = printable(str(value)[:61])
    return f"`{text[:57]}...`" if len(text) > 60 else f"`{text}`"
