"""Runs each solver through cvxpy's interface, and reads how it ended from the solver itself.

cvxpy's own status calls a time-out an error or "infeasible", drops the bound, and hides a licence's refusal.
"""

from __future__ import annotations

import functools
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy

from ..dsl.compiled.arrays import Floats
from ..dsl.errors import UsageError
from .base import Stop


@dataclass(frozen=True)
class Call:
    """A problem as cvxpy has prepared it for one solver."""

    interface: Any
    data: dict[str, Any]
    options: dict[str, Any]
    given: Iterable[str]  # The names of the user's own options.
    start: Floats | None
    integer: bool
    invert: Callable[[Any], Any]

    def run(self, warm: bool = False, cache: dict[str, Any] | None = None) -> Any:
        return self.interface.solve_via_data(self.data, warm, False, self.options, cache or {})

    def check_options(self, known: Iterable[str]) -> None:
        """For a solver that would pass over a misspelt name."""
        if unknown := sorted(set(self.given) - set(known)):
            raise KeyError(f"it has no option `{unknown[0]}`")


@dataclass(frozen=True)
class Ending:
    stop: Stop  # "unbounded" may yet turn out to be infeasible.
    status: object  # The solver's own word for it.
    x: Any = None
    bound: float | None = None
    raw: Any = None  # The interface's answer, where it holds duals that are right.


def run(solver: str, call: Call) -> Ending:
    return _RUNNERS.get(solver, _other)(call)


def _highs(call: Call) -> Ending:
    import highspy

    # HiGHS's first solve fixes the size of its thread pool, and cvxpy would fail with another.
    highs = highspy.Highs()
    if highs.getThreadSchedulerNumThreads() not in (0, call.options["highs_options"]["threads"]):
        highs.resetGlobalScheduler(True)
    cache = {}
    if call.start is not None:  # cvxpy starts HiGHS only from what it takes for the last solve's plan.
        last = highspy.HighsSolution()
        last.col_value = call.start
        cache = {"HIGHS": (None, None, {"model_status": "kOptimal", "solution": last})}
    raw = call.run(bool(cache), cache)
    status, info = raw["model_status"], raw["info"]
    x = raw["solution"].col_value if info.primal_solution_status == 2 or status == "kOptimal" else None
    limits = [status] if status.endswith(("Limit", "Interrupt", "ObjectiveBound", "ObjectiveTarget")) else []
    stop = _stop(status, ["kOptimal"], ["kInfeasible"], ["kUnbounded", "kUnboundedOrInfeasible"], limits)
    return Ending(stop, status, x, info.mip_dual_bound, raw)


def _scip(call: Call) -> Ending:
    from cvxpy.reductions.solvers.conic_solvers.scip_conif import STATUS_MAP

    for status in ("primallimit", "duallimit", "terminate"):
        STATUS_MAP.setdefault(status, "user_limit")
    raw = call.run()
    status = raw["scip_status"]
    limits = [status] if status.endswith(("limit", "interrupt")) else []
    stop = _stop(status, ["optimal", "gaplimit"], ["infeasible"], ["unbounded", "inforunbd"], limits)
    # Its duals are left out, since those of rows with one variable come back wrong.
    return Ending(stop, status, raw.get("primal"), raw["model"].getDualbound())


def _scipy(call: Call) -> Ending:
    tolerances = (
        f"{kind}_tolerance" for kind in ("dual_feasibility", "primal_feasibility", "ipm_optimality")
    )
    call.check_options(
        ["disp", "maxiter", "method", "mip_rel_gap", "node_limit", "presolve", "time_limit", *tolerances]
    )
    if np.lib.NumpyVersion(scipy.__version__) < "1.15.0":
        # Its HiGHS takes only 32-bit indices, and its presolve can call an infeasible point optimal.
        call.options["scipy_options"].setdefault("presolve", False)
        if (equations := call.data["A"]) is not None:
            equations.indptr = equations.indptr.astype(np.int32)
            equations.indices = equations.indices.astype(np.int32)
    raw = call.run()
    status = 3 if "unbounded or infeasible" in raw["message"] else raw["status"]
    return Ending(_stop(status, [0], [2], [3], [1]), raw["message"], raw["x"], raw.get("mip_dual_bound"), raw)


