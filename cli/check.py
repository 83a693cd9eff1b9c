"""`lotsmith check`."""

from __future__ import annotations

import argparse
from collections import Counter
from collections.abc import Iterable

import numpy as np

import lotsmith

from ..dsl.compiled.account import Account
from ..dsl.compiled.problem import Block, Problem, block_at
from ..dsl.compiled.verify import false_rows
from ..dsl.errors import printable
from ..dsl.io.display import counted
from ..models import catalog
from ..reports.terminal import facts
from ..strategies import annealers
from ..strategies.engine.arguments import spell
from ..strategies.engine.registry import Registry
from ..strategies.mip import tighten
from ..strategies.sequencing.structure import recognise as sequences
from ..strategies.shop.structure import recognise
from .common import add_model_arguments, build_problem
from .listing import print_lines, print_table

_SHOWN = 20


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_model_arguments(parser)
    help = "strategies of your own that the model names; may repeat"
    parser.add_argument("--plugin", metavar="MODULE_OR_FILE", action="append", default=[], help=help)


def run(arguments: argparse.Namespace) -> int:
    model = lotsmith.load(arguments.model)
    needs_data = any(each.default is None for each in model._ir.inputs)
    problem = None
    if arguments.data or arguments.set or model.example or not needs_data:
        problem = build_problem(arguments, model)._compiled
        registry = Registry.of(arguments.plugin, catalog.strategies())
        for name in problem.strategies:
            registry.bind(name, problem)
    print(printable(f"{model.name}: {model.title}" if model.title else model.name))
    if problem is None:
        print("\nThe model has no errors. Give it data to see its size and structure:")
        print_table(
            (
                each.name + (f"[{', '.join(each.axes)}]" if each.axes and each.kind == "param" else ""),
                "" if each.default is None else f"default {each.default}",
                each.description or "",
            )
            for each in model._ir.inputs
        )
        return 0
    _describe(problem)
    _show_account(problem.account)
    false = false_rows(problem.program).tolist()
    for row in false[:_SHOWN]:
        place = block_at(problem.constraints, row).place
        print(printable(f"{place}: infeasible: {problem.row_name(row)} has no variables, and is false"))
    return 1 if false else 0


def _describe(problem: Problem) -> None:
    program = problem.program
    columns = f"{counted(program.columns, 'column')} ({int(program.integer.sum()):,} integer)"
    print(f"{columns}, {counted(program.rows, 'row')}, {counted(program.matrix.nnz, 'non-zero')}")
    rows, groups = Counter[str](), Counter[str]()
    for counts, blocks in ((rows, problem.constraints), (groups, problem.no_overlaps)):
        for block in blocks:
            counts[block.name] += len(block.index)
    variables = [(name, _kind(problem, block)) for name, block in problem.variables.items()]
    sections = {
        "Sets": [(name, f"{len(members):,}") for name, members in problem.sets.items()],
        "Variables": variables
        + [
            (name, counted(len(part.durations), "optional task" if part.presence else "task"))
            for name, part in problem.tasks.items()
        ],
        "Constraints": [
            *((name, counted(count, "row")) for name, count in rows.items() if name not in problem.tasks),
            *(
                (each.name, "changeovers or forbidden successions, with no rows")
                for each in problem.changeovers
            ),
            *((name, counted(count, "no_overlap group")) for name, count in groups.items()),
        ],
        "Strategies": [(name, spell(recipe)) for name, recipe in problem.strategies.items()],
    }
    for title, table in sections.items():
        if table:
            print(f"\n{title}")
            print_table(table)
    print("\nStructure")
    lines = sequences.describe(problem)
    if special := annealers.recognise(problem, bool(lines)):
        lines = [special.describe()]
    lines = [*tighten.describe(problem), *lines, *recognise.describe(problem)]
    for line in lines or ["none that a strategy exploits"]:
        print_table([[line]])
    _show_notes(problem.assumptions)


def _show_account(account: Account) -> None:
    for lines in facts.read(account):
        print()
        print_lines(lines)
    _show_notes(account.notes)


def _show_notes(notes: Iterable[str]) -> None:
    for note in notes:
        print_lines([[], [(f"note: {printable(note)}", "")]])


def _kind(problem: Problem, block: Block) -> str:
    program, span = problem.program, block.span
    kind = "integer" if program.integer[span].any() else "continuous"
    if kind == "integer" and np.all(program.lower[span] >= 0) and np.all(program.upper[span] <= 1):
        kind = "binary"
    return f"{len(block.index):,} {kind}"
