"""What happens to the data while it is bound, kept for the account of what was read."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from ..compiled.account import Account, Change, FileRead, ParameterRead, SetRead
from ..compiled.arrays import Bools
from ..compiled.index import Axis, Index
from ..compiled.problem import Table
from ..errors import DataError
from ..io.display import counted
from .align import align
from .entry import Entry
from .labels import Unfit, preview
from .source import Edit, Records, Source


class Log:
    def __init__(self, sources: Sequence[Source]) -> None:
        files = [each for source in sources for each in source.files or _whole(source)]
        used = {each.place for each in files if each.used}
        # A file that a folder passes over may be named by itself as well.
        named = tuple(f"{each.place}:" for each in files if not each.used and each.place in used)
        self.files = [each for each in files if each.used or each.place not in used]
        self.notes = [note for source in sources for note in source.notes if not note.startswith(named)]
        self.sets: dict[str, SetRead] = {}
        self.counts: dict[str, tuple[str, int]] = {}
        self.zeros: dict[str, int] = {}  # How many of a parameter's sums had no row.
        self.changes: list[Change] = []
        self.earlier: dict[str, list[Entry]] = {}

    def replaced(self, entry: Entry, earlier: Entry | None, edits: Sequence[Edit]) -> None:
        name = entry.input.name
        if earlier:
            self.earlier.setdefault(name, []).append(earlier)
            self.changes.append(Change(name, entry.origin, f"replaces all of it from {earlier.origin}"))
        self.changes += [Change(name, entry.origin, f"undoes {edit.place}") for edit in edits]

    def edited(self, edit: Edit, count: int) -> None:
        self.changes.append(Change(edit.name, edit.place, f"changes {counted(count, 'value')}"))

    def listed(self, entry: Entry, index: Index) -> None:
        is_count = not index.listed and isinstance(index.axes[0].labels, range)
        is_dated = entry.input.kind == "horizon" and isinstance(entry.value, Records)
        how = "counted" if is_count else "listed, in time order" if is_dated else "as listed"
        self.sets[entry.input.name] = SetRead(
            entry.input.name, entry.origin, len(index), how, _members(index)
        )

    def gathered(self, name: str, index: Index, places: Sequence[str], how: str) -> None:
        source = ", ".join(dict.fromkeys(places))
        self.sets[name] = SetRead(name, source, len(index), f"gathered, {how}", _members(index))

    def counted(self, name: str, entry: Entry | None, edits: Sequence[Edit], present: Bools) -> None:
        origins = [entry.origin] if entry else []
        if entry and isinstance(records := entry.value, Records):
            lacking = [axis for axis, key in zip(entry.input.axes, records.keys, strict=True) if key is None]
            origins[0] += f" (the same for all {' and '.join(lacking)})" * bool(lacking)
            origins[0] += f" (in {records.unit}, not converted)" * bool(records.unit)
            origins[0] += f" ({self.zeros[name]:,} with no row, so 0)" if name in self.zeros else ""
        given = (
            int(np.count_nonzero(present)) if present.strides[0] else len(present) * bool(present[:1].any())
        )
        self.counts[name] = (", ".join([*origins, *["--set"] * bool(edits)]) or "default", given)

    def compare(
        self, entry: Entry, factors: Sequence[Index], index: Index, member_of: Axis | None, present: Bools
    ) -> None:
        """Note values of an earlier source that are gone, where the later one has none in their place."""
        name, axes = entry.input.name, entry.input.axes
        for earlier in self.earlier.get(name, ()):
            try:
                values, had = align(earlier, factors, index, member_of)
                lost = bool((had & ~present & ((values != 0) | (member_of is not None))).any())
            except (DataError, Unfit):  # Some of its labels went with it, unless the sets are listed anew.
                lost = isinstance(earlier.value, Records | Mapping) and not set(axes) & set(
                    entry.source.values
                )
            if lost:
                self.notes.append(
                    f"{entry.origin} replaces all of `{name}`, so the values that only "
                    f"{earlier.origin} has are "
                    "gone; to add files together, read them through `import`, and to change some "
                    "entries, use "
                    f'`--set "{name}[{", ".join(axes)}]=VALUE"`'
                )

    def account(self, tables: Mapping[str, Table]) -> Account:
        parameters = []
        for name, (source, given) in self.counts.items():
            values = tables[name].values
            total = values.sum() if values.strides[0] or not len(values) else values[0] * len(values)
            known = tables[name].member_of is None and np.isfinite(total)
            parameters.append(
                ParameterRead(name, source, given, len(values) - given, float(total) if known else None)
            )
        notes = tuple(dict.fromkeys(self.notes))
        return Account(
            tuple(self.files), tuple(self.sets.values()), tuple(parameters), tuple(self.changes), notes
        )


def _whole(source: Source) -> list[FileRead]:
    is_file = source.name != "<data>" and not source.name.startswith("--set ")
    return [FileRead(source.name, True, ", ".join(map(str, source.values)))] * is_file


def _members(index: Index) -> str:
    size = len(index)
    shown = range(size) if size <= 8 else (*range(7), size - 2, size - 1)
    tuples = [index.labels(at) for at in shown]
    return preview([each[0] if len(each) == 1 else f"({', '.join(map(str, each))})" for each in tuples])