def _gurobi(call: Call) -> Ending:
    call.options["env"], call.data["init_value"] = _gurobi_environment(), call.start
    raw = call.run(warm=call.start is not None)
    model = raw["model"]
    if model.Status == 1:  # Never begun.
        _explain_refusal("GUROBI", model.optimize)
    stop = _stop(model.Status, [2], [3], [4, 5], [6, 7, 8, 9, 10, 11, 13, 15, 16, 17])
    bound = getattr(model, "ObjBound", None) if call.integer else None
    return Ending(stop, f"status {model.Status}", raw.get("primal"), bound, raw)


@functools.cache
def _gurobi_environment() -> Any:
    """The default one prints its licence."""
    import gurobipy

    return _explain_refusal("GUROBI", lambda: gurobipy.Env(params={"OutputFlag": 0}))


def _cplex(call: Call) -> Ending:
    raw = call.run()
    model = raw["model"]
    if not model.solution.get_status():
        _explain_refusal("CPLEX", model.solve)
    solution, status = model.solution, model.solution.get_status()
    limits = [*range(10, 14), 21, 22, 25, *range(104, 109), *range(111, 115), 116, 117, 131, 132]
    stop = _stop(status, [1, 5, 101, 102, 115], [3, 103], [2, 4, 118, 119], limits)
    x = solution.get_values() if stop == "optimal" or solution.is_primal_feasible() else None
    bound = solution.MIP.get_best_objective() if call.integer and stop in ("optimal", "limit") else None
    return Ending(stop, solution.get_status_string(), x, bound, raw)


def _xpress(call: Call) -> Ending:
    import xpress

    for name in call.given:
        call.options[name.lower()] = call.options.pop(name)
    call.check_options(name for name in call.given if name.lower() in vars(xpress.controls))
    if warm := call.start is not None and call.integer:
        call.data["initial_mip_values"], call.data["initial_mip_idxs"] = (
            call.start,
            np.arange(len(call.data["c"])),
        )
    kind = type(call.interface)  # It deletes the solver's problem when it is done, and the bound with it.
    call.interface.__class__ = type(kind.__name__, (kind,), {"__delattr__": lambda self, name: None})
    try:
        raw = call.run(warm)
    except xpress.SolverError as error:
        if not any(word in str(error).lower() for word in ("licen", "too many")):
            raise
        raise _refusal("XPRESS", error) from None
    finally:
        call.interface.__class__ = kind
    problem = vars(call.interface).pop("prob_")  # Its attributes are valid only while it lives.
    solved = problem.attributes
    status, stopped = int(solved.solstatus), int(solved.solvestatus) == 1
    stop = _stop(status, [1], [3], [4], [0, 2] if stopped else [])
    if status == 2 and int(solved.stopstatus) == int(xpress.StopType.MIPGAP):
        stop = "optimal"
    return Ending(stop, solved.solstatus, raw.get("primal"), solved.bestbound if call.integer else None, raw)


def _copt(call: Call) -> Ending:
    import coptpy

    environment = _copt_environment()
    with _replaced(coptpy, "Envr", lambda config: environment):
        raw = call.run()
    model = raw["model"]
    if model.status == 0:  # Never begun.
        _explain_refusal("COPT", model.solve)
    stop = _stop(model.status, [1], [2], [3, 4], [6, 7, 8, 10, 11])
    return Ending(
        stop, f"status {model.status}", raw.get("primal"), model.bestbnd if call.integer else None, raw
    )


@functools.cache
def _copt_environment() -> Any:
    """One for the process, since without a licence file each new one prints a notice."""
    import coptpy

    config = coptpy.EnvrConfig()
    config.set("nobanner", "1")
    return _explain_refusal("COPT", lambda: coptpy.Envr(config))


