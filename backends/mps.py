"""Free-format MPS files."""

from __future__ import annotations

from typing import TextIO

from ..dsl.compiled.problem import Problem
from .named import Named, named, numbers

MAXIMISING = "`cbc` minimises this file unless given `-max`, and `glpsol` refuses it; both read .lp rightly"


def caveats(problem: Problem) -> list[str]:
    """What no way of writing the file can cure, for the user to be told."""
    return [MAXIMISING] if problem.sign < 0 else []


def write(problem: Problem, file: TextIO) -> None:
    """The problem must have no `no_overlap` left."""
    model = named(problem)
    file.writelines(f"* Note: {caveat}\n" for caveat in caveats(problem))
    # Without FREE, CBC takes a file whose names are short for one with fixed columns.
    file.write(f"NAME {model.name} FREE\n" + "OBJSENSE\n    MAX\n" * model.maximise)
    file.write(f"ROWS\n N  {model.objective}\n")
    file.writelines(f" {sense}  {name}\n" for sense, name in zip(model.senses, model.rows, strict=True))
    _write_columns(model, file)
    file.write("RHS\n")
    for name, side in zip(model.rows, numbers(model.sides), strict=True):
        if side != "0":
            file.write(f"    RHS#  {name}  {side}\n")  # No row can have this name, so no reader is misled.
    # Both bounds always, since readers differ on those of an integer column that has none.
    file.write("BOUNDS\n")
    for name, lower, upper in zip(model.columns, numbers(model.lower), numbers(model.upper), strict=True):
        if (lower, upper) == ("-inf", "inf"):
            file.write(f" FR BND#  {name}\n")
            continue
        file.write(f" MI BND#  {name}\n" if lower == "-inf" else f" LO BND#  {name}  {lower}\n")
        file.write(f" PL BND#  {name}\n" if upper == "inf" else f" UP BND#  {name}  {upper}\n")
    file.write("ENDATA\n")


def _write_columns(model: Named, file: TextIO) -> None:
    file.write("COLUMNS\n")
    matrix = model.matrix.tocsc()
    values, rows, ends = numbers(matrix.data), matrix.indices.tolist(), matrix.indptr.tolist()
    among_integers = False
    for j, (name, cost) in enumerate(zip(model.columns, numbers(model.cost), strict=True)):
        if model.integer[j] != among_integers:
            among_integers = not among_integers
            file.write(f"    MARKER  'MARKER'  '{'INTORG' if among_integers else 'INTEND'}'\n")
        if cost != "0" or ends[j] == ends[j + 1]:
            file.write(f"    {name}  {model.objective}  {cost}\n")
        file.writelines(
            f"    {name}  {model.rows[rows[k]]}  {values[k]}\n" for k in range(ends[j], ends[j + 1])
        )
    if among_integers:
        file.write("    MARKER  'MARKER'  'INTEND'\n")
