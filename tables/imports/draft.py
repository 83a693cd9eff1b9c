"""A data file that imports some exports, drafted from their headings and values."""

from __future__ import annotations

import datetime
import json
import os
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from pathlib import Path

from ...dsl.data.counted import shape_of
from ...dsl.data.dates import possible_orders, readings
from ...dsl.data.periods import Likeness
from ...dsl.errors import DataError, printable
from ...dsl.ir.inputs import Input
from ..cell_grid import Grid
from ..figures import read_number
from ..folder import read_grids
from ..names import Names, unit_of
from .buckets import is_serial
from .matching import Matcher
from .profile import Profile, has_repeats, is_renaming, profiles


def draft(files: Sequence[Path], folder: Path, inputs: Sequence[Input], encoding: str | None) -> str:
    names = Names(inputs)
    tables = [(file, grid, profiles(grid)) for file in files for grid in read_grids(file, names, encoding)]
    matchers: dict[Grid, Matcher] = {}
    for _, grid, columns in tables * 2:  # The second time, each table knows the labels of all the others.
        known = _members([matcher for other, matcher in matchers.items() if other is not grid], names)
        matchers[grid] = Matcher(columns, " ".join(grid.names), names, known)
    if not any(matcher.found for matcher in matchers.values()):
        help = "it needs a row of headings, and rows of data below it"
        raise DataError("no column here looks like data of the model", ", ".join(map(str, files)), help)
    lines = [
        "# A draft. Check each line that is marked as a guess; `lotsmith check` shows what is read.",
        "import:",
    ]
    given = [
        name for matcher in matchers.values() for name in set(matcher.targets()) if names.parameter(name)
    ]
    for file, grid, _ in tables:
        if not matchers[grid].found:
            lines.append(
                printable(f"  # Left out, since nothing in it looks like data of the model: {grid.place}")
            )
            continue
        lines.append(f"  - file: {_scalar(_path(file, folder))}")
        entry = [f"sheet: {_scalar(grid.sheet)}"] if grid.sheet else []
        entry += [f"encoding: {_scalar(encoding)}"] if encoding and not grid.sheet else []
        entry += [*_columns(matchers[grid]), *_rules(matchers[grid], grid, given)]
        lines += [f"    {line}" for line in entry]
    needed = [
        each for each in inputs if each.kind == "param" and each.default is None and each.name not in given
    ]
    lines += ["", "# The model also needs these. Give them here, in another file, or with --set."] * bool(
        needed
    )
    for each in needed:
        about = [f"by {', '.join(each.axes)}, or one value for all"] * bool(each.axes) + [
            each.description or ""
        ]
        lines.append(
            printable(f"# {each.name}: ...  # {'; '.join(filter(None, about))}".removesuffix("  # "))
        )
    return "\n".join(lines) + "\n"


def _members(matchers: list[Matcher], names: Names) -> dict[str, set[str]]:
    members = defaultdict[str, set[str]](set)
    for matcher in matchers:
        for column, (target, _) in matcher.found.items():
            if (key := names.key(target)) and not names.parameter(target):
                members[key.axis].update(column.texts)
    return members


def _columns(matcher: Matcher) -> Iterator[str]:
    yield "columns:"
    pattern = _pattern(matcher)
    for column in matcher.columns:
        if pattern and column in matcher.across[1:]:
            continue
        heading = _scalar(pattern if pattern and column in matcher.across else column.heading)
        if column in matcher.found:
            target, reason = matcher.found[column]
            yield f"  {heading}: {_scalar(target)}" + (printable(f"  # guess: {reason}") if reason else "")
        else:
            yield printable(f"  # {heading}: left out ({', '.join(text[:20] for text in column.texts[:3])})")


def _pattern(matcher: Matcher) -> str | None:
    """One pattern for the periods across the top, so that next week's export fits too."""
    across = [each.heading for each in matcher.across if each in matcher.found]
    if not across or len({shape_of(heading) for heading in across}) > 1:
        return None
    pattern = re.sub(r"\d+", "*", across[0])
    fits = re.compile(".*".join(map(re.escape, pattern.split("*"))), re.IGNORECASE)
    return None if any(fits.fullmatch(each.heading) for each in matcher.free()) else pattern


