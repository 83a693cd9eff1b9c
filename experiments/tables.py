"""An experiment's three tables: every run, each method on each instance, and each method overall."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import TypeAlias

from ..dsl.io.display import figure
from .scores import Score
from .store import Store

Cell: TypeAlias = str | float | None

LABELS = ("group", "model", "data", "solver", "strategy")
_HEADINGS = {
    "distance_percent": "distance %",
    "gap_percent": "gap %",
    "first_seconds": "first s",
    "best_seconds": "best s",
    "primal_integral": "integral",
}
_DECIMALS = {
    "distance_percent": 3,
    "gap_percent": 2,
    "first_seconds": 1,
    "best_seconds": 1,
    "primal_integral": 2,
}


@dataclass(frozen=True)
class Table:
    title: str
    rows: list[dict[str, Cell]]

    @property
    def columns(self) -> list[str]:
        return list(dict.fromkeys(column for row in self.rows for column in row))

    def for_reading(self) -> tuple[int, list[list[str]]]:
        """How many columns hold words, and the cells under their headings. A constant label is left out."""
        columns = [
            column
            for column in self.columns
            if column not in ("group", "model", "solver") or len({row[column] for row in self.rows}) > 1
        ]
        headings = [_HEADINGS.get(column, column) for column in columns]
        cells = [[_shown(row[column], column) for column in columns] for row in self.rows]
        return sum(column in (*LABELS, "status") for column in columns), [headings, *cells]


def every_run(scores: Sequence[Score], store: Store) -> Table:
    rows = []
    for each in scores:
        trial, run = each.trial, each.run
        row: dict[str, Cell] = {
            **_labels(each),
            "seed": trial.seed,
            "status": run.status,
            "stopped_by": run.stopped_by,
            **_figures([each]),
            "best_known": each.reference,
            "win": int(each.win),
            "tie": int(each.tie),
            "seconds": _rounded(run.seconds),
            "build_seconds": _rounded(run.build_seconds),
            "time_limit": trial.time_limit,
            "workers": run.workers,
            "peak_megabytes": _rounded(run.peak_megabytes, 0),
            "run": store.key(trial),
            "notes": " | ".join(run.notes).replace("\n", " "),
        }
        rows.append(row | {f"let {name}": value for name, value in run.expressions.items()})
    return Table("Runs", rows)


def by_instance(scores: Sequence[Score]) -> Table:
    rows: list[dict[str, Cell]] = []
    for same in _grouped(scores, lambda each: (each.trial.instance, each.trial.method)):
        statuses = [each.run.status for each in same]
        counts = [f"{statuses.count(status)} {status}" for status in dict.fromkeys(statuses)]
        status = ", ".join(counts) if len(counts) > 1 else statuses[0]
        rows.append({**_labels(same[0]), "status": status, **_figures(same)})
    return Table("By instance, as means over the seeds", rows)


def by_method(scores: Sequence[Score]) -> Table:
    rows: list[dict[str, Cell]] = []
    for same in _grouped(scores, lambda each: (each.trial.instance[:2], each.trial.method)):
        row = {
            **{name: label for name, label in _labels(same[0]).items() if name != "data"},
            "runs": len(same),
            "plans": sum(each.run.objective is not None for each in same),
            "optimal": sum(each.run.status == "optimal" for each in same),
            "wins": sum(each.win for each in same),
            "ties": sum(each.tie for each in same),
        }
        rows.append(row | {name: value for name, value in _figures(same).items() if name != "bound"})
    return Table("By method, as means over the runs that have a figure", rows)


def _labels(each: Score) -> dict[str, Cell]:
    return dict(zip(LABELS, (*each.trial.instance, *each.trial.method), strict=True))


def _figures(scores: Sequence[Score]) -> dict[str, Cell]:
    return {
        "objective": _mean(each.run.objective for each in scores),
        "distance_percent": _rounded(_mean(each.distance for each in scores), 6),
        "bound": _mean(each.run.bound for each in scores),
        "gap_percent": _rounded(_mean(each.gap for each in scores), 6),
        "first_seconds": _rounded(_mean(each.first_seconds for each in scores)),
        "best_seconds": _rounded(_mean(each.best_seconds for each in scores)),
        "primal_integral": _rounded(_mean(each.integral for each in scores), 4),
    }


def _grouped(scores: Sequence[Score], key: Callable[[Score], object]) -> Iterable[list[Score]]:
    groups = defaultdict(list)
    for each in scores:
        groups[key(each)].append(each)
    return groups.values()


def _mean(values: Iterable[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return float(f"{fmean(known):.12g}") if known else None


def _rounded(value: float | None, decimals: int = 3) -> float | None:
    return None if value is None else round(value, decimals)


def _shown(value: Cell, column: str) -> str:
    if value is None or isinstance(value, str):
        return "-" if value is None else value
    decimals = _DECIMALS.get(column)
    return figure(value) if decimals is None else f"{round(value, decimals) + 0.0:.{decimals}f}"
