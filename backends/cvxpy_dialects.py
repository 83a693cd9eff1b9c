"""What each of cvxpy's solvers calls its options."""

from __future__ import annotations

import math
from dataclasses import dataclass

from .base import Settings


@dataclass(frozen=True)
class _Names:
    seconds: str | None = None
    gap: str | None = None
    seed: str | None = None
    threads: str | None = None
    nodes: str | None = None
    no_presolve: tuple[str, object] | None = None
    within: str | None = None  # The keyword under which cvxpy takes this solver's options.


_NAMES = {
    "HIGHS": _Names(
        "time_limit",
        "mip_rel_gap",
        "random_seed",
        "threads",
        "mip_max_nodes",
        ("presolve", "off"),
        "highs_options",
    ),
    "SCIP": _Names(
        "limits/time",
        "limits/gap",
        "randomization/randomseedshift",
        None,
        "limits/totalnodes",
        ("presolving/maxrounds", 0),
    ),
    "SCIPY": _Names("time_limit", "mip_rel_gap", no_presolve=("presolve", False), within="scipy_options"),
    "GUROBI": _Names("TimeLimit", "MIPGap", "Seed", "Threads", "NodeLimit", ("Presolve", 0)),
    "CPLEX": _Names(
        "timelimit",
        "mip.tolerances.mipgap",
        "randomseed",
        "threads",
        "mip.limits.nodes",
        ("preprocessing.presolve", 0),
        "cplex_params",
    ),
    "XPRESS": _Names("timelimit", "miprelstop", "randomseed", "threads", "maxnode", ("presolve", 0)),
    "COPT": _Names("TimeLimit", "RelGap", None, "Threads", "NodeLimit", ("Presolve", 0)),
    "CBC": _Names("maximumSeconds", "allowableFractionGap", nodes="maximumNodes"),
    "GLPK_MI": _Names("tm_lim", "mip_gap"),
    "MOSEK": _Names("MSK_DPAR_OPTIMIZER_MAX_TIME", "MSK_DPAR_MIO_TOL_REL_GAP", within="mosek_params"),
    "KNITRO": _Names("maxtime", "mip_opt_gap_rel"),
    "CUOPT": _Names("time_limit", "mip_relative_gap"),
}


def options(solver: str, settings: Settings) -> dict[str, object]:
    """Ours, then the user's, as cvxpy takes them."""
    names = _NAMES.get(solver, _Names())
    seconds: float | None = min(settings.seconds, 1e6) if math.isfinite(settings.seconds) else None
    if solver == "GLPK_MI" and seconds is not None:
        seconds = math.ceil(1000 * seconds)
    ours = [
        (names.seconds, seconds),
        (names.gap, _gap(solver, settings)),
        (names.seed, settings.seed % 2_000_000_000),
        (names.threads, settings.threads),
        (names.nodes, settings.nodes),
        (None, None) if settings.presolve else names.no_presolve or (None, None),
    ]
    chosen: dict[str, object] = {name: value for name, value in ours if name and value is not None}
    chosen |= settings.options
    if solver == "HIGHS":
        chosen.setdefault("small_matrix_value", 1e-12)  # By default, entries under 1e-9 vanish.
    return {names.within: chosen} if names.within else chosen


def implied_bound(solver: str, settings: Settings, value: float) -> float | None:
    """What "optimal" proves, for a solver that does not give its bound."""
    name = _NAMES.get(solver, _Names()).gap
    gap = float(str(settings.options.get(name, _gap(solver, settings)))) if name else max(settings.gap, 1e-4)
    return value - abs(value) * gap / (1 - gap) if gap < 1 else None


def _gap(solver: str, settings: Settings) -> float:
    """Some solvers divide by the larger of plan and bound; this keeps the gap within ours either way."""
    return float(settings.gap if solver == "HIGHS" else settings.gap / (1 + settings.gap))