def _cbc(call: Call) -> Ending:
    import cylp.cy

    plain, made = cylp.cy.CyClpSimplex, []

    def keep(simplex: Any) -> Any:  # cvxpy drops the model that has the bound.
        made.append(plain.getCbcModel(simplex))
        return made[-1]

    call.check_options([*dir(plain), *dir(cylp.cy.CyCbcModel), "presolve"])
    with _replaced(cylp.cy, "CyClpSimplex", type("CyClpSimplex", (plain,), {"getCbcModel": keep})):
        raw = call.run()
    if not made:
        return Ending(_STOPS.get(raw["status"], "failure"), raw["status"], raw["primal"])
    model = made[0]
    stop = "optimal" if model.status == "stopped on gap" else _STOPS.get(raw["status"], "failure")
    x = np.array(raw["primal"]) if abs(model.objectiveValue) < 1e49 else None
    return Ending(stop, model.status, x, model.bestPossibleObjValue)


def _glpk(call: Call) -> Ending:
    import cvxopt.glpk

    call.check_options(_GLPK_OPTIONS.split())
    before, began = dict(cvxopt.glpk.options), time.monotonic()
    try:
        raw = call.run()
    finally:  # cvxpy leaves them for the next solve.
        cvxopt.glpk.options.clear()
        cvxopt.glpk.options.update(before)
    # It has one status for every early stop, so only the clock tells the time limit from the gap.
    timed_out = 1000 * (time.monotonic() - began) >= call.options.get("tm_lim", np.inf) - 1
    status = raw["status"]
    if timed_out and status in ("optimal_inaccurate", "solver_error"):
        return Ending("limit", "time limit", raw.get("primal"))
    if status == "optimal_inaccurate":
        return Ending("optimal", "gap", raw["primal"])
    return Ending(_STOPS.get(status, "failure"), status, raw.get("primal"), raw.get("value"))


def _other(call: Call) -> Ending:
    solution = call.invert(call.run())
    x = next(iter(solution.primal_vars.values()), None)
    return Ending(_STOPS.get(solution.status, "failure"), solution.status, x)


def _stop(status: object, *kinds: Iterable[object]) -> Stop:
    """From the solver's statuses for optimal, infeasible, unbounded and a limit."""
    stops: tuple[Stop, ...] = ("optimal", "infeasible", "unbounded", "limit")
    return next((stop for stop, statuses in zip(stops, kinds, strict=True) if status in statuses), "failure")


@contextmanager
def _replaced(module: Any, name: str, value: object) -> Iterator[None]:
    """cvxpy makes the solver's objects itself, and offers no hook."""
    before = getattr(module, name)
    setattr(module, name, value)
    try:
        yield
    finally:
        setattr(module, name, before)


def _explain_refusal(solver: str, action: Callable[[], Any]) -> Any:
    """cvxpy swallows the solver's error, so the action is repeated here to hear it."""
    try:
        return action()
    except Exception as error:
        raise _refusal(solver, error) from None


def _refusal(solver: str, error: Exception) -> UsageError:
    message = f"{solver} would not solve the model: {' '.join(str(error).split())}"
    return UsageError(message, help="its PyPI licence is for small models; `--solver highs` has no limit")


_STOPS: dict[str, Stop] = {
    "optimal": "optimal",
    "optimal_inaccurate": "limit",
    "user_limit": "limit",
    "infeasible_inaccurate": "limit",
    "infeasible": "infeasible",
    "unbounded": "unbounded",
    "infeasible_or_unbounded": "unbounded",
}
_GLPK_OPTIONS = """binarize br_tech bt_tech cb_size clq_cuts cov_cuts fp_heur gmi_cuts mip_gap mir_cuts
    msg_lev out_dly out_frq pp_tech presolve tm_lim tol_int tol_obj"""
_RUNNERS: dict[str, Callable[[Call], Ending]] = {
    "HIGHS": _highs,
    "SCIP": _scip,
    "SCIPY": _scipy,
    "GUROBI": _gurobi,
    "CPLEX": _cplex,
    "XPRESS": _xpress,
    "COPT": _copt,
    "CBC": _cbc,
    "GLPK_MI": _glpk,
}