def _rules(matcher: Matcher, grid: Grid, given: list[str]) -> Iterator[str]:
    names, found = matcher.names, matcher.found
    values = {column: wanted for column, (target, _) in found.items() if (wanted := names.parameter(target))}
    keys = [column for column in found if column not in values]
    kinds = [each for each in matcher.free() if not each.numeric or each.is_code]
    for column in [each for each in kinds if 1 < len(each.texts) <= 5 and each.periods < Likeness.WEEKS][:3]:
        if len(column.codes) > len(column.texts) and not any(is_renaming(column, key) for key in keys):
            yield printable(
                f"# where: {{{_scalar(column.heading)}: {_scalar(column.texts[0])}}}  # would keep "
                "only those rows"
            )
    dated = [
        column for column in keys if found[column][0] == matcher.horizon and column.periods == Likeness.DATES
    ]
    texts = dated[0].texts if dated else [each.heading for each in matcher.across]
    orders = possible_orders(texts)
    if any(len({readings(text).get(order) for order in orders}) > 1 for text in texts):
        yield f"dates: {orders[0]}  # guess: they may also be {orders[1]}"
    if bucket := _bucket(texts, orders[0] if orders else "dmy"):
        yield (
            f"bucket: {bucket}  # guess: or "
            f"{', '.join(each for each in ('day', 'week', 'month') if each != bucket)}"
        )
    if values and (
        bucket or has_repeats(keys) or any(given.count(each.name) > 1 for each in values.values())
    ):
        rule = "first" if any(each.member_of for each in values.values()) else "sum"
        yield f"repeated: {rule}  # guess: for rows with the same labels; or max, min, first, last"
    if mark := _open_mark(list(values), grid):
        yield f"decimal: {mark}  # guess: the numbers can be read with either mark"
    for column, wanted in values.items():
        if unit := unit_of(column.heading):
            yield printable(
                f"# divide: {{{wanted.name}: 1}}  # it is in {unit}, and nothing is converted unless "
                "you say so"
            )


def _bucket(texts: list[str], order: str) -> str | None:
    """Months if every date opens one, and weeks otherwise. None for labels that are no dates."""
    days = []
    for text in texts:
        day = readings(text).get(order) or (text if re.fullmatch(r"\d{8}", text) else None)
        if re.fullmatch(r"\d{4}-W\d\d", text) or is_serial(text):
            return "week"
        try:
            days.append(datetime.date.fromisoformat((day or "")[:10]))
        except ValueError:
            return None
    steps = [(b - a).days for a, b in pairwise(sorted(set(days)))]
    return (
        None
        if not days
        else "month"
        if steps and min(steps) >= 28 and len({d.day for d in days}) == 1
        else "week"
    )


def _open_mark(columns: list[Profile], grid: Grid) -> str | None:
    """The likelier decimal mark, if some number depends on it and none settles it."""
    pairs = [
        (read_number(text, "."), read_number(text, ",")) for each in columns for text in each.texts[:5000]
    ]
    if any((a is None) != (b is None) for a, b in pairs) or all(a == b for a, b in pairs):
        return None
    has_comma = any("," in text for each in columns for text in each.texts[:5000])
    return (
        None
        if grid.sheet or (grid.separator == "," and not has_comma)
        else "comma"
        if grid.separator == ";"
        else "point"
    )


def _path(file: Path, folder: Path) -> str:
    try:
        return Path(os.path.relpath(file, folder)).as_posix()
    except ValueError:  # On another drive.
        return file.absolute().as_posix()


def _scalar(text: str) -> str:
    """In quotes, unless YAML reads it as it stands."""
    is_plain = re.fullmatch(r"[./]*\w([\w ./()%-]*[\w.)%])?", text) and text.casefold() != "null"
    return (
        text
        if is_plain
        else re.sub(
            "[\x7f-\x9f\u2028-\u202e\u2066-\u2069\ufeff]", _escaped, json.dumps(text, ensure_ascii=False)
        )
    )


def _escaped(found: re.Match[str]) -> str:
    return f"\\u{ord(found[0]):04x}"
