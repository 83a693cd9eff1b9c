"""Rules by the declaration that they come from, and in words."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...dsl.arrays import Floats, Ints
from ...dsl.problem import Block, block_at
from .findings import Rule
from .rulebook import Kind, Rulebook

_TERMS = 6
_OF_COLUMNS: dict[Kind, str] = {"lower": "lower bounds", "upper": "upper bounds", "whole": "integrality"}


@dataclass(frozen=True, eq=False)
class Family:
    name: str
    kind: Kind
    place: str
    rules: Ints


def blocks(book: Rulebook) -> Iterator[tuple[Kind, Block]]:
    problem = book.problem
    yield from (("row", block) for block in problem.constraints)
    yield from (("group", block) for block in problem.no_overlaps)
    yield from ((kind, block) for kind in _OF_COLUMNS for block in problem.column_blocks)


def families(book: Rulebook) -> list[Family]:
    found: dict[str, Family] = {}
    for kind, block in blocks(book):
        name = f"{_OF_COLUMNS[kind]} of {block.name}" if kind in _OF_COLUMNS else block.name
        rules = book.starts[kind] + np.arange(block.start, block.span.stop)
        rules = rules[book.real[rules]]
        if len(rules):
            earlier = found[name].rules if name in found else rules[:0]
            found[name] = Family(name, kind, block.place, np.concatenate([earlier, rules]))
    return list(found.values())


def describe(book: Rulebook, family: Family, rule: int) -> Rule:
    problem, program = book.problem, book.problem.program
    kind, number = book.locate(rule)
    if kind == "row":
        name = problem.row_name(number)
        statement = f"{name}: {_row(book, number)}"
    elif kind == "group":
        assert program.no_overlaps is not None
        groups, name = program.no_overlaps, block_at(problem.no_overlaps, number).title(number)
        entries = range(groups.offsets[number], groups.offsets[number + 1])
        tasks = [
            f"{problem.column_name(groups.columns[k])} (lasts {amount(groups.durations[k])})" for k in entries
        ]
        statement = f"{name}: no overlap among {', '.join(_abridged(tasks, ''))}"
    else:
        name = problem.column_name(number)
        bound = (
            f">= {amount(program.lower[number])}"
            if kind == "lower"
            else f"<= {amount(program.upper[number])}"
        )
        statement = f"{_term(book, number)} {'is a whole number' if kind == 'whole' else bound}"
    return Rule(family.name, name, statement, family.place)


def amount(value: float) -> str:
    return f"{round(float(value), 9) + 0.0:.10g}"


def facing(book: Rulebook, row: int) -> float:
    """1, or -1 for a row that reads better turned round, as `120 >= x` does."""
    program = book.whole.program
    limits = [limit for limit in (program.row_lower[row], program.row_upper[row]) if math.isfinite(limit)]
    coefficients = _entries(book, row)[1]
    if len(coefficients) and (coefficients.min() > 0 or coefficients.max() < 0):
        return 1.0 if coefficients[0] > 0 else -1.0
    return -1.0 if limits and max(limits) < 0 else 1.0


def _entries(book: Rulebook, row: int) -> tuple[Ints, Floats]:
    matrix = book.whole.program.matrix
    span = slice(matrix.indptr[row], matrix.indptr[row + 1])
    return matrix.indices[span], matrix.data[span]


def _row(book: Rulebook, row: int) -> str:
    program, switches = book.whole.program, book.whole.switches
    columns, coefficients = _entries(book, row)
    terms = dict(zip(columns.tolist(), coefficients.tolist(), strict=True))
    lower, upper, condition = program.row_lower[row], program.row_upper[row], ""
    for k in np.flatnonzero(switches.rows == row):
        switch, active = int(switches.switches[k]), switches.active[k]
        if math.isinf(switches.written[k]):
            condition = f" if {book.problem.column_name(switch)} is {active:.0f}"
        else:
            terms[switch] = (-1 if math.isfinite(lower) else 1) * switches.written[k] * (2 * active - 1)
            lower, upper = lower + terms[switch] * active, upper + terms[switch] * active
    sign = facing(book, row)
    lower, upper = (lower, upper) if sign > 0 else (-upper, -lower)
    ordered = sorted(terms, key=lambda column: sign * terms[column] < 0)
    parts = [
        f"{'+' if sign * terms[column] > 0 else '-'} "
        + ("" if abs(terms[column]) == 1 else f"{amount(abs(terms[column]))} * ")
        + _term(book, column)
        for column in ordered[: _TERMS + 1]
    ]
    left = " ".join(_abridged(parts, "+ ", len(terms))).removeprefix("+ ") or "0"
    if lower == upper:
        return f"{left} == {amount(upper)}{condition}"
    if math.isinf(upper):
        return f"{left} >= {amount(lower)}{condition}"
    return f"{'' if math.isinf(lower) else f'{amount(lower)} <= '}{left} <= {amount(upper)}{condition}"


def _abridged(parts: list[str], joint: str, count: int | None = None) -> list[str]:
    count = count or len(parts)
    return parts if count <= _TERMS else [*parts[: _TERMS - 2], f"{joint}... {count - _TERMS + 2:,} more"]


def _term(book: Rulebook, column: int) -> str:
    block = block_at(book.problem.column_blocks, column)
    if block.name in book.problem.tasks:
        return f"start({block.title(column)})"
    return block.title(column) if block.name in book.problem.variables else "max(...)"
