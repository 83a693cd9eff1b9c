"""OR-Tools' CP-SAT, with tasks as its own intervals. It is given whole numbers, exactly, or nothing."""

from __future__ import annotations

import time
from dataclasses import dataclass, replace

import numpy as np

from ..dsl.compiled.amend import with_cost_limit
from ..dsl.compiled.arrays import Floats
from ..dsl.compiled.problem import Problem, block_at
from ..dsl.compiled.program import Program
from ..dsl.errors import UsageError
from .base import Outcome, Relaxation, Settings, Stop
from .cpsat_bounds import boxed, open_columns
from .cpsat_scaling import Refusal, Whole, in_whole_numbers

TRIAL_RANGE = 2.0**31  # Of a column that has no bound, while looking for a first plan.
CHECK_SECONDS = 1.0
MOST_ARCS = 3_000_000


@dataclass(frozen=True)
class CpSat:
    name = "cpsat"
    native_tasks = True
    native_schedules = True
    continuous = False

    def check(self, problem: Problem) -> None:
        """Refuse, by name, what has no exact form in whole numbers."""
        _check_size(problem.program)
        try:
            _check_bounds(boxed(in_whole_numbers(problem.program).program))
        except Refusal as refusal:
            if refusal.column is not None:
                number, block = refusal.column, block_at(problem.column_blocks, refusal.column)
            else:
                number, block = refusal.row or 0, block_at(problem.constraints, refusal.row or 0)
            message = refusal.template.format(f"`{block.title(number)}`")
            raise UsageError(message, block.place or None, refusal.help) from None

    def solve(self, program: Program, settings: Settings) -> Outcome:
        from .cpsat_run import run

        deadline = time.monotonic() + settings.seconds
        _check_size(program)
        whole = in_whole_numbers(program)
        bounded = boxed(whole.program)
        if (bounded.lower > bounded.upper).any():
            return Outcome("infeasible")
        if open_columns(bounded).any():
            outcome = _solve_open(replace(whole, program=bounded), settings, deadline)
        else:
            outcome = run(replace(whole, program=bounded), settings, deadline)
        x = outcome.x
        if settings.start is not None and outcome.stop == "limit":
            x = min([settings.start] if x is None else [x, settings.start], key=program.value)
        return replace(outcome, x=x, objective=None if x is None else program.value(x))

    def relaxation(self, program: Program, settings: Settings) -> Relaxation:
        raise UsageError(
            "CP-SAT solves no linear relaxations", help="use the solver `highs` for this strategy"
        )


def _solve_open(whole: Whole, settings: Settings, deadline: float) -> Outcome:
    """Find any plan within made-up bounds, which proves nothing; its cost may then imply true ones."""
    from .cpsat_run import run

    program = whole.program
    lower = np.maximum(program.lower, np.minimum(program.upper, 0) - TRIAL_RANGE)
    trial = replace(program, lower=lower, upper=np.minimum(program.upper, np.maximum(lower, 0) + TRIAL_RANGE))
    first = run(replace(whole, program=trial), replace(settings, enough=0.0), deadline, proving=False)
    if first.x is None and first.stop != "infeasible":
        return Outcome(first.stop, message=first.message)
    if first.x is not None:
        x: Floats = np.rint(first.x * whole.steps)
        program = boxed(with_cost_limit(program, float(program.cost @ x)))
        if not open_columns(program).any():
            outcome = run(replace(whole, program=program), replace(settings, start=first.x), deadline)
            return outcome if outcome.x is not None else replace(outcome, x=first.x)
    stop = _relaxed_stop(program, deadline - time.monotonic())
    if stop and stop == ("infeasible" if first.x is None else "unbounded"):
        return Outcome(stop)
    raise _unbounded(program)


def _check_size(program: Program) -> None:
    rules = program.no_overlaps
    if rules is not None and rules.sequences and (count := len(rules.sequences.times)) > MOST_ARCS:
        raise UsageError(
            f"CP-SAT needs a binary for each of {count:,} successions, and the limit is {MOST_ARCS:,}",
            help="use the strategy `auto`, which needs none",
        )


def _check_bounds(program: Program) -> None:
    """Foresee, while columns still have names, that `_solve_open` will find no true bounds."""
    if (program.lower > program.upper).any() or not open_columns(program).any():
        return
    dear = np.clip(np.sign(program.cost) * TRIAL_RANGE, program.lower, program.upper)
    capped = boxed(with_cost_limit(program, float(program.cost @ dear)))
    if (capped.lower > capped.upper).any() or not open_columns(capped).any():
        return
    if _relaxed_stop(program, CHECK_SECONDS) in (None, "optimal"):
        raise _unbounded(capped)


def _relaxed_stop(program: Program, seconds: float) -> Stop | None:
    if program.no_overlaps is not None:
        return None
    from .highs import Highs

    relaxed = replace(program, integer=np.zeros(program.columns, dtype=bool))
    return Highs().solve(relaxed, Settings(max(seconds, 0.01))).stop


def _unbounded(program: Program) -> Refusal:
    column = int(open_columns(program).argmax())
    return Refusal("CP-SAT needs a bound on {}", "declare one, or use another solver", column)
