"""Shadow prices: what one more unit on a row's right-hand side adds to the objective, with integers fixed.

Lot-sizing plans are degenerate, and a simplex basis may then give the price of one unit less, or anything
between the two. So each constraint is priced by a linear program of its own over the directions in which the
optimum may move, with 1 added to each of its binding rows.
"""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

import numpy as np

from ...backends.base import Settings
from ...backends.guard import Guarded
from ...backends.registry import get_backend
from ...dsl.compiled.amend import with_columns
from ...dsl.compiled.answer import ShadowPrices
from ...dsl.compiled.arrays import Bools, Floats, Ints
from ...dsl.compiled.in_order import last_stage
from ...dsl.compiled.index import Index
from ...dsl.compiled.problem import Problem
from ...dsl.compiled.program import Program
from ...dsl.compiled.schedule_order import in_order_of
from ...dsl.errors import UsageError, did_you_mean
from ...dsl.ir.model import Constraint
from ...strategies.mip.sparse import entries, only_rows
from ..values import NotThere
from .held import as_written

_BINDING = 1e-8  # Of the size of a row's terms.
_FAR = 1e4
_SECONDS = 60.0  # For each linear program.


class Duals:
    """`solved` is `problem` with whatever was frozen."""

    def __init__(self, problem: Problem, solved: Problem, x: Floats) -> None:
        self._problem, self._solved, self._x = problem, last_stage(solved, x), x
        self._helpers = np.zeros(problem.program.rows, dtype=bool)
        for part in problem.maxima:
            self._helpers[part.rows] = True
        for block in problem.definitions:
            self._helpers[block.span] = True

    def names(self) -> list[str]:
        blocks = [block for block in self._problem.constraints if not self._helpers[block.span].all()]
        names = dict.fromkeys(block.name for block in blocks)
        return [name for name in names if isinstance(self._problem.declarations.get(name), Constraint)]

    def of(self, name: str) -> ShadowPrices:
        """The two sides of a chained or implied comparison share their labels, and so one price."""
        if name not in self.names():
            known = self.names()
            help = (
                did_you_mean(str(name), known)
                or f"the constraints with rows are {', '.join(known) or 'none'}"
            )
            raise NotThere(f"the model has no linear constraint called `{name}`", help=help)
        blocks = [each for each in self._problem.constraints if each.name == name]
        blocks = [each for each in blocks if not self._helpers[each.span].all()]
        index = blocks[0].index
        blocks = [each for each in blocks if each.index.names == index.names]
        rows = np.concatenate([np.arange(each.start, each.span.stop) for each in blocks])
        prices = self._problem.sign * self._prices(rows) + 0.0
        if len(blocks) > 1 and index.axes:
            codes = np.hstack([[each.index.codes(k) for k in range(len(index.axes))] for each in blocks])
            listed, which = np.unique(codes, axis=1, return_inverse=True)
            index = Index(index.axes, tuple(listed))
            prices = np.bincount(which.ravel(), prices).astype(float)
        elif len(blocks) > 1:
            prices = prices.sum(keepdims=True)
        return ShadowPrices(name, blocks[0].description, index, prices)

    @cached_property
    def _optimum(self) -> tuple[Program, Ints, Floats]:
        """The directions of movement, the rows that limit them, and those rows' prices by one basis."""
        program = as_written(self._problem, in_order_of(self._solved.program, self._x), self._x)
        free = (program.lower < program.upper).astype(float)
        limited = np.isfinite(program.row_lower) | np.isfinite(program.row_upper)
        rows = np.flatnonzero(limited & (abs(program.matrix) @ free > 0))
        program = only_rows(program, rows)
        outcome = Guarded(get_backend("highs"), self._problem.program).solve(program, Settings(_SECONDS))
        if outcome.x is None or outcome.duals is None:
            raise UsageError(
                f"there are no shadow prices: with the integers fixed, the solver said `{outcome.stop}`"
            )
        activity, sizes = program.matrix @ outcome.x, abs(program.matrix) @ (np.abs(outcome.x) * free)
        sizes += 1e-3 * np.abs(outcome.x * free).max(initial=0.0)
        row_lower, row_upper = _limits(activity, program.row_lower, program.row_upper, sizes)
        scale = np.abs(outcome.x) + 1e-3 * np.abs(outcome.x * free).max(initial=0.0)
        lower, upper = _limits(outcome.x, program.lower, program.upper, scale)
        # An upper bound often repeats the data, as `make <= remaining demand` does. It is priced last.
        upper = np.where(free > 0, upper + _FAR, 0.0)
        cone = replace(
            program, constant=0.0, lower=lower, upper=upper, row_lower=row_lower, row_upper=row_upper
        )
        binding = np.flatnonzero(np.isfinite(row_lower) | np.isfinite(row_upper))
        return only_rows(cone, binding), rows[binding], outcome.duals[binding]

    def _prices(self, wanted: Ints) -> Floats:
        cone, rows, basic = self._optimum
        raised: Bools = np.isin(rows, wanted)
        prices = np.zeros(max(self._solved.program.rows, rows.max(initial=0) + 1))
        if raised.any():
            prices[rows] = _one_more(cone, raised, basic)
        return prices[wanted]


def _limits(values: Floats, lower: Floats, upper: Floats, sizes: Floats) -> tuple[Floats, Floats]:
    """0 on the side where a limit binds, and none where there is room."""
    near = _BINDING * sizes + 1e-12 * np.abs(values)
    equal = lower == upper
    return np.where(equal | (values - lower <= near), 0.0, -np.inf), np.where(
        equal | (upper - values <= near), 0.0, np.inf
    )


def _one_more(cone: Program, raised: Bools, basic: Floats) -> Floats:
    """A row that cannot take one more, as demand before the first setup cannot, keeps its basic price."""
    dear = _FAR * max(np.abs(basic).max(), np.abs(cone.cost[cone.lower < cone.upper]).max(initial=0.0), 1e-9)
    short = np.flatnonzero(raised & np.isfinite(cone.row_lower))
    wider = with_columns(cone, np.full(len(short), np.inf))
    elastic = replace(
        wider,
        matrix=wider.matrix + entries(1.0, short, cone.columns + np.arange(len(short)), wider.matrix.shape),
        cost=np.concatenate([cone.cost, np.full(len(short), dear)]),
        row_lower=cone.row_lower + raised,
        row_upper=cone.row_upper + raised,
    )
    duals = Guarded(get_backend("highs"), elastic).solve(elastic, Settings(_SECONDS)).duals
    return basic if duals is None else np.where(np.abs(duals) < dear / np.sqrt(_FAR), duals, basic)
