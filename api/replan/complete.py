"""`verify --complete`: the stock, setups and all else that follow from a plan's lots or its tasks' starts."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import sparse

from ...backends.base import Outcome, Settings
from ...backends.guard import Guarded
from ...backends.registry import get_backend
from ...dsl.compiled.amend import with_columns, with_cost_limit, with_integers_at, with_rows
from ...dsl.compiled.arrays import Bools, Floats, Ints
from ...dsl.compiled.problem import Block, Problem
from ...dsl.compiled.program import Program
from ...dsl.compiled.stated import settled
from ...dsl.errors import DataError, UsageError
from ...strategies.mip.sparse import counts, entries, owners
from ..balances import stock_balances, switches_of
from .decisions import decisions, integer_variables, lot_variables, time_axis

SECONDS = 60.0  # For each solve. With the lots given, it is rarely more than presolve.
_LOGIC = 1e3  # How much more a row of integers alone resists being broken than a row of amounts.


def given_variables(problem: Problem) -> list[Block]:
    """What `completed` takes from a plan, beside its tasks."""
    if problem.tasks:
        return lot_variables(problem) if stock_balances(problem) else []
    return lot_variables(problem) or integer_variables(problem)


def completed(problem: Problem, x: Floats, place: str) -> Floats:
    """The cheapest plan with these lots, or else the one that breaks least."""
    program = _with_given(problem, x, place)
    outcome = _solved(_after_earlier(problem, program))
    if outcome.stop == "infeasible":
        outcome = _least_broken(program, _elastic(problem, program))
    if outcome.stop == "unbounded":
        raise UsageError("with these lots, the objective still improves without limit", place)
    if outcome.x is None:
        help = "`solve --start PLAN --freeze PERIOD` searches for longer, and by any strategy"
        raise UsageError(f"the rest of this plan was not found in {SECONDS:g} s", place, help)
    return settled(problem, outcome.x[: program.columns])


def _after_earlier(problem: Problem, program: Program) -> Program:
    """With a row that keeps the best value of each earlier objective."""
    for goal in problem.earlier:
        stage = replace(program, cost=goal.cost)
        if (x := _solved(stage).x) is None:
            break
        most = float(goal.cost @ x + 1e-9 * np.abs(goal.cost) @ np.abs(x))
        program = replace(with_cost_limit(stage, most), cost=program.cost)
    return program


def _least_broken(program: Program, elastic: Program) -> Outcome:
    """Of the plans that break the same rows by as little, the cheapest."""
    first = _solved(elastic)
    if first.x is None:
        return first
    slack = first.x[program.columns :]
    upper = np.concatenate([elastic.upper[: program.columns], np.maximum(slack, 0.0)])
    second = _solved(replace(elastic, cost=np.concatenate([program.cost, 0 * slack]), upper=upper))
    return first if second.x is None else second


def _solved(program: Program) -> Outcome:
    """Solved again with its integers rounded, so that nothing leans on the solver's tolerance."""
    backend = Guarded(get_backend("highs"), program)
    outcome = backend.solve(program, Settings(SECONDS, gap=1e-6))
    if outcome.x is None or not program.integer.any():
        return outcome
    exact = backend.solve(with_integers_at(program, np.rint(outcome.x)), Settings(SECONDS))
    return outcome if exact.x is None else exact


def _with_given(problem: Problem, x: Floats, place: str) -> Program:
    """A given value holds even outside its bounds, or where it is no whole number: verifying names that."""
    program = replace(problem.program, no_overlaps=None)
    lower, upper, integer = program.lower.copy(), program.upper.copy(), program.integer.copy()
    schedule = problem.completed(np.nan_to_num(x))
    tasks = [
        block for each in problem.tasks.values() for block in (each.block, each.presence, each.ends) if block
    ]
    for block in [*tasks, *problem.cumulatives, *problem.successions]:
        lower[block.span] = upper[block.span] = schedule[block.span]
    for each in decisions(problem, given_variables(problem), time_axis(problem)):
        span = each.block.span
        if np.isnan(x[span]).any():
            help = "give it a table, or rows under `variables`; values that are left out are 0"
            raise DataError(f"the plan has no `{each.block.name}`, from which the rest follows", place, help)
        if len(each.index) < len(each.block.index):
            program = with_rows(program, each.sums, *[each.sums @ np.nan_to_num(x)] * 2)
        else:
            lower[span] = upper[span] = x[span]
            integer[span] = False
    return replace(program, lower=lower, upper=upper, integer=integer)


def _elastic(problem: Problem, program: Program) -> Program:
    """Stock is still counted and a lot still takes its setup, so the blame falls where a planner puts it.

    Every other row may be broken, and stock may leave its bounds, at a cost for each unit.
    """
    soft = np.arange(program.rows) < problem.program.rows
    stocks: list[int] = []
    for balance in stock_balances(problem):
        soft[balance.rows[balance.rows >= 0]] = False
        stocks += range(balance.stock.start, balance.stock.span.stop)
    lower, upper, integer = program.lower.copy(), program.upper.copy(), program.integer.copy()
    lower[stocks], upper[stocks], integer[stocks] = -np.inf, np.inf, False
    bounds = sparse.eye_array(program.columns, format="csr")[stocks]
    limited = with_rows(program, bounds, program.lower[stocks], program.upper[stocks])
    setups, least = _setups(problem, program)
    relaxed = replace(with_rows(limited, setups, least), lower=lower, upper=upper, integer=integer)
    return _with_slack(
        relaxed, np.flatnonzero(np.concatenate([soft, np.ones(len(stocks) + len(least))])), len(least)
    )


def _setups(problem: Problem, program: Program) -> tuple[sparse.csr_array, Floats]:
    """Rows, with their lower limits, that turn on the setup of each given lot."""
    switches = switches_of(problem)
    made: Bools = (program.lower == program.upper) & (program.lower > 1e-9) & (switches.of >= 0)
    forms = switches.forms[np.unique(switches.of[made])]
    return forms[:, :-1], 1.0 - forms[:, [-1]].toarray().ravel()


def _with_slack(program: Program, rows: Ints, setups: int) -> Program:
    """The last `setups` rows give way only where the model's logic allows no such setup."""
    matrix = program.matrix
    largest = np.zeros(program.rows)
    amounts = ~program.integer[matrix.indices]
    np.maximum.at(largest, owners(matrix), np.abs(matrix.data) * amounts)
    size = max(1.0, float(np.abs(program.lower[program.lower == program.upper]).max(initial=0.0)))
    weights = np.where(counts(matrix, amounts) > 0, 1 / np.where(largest > 0, largest * size, 1.0), _LOGIC)
    weights[program.rows - setups :] = _LOGIC / 2
    below, above = rows[np.isfinite(program.row_lower[rows])], rows[np.isfinite(program.row_upper[rows])]
    slack = np.concatenate([below, above])
    signs = np.repeat([1.0, -1.0], [len(below), len(above)])
    wider = with_columns(program, np.full(len(slack), np.inf))
    matrix = wider.matrix + entries(signs, slack, program.columns + np.arange(len(slack)), wider.matrix.shape)
    cost = np.concatenate([np.zeros(program.columns), size * weights[slack]])
    return replace(wider, matrix=matrix, cost=cost, constant=0.0)
