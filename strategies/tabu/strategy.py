"""The `tabu` strategy."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Literal, get_args

import numpy as np

from ...dsl.compiled.arrays import Floats, Ints
from ...dsl.compiled.problem import Problem
from ...dsl.compiled.program import Program
from ...dsl.errors import UsageError
from ..engine.plan import improves
from ..engine.search import Search
from ..mip.formulation import formulate
from ..mip.resolver import INTEGRALITY, solve_integer
from .memory import Memories
from .neighbourhood import Kind, Neighbourhood
from .pricing import Point, Pricer
from .rebuild import Rebuilder
from .walk import Chooser

PATIENCE = 100  # Iterations without a new best, for each searched column, before the search gives up.


def tabu(
    search: Search,
    *,
    moves: Kind | Sequence[Kind] = ("flip", "shift", "transfer"),
    over: str | Sequence[str] | None = None,
    vars: str | Sequence[str] | None = None,
    candidates: int | Literal["all"] = 20,
    tenure: int | None = None,
    intensify: bool = False,
    diversify: bool = False,
    rebuild: bool = False,
) -> None:
    """Tabu search over the binaries, each move priced by a warm linear re-solve."""
    kinds, sets = _kinds(moves), _listed(over)
    if not all(isinstance(name, str) for name in sets or ()):
        raise UsageError("`over` of `tabu` takes single sets, not products", help="as in `over=Machines`")
    for name, value in (("tenure", tenure), ("candidates", candidates)):
        if isinstance(value, int) and value < 1:
            raise UsageError(f"`{name}` of `tabu` must be at least 1, not {value}")
    plan = search.incumbent()
    if plan is None or search.done():
        return None
    formulation = formulate(search, tighten=False)
    start = formulation.lift(plan.x)
    columns, program = _searched(formulation.problem, formulation.program, start, _listed(vars))
    if not len(columns):
        search.note("`tabu` has no integer variable to change")
        return search.stop()
    # An agent keeps what it has learnt of the moves, unless other binaries are held at new values.
    chooser = search.state.get(Chooser)
    if chooser is None or vars is not None:
        neighbourhood = Neighbourhood(formulation.problem, columns, kinds, sets)
        limit = None if candidates == "all" else candidates
        chooser = search.state[Chooser] = Chooser(Pricer(search, program, columns), neighbourhood, limit)
    point = chooser.pricer.price(search, np.rint(start[columns]))
    # Agents often begin from the same plan, and should not all take the same walk from it.
    offset = search.rng.random() if search.in_team else 0.0
    memories = Memories(
        point, chooser.neighbourhood.lower, tenure, intensify, diversify, offset, kinds == ["flip"]
    )
    reserve = search.remaining() * search.later_stages / (1 + search.later_stages)
    rebuilder = Rebuilder(program, columns, chooser.neighbourhood)
    for visited in _walk(search, point, chooser, memories, rebuilder, rebuild):
        _offer(search, program, columns, visited)
        if search.done() or _finished(search, memories, reserve):
            break
    return None


def _walk(
    search: Search, point: Point, chooser: Chooser, memories: Memories, rebuilder: Rebuilder, rebuild: bool
) -> Iterator[Point]:
    """The point after each iteration. A search that has no move left rebuilds too, asked or not."""
    while point.x is not None:
        yield point
        before, after = point, chooser.best_neighbour(search, point, memories.restraint(point))
        if after:
            point = after
            memories.step(before, after)
        else:
            memories.release()
        if (after is None or (rebuild and after.cost >= before.cost)) and not search.done():
            y = rebuilder.rebuilt(search, point.y)
            if y is not None and (rebuilt := chooser.pricer.price(search, y)).x is not None:
                point = rebuilt
                memories.visit(point)


def _finished(search: Search, memories: Memories, reserve: float) -> bool:
    """`reserve` is the time that the later stages are left."""
    if search.iterations is not None:
        return memories.iteration >= search.iterations
    stalls = memories.iteration - memories.record_at
    return stalls > PATIENCE * len(memories.lower) or search.remaining() < reserve


def _searched(problem: Problem, program: Program, x: Floats, names: list[str] | None) -> tuple[Ints, Program]:
    """The columns to move, and the program with the other binaries held. Other general integers follow."""
    free = program.integer & (np.ceil(program.lower) < np.floor(program.upper))
    binary = free & (program.lower >= 0) & (program.upper <= 1)
    searched = binary if binary.any() else free
    if names is not None:
        searched = np.zeros(program.columns, dtype=bool)
        for name in names:
            span = problem.variables[name].span if name in problem.variables else slice(len(x), None)
            searched[span] = free[span]
    held = binary & ~searched
    lower, upper = (np.where(held, np.rint(x), bound) for bound in (program.lower, program.upper))
    return np.flatnonzero(searched), replace(program, lower=lower, upper=upper)


def _offer(search: Search, program: Program, columns: Ints, point: Point) -> None:
    x = point.x
    if x is None or not improves(point.cost, search.best):
        return
    if (np.abs(x - np.rint(x))[program.integer] > INTEGRALITY).any():
        lower, upper = program.lower.copy(), program.upper.copy()
        lower[columns] = upper[columns] = point.y
        x = solve_integer(search, replace(program, lower=lower, upper=upper)).x
    if x is not None:
        search.offer(x)


def _kinds(moves: Kind | Sequence[Kind]) -> list[Kind]:
    kinds = [moves] if isinstance(moves, str) else list(moves)
    if not kinds or any(kind not in get_args(Kind) for kind in kinds):
        raise UsageError(f"`moves` of `tabu` must be one or more of {', '.join(get_args(Kind))}")
    return kinds


def _listed(names: str | Sequence[str] | None) -> list[str] | None:
    return None if names is None else [names] if isinstance(names, str) else list(names)
