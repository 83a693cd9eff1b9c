"""A plan as a workbook or CSV files, such as a planner gets from `--output` and then edits."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...dsl.compiled.index import Axis, Label
from ...dsl.compiled.problem import Problem
from ...dsl.data.labels import in_case_of
from ...dsl.data.source import Records
from ...dsl.errors import DataError, UsageError
from ...dsl.ir.inputs import Input
from ...tables.cell_grid import Grid, text_of
from ...tables.cells import Labels
from ...tables.delimited import read_delimited
from ...tables.layout import blocks_of
from ...tables.names import Names
from ...tables.options import TableOptions
from ...tables.records import read_blocks
from ...tables.workbook import read_workbook

TASK = ("start", "end")


class Entry(NamedTuple):
    """A row of the summary."""

    section: str
    name: str
    value: Label | None
    place: str

    def number(self) -> float:
        try:
            return float("" if self.value is None else self.value)
        except ValueError:
            raise DataError(f"`{self.name}` must be a number, with a decimal point", self.place) from None


class PlanTables:
    """The sheets of a workbook, the CSV files of a folder, or one such file."""

    def __init__(self, path: Path, options: TableOptions) -> None:
        self.path, self._options = path, options
        self._tables: Mapping[str | None, Grid | Path]
        if path.suffix.lower() == ".xlsx":
            self._tables = {grid.sheet: grid for grid in read_workbook(path)}
        elif path.exists():
            files = sorted(path.glob("*.[cC][sS][vV]")) if path.is_dir() else [path]
            self._tables = {file.stem: file for file in files}
        else:
            raise UsageError("there is no such file", str(path))
        self._titles: dict[str, str] = {}
        self.summary = _entries(self.grid("summary")) if "summary" in self._tables else []
        # A name that is too long for a sheet, or that clashes with another, is listed with what it became.
        for each in reversed(self.section("sheet") + self.section("file")):
            self._titles[each.name] = str(each.value).removesuffix(".csv")

    def __contains__(self, name: str) -> bool:
        return self._titles.get(name, name) in self._tables

    def section(self, name: str) -> list[Entry]:
        return [each for each in self.summary if each.section == name]

    def grid(self, name: str, inputs: Sequence[Input] = ()) -> Grid:
        table = self._tables[self._titles.get(name, name)]
        grid = (
            table if isinstance(table, Grid) else read_delimited(table, Names(inputs), self._options.encoding)
        )
        return replace(grid, names=(name,))

    def head(self) -> dict[str, Any]:
        """What the summary says of the run, under the result document's keys."""
        run = {each.name: each.value for each in self.section("run")}
        periods = self.section("horizon")
        horizon = {"horizon": periods[0].name, "periods": [each.value for each in periods]} if periods else {}
        return {"model": run.get("model"), "status": run.get("status"), **horizon}

    def rows(self, name: str, axes: Sequence[Axis], columns: Sequence[str]) -> list[list[Any]]:
        """Labels and then values. The labels need not be among the axes', since the data may have changed."""
        sets = tuple(axis.name for axis in axes)
        inputs = [Input(column, "param", sets, sets) for column in columns]
        try:
            read = read_blocks(blocks_of(self.grid(name, inputs), Names(inputs)), inputs, self._options)
        except DataError as error:
            if "`import`" not in (error.help or ""):
                raise
            help = f"it holds {', '.join([*sets, *columns])}; begin the heading of a column of notes with #"
            raise DataError(error.message, error.place, help) from None  # No `import` reads a plan.
        found = [_cells(name, read.get(column), axes) for column in columns]
        if len(found) == 1:
            # A wide table has a cell for every tuple, and so zeros for those that a sparse variable lacks.
            return [[*key, value] for key, value in found[0].items() if value]
        return [
            [*key, *(each[key] for each in found)] for key in found[0] if all(key in each for each in found)
        ]


def plan_document(problem: Problem, path: Path, options: TableOptions) -> dict[str, object]:
    """From the sheets or files that are named after variables and tasks. The others follow from those."""
    tables = PlanTables(path, options)
    variables = _scalars(problem, tables)
    for name, block in problem.variables.items():
        if name in tables and (name != "summary" or block.index.axes):
            variables[name] = tables.rows(name, block.index.axes, [name])
    tasks = {
        name: tables.rows(name, part.block.index.axes, TASK)
        for name, part in problem.tasks.items()
        if name in tables
    }
    head = tables.head()
    if not (variables or tasks or head["status"]):
        help = f"name each sheet or file after one of {', '.join([*problem.variables, *problem.tasks])}"
        raise DataError("no table here is named after a variable or task", str(path), help)
    if not (variables or tasks) and head["status"] in ("optimal", "feasible"):
        raise DataError(
            "no table here is named after a variable or task", str(path), "is this a plan for another model?"
        )
    return {**head, "variables": variables, "tasks": tasks}


def _entries(summary: Grid) -> list[Entry]:
    if len(summary.columns) < 3:
        return []
    place = partial(summary.cell, column=2)
    values = Labels.read(summary.columns[2], place).column
    return [
        Entry(text_of(summary.columns[0][k]), text_of(summary.columns[1][k]), values.labels[code], place(k))
        for k, code in enumerate(values.codes.tolist())
    ]


def _cells(name: str, records: object, axes: Sequence[Axis]) -> dict[tuple[Label, ...], float]:
    """The filled cells by their labels. A set that has no column stands for each of its members."""
    if not isinstance(records, Records):
        return {}
    assert isinstance(records.values, np.ndarray)
    filled = np.flatnonzero(records.filled())
    keys: list[list[Sequence[Label]]] = []
    for subscript, (axis, column) in enumerate(zip(axes, records.keys, strict=True)):
        if column is None:
            keys.append([axis.labels] * len(filled))
            continue
        labels = in_case_of(axis.labels, column.labels) if column.headings else column.labels
        codes = column.codes[filled].tolist()
        if None in labels and (blank := list(labels).index(None)) in codes:
            place = records.cell(int(filled[codes.index(blank)]), subscript)
            raise DataError(f"in `{name}`, a label is blank", place, "fill it in, or remove the row")
        keys.append([(labels[code],) for code in codes])
    cells: dict[tuple[Label, ...], float] = {}
    for row, value, *members in zip(filled.tolist(), records.values[filled].tolist(), *keys, strict=True):
        for key in product(*members):
            if key in cells:
                title = f"{name}[{', '.join(map(str, key))}]"
                raise DataError(
                    f"`{title}` is given more than once", records.cell(row, None), "keep one of its rows"
                )
            cells[key] = value
    return cells


def _scalars(problem: Problem, tables: PlanTables) -> dict[str, list[list[Any]]]:
    """A variable without subscripts stands in the summary: as a figure, or as its part of the objective."""
    listed = {each.name: each for each in tables.section("split") + tables.section("figure")}
    found = {}
    for name, block in problem.variables.items():
        if not block.index.axes and name in listed:
            weight = (
                problem.sign * problem.program.cost[block.start] if listed[name].section == "split" else 1.0
            )
            found[name] = [[listed[name].number() / float(weight or 1.0)]]
    return found
