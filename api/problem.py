"""A model with its data: solve it, check a plan against it, or hand it to another tool."""

from __future__ import annotations

import os
import time
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..backends.registry import get_backend
from ..dsl.compiled.problem import Problem as Compiled
from ..dsl.errors import UsageError
from ..dsl.io.display import counted
from ..dsl.io.files import check_writable, writing
from ..models import catalog
from .replan.terms import Terms
from .result import Result

if TYPE_CHECKING:
    from ..explain.diagnose import Explanation
    from ..strategies.runtime.run import Progress
    from ..tables.options import TableOptions
    from .plans.judge import Verdict
    from .plans.stored import Stored


class _Unnamed(str):
    """The default solver. One that the user names is the only one used; this one may be helped by CP-SAT."""


UNNAMED = _Unnamed("highs")


class Problem:
    """A compiled model, which never changes. `Model.build` makes one."""

    def __init__(self, compiled: Compiled, inputs: Iterable[Path], options: TableOptions) -> None:
        self._compiled = compiled
        self._inputs = tuple(path.absolute() for path in inputs)  # No output may overwrite one.
        self._options = options  # A plan in tables is read as the data was.

    def solve(
        self,
        *,
        solver: str = UNNAMED,
        strategy: str | Callable[..., object] | None = None,
        time_limit: float = 60,
        gap: float = 1e-4,
        workers: int | None = None,
        seed: int = 0,
        start: Stored | None = None,
        freeze: object = None,
        change_cost: float | None = None,
        duals: bool = False,
        repeatable: bool = False,
        solver_options: Mapping[str, object] | None = None,
        plugins: Iterable[object] = (),
        cluster: str | None = None,
        progress: Callable[[Progress], object] | None = None,
        _began: float | None = None,
    ) -> Result:
        """Search for a plan. Ctrl-C ends the search and returns the best plan so far.

        The strategy is an expression or a function; by default the model's `default`, or else `auto`.
        `time_limit` is wall time in seconds. `start` is an earlier result, its document or its file.
        `freeze` keeps its decisions through a period or before a time, and `change_cost` prices each binary
        that differs from it. `duals` puts the shadow prices in every report of the result.
        """
        from ..strategies.runtime.run import run

        began = time.monotonic() if _began is None else _began
        if not isinstance(solver_options, Mapping | None):
            raise UsageError(f"`solver_options` must map names to values, not be {solver_options!r}")
        terms = Terms.of(self._compiled, self._options, start, freeze, change_cost)
        frozen = terms.frozen()
        answer = run(
            terms.charged(frozen),
            get_backend("highs" if solver is UNNAMED else solver),
            strategy,
            seconds=time_limit,
            gap=gap,
            workers=workers,
            seed=seed,
            options=solver_options,
            start=terms.start,
            plugins=plugins,
            named=catalog.strategies(),
            cluster=cluster,
            progress=progress,
            began=began,
            solver_named=solver is not UNNAMED,
            repeatable=repeatable,
        )
        result = Result(terms.answer(answer), self._inputs, frozen)
        return result._with_duals() if duals else result

    def verify(self, plan: Stored, *, complete: bool = False) -> Verdict:
        """A list of all that a result, its document or its file breaks or misstates, with its `objective`.

        With `complete`, only the plan's lots or its tasks' starts are taken, and the rest is worked out.
        """
        from .plans.judge import judge

        return judge(self._compiled, plan, self._options, complete)

    def explain(
        self,
        *,
        solver: str = "highs",
        time_limit: float = 60,
        start: Stored | None = None,
        freeze: object = None,
        details: bool = False,
    ) -> Explanation:
        """Why there is no plan: the constraints in conflict, or an unbounded ray."""
        from ..explain.diagnose import explain
        from ..strategies.runtime.run import check_limits

        check_limits(time_limit, gap=0.0, seed=0, workers=None)
        return explain(self._held(start, freeze), get_backend(solver), time_limit, details)

    def export(self, path: str | os.PathLike[str]) -> list[str]:
        """Write an .lp or .mps file. Gives notes on what some readers of such a file get wrong."""
        from ..backends import lp, mps

        write = {".lp": lp.write, ".mps": mps.write}.get(Path(path).suffix.lower())
        if write is None:
            raise UsageError("a problem is exported as .lp or .mps", os.fspath(path))
        check_writable(Path(path), self._inputs)
        linear = self._linear()
        with writing(Path(path)) as draft, draft.open("w", encoding="ascii", newline="\n") as file:
            write(linear, file)
        return mps.caveats(linear) if write is mps.write else []

    def to_highs(self) -> Any:
        """A `highspy.Highs`, loaded and not yet run, with the model's own objective and sense."""
        import highspy

        from ..backends.highs import load

        program = self._linear().program
        if self._compiled.sign > 0:
            return load(program)
        highs = load(replace(program, cost=-program.cost, constant=-program.constant))
        highs.changeObjectiveSense(highspy.ObjSense.kMaximize)
        return highs

    def to_cvxpy(self) -> Any:
        """A `cvxpy.Problem` with a variable for each of the model's, by the same name."""
        from ..backends.cvxpy_model import to_cvxpy

        return to_cvxpy(self._linear())

    def __repr__(self) -> str:
        program = self._compiled.program
        columns = f"{counted(program.columns, 'column')} ({int(program.integer.sum()):,} integer)"
        return f"<Problem {self._compiled.name}: {columns}, {counted(program.rows, 'row')}>"

    def _held(self, start: Stored | None, freeze: object) -> Compiled:
        """With what is frozen as constraints of its own, such as `frozen make`."""
        part = Terms.of(self._compiled, self._options, start, freeze, None).freeze
        return part.for_explaining(self._compiled) if part else self._compiled

    def _linear(self) -> Compiled:
        """With objectives in order, the last one, once the others are solved for and kept."""
        from ..dsl.compiled.disjunctive import linearise

        problem = self._compiled
        if problem.earlier:
            from ..strategies.runtime.in_order import final_stage
            from ..strategies.runtime.run import run

            problem = final_stage(lambda stage: run(stage, get_backend("highs"), "auto", gap=0.0), problem)
        return linearise(problem)
