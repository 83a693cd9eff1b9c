"""Compiles a model with its data into a `Problem`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array

from . import limits
from .check.order import is_no_overlap, uses
from .columnar.changeovers import add_changeovers
from .columnar.columns import add_variable
from .columnar.domains import extent_of
from .columnar.draft import Rows
from .columnar.evaluate import Evaluator
from .columnar.frame import Frame, TooMany, Values
from .columnar.linear import INFINITY, ZERO
from .columnar.logic import Rule
from .columnar.lower import Lowering
from .columnar.magnitudes import refuse_extremes
from .columnar.resources import add_groups, task_rules
from .columnar.sizes import refuse_oversize, too_large
from .columnar.store import Store
from .columnar.tables import parameter_table, run_check, set_index
from .columnar.tasks import add_task
from .compiled.arrays import Floats, Matrix
from .compiled.bigm import Unbounded, derive
from .compiled.problem import Expression, Goal, Problem, Table, block_at
from .data.given import Given
from .data.ordered import ordered_sets
from .data.source import Source
from .errors import DataError, Error, printable, together
from .ir.model import Check, Constraint, Declaration, Let, Model, Objective, Param, Set, Task, Var
from .ir.terms import LINEAR, has_successions


def compile_model(model: Model, sources: Sequence[Source]) -> Problem:
    """Faults in declarations that do not depend on one another are reported together."""
    with np.errstate(all="ignore"):  # Undefined results are looked for, and reported with their place.
        compiler = _Compiler(model, Given(model.inputs, sources, ordered_sets(model)))
        errors: list[Error] = []
        failed: set[str] = set()
        measured: set[int] = set()
        for declared in sorted(model.declarations.values(), key=_phase):
            if not isinstance(declared, Set) and not errors and _phase(declared) not in measured:
                measured.add(_phase(declared))
                refuse_oversize(compiler.store)
            if failed and not failed.isdisjoint(_needs(declared, model)):
                failed.add(declared.name)
                continue
            try:
                compiler.add(declared)
            except TooMany as many:
                raise together([*errors, too_large(declared, many)]) from None
            except Error as error:
                failed.add(declared.name)
                errors += [error] if str(error) not in map(str, errors) else []
                if len(errors) == limits.ERRORS:
                    break
        if errors:
            raise together(errors)
        return compiler.problem()


def _needs(declared: Declaration, model: Model) -> list[str]:
    names = [used.name for used in uses(declared, model.declarations)]
    if has_successions(*declared.parts):
        names += [name for name, found in model.declarations.items() if is_no_overlap(found)]
    return names


def _phase(declared: Declaration) -> int:
    """Data comes first, then every declared column, and then the groups that `next` looks into."""
    if isinstance(declared, Let) and declared.value.type != LINEAR:
        return 0
    if isinstance(declared, Set | Param | Check):
        return 0
    return 1 if isinstance(declared, Var | Task) else 2 if is_no_overlap(declared) else 3


class _Compiler:
    def __init__(self, model: Model, given: Given) -> None:
        self.model = model
        self.given = given
        self.store = Store(model)
        self.values = Evaluator(self.store)
        self.lowering = Lowering(self.values)
        self.hints: dict[str, Values] = {}
        self.objectives: dict[str, tuple[Matrix, float]] = {}

    def add(self, declared: Declaration) -> None:
        match declared:
            case Set():
                self.store.sets[declared.name] = set_index(self.values, declared, self.given)
            case Param():
                self.store.tables[declared.name] = parameter_table(self.values, declared, self.given)
            case Check():
                run_check(self.values, declared)
            case Var():
                if (hint := add_variable(self.lowering, declared)) is not None:
                    self.hints[declared.name] = hint
            case Task():
                add_task(self.lowering, declared)
            case Let():
                self._let(declared)
            case Objective():
                self._objective(declared)
            case Constraint():
                self._constraint(declared)

    def _let(self, declared: Let) -> None:
        index, frame, _ = extent_of(self.values, declared.domain)
        linear = self.lowering.of_columns(declared.value, frame, declared)
        constants = np.array(frame.full(linear.constant))
        if (infinite := np.isinf(constants)).any():
            message = f"`{declared.name}` is infinite{frame.at(infinite)}"
            raise declared.span.error(
                message, "a `let` is reported with the result; use a `param`", DataError
            )
        if declared.value.type != LINEAR:
            self.store.tables[declared.name] = Table(index, constants)
        expression = Expression(index, linear.matrix(frame.size), constants, declared.description)
        self.lowering.expressions[declared.name] = expression

    def _objective(self, declared: Objective) -> None:
        linear = self.lowering.of_columns(declared.value, Frame(), declared)
        linear = linear.negated() if declared.maximize else linear
        row, _ = self.objectives[declared.name] = linear.matrix(1), float(linear.constant.sum())
        self.lowering.draft.refuse_concave(Rows(row, -INFINITY, ZERO))

    def _constraint(self, declared: Constraint) -> None:
        if add_changeovers(self.lowering, declared):
            return
        index, frame, _ = extent_of(self.values, declared.domain)
        if is_no_overlap(declared):
            add_groups(self.lowering, declared, index, frame)
        else:
            Rule(self.lowering, declared, index, frame).add()

    def problem(self) -> Problem:
        model, lowering, draft = self.model, self.lowering, self.lowering.draft
        goals = [self._goal(declared) for declared in model.all(Objective)]
        expressions = {found.name: lowering.expressions[found.name] for found in model.all(Let)}
        if len(goals) > 1:
            expressions |= {
                goal.name: goal.expression(model.declarations[goal.name].description) for goal in goals
            }
        problem = Problem(
            name=model.name,
            title=model.title,
            objective=model.objective.name,
            sign=goals[-1].sign,
            program=replace(
                draft.program(goals[-1].cost, goals[-1].constant), no_overlaps=task_rules(lowering)
            ),
            variables=lowering.variables,
            constraints=tuple(draft.row_blocks),
            sets=self.store.sets,
            horizon=model.horizon,
            parameters={found.name: self.store.tables[found.name] for found in model.all(Param)},
            expressions={name: _with_width(found, draft.columns) for name, found in expressions.items()},
            tasks=lowering.tasks,
            no_overlaps=tuple(lowering.resources.blocks.values()),
            maxima=tuple(draft.maxima),
            cumulatives=tuple(block for block, _ in lowering.resources.uses),
            successions=tuple(block for block, _ in lowering.arcs.sums),
            changeovers=tuple(lowering.arcs.changeovers),
            helpers=tuple(draft.helpers),
            definitions=tuple(draft.definitions),
            initial=lowering.initial,
            declarations=model.declarations,
            earlier=tuple(goals[:-1]),
            hint=self._hint(),
            strategies=model.strategies,
            account=self.given.account(self.store.tables),
        )
        try:
            problem = derive(problem, draft.implied)
        except Unbounded as fault:
            raise _needs_bound(model, problem, fault) from None
        refuse_extremes(problem, model)
        return problem

    def _goal(self, declared: Objective) -> Goal:
        row, constant = self.objectives.pop(declared.name)
        cost = np.zeros(self.lowering.draft.columns)
        cost[row.indices] = row.data
        return Goal(declared.name, -1 if declared.maximize else 1, cost, constant + 0.0)

    def _hint(self) -> Floats | None:
        if not self.hints:
            return None
        hint = np.full(self.lowering.draft.columns, np.nan)
        for name, values in self.hints.items():
            hint[self.lowering.variables[name].span] = values
        return hint


def _with_width(expression: Expression, columns: int) -> Expression:
    rows = expression.matrix
    return replace(
        expression, matrix=csr_array((rows.data, rows.indices, rows.indptr), shape=(rows.shape[0], columns))
    )


def _needs_bound(model: Model, problem: Problem, fault: Unbounded) -> Error:
    declared = model.declarations[block_at(problem.constraints, fault.row).name]
    assert isinstance(declared, Constraint)
    name = block_at(problem.column_blocks, fault.column).name.removesuffix(".end")
    side, operator = ("an upper", "<=") if fault.above else ("a lower", ">=")
    remedy = f"declare `{name}` with a bound (`{operator} ...`), or add a constraint that limits it"
    if name not in problem.variables:
        remedy = (
            f"add a constraint such as `end({name}[..]) <= deadline`"
            if name in problem.tasks
            else "bound its arguments"
        )
    return declared.body.span.error(
        f"`{printable(problem.row_name(fault.row))}` needs {side} bound on "
        f"`{printable(problem.column_name(fault.column))}` to derive its big-M, and nothing gives one",
        remedy,
    )
