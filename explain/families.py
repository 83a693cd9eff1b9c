"""Rules by the declaration that they come from, and in words."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..dsl.compiled.arrays import Ints
from ..dsl.compiled.problem import Block, block_at
from .constraint_set import Kind, Rulebook
from .findings import Rule
from .wording import abridged, amount, reading, term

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
        statement = f"{name}: {reading(book, number)}"
    elif kind == "group":
        assert program.no_overlaps is not None
        groups, name = program.no_overlaps, block_at(problem.no_overlaps, number).title(number)
        entries = range(groups.offsets[number], groups.offsets[number + 1])
        tasks = [
            f"{problem.column_name(groups.columns[k])} (lasts {amount(groups.durations[k])})" for k in entries
        ]
        statement = f"{name}: no overlap among {', '.join(abridged(tasks))}"
    else:
        name = problem.column_name(number)
        bound = (
            f">= {amount(program.lower[number])}"
            if kind == "lower"
            else f"<= {amount(program.upper[number])}"
        )
        statement = f"{term(book, number)} {'is a whole number' if kind == 'whole' else bound}"
    return Rule(family.name, name, statement, family.place)
