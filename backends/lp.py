"""CPLEX LP files."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import TextIO

import numpy as np

from ..dsl.compiled.arrays import Floats, Ints
from ..dsl.compiled.problem import Problem
from .named import named, numbers

_RELATIONS = {"E": "=", "L": "<=", "G": ">="}
_WIDTH = 110  # Some readers stop at 510 characters a line.


def write(problem: Problem, file: TextIO) -> None:
    """The problem must have no `no_overlap` left."""
    model = named(problem)
    columns, matrix = model.columns, model.matrix
    nothing = [f"0 {columns[0]}"]

    file.write(f"\\ {model.name}\n{'Maximize' if model.maximise else 'Minimize'}\n")
    costly = np.flatnonzero(model.cost)
    objective = _terms(model.cost[costly], costly, columns) or nothing
    file.writelines(_wrapped([f"{model.objective}:", *objective]))

    file.write("Subject To\n")
    terms, ends = _terms(matrix.data, matrix.indices, columns), matrix.indptr.tolist()
    for k, (name, sense, side) in enumerate(zip(model.rows, model.senses, numbers(model.sides), strict=True)):
        row = terms[ends[k] : ends[k + 1]] or nothing
        file.writelines(_wrapped([f"{name}:", *row, f"{_RELATIONS[sense]} {side}"]))

    file.write("Bounds\n")
    for name, lower, upper in zip(columns, numbers(model.lower), numbers(model.upper), strict=True):
        if upper != "inf":
            file.write(f" {lower} <= {name} <= {upper}\n")
        else:
            file.write(f" {name} free\n" if lower == "-inf" else f" {name} >= {lower}\n")
    if model.integer.any():
        file.write("General\n")
        file.writelines(f" {columns[j]}\n" for j in np.flatnonzero(model.integer).tolist())
    file.write("End\n")


def _terms(values: Floats, at: Ints, columns: list[str]) -> list[str]:
    return [f"{value} {columns[j]}" for value, j in zip(_signed(values), at.tolist(), strict=True)]


def _signed(values: Floats) -> list[str]:
    return [f"- {text[1:]}" if text[0] == "-" else f"+ {text}" for text in numbers(values)]


def _wrapped(words: Iterable[str]) -> Iterator[str]:
    line = ""
    for word in words:
        if line and len(line) + len(word) > _WIDTH:
            yield f"{line}\n"
            line = "  "
        line += f" {word}"
    yield f"{line}\n"
