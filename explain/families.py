"""Rules by the declaration that they come from, and in words."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..dsl.compiled.arrays import Ints
from ..dsl.compiled.problem import block_at
from .constraint_set import ConstraintSet, Kind
from .findings import Rule
from .limits import Limit, limit_of
from .task_rules import changeover_statement
from .wording import abridged, amount, reading, term

_OF_COLUMNS: dict[Kind, str] = {"lower": "lower bounds", "upper": "upper bounds", "integer": "integrality"}


@dataclass(frozen=True, eq=False)
class Family:
    name: str
    kind: Kind
    place: str
    rules: Ints
    limit: Limit | None = None

    @property
    def frozen(self) -> bool:
        """Whether its rows come from `--freeze`. No declared name holds a space."""
        return self.kind == "row" and self.name.startswith("frozen ")


def families(system: ConstraintSet) -> list[Family]:
    found: dict[str, Family] = {}
    for kind, block in system.blocks():
        name = f"{_OF_COLUMNS[kind]} of {block.name}" if kind in _OF_COLUMNS else block.name
        rules = system.starts[kind] + np.arange(block.start, block.span.stop)
        rules = rules[system.real[rules]]
        if len(rules):
            earlier = found[name].rules if name in found else rules[:0]
            found[name] = Family(name, kind, block.place, np.concatenate([earlier, rules]))
    return [
        replace(each, limit=limit_of(system.problem, each.name, each.rules)) if each.kind == "row" else each
        for each in found.values()
    ]


def describe(system: ConstraintSet, family: Family, rule: int) -> Rule:
    problem, program = system.problem, system.problem.program
    kind, number = system.locate(rule)
    if kind == "row":
        name = problem.row_name(number)
        statement = f"{name}: {reading(system, number)}"
    elif kind == "group" and number >= len(program.no_overlaps or ()):
        name, statement = changeover_statement(problem, number)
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
        statement = f"{term(system, number)} {'is a whole number' if kind == 'integer' else bound}"
    return Rule(family.name, name, statement, family.place)
