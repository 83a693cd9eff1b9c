"""The rules on tasks, as rows that can be left out: each group, and each constraint on changeovers.

They are numbered in that order. One more number owns the rows that only say what a task or a peak is.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..dsl.compiled.arrays import Ints
from ..dsl.compiled.blocks import Block, block_at
from ..dsl.compiled.index import Index
from ..dsl.compiled.problem import Derived, Problem
from ..dsl.compiled.program import NoOverlaps, Program
from ..dsl.compiled.task_models import add_orders, add_rules, all_pairs, possible_arcs
from ..dsl.compiled.task_rows import Piece, TaskRows, Term

_LIMITING = ("order", "gap", "barred")  # The rows that keep tasks apart.


def group_blocks(problem: Problem) -> list[Block]:
    first = sum(len(block.index) for block in problem.no_overlaps)
    return [
        *problem.no_overlaps,
        *(
            Block(each.name, Index(), first + k, each.place, each.description)
            for k, each in enumerate(problem.changeovers)
        ),
    ]


def count_rules(problem: Problem) -> int:
    return sum(len(block.index) for block in group_blocks(problem))


def with_task_rules(problem: Problem, program: Program) -> tuple[Program, Derived, Ints]:
    """The program with their rows in force, the switches of those rows, and the rule of each."""
    rules, rows = problem.program.no_overlaps, TaskRows(program)
    if rules is not None:
        add_orders(rows, rules, *all_pairs(rules))
        untimed = rules.sequences and replace(rules.sequences, times=np.zeros(len(rules.sequences.times)))
        bare, anywhere = replace(rules, sequences=untimed), np.full(program.columns, np.inf)
        first_arc = rows.columns
        add_rules(rows, replace(program, no_overlaps=bare), np.zeros(program.columns), anywhere)
        if untimed:
            _add_changeovers(rows, rules, bare, first_arc)
    always = count_rules(problem)
    owners = [
        part.owners if part.word in _LIMITING else np.full(len(part.owners), always)
        for part in rows.row_pieces
    ]
    return *rows.unsized(), np.concatenate([np.zeros(0, dtype=np.int64), *owners])


def _add_changeovers(rows: TaskRows, rules: NoOverlaps, bare: NoOverlaps, first_arc: int) -> None:
    assert rules.sequences
    arcs = possible_arcs(bare, np.zeros(rows.columns), np.full(rows.columns, np.inf))
    taken, times = first_arc + np.arange(len(arcs.numbers)), rules.sequences.times[arcs.numbers]
    owners = len(rules) + rules.sequences.sources[arcs.numbers].astype(np.int64)
    barred = np.isinf(times)
    rows.add_rows(Piece("group", "barred", owners[barred]), [(None, taken[barred], 1)])
    timed = (times > 0) & ~barred
    before, after = arcs.before[timed], arcs.after[timed]
    inner = np.flatnonzero(before >= 0)
    terms: list[Term] = [(inner, rules.columns[before[inner]], 1), (None, rules.columns[after], -1)]
    lags = times[timed] + np.append(rules.durations, 0.0)[before]
    rows.add_rows(Piece("group", "gap", owners[timed]), terms, -lags, switch=(taken[timed], 1))


def changeover_statement(problem: Problem, number: int) -> tuple[str, str]:
    """The name of a constraint on changeovers, and what it asks."""
    rules = problem.program.no_overlaps
    assert rules is not None and rules.sequences
    times = rules.sequences.times[
        (rules.sequences.sources == number - len(rules)) & (rules.sequences.times > 0)
    ]
    finite, parts = times[np.isfinite(times)], []
    if len(finite):
        least, most = finite.min(), finite.max()
        parts.append(f"changeovers take {least:g}" + f" to {most:g}" * bool(most > least))
    if barred := len(times) - len(finite):
        parts.append(f"{barred:,} succession{' is' if barred == 1 else 's are'} forbidden")
    name = block_at(group_blocks(problem), number).name
    return name, f"{name}: {', and '.join(parts)}"


def relief(problem: Problem, number: int, terms: dict[int, float], size: str) -> tuple[str, str]:
    """The name of a rule, and what it means to move the limit of its row with these terms."""
    name, rules = block_at(group_blocks(problem), number).title(number), problem.program.no_overlaps
    assert rules is not None
    columns = sorted(
        (column for column in terms if column in rules.columns), key=lambda column: -terms[column]
    )
    tasks = [problem.column_name(column) for column in columns]
    if number < len(rules):
        return (
            name,
            f"{name} needs {' and '.join(map(problem.column_name, sorted(columns)))} to overlap by {size}",
        )
    if not tasks:
        return name, f"{name} needs to allow one more succession"
    where = f"from {tasks[0]} to {tasks[1]}" if len(tasks) > 1 else f"before {tasks[0]}"
    return name, f"{name} needs {size} less {where}"


def helper_term(problem: Problem, block: Block, column: int) -> str:
    """A column that the compiler added, in the words of the model."""
    family, _, word = block.name.rpartition(".")
    word = word.rstrip("0123456789")
    if family in problem.tasks and word in ("end", "present"):
        return f"{word}({replace(block, name=family).title(column)})"
    if word == "or":
        return f"option {block.name.rpartition('.or')[2] or 1}"
    return {"segment": "piecewise", "along": "piecewise", "min": "max", "abs": "max"}.get(
        word, word
    ) + "(...)"
