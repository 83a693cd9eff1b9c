"""One run of CP-SAT on a program of bounded integers."""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Callable, Mapping
from itertools import pairwise
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from ..dsl.compiled.arrays import Floats
from ..dsl.compiled.program import Program
from ..dsl.errors import UsageError
from .base import Outcome, Settings
from .cpsat_scaling import Whole
from .cpsat_tasks import TaskModel

ENDLESS = 2.0**62
CONFLICTS_A_NODE = 10
_FORMER_NAMES = {"num_search_workers": "num_workers"}  # CP-SAT refuses to be given both.


def run(whole: Whole, settings: Settings, deadline: float, proving: bool = True) -> Outcome:
    """The plan and bound are in the original units. Without `proving`, the watcher hears of no bound."""
    solver = cp_model.CpSolver()
    _configure(solver.parameters, settings)
    start = settings.start
    if start is not None:
        start = np.clip(np.rint(start * whole.steps), whole.program.lower, whole.program.upper)
    model = _model(whole.program, start)
    seconds = deadline - time.monotonic()
    if seconds <= 0:
        return Outcome("limit")
    solver.parameters.max_time_in_seconds = min(seconds, solver.parameters.max_time_in_seconds)
    follower = _Follower(solver, whole, settings, proving)
    status = follower.solve(model)
    if status == cp_model.MODEL_INVALID:
        reason = solver.solution_info().partition("\n")[0][:200]
        raise UsageError(f"CP-SAT refuses the model or an option: {reason}", help="try the solver `highs`")
    if status == cp_model.INFEASIBLE:
        return Outcome("infeasible")
    if status == cp_model.UNKNOWN:
        return Outcome("limit", bound=follower.bound)
    x = _plan(solver.response_proto, whole)
    stop = "optimal" if status == cp_model.OPTIMAL else "limit"
    return Outcome(stop, x, bound=solver.best_objective_bound / whole.weight)  # type: ignore[arg-type]


def _model(program: Program, start: Floats | None) -> Any:
    model = cp_model.CpModel()
    bounds = zip(_integers(program.lower), _integers(program.upper), strict=True)
    variables = [model.new_int_var(lower, upper, "") for lower, upper in bounds]
    columns, values = program.matrix.indices.tolist(), _integers(program.matrix.data)
    limits = zip(_integers(program.row_lower), _integers(program.row_upper), strict=True)
    for (low, high), (least, most) in zip(pairwise(program.matrix.indptr.tolist()), limits, strict=True):
        linear = model.proto.constraints.add().linear
        linear.vars.extend(columns[low:high])
        linear.coeffs.extend(values[low:high])
        linear.domain.extend([least, most] if least <= most else [])
    if start is not None:
        for variable, value in zip(variables, _integers(start), strict=True):
            model.add_hint(variable, value)
    if program.no_overlaps is not None:
        TaskModel(model, variables, program, start).add()
    costly = np.flatnonzero(program.cost)
    model.proto.objective.vars.extend(costly.tolist())
    model.proto.objective.coeffs.extend(_integers(program.cost[costly]))
    model.proto.objective.offset = program.constant
    return model


def _plan(response: Any, whole: Whole) -> Floats:
    return np.fromiter(response.solution, np.float64, len(whole.steps)) / whole.steps


def _integers(values: Floats) -> list[int]:
    whole: list[int] = np.clip(values, -ENDLESS, ENDLESS).astype(np.int64).tolist()
    return whole


def _configure(parameters: Any, settings: Settings) -> None:
    parameters.num_workers = settings.threads
    parameters.random_seed = settings.seed % 2**31
    parameters.relative_gap_limit = settings.gap
    parameters.catch_sigint_signal = False
    if settings.nodes is not None:
        parameters.max_number_of_conflicts = CONFLICTS_A_NODE * settings.nodes
    if settings.brief:
        parameters.cp_model_probing_level = parameters.symmetry_level = 0
        parameters.max_presolve_iterations = 1
    _set_options(parameters, settings.options)


def _set_options(parameters: Any, options: Mapping[str, object]) -> None:
    for given, value in options.items():
        name = _FORMER_NAMES.get(given, given)
        if name.startswith("_") or callable(getattr(parameters, name, print)):
            raise UsageError(f"CP-SAT has no option `{name}`", help="its options are those of SatParameters")
        kind = type(getattr(parameters, name))
        try:
            setattr(parameters, name, getattr(kind, "__members__", {}).get(str(value).upper(), value))
        except (TypeError, ValueError, AttributeError):
            raise UsageError(f"the CP-SAT option `{given}` cannot be `{value}`") from None


class _Follower(cp_model.CpSolverSolutionCallback):  # type: ignore[misc]
    """Passes plans and bounds on to the watcher, and stops the solver when asked."""

    def __init__(self, solver: Any, whole: Whole, settings: Settings, proving: bool) -> None:
        super().__init__()
        self.solver, self.whole, self.watcher, self.proving = solver, whole, settings.watcher, proving
        self.enough = time.monotonic() + settings.enough
        self.has_plan = settings.start is not None and proving
        self.bound: float | None = None
        self.raised: list[BaseException] = []

    def solve(self, model: Any) -> Any:
        over = threading.Event()
        poller = threading.Thread(target=self._guarded, args=(self._poll, over), daemon=True)
        self.solver.best_bound_callback = lambda bound: self._guarded(self._proved, bound)
        poller.start()
        try:
            status = self.solver.solve(model, self)
        finally:
            over.set()
            poller.join()
        if self.raised:
            raise self.raised[0]
        return status

    def on_solution_callback(self) -> None:
        self.has_plan = True
        if self.watcher is not None:
            self._guarded(self.watcher.found, _plan(self.response_proto, self.whole))

    def _proved(self, bound: float) -> None:
        if self.proving and math.isfinite(bound):
            self.bound = bound / self.whole.weight
            if self.watcher is not None:
                self.watcher.proved(self.bound)

    def _poll(self, over: threading.Event) -> None:
        while not over.wait(0.01):
            if (self.has_plan and time.monotonic() >= self.enough) or (
                self.watcher and self.watcher.wants_stop()
            ):
                self.solver.stop_search()

    def _guarded(self, function: Callable[[Any], None], argument: object) -> None:
        """An exception must not unwind through the solver, so it waits until the solver has stopped."""
        try:
            function(argument)
        except BaseException as error:
            self.raised.append(error)
            self.solver.stop_search()
