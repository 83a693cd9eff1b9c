"""Compiles a model with its data into a `Problem`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array

from . import limits
from .check.order import uses
from .columnar.columns import add_task, add_variable
from .columnar.constraints import add_comparison, add_implication, groups_of
from .columnar.domains import extent_of
from .columnar.draft import Rows
from .columnar.evaluate import Evaluator
from .columnar.frame import Frame, TooMany, Values
from .columnar.linear import ZERO
from .columnar.lower import INFINITY, Lowering
from .columnar.magnitudes import refuse_extremes
from .columnar.sizes import refuse_oversize, too_large
from .columnar.store import Store
from .columnar.tables import parameter_table, run_check, set_index
from .compiled.arrays import Floats, Matrix
from .compiled.bigm import Unbounded, derive
from .compiled.problem import Block, Expression, Problem, Table, block_at
from .compiled.program import NoOverlaps
from .data.given import Given
from .data.source import Source
from .errors import DataError, Error, printable, together
from .ir.model import Check, Constraint, Declaration, Let, Model, Objective, Param, Set, Task, Var
from .ir.terms import LINEAR, Aggregate, Compare


def compile_model(model: Model, sources: Sequence[Source]) -> Problem:
    """Faults in declarations that do not depend on one another are reported together."""
    with np.errstate(all="ignore"):  # Undefined results are looked for, and reported with their place.
        compiler = _Compiler(model, Given(model.inputs, sources))
        errors: list[Error] = []
        failed: set[str] = set()
        measured: set[int] = set()
        for declared in sorted(model.declarations.values(), key=_phase):
            if not isinstance(declared, Set) and not errors and _phase(declared) not in measured:
                measured.add(_phase(declared))
                refuse_oversize(compiler.store)
            if failed and any(used.name in failed for used in uses(declared, model.declarations)):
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


def _phase(declared: Declaration) -> int:
    """Data comes first, and then every declared column, so that helper columns come last."""
    if isinstance(declared, Let) and declared.value.type != LINEAR:
        return 0
    return 0 if isinstance(declared, Set | Param | Check) else 1 if isinstance(declared, Var | Task) else 2


class _Compiler:
    def __init__(self, model: Model, given: Given) -> None:
        self.model = model
        self.given = given
        self.store = Store(model)
        self.values = Evaluator(self.store)
        self.lowering = Lowering(self.values)
        self.hints: dict[str, Values] = {}
        self.groups: list[tuple[Block, NoOverlaps]] = []
        self.objective: tuple[Matrix, float] | None = None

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
        linear = self.lowering.linear(declared.value, frame, declared)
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
        linear = self.lowering.linear(declared.value, Frame(), declared)
        linear = linear.negated() if declared.maximize else linear
        self.objective = linear.matrix(1), float(linear.constant.sum())
        self.lowering.draft.refuse_concave(Rows(self.objective[0], -INFINITY, ZERO))

    def _constraint(self, declared: Constraint) -> None:
        index, frame, _ = extent_of(self.values, declared.domain)
        if isinstance(declared.body, Aggregate):
            start = sum(len(block.index) for block, _ in self.groups)
            block = Block(declared.name, index, start, declared.span.place, declared.description)
            self.groups.append((block, groups_of(self.lowering, declared, frame)))
        elif isinstance(declared.body, Compare):
            add_comparison(self.lowering, declared, index, frame)
        else:
            add_implication(self.lowering, declared, index, frame)

    def problem(self) -> Problem:
        model, lowering, draft = self.model, self.lowering, self.lowering.draft
        problem = Problem(
            name=model.name,
            title=model.title,
            objective=model.objective.name,
            sign=-1 if model.objective.maximize else 1,
            program=replace(draft.program(*self._cost()), no_overlaps=self._no_overlaps()),
            variables=lowering.variables,
            constraints=tuple(draft.row_blocks),
            sets=self.store.sets,
            horizon=model.horizon,
            parameters={found.name: self.store.tables[found.name] for found in model.all(Param)},
            expressions={
                found.name: _with_width(lowering.expressions[found.name], draft.columns)
                for found in model.all(Let)
            },
            tasks=lowering.tasks,
            no_overlaps=tuple(block for block, _ in self.groups),
            maxima=tuple(part for part, _ in draft.maxima),
            hint=self._hint(),
            strategies=model.strategies,
        )
        try:
            problem = derive(problem, draft.implied)
        except Unbounded as fault:
            raise _needs_bound(model, problem, fault) from None
        refuse_extremes(problem, model)
        return problem

    def _cost(self) -> tuple[Floats, float]:
        assert self.objective
        (row, constant), self.objective = self.objective, None
        cost = np.zeros(self.lowering.draft.columns)
        cost[row.indices] = row.data
        return cost, constant + 0.0

    def _hint(self) -> Floats | None:
        if not self.hints:
            return None
        hint = np.full(self.lowering.draft.columns, np.nan)
        for name, values in self.hints.items():
            hint[self.lowering.variables[name].span] = values
        return hint

    def _no_overlaps(self) -> NoOverlaps | None:
        parts = [part for _, part in self.groups]
        if not parts:
            return None
        offsets = np.cumsum(np.concatenate([[0], *(np.diff(part.offsets) for part in parts)]))
        columns = np.concatenate([part.columns for part in parts])
        return NoOverlaps(offsets, columns, np.concatenate([part.durations for part in parts]))


def _with_width(expression: Expression, columns: int) -> Expression:
    rows = expression.matrix
    return replace(
        expression, matrix=csr_array((rows.data, rows.indices, rows.indptr), shape=(rows.shape[0], columns))
    )


def _needs_bound(model: Model, problem: Problem, fault: Unbounded) -> Error:
    declared = model.declarations[block_at(problem.constraints, fault.row).name]
    assert isinstance(declared, Constraint)
    name = block_at(problem.column_blocks, fault.column).name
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
