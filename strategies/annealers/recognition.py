"""Which of the structures a model has. Nothing here imports numba."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import TypeAlias, TypeVar

from ...dsl.compiled.problem import Problem
from ..mip.sparse import has_path
from .campaigns import plant as campaigns
from .campaigns.recognise import find_plant as find_campaigns
from .flow_line.layout import Layout
from .flow_line.recognise import find_layout
from .network import plant as network
from .network.recognise import find_plant as find_network
from .rows import Mismatch, Rows, read_rows, require

Structure: TypeAlias = Layout | campaigns.Plant | network.Plant
Found = TypeVar("Found")

RETRIES = 20  # Constraints that are set aside in turn, in case one is a side rule that looks like the core.
CROWD = 6  # Items for each machine. With more, the relaxation is strong, and searches that use it do better.


def recognise(problem: Problem, sequenced: bool = False) -> Structure | None:
    """The structure for `auto` to anneal, if any. A network would miss the order of `sequenced` lots."""
    program = problem.program
    if program.no_overlaps is not None or not program.matrix.nnz or program.integer.all():
        return None
    binary = program.integer & (program.upper <= 1)
    finders: list[Callable[[Rows], Structure]] = []
    if has_path(program, 2):
        finders += [find_layout, find_campaigns]
    balances = (program.row_lower == program.row_upper).sum()
    if not sequenced and binary.sum() > balances:
        finders.append(_find_parallel_machines)
    rows = read_rows(program) if finders else None
    for finder in finders:
        try:
            return find(problem, finder, rows)
        except Mismatch:
            continue
    return None


def find(problem: Problem, finder: Callable[[Rows], Found], rows: Rows | None = None) -> Found:
    """Raises `Mismatch`, with the reason."""
    program = problem.program
    require(program.no_overlaps is None and program.matrix.nnz, "it has tasks, or no rows")
    rows = rows or read_rows(program)
    try:
        return finder(rows)
    except Mismatch as mismatch:
        # A user's own rules tend to come last.
        for block in problem.constraints[::-1][:RETRIES] if mismatch.near else ():
            usable = (rows.origin < block.span.start) | (rows.origin >= block.span.stop)
            try:
                if not usable.all():
                    return finder(replace(rows, usable=usable))
            except Mismatch:
                continue
        raise


def _find_parallel_machines(rows: Rows) -> network.Plant:
    plant = find_network(rows)
    require(
        plant.items < len(plant.item) and plant.items <= CROWD * plant.machines,
        "few choices of machine",
        near=False,
    )
    return plant
