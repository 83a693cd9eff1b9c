"""What each of cvxpy's solvers calls its options, and how it says why it stopped."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

from ..dsl.compiled.arrays import Floats
from .base import Settings, Stop


@dataclass(frozen=True)
class _Names:
    seconds: str | None = None
    gap: str | None = None
    seed: str | None = None
    threads: str | None = None
    nodes: str | None = None
    within: str | None = None  # The keyword under which cvxpy takes this solver's options.


_NAMES = {
    "HIGHS": _Names("time_limit", "mip_rel_gap", "random_seed", "threads", "mip_max_nodes", "highs_options"),
    "SCIP": _Names("limits/time", "limits/gap", "randomization/randomseedshift", None, "limits/totalnodes"),
    "SCIPY": _Names("time_limit", "mip_rel_gap", within="scipy_options"),
    "GUROBI": _Names("TimeLimit", "MIPGap", "Seed", "Threads", "NodeLimit"),
    "CPLEX": _Names("timelimit", "mip.tolerances.mipgap", "randomseed", "threads", within="cplex_params"),
    "MOSEK": _Names("MSK_DPAR_OPTIMIZER_MAX_TIME", "MSK_DPAR_MIO_TOL_REL_GAP", within="mosek_params"),
    "XPRESS": _Names("timelimit", "miprelstop", "randomseed", "threads"),
    "COPT": _Names("TimeLimit", "RelGap", None, "Threads"),
    "CBC": _Names("maximumSeconds", "allowableFractionGap"),
    "GLPK_MI": _Names("tm_lim", "mip_gap"),
    "KNITRO": _Names("maxtime", "mip_opt_gap_rel"),
    "CUOPT": _Names("time_limit", "mip_relative_gap"),
}
_STOPS: dict[str, Stop] = {
    "optimal": "optimal",
    "optimal_inaccurate": "limit",
    "user_limit": "limit",
    "infeasible": "infeasible",
    "unbounded": "unbounded",
    "infeasible_or_unbounded": "unbounded",
}


@dataclass(frozen=True)
class Ending:
    stop: Stop  # "unbounded" may yet turn out to be infeasible.
    has_plan: bool | None = None  # None where the solver does not say.
    bound: float | None = None
    has_duals: bool = False


def options(solver: str, settings: Settings) -> dict[str, object]:
    names = _NAMES.get(solver, _Names())
    seconds: float | None = min(settings.seconds, 1e6) if math.isfinite(settings.seconds) else None
    if solver == "GLPK_MI" and seconds is not None:
        seconds = math.ceil(1000 * seconds)
    ours = [
        (names.seconds, seconds),
        (names.gap, float(settings.gap)),
        (names.seed, settings.seed % 2_000_000_000),
        (names.threads, settings.threads),
        (names.nodes, settings.nodes),
    ]
    chosen: dict[str, object] = {name: value for name, value in ours if name and value is not None}
    chosen |= settings.options
    if solver == "HIGHS":
        chosen.setdefault("small_matrix_value", 1e-12)  # By default, entries under 1e-9 vanish.
        _allow_threads(chosen["threads"])
    return {names.within: chosen} if names.within else chosen


def gap(solver: str, settings: Settings) -> float:
    """The gap within which this solver says "optimal"."""
    name = _NAMES.get(solver, _Names()).gap
    return float(str(settings.options.get(name, settings.gap))) if name else max(settings.gap, 1e-4)


def cache(solver: str, start: Floats | None) -> dict[str, object]:
    """A solver cache that passes `start` as the last solve's plan: cvxpy starts HiGHS from nothing else."""
    if solver != "HIGHS" or start is None:
        return {}
    import highspy

    solution = highspy.HighsSolution()
    solution.col_value = start
    return {solver: (None, None, {"model_status": "kOptimal", "solution": solution})}


def ending(solver: str, raw: Any, status: str, integer: bool) -> Ending:
    """From the solver's own answer where we know it, and otherwise from cvxpy's `status`."""
    stop = _STOPS.get(status, "failure")
    if solver == "HIGHS":
        info = raw["info"]
        has_plan = stop == "optimal" or info.primal_solution_status == 2
        return Ending(stop, has_plan, _finite(info.mip_dual_bound) if integer else None, has_duals=True)
    if solver == "SCIP":  # Its duals are left out, since those of rows with one variable come back wrong.
        own = raw["scip_status"]
        stop = "optimal" if own == "gaplimit" else "limit" if own.endswith("limit") else stop
        return Ending(stop, "primal" in raw, _finite(raw["model"].getDualbound()) if integer else None)
    if solver == "SCIPY":
        if raw["status"] == 1:
            stop = "limit"
        elif "unbounded or infeasible" in raw["message"]:
            stop = "unbounded"
        return Ending(stop, bound=_finite(raw.get("mip_dual_bound")) if integer else None, has_duals=True)
    return Ending(stop)


def _allow_threads(count: object) -> None:
    """HiGHS's first solve fixes the size of its thread pool, and cvxpy would fail with another."""
    import highspy

    highs = highspy.Highs()
    if highs.getThreadSchedulerNumThreads() not in (0, count):
        highs.resetGlobalScheduler(True)


def _finite(bound: float | None) -> float | None:
    return float(bound) if bound is not None and abs(bound) < 1e19 else None
