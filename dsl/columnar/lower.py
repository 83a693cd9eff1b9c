"""From an expression in variables to its coefficients."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ..compiled.problem import Block, Expression, Maxima, Tasks
from ..errors import DataError, printable
from ..ir.model import Declaration, Var
from ..ir.terms import Add, Aggregate, Apply, Expr, If, Multiply, Ref, has_successions
from .aggregates import refuse_empty
from .arcs import ARC, Arcs
from .arithmetic import defined
from .draft import Draft, Rows
from .evaluate import Evaluator
from .expand import expand, in_parts
from .frame import Frame, Values, runs
from .linear import INFINITY, ONE, ZERO, Linear, Terms, total
from .lookup import locate
from .piecewise import piecewise
from .resources import Resources, cumulative
from .successions import Entries, arcs_of
from .task_table import TaskTable


@dataclass
class Lowering:
    values: Evaluator
    draft: Draft = field(default_factory=Draft)
    variables: dict[str, Block] = field(default_factory=dict)
    tasks: dict[str, Tasks] = field(default_factory=dict)
    expressions: dict[str, Expression] = field(default_factory=dict)
    initial: dict[str, Values] = field(default_factory=dict)
    table: TaskTable = field(default_factory=TaskTable)
    resources: Resources = field(default_factory=Resources)
    arcs: Arcs = field(default_factory=Arcs)

    @cached_property
    def entries(self) -> Entries:
        """Every `no_overlap` is added before anything that asks for this."""
        return Entries(self)

    def linear(self, node: Expr, frame: Frame, owner: Declaration) -> Linear:
        """`owner` is the declaration that helper rows and columns are named after. See also `summed`."""
        if node.type.kind != "linear" or not frame.size:
            return Linear(self.values.number(node, frame))
        match node:
            case Ref():
                return (
                    self._let(node, frame) if node.name in self.expressions else self._variable(node, frame)
                )
            case Add():
                self.draft.make_room(frame.size * sum(term.type.kind == "linear" for term in node.terms))
                parts = (self.linear(term, frame, owner) for term in node.terms)
                added = total(
                    [p if sign > 0 else p.negated() for sign, p in zip(node.signs, parts, strict=True)]
                )
                defined(added.constant, node, frame)
                return added
            case Multiply():
                varying = next(factor for factor in node.factors if factor.type.kind == "linear")
                scaled = self.linear(varying, frame, owner).times(self._coefficient(node, frame))
                defined(scaled.constant, node, frame)
                return scaled
            case If():
                mask = self.values.truth(node.condition, frame)
                branches = (node.then, frame.where(mask)), (node.otherwise, frame.where(~mask))
                return total([self._summed(branch, inner, frame, owner) for branch, inner in branches])
            case Aggregate(function="sum") if has_successions(node.body):
                parts = (
                    self._summed(node.body, part, frame, owner)
                    for part in in_parts(self.values, node.domain, frame)
                )
                return total(list(parts))
            case Aggregate(function="sum"):
                return self._summed(node.body, expand(self.values, node.domain, frame), frame, owner)
            case Apply(function="start" | "end" | "present", arguments=(Ref() as task,)):
                return self._of_task(node.function, task, frame)
            case Apply(function="next" | "is_first" | "is_last"):
                found = arcs_of(self, node, frame)
                return Linear(ZERO, [Terms(found.rows, self._spent(found.arcs + ARC), ONE)])
            case Apply(function="cumulative"):
                return cumulative(self, node, frame, owner)
            case Apply(function="piecewise"):
                return piecewise(self, node, frame, owner)
        assert isinstance(node, Apply | Aggregate)
        return self._extreme(node, frame, owner)

    def summed(self, linear: Linear, frame: Frame, owner: Declaration, binary: bool = False) -> Linear:
        """The same with helper columns for its `next` terms, which no row can hold as they are."""
        return self.arcs.summed(self.draft, linear, frame, owner, binary)

    def of_columns(self, node: Expr, frame: Frame, owner: Declaration) -> Linear:
        return self.summed(self.linear(node, frame, owner), frame, owner)

    def task(self, node: Ref, frame: Frame) -> Values:
        """Their numbers in `table`."""
        if not frame.size:
            return np.zeros(0, dtype=np.int32)
        positions = frame.full(locate(self.values, node, frame, self.tasks[node.name].block.index)[0])
        return np.add(positions, self.table.first[node.name], dtype=np.int32)

    def task_name(self, task: int) -> str:
        return printable(self.draft.column_name(int(self.table.starts[task])))

    def _of_task(self, function: str, node: Ref, frame: Frame) -> Linear:
        tasks, declared, table = self.task(node, frame), self.tasks[node.name], self.table
        if function == "present" and not declared.presence:
            return Linear(ONE)
        columns = {"start": table.starts, "end": table.ends, "present": table.presence}[function]
        constant = ZERO
        if function == "end" and not declared.ends:
            columns, constant = table.starts, table.durations.take(tasks)
        return Linear(constant, [Terms(None, self._spent(columns.take(tasks)), ONE)])

    def _spent(self, columns: Values) -> Values:
        self.draft.make_room(len(columns))
        self.draft.terms += len(columns)
        return columns

    def _summed(self, node: Expr, inner: Frame, frame: Frame, owner: Declaration) -> Linear:
        if not inner.size:
            return Linear(ZERO)
        linear = self.linear(node, inner, owner)
        if inner is not frame:
            linear = linear.gathered(inner.rows_in(frame), frame.size)
        defined(linear.constant, node, frame)
        return linear

    def _coefficient(self, node: Multiply, frame: Frame) -> Values:
        factor = self.values.product(node, frame)
        if (infinite := np.isinf(factor)).any():
            raise node.span.error(
                f"{node.span.quoted} has an infinite coefficient{frame.at(infinite)}",
                "leave the term out with `where` or `if`; in place of a big-M, use `implies`",
                DataError,
            )
        return factor

    def _variable(self, node: Ref, frame: Frame) -> Linear:
        block = self.variables[node.name]
        positions, early = locate(self.values, node, frame, block.index)
        if early is None:
            return Linear(
                ZERO, [Terms(None, self._spent(frame.full(np.asarray(positions + block.start))), ONE)]
            )
        declared = self.values.store.model.declarations[node.name]
        assert isinstance(declared, Var) and declared.initial
        constant = np.zeros(frame.size)
        constant[early.mask] = self.values.number(declared.initial, early.frame)
        if (infinite := np.isinf(constant)).any():
            message = f"the initial value of `{node.name}` is infinite{frame.at(infinite)}"
            raise declared.initial.span.error(message, kind=DataError)
        return Linear(
            constant, [Terms(np.flatnonzero(~early.mask), self._spent(positions + block.start), ONE)]
        )

    def _let(self, node: Ref, frame: Frame) -> Linear:
        named = self.expressions[node.name]
        positions = frame.full(locate(self.values, node, frame, named.index)[0])
        starts = named.matrix.indptr.take(positions)
        counts = named.matrix.indptr.take(positions + 1) - starts
        self.draft.make_room(counts.sum(dtype=float))
        entries = slice(starts[0], starts[0] + counts[0]) if frame.size == 1 else runs(starts, counts)
        rows = np.repeat(np.arange(frame.size, dtype=np.int32), counts)
        terms = Terms(rows, self._spent(named.matrix.indices[entries]), named.matrix.data[entries])
        return Linear(named.constants.take(positions), [terms])

    def _extreme(self, node: Apply | Aggregate, frame: Frame, owner: Declaration) -> Linear:
        """A helper column at or above each argument. A `min` is the negated `max` of negated arguments."""
        sign = np.asarray(-1.0 if node.function == "min" else 1.0)
        floor: Values = ZERO if node.function == "abs" else -INFINITY
        arguments: list[tuple[Linear, Frame]] = []
        if isinstance(node, Aggregate):
            inner = expand(self.values, node.domain, frame)
            refuse_empty(node, inner.rows_in(frame), frame)
            arguments.append((self.of_columns(node.body, inner, owner).times(sign), inner))
        else:
            for argument in node.arguments:
                linear = self.of_columns(argument, frame, owner).times(sign)
                if argument.type.kind == "linear":
                    arguments.append((linear, frame))
                else:
                    floor = np.maximum(floor, linear.constant)
            if node.function == "abs":
                arguments.append((arguments[0][0].negated(), frame))
        for linear, inner in arguments:
            self.draft.refuse_concave(Rows(linear.matrix(inner.size), -INFINITY, ZERO))
        for constant in (floor, *(linear.constant for linear, _ in arguments)):
            if np.isposinf(constant).any():
                raise node.span.error(f"{node.span.quoted} is infinite", kind=DataError)
        return Linear(ZERO, [Terms(None, self._helpers(node, frame, owner, floor, arguments), sign)])

    def _helpers(
        self,
        node: Apply | Aggregate,
        frame: Frame,
        owner: Declaration,
        floor: Values,
        arguments: list[tuple[Linear, Frame]],
    ) -> Values:
        block = self.draft.add_helpers(owner, node.function, frame.as_index(), floor, INFINITY)
        first_row, owners = self.draft.rows, []
        for linear, inner in arguments:
            owners.append(block.start + inner.rows_in(frame))
            excess = total([Linear(ZERO, [Terms(None, owners[-1], ONE)]), linear.negated()])
            self.draft.add_rows(
                owner, inner.as_index(), Rows(excess.matrix(inner.size), linear.constant, INFINITY)
            )
        maxima = Maxima(block, np.arange(first_row, self.draft.rows), np.concatenate(owners))
        self.draft.maxima.append(maxima)
        self.draft.convex.append((block, node.span))
        return block.numbers
