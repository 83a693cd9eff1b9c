"""A plan as a workbook or CSV files, such as a planner gets from `--output` and then edits."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ...dsl.compiled.index import Index, Label
from ...dsl.compiled.problem import Problem
from ...dsl.data.given import Given
from ...dsl.data.source import Source
from ...dsl.errors import DataError
from ...dsl.ir.inputs import Input
from ...tables.cell_grid import Grid
from ...tables.delimited import read_delimited
from ...tables.layout import blocks_of
from ...tables.names import Names
from ...tables.options import TableOptions
from ...tables.records import read_blocks
from ...tables.workbook import read_workbook


def plan_document(problem: Problem, path: Path, options: TableOptions) -> dict[str, object]:
    """From the sheets or files that are named after variables and tasks. The others follow from those."""
    wanted = {name: (block.index, [name]) for name, block in problem.variables.items()}
    wanted |= {name: (part.block.index, ["start", "end"]) for name, part in problem.tasks.items()}
    if path.suffix.lower() == ".xlsx":
        grids = {grid.sheet: grid for grid in read_workbook(path)}
    else:
        names = Names([each for index, columns in wanted.values() for each in _inputs(index, columns)])
        files = sorted(path.glob("*.csv")) if path.is_dir() else [path]
        grids = {file.stem: read_delimited(file, names, options.encoding) for file in files}
    tables = {name: _rows(grids[name], *wanted[name], options) for name in wanted if name in grids}
    scalars = _scalars(problem, grids["summary"]) if "summary" in grids else {}
    if not tables and not scalars:
        help = f"name each sheet or file after one of {', '.join(wanted)}"
        raise DataError("no table here is named after a variable or task", str(path), help)
    return {
        "variables": scalars | {name: rows for name, rows in tables.items() if name in problem.variables},
        "tasks": {name: rows for name, rows in tables.items() if name in problem.tasks},
    }


def _inputs(index: Index, columns: Sequence[str]) -> list[Input]:
    return [Input(column, "param", index.names, index.names) for column in columns]


def _rows(grid: Grid, index: Index, columns: Sequence[str], options: TableOptions) -> list[list[Label]]:
    inputs = _inputs(index, columns)
    values = read_blocks(blocks_of(grid, Names(inputs)), inputs, options)
    given = Given(inputs, [Source(grid.place, {name: values[name] for name in columns if name in values})])
    # A wide table has a cell for every tuple, and so zeros for those that a sparse variable lacks.
    whole = [Index((axis,)) for axis in index.axes]
    numbers, present = zip(*(given.values(name, whole, index) for name in columns), strict=True)
    kept = np.flatnonzero(np.all(present, axis=0)).tolist()
    return [[*index.labels(k), *(float(each[k]) for each in numbers)] for k in kept]


def _scalars(problem: Problem, summary: Grid) -> dict[str, list[list[Label]]]:
    """A variable without subscripts stands in the summary: as a figure, or as its part of the objective."""
    listed = {tuple(row[:2]): (k, row[-1]) for k in range(len(summary.rows)) if (row := summary.row(k)[:3])}
    found: dict[str, list[list[Label]]] = {}
    for name, block in problem.variables.items():
        section = next((each for each in ("figure", "split") if (each, name) in listed), None)
        if block.index.axes or section is None:
            continue
        line, text = listed[section, name]
        weight = problem.sign * problem.program.cost[block.start] if section == "split" else 1.0
        try:
            found[name] = [[float(text) / float(weight or 1.0)]]
        except ValueError:
            raise DataError(
                f"`{name}` must be a number, with a decimal point", summary.cell(line, 2)
            ) from None
    return found
