"""HiGHS, through highspy."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..dsl.compiled.arrays import Floats, Ints
from ..dsl.compiled.program import Program
from ..dsl.errors import UsageError
from . import clock
from .base import Outcome, Settings, Stop
from .highs_watch import watch

# The heuristics that solve sub-MIPs. No callback comes from those, so their work cannot be counted or ended.
_NO_SUB_MIPS = {f"mip_heuristic_run_{name}": False for name in ("rens", "rins", "root_reduced_cost")}
# What pays off only in a long search. On small subproblems these take most of the time.
_BRIEF = {
    "mip_allow_restart": False,
    "mip_detect_symmetry": False,
    "mip_find_analytic_centre": False,
    "mip_heuristic_run_feasibility_jump": False,
    **_NO_SUB_MIPS,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_pscost_minreliable": 0,
}

# Non-zeros. No callback comes from the root's LP either, so that of a larger program is first tried alone.
_LONG_ROOT = 30_000

_STOPS: dict[str, Stop] = {
    "kOptimal": "optimal",
    "kInfeasible": "infeasible",
    # Neither status shows that a plan exists: `_settled` finds out.
    "kUnbounded": "unbounded",
    "kUnboundedOrInfeasible": "unbounded",
    **dict.fromkeys(["kTimeLimit", "kIterationLimit", "kSolutionLimit", "kInterrupt"], "limit"),
    **dict.fromkeys(["kHighsInterrupt", "kObjectiveBound", "kObjectiveTarget"], "limit"),
}


@dataclass(frozen=True)
class Highs:
    name: str = "highs"
    native_tasks: bool = False
    continuous: bool = True

    def solve(self, program: Program, settings: Settings) -> Outcome:
        began = clock.now()
        outcome = _solve(program, settings)
        spent = clock.now() - began
        again = replace(settings, seconds=settings.seconds - spent, watcher=None)
        # The interior-point method has called a feasible program infeasible, without presolve too.
        if settings.interior and outcome.stop != "optimal":
            return Outcome("limit")
        if outcome.stop == "infeasible" and settings.options.get("solver") not in (None, "choose", "simplex"):
            outcome = _solve(program, replace(again, options={**settings.options, "solver": "choose"}))
        return _settled(program, again) if outcome.stop == "unbounded" else outcome

    def relaxation(self, program: Program, settings: Settings) -> WarmRelaxation:
        return WarmRelaxation(program, settings)


class WarmRelaxation:
    """One `Highs` that keeps its basis between solves."""

    def __init__(self, program: Program, settings: Settings) -> None:
        self._program = replace(program, integer=np.zeros(program.columns, dtype=bool))
        self._highs = _prepared(self._program, replace(settings, threads=1))
        self._prices = clock.Prices.of(program)

    def set_bounds(self, columns: Ints, lower: Floats, upper: Floats) -> None:
        _check(self._highs.changeColsBounds(len(columns), columns, lower, upper), "the new bounds")

    def add_rows(self, rows: Program) -> None:
        matrix = rows.matrix
        arrays = (matrix.indptr[:-1], matrix.indices, matrix.data)
        _check(self._highs.addRows(rows.rows, rows.row_lower, rows.row_upper, matrix.nnz, *arrays), "a row")

    def solve(self, seconds: float = math.inf) -> Outcome:
        if not self._program.columns:
            return _without_columns(self._program)
        deadline = clock.now() + seconds
        outcome = self._run(deadline)
        if outcome.stop == "failure":  # A basis gone bad after many changes.
            self._highs.clearSolver()
            outcome = self._run(deadline)
        return outcome

    def _run(self, deadline: float) -> Outcome:
        # The limit is on the object's whole running time.
        seconds = max(deadline - clock.now(), 0.0)
        _set_options(self._highs, _limit(seconds, self._prices, False, self._highs.getRunTime()))
        _run(self._highs, 1)
        _charge_linear(self._highs, self._prices, 3 * self._prices.step)
        return _outcome(self._highs, mixed=False)


def load(program: Program) -> Any:
    """A silent `highspy.Highs` that holds the program."""
    import highspy

    matrix = program.matrix
    if not (np.isfinite(matrix.data).all() and np.isfinite(program.cost).all()):
        raise UsageError("a coefficient is not a finite number", help="look for overflow in the data")
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("small_matrix_value", 1e-12)
    sizes = (program.columns, program.rows, matrix.nnz)
    form = (int(highspy.MatrixFormat.kRowwise), int(highspy.ObjSense.kMinimize), program.constant)
    vectors = (program.cost, program.lower, program.upper, program.row_lower, program.row_upper)
    entries = (matrix.indptr, matrix.indices, matrix.data)
    _check(highs.passModel(*sizes, *form, *vectors, *entries, program.integer.astype(np.int32)), "the model")
    return highs


def _check(status: Any, what: str) -> None:
    if status.name == "kError":
        raise UsageError(f"HiGHS refused {what}", help="rescale the data so that no figure exceeds 1e15")


def _prepared(program: Program, settings: Settings) -> Any:
    highs = load(program)
    options: dict[str, object] = {
        "mip_rel_gap": float(settings.gap),
        "random_seed": settings.seed % 2**31,
        "threads": settings.threads,
    }
    if settings.threads > 1 and program.integer.any():
        options["parallel"] = "on"
    if settings.nodes is not None:
        options["mip_max_nodes"] = settings.nodes
    if settings.brief:
        options |= _BRIEF
    if settings.bounding:
        options |= {"mip_heuristic_effort": 0.0, **{key: False for key in _BRIEF if "heuristic" in key}}
    if not settings.presolve:
        options["presolve"] = "off"
    if settings.interior:
        options |= {"solver": "ipm", "run_crossover": "off"}
    limit = _limit(max(float(settings.seconds), 0.0), clock.Prices.of(program), bool(program.integer.any()))
    _set_options(highs, {**options, **limit, **settings.options})
    return highs


def _limit(seconds: float, prices: clock.Prices, mixed: bool, used: float = 0.0) -> dict[str, object]:
    """Where work is counted, a mixed-integer solve is stopped by its callback."""
    if not clock.counts_work():
        return {"time_limit": used + seconds}
    if mixed:
        return dict(_NO_SUB_MIPS)
    return {"simplex_iteration_limit": int(min(seconds / prices.iteration, 2**31 - 1))}


def _charge_linear(highs: Any, prices: clock.Prices, setting_up: float) -> None:
    if clock.counts_work():
        info = highs.getInfo()
        iterations = max(info.simplex_iteration_count, 0) + 100 * max(info.ipm_iteration_count, 0)
        clock.charge(setting_up + prices.iteration * iterations)


def _set_options(highs: Any, options: Mapping[str, object]) -> None:
    for key, value in options.items():
        if (
            highs.setOptionValue(key, str(value).lower() if isinstance(value, bool) else str(value)).name
            == "kOk"
        ):
            continue
        known = highs.getOptionType(key)[0].name == "kOk"
        cause = f"HiGHS refuses `{value}` for its option `{key}`" if known else f"HiGHS has no option `{key}`"
        raise UsageError(cause, help="the options and their ranges are listed in the HiGHS manual")


def _run(highs: Any, threads: int) -> None:
    # The first solve fixes the size of the thread pool, and another size then fails without a word.
    if highs.getThreadSchedulerNumThreads() not in (0, threads):
        highs.resetGlobalScheduler(True)
    highs.run()


def _solve(program: Program, settings: Settings) -> Outcome:
    if not program.columns:
        return _without_columns(program)
    mixed, deadline = bool(program.integer.any()), clock.now() + settings.seconds
    if mixed and clock.counts_work() and program.matrix.nnz > _LONG_ROOT:
        relaxed = replace(program, integer=np.zeros(program.columns, dtype=bool))
        if _solve(relaxed, settings).stop == "limit":
            return Outcome("limit")
        settings = replace(settings, seconds=deadline - clock.now())
    highs = _prepared(program, settings)
    if mixed and settings.start is not None:  # After every bound is set: a later change would lose it.
        highs.setSolution(program.columns, np.arange(program.columns, dtype=np.int32), settings.start)
    prices = clock.Prices.of(program)
    with watch(highs, settings, mixed, prices if clock.counts_work() else None):
        _run(highs, highs.getOptionValue("threads")[1])
    if not mixed:
        _charge_linear(highs, prices, prices.solve / 2)
    return _outcome(highs, mixed)


def _without_columns(program: Program) -> Outcome:
    if (program.row_lower > 1e-9).any() or (program.row_upper < -1e-9).any():
        return Outcome("infeasible")
    return Outcome("optimal", np.zeros(0), program.constant, program.constant, np.zeros(program.rows))


def _outcome(highs: Any, mixed: bool) -> Outcome:
    status = highs.getModelStatus()
    stop = _STOPS.get(status.name, "failure")
    if stop in ("infeasible", "unbounded"):
        return Outcome(stop)
    info = highs.getInfo()
    message = highs.modelStatusToString(status)
    known = mixed and stop != "failure" and math.isfinite(info.mip_dual_bound)
    bound = info.mip_dual_bound if known else None
    if info.primal_solution_status != 2:  # Without a feasible point the values are all zeros.
        return Outcome("failure" if stop == "optimal" else stop, bound=bound, message=message)
    solution = highs.getSolution()
    x, objective = np.array(solution.col_value), info.objective_function_value
    if stop == "optimal" and not mixed:
        return Outcome(stop, x, objective, objective, np.array(solution.row_dual), message)
    return Outcome(stop, x, objective, bound, message=message)


def _settled(program: Program, settings: Settings) -> Outcome:
    """A program with an unbounded direction is unbounded if it has any plan at all, and else infeasible."""
    outcome = _solve(replace(program, cost=np.zeros(program.columns)), settings)
    if outcome.x is not None:
        return Outcome("unbounded")
    return Outcome("failure" if outcome.stop == "unbounded" else outcome.stop, message=outcome.message)
