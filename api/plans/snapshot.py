"""A stored plan by its own labels, read without its model."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import takewhile
from pathlib import Path
from typing import Any, TypeAlias

from ...dsl.compiled.index import Axis, Label
from ...dsl.data.labels import Unfit, as_label, identity
from ...dsl.errors import DataError
from ...tables.options import TableOptions
from .stored import Stored, check_rows, is_number, opened, section
from .tables import TASK, PlanTables

Key: TypeAlias = tuple[str, ...]


@dataclass(frozen=True)
class Decided:
    """A variable's values, or a task's starts and ends, in rows that open with their labels."""

    sets: tuple[str, ...] | None  # A result from before `subscripts` does not name them.
    width: int  # How many numbers end each row.
    rows: dict[Key, Sequence[Any]]


@dataclass(frozen=True)
class Snapshot:
    place: str
    model: object
    objective: float | None
    split: Mapping[str, float]
    figures: Mapping[str, float]  # The `let`s and variables without subscripts.
    horizon: str | None
    periods: Sequence[Label]
    decided: Mapping[str, Decided]
    exact: bool  # Whether `decided` is known to hold no `let`.


def snapshot(plan: Stored) -> Snapshot:
    place, document = opened(plan, _from_tables, None)
    subscripts = section(document, "subscripts", place)
    figures = {
        name: value for name, value in section(document, "expressions", place).items() if is_number(value)
    }
    decided = {}
    for key, width in (("variables", 1), ("tasks", 2)):
        for name, rows in section(document, key, place).items():
            named = subscripts.get(name)
            sets = tuple(map(str, named)) if isinstance(named, list | tuple) else None
            decided[name] = _decided(name, rows, sets, width, place)
    for name, each in list(decided.items()):
        if each.width == 1 and (each.sets == () or () in each.rows):
            figures[name] = decided.pop(name).rows.get((), [0.0])[0]
    split = {name: value for name, value in section(document, "split", place).items() if is_number(value)}
    periods, horizon = document.get("periods") or [], document.get("horizon")
    exact = not document.get("with_lets")
    return Snapshot(
        place,
        document.get("model"),
        document.get("objective"),
        split,
        figures,
        horizon,
        periods,
        decided,
        exact,
    )


def _decided(name: str, rows: Any, sets: tuple[str, ...] | None, width: int, place: str) -> Decided:
    first = rows[0] if isinstance(rows, list | tuple) and rows else ()
    count = max(len(first) - width, 0) if isinstance(first, list | tuple) else 0
    check_rows(name, rows, ["label"] * count if sets is None else list(sets), width, place)
    try:
        rows = [[*map(as_label, row[:-width]), *map(float, row[-width:])] for row in rows]
    except Unfit as unfit:
        raise DataError(f"in `{name}`, {unfit.message}", place, unfit.help) from None
    keyed: dict[Key, Sequence[Any]] = {}
    for row in rows:
        if keyed.setdefault(key := tuple(map(identity, row[:-width])), row) is not row:
            raise DataError(
                f"`{name}[{', '.join(key)}]` is given more than once", place, "keep one of its rows"
            )
    return Decided(sets, width, keyed)


def _from_tables(path: Path) -> dict[str, Any]:
    tables = PlanTables(path, TableOptions())
    if not tables.section("run"):
        raise DataError(
            "this is not a saved plan: it has no `summary`", str(path), "`solve --output` writes one"
        )
    document = tables.head()
    if document["status"] not in ("optimal", "feasible"):
        return document | {"variables": {}}
    listed = {
        kind: {
            each.name: str(each.value).split(", ") for each in tables.section(kind) if each.value is not None
        }
        for kind in ("variable", "task")
    }
    if not tables.section("variable") and not tables.section("task"):
        listed = _by_headings(tables, document)
    for kind, key in (("variable", "variables"), ("task", "tasks")):
        document[key] = {
            name: tables.rows(name, [Axis(each, ()) for each in sets], TASK if kind == "task" else [name])
            for name, sets in listed[kind].items()
            if name in tables
        }
    stated = [
        each.number() for each in tables.section("run") if each.name == "objective" and each.value is not None
    ]
    return document | {
        "objective": stated[0] if stated else None,
        "subscripts": listed["variable"] | listed["task"],
        "split": {each.name: each.number() for each in tables.section("split")},
        "expressions": {each.name: each.number() for each in tables.section("figure")},
    }


def _by_headings(tables: PlanTables, document: dict[str, Any]) -> dict[str, dict[str, list[str]]]:
    """The sets of each table, for a summary that does not list them. Wide tables all end with the periods."""
    names = [each.name for each in tables.section("sheet") + tables.section("file") if each.name in tables]
    headings = {name: tables.grid(name).row(0) for name in names}
    long = {name: row[:-1] for name, row in headings.items() if row[-1] == name}
    tasks = {name: row[:-2] for name, row in headings.items() if tuple(row[-2:]) == TASK and row[0] != "lane"}
    wide = {
        name: row
        for name, row in headings.items()
        if name not in (*long, *tasks, "progress", "links")
        and not name.endswith(("_load", "_by_day"))
        and row[0] != "lane"
    }
    periods: list[str] = []
    if wide:
        from_right = zip(*(row[:0:-1] for row in wide.values()), strict=False)
        shared = [alike[0] for alike in takewhile(lambda alike: len(set(alike)) == 1, from_right)][::-1]
        # A set that all of them have last, as in `Items, Machines`, also heads a table of loads.
        known = {heading for name, row in headings.items() if name not in wide for heading in row}
        periods = [heading for heading in shared if heading not in known]
    document |= {"with_lets": True, **({"horizon": "period", "periods": periods} if periods else {})}
    sets = {name: [*row[: -len(periods)], "period"] for name, row in wide.items() if periods}
    return {"variable": long | sets, "task": tasks}
