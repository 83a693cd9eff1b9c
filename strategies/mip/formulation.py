"""The mixed-integer program that the decompositions work on: tasks written out, and tightened if asked."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from ...backends.base import Outcome
from ...dsl.compiled.amend import with_columns
from ...dsl.compiled.arrays import Bools, Floats, Ints
from ...dsl.compiled.problem import Problem
from ...dsl.compiled.program import Program
from ..engine.search import Search
from .column_generation import Items, find_items, generate_columns
from .implied import Implied, find_implied
from .sparse import only_rows
from .subproblem import restrict, without_redundant
from .tighten import Structure, find_structure
from .tighten.cuts import Cuts
from .tighten.rounds import Relaxed, cut_rounds, proving_rounds
from .tighten.totals import as_balances

ROOT_SHARE = 0.25  # Of the time left, at most, for cutting at the root;
HEAVY_ROOT_SHARE = 0.06  # and on a heavy model, for a heuristic that can do without.
MANY = 2500  # From this many integers on, column generation solves the relaxation sooner than cutting does.
FEW_ENTRIES = 5000  # Any model with so few non-zeros is light,
INTEGERS_EACH, ENTRIES_EACH = 3.5, 100  # and so is one with so few integers and non-zeros for each setup.


@dataclass(frozen=True, eq=False)
class Formulation:
    """`program` has the columns of `problem` and then, if tightened, the new ones of `cuts`."""

    problem: Problem
    program: Program
    extend: Callable[[Floats], Floats]  # From a plan to the columns of `problem`.
    structure: Structure | None = None
    cuts: Cuts | None = None
    root: Relaxed | None = None
    items: Items | None = None  # If the relaxation is solved item by item.
    integer: Bools = field(init=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "integer", self.program.integer & (self.program.lower < self.program.upper))

    @cached_property
    def implied(self) -> Implied | None:
        return find_implied(self.program)

    @cached_property
    def decisions(self) -> Bools:
        """The integers that do not follow from others."""
        return self.integer if self.implied is None else self.integer & ~self.implied.columns

    @cached_property
    def light(self) -> bool:
        """Whether the relaxation is quick and a good guide, as with just a setup for each lot."""
        entries = int(self.program.matrix.nnz)
        if self.structure is None or entries <= FEW_ENTRIES:
            return entries <= FEW_ENTRIES
        setups = len(np.unique(self.structure.switches.of))
        implied = 0 if self.implied is None else self.implied.columns.sum()
        plain = self.decisions.sum() + implied <= INTEGERS_EACH * setups
        return bool(plain and entries <= ENTRIES_EACH * setups)

    @property
    def cut_at_root(self) -> bool:
        """Otherwise each subproblem is cut for itself."""
        return self.root is not None and self.root.complete

    def lift(self, x: Floats) -> Floats:
        return self.cuts.lift(self.extend(x)) if self.cuts else self.extend(x)

    def spread(self, values: Any) -> Any:
        """From the columns of `problem` to all: a new column goes with the backlog that it is part of."""
        if not self.cuts:
            return values
        backlog = self.cuts.chains.backlog
        anchors: Ints = backlog.indices[backlog.indptr[:-1][self.cuts.late >= 0]]
        return np.concatenate([values, values[..., anchors]], axis=-1)

    def solve(
        self, search: Search, free: Bools, x: Floats, program: Program | None = None, **settings: Any
    ) -> Outcome:
        """Solve for the free columns, the others staying as in `x`. `program` is a variant of this one."""
        program = program or self.program
        if self.implied is not None:
            idle = free & self.implied.columns & ~self.implied.needed(program, free, x)
            free, x = free & ~idle, np.where(idle, program.lower, x)
        restriction = restrict(program, free, x)
        subproblem = restriction.program if self.implied is None else without_redundant(restriction.program)
        if self.cuts and not self.cut_at_root:
            cuts = self.cuts.touching(free)

            def violated(values: Floats) -> Program:
                return restrict(_violated(cuts, self.program, restriction.expand(values)), free, x).program

            seconds = min(settings.get("seconds", np.inf), search.remaining())
            seconds = seconds if self.light else seconds / 2
            subproblem, _ = cut_rounds(search, subproblem, violated, seconds)
        if settings.get("start") is not None:
            settings["start"] = settings["start"][free]
        outcome = search.solve(subproblem, **{"brief": True, **settings})
        return replace(outcome, x=None if outcome.x is None else restriction.expand(outcome.x), duals=None)


def formulate(search: Search, tighten: bool, root: bool = True, share: float = ROOT_SHARE) -> Formulation:
    """Without `root`, each subproblem is cut for itself, which suits a model whose relaxation is too slow."""
    tighten = tighten and search.backend.continuous
    key = (Formulation, tighten, tighten and root)
    if key not in search.cache:
        if not tighten:
            search.cache[key] = _written_out(search.problem)
        elif not root:
            search.cache[key] = _with_cuts(formulate(search, False))
        else:
            search.cache[key] = _cut_at_root(search, formulate(search, True, root=False), share)
    formulation: Formulation = search.cache[key]
    return formulation


def guided(search: Search, tighten: bool, share: float = ROOT_SHARE) -> Formulation:
    """With the solution of its relaxation, if that is to be had, even where there is nothing to tighten."""
    formulation = formulate(search, tighten, share=share)
    if formulation.cuts or not search.backend.continuous:
        return formulation
    if guided not in search.cache:
        nothing = only_rows(formulation.program, np.arange(0))
        root = proving_rounds(search, formulation.program, lambda x: nothing, share)[1]
        search.cache[guided] = replace(formulation, root=root)
    with_root: Formulation = search.cache[guided]
    return with_root


def _written_out(problem: Problem) -> Formulation:
    if problem.program.no_overlaps is None:
        return Formulation(problem, problem.program, lambda x: x)
    from ...dsl.compiled.disjunctive import lift, linearise

    linear = linearise(problem)
    return Formulation(linear, linear.program, lambda x: lift(problem, x))


def _with_cuts(plain: Formulation) -> Formulation:
    problem, extend = as_balances(plain.problem)
    structure = find_structure(problem)
    if structure is None:
        return plain
    cuts = Cuts.of(structure.chains)
    program = with_columns(problem.program, cuts.late_limits())
    items = find_items(structure) if plain.integer.sum() >= MANY else None
    return Formulation(problem, program, lambda x: extend(plain.extend(x)), structure, cuts, None, items)


def _cut_at_root(search: Search, formulation: Formulation, share: float) -> Formulation:
    cuts, program = formulation.cuts, formulation.program
    if cuts is None or formulation.structure is None:
        return formulation
    if formulation.items:
        seconds = 2 * share * search.remaining()
        if root := generate_columns(search, formulation.structure.program, formulation.items, seconds):
            root = replace(
                root, x=cuts.lift(root.x), reduced_cost_score=formulation.spread(root.reduced_cost_score)
            )
            return replace(formulation, root=root)
    program, root = proving_rounds(search, program, lambda x: _violated(cuts, formulation.program, x), share)
    return replace(formulation, program=program, root=root, items=None)


def _violated(cuts: Cuts, program: Program, x: Floats) -> Program:
    matrix, limits = cuts.violated(x)
    return replace(program, matrix=matrix, row_lower=limits, row_upper=np.full(len(limits), np.inf))
