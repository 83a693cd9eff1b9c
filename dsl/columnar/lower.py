"""From an expression in variables to its coefficients."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from ..compiled.problem import Block, Expression, Maxima, Tasks
from ..errors import DataError
from ..ir.model import Declaration, Var
from ..ir.terms import Add, Aggregate, Apply, Expr, If, Multiply, Ref
from .aggregates import refuse_empty
from .arithmetic import defined
from .draft import Draft, Rows
from .evaluate import Evaluator
from .expand import expand
from .frame import Frame, Values, runs
from .linear import ONE, ZERO, Linear, Terms, total
from .lookup import locate

INFINITY = np.asarray(np.inf)


@dataclass
class Lowering:
    values: Evaluator
    draft: Draft = field(default_factory=Draft)
    variables: dict[str, Block] = field(default_factory=dict)
    tasks: dict[str, Tasks] = field(default_factory=dict)
    expressions: dict[str, Expression] = field(default_factory=dict)

    def linear(self, node: Expr, frame: Frame, owner: Declaration) -> Linear:
        """`owner` is the declaration that the rows and columns of a `max` are named after."""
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
            case Aggregate(function="sum"):
                return self._summed(node.body, expand(self.values, node.domain, frame), frame, owner)
            case Apply(function="start" | "end", arguments=(Ref() as task,)):
                columns, durations = self.task(task, frame)
                return Linear(durations if node.function == "end" else ZERO, [Terms(None, columns, ONE)])
        assert isinstance(node, Apply | Aggregate)
        return self._extreme(node, frame, owner)

    def task(self, node: Ref, frame: Frame) -> tuple[Values, Values]:
        """The start column and the duration of each."""
        if not frame.size:
            return np.zeros(0, dtype=np.int32), np.zeros(0)
        tasks = self.tasks[node.name]
        positions = frame.full(locate(self.values, node, frame, tasks.block.index)[0])
        return self._spent(positions + tasks.block.start), tasks.durations.take(positions)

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
            arguments.append((self.linear(node.body, inner, owner).times(sign), inner))
        else:
            for argument in node.arguments:
                linear = self.linear(argument, frame, owner).times(sign)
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
        stem = f"{owner.name}.{node.function}"
        earlier = sum(part.block.name.rstrip("0123456789") == stem for part, _ in self.draft.maxima)
        name = f"{stem}{earlier + 1}" if earlier else stem
        block = self.draft.add_columns(owner, name, frame.as_index(), floor, INFINITY, integer=False)
        first_row, owners = self.draft.rows, []
        for linear, inner in arguments:
            owners.append(block.start + inner.rows_in(frame))
            excess = total([Linear(ZERO, [Terms(None, owners[-1], ONE)]), linear.negated()])
            self.draft.add_rows(
                owner, inner.as_index(), Rows(excess.matrix(inner.size), linear.constant, INFINITY)
            )
        maxima = Maxima(block, np.arange(first_row, self.draft.rows), np.concatenate(owners))
        self.draft.maxima.append((maxima, node.span))
        return np.arange(block.start, block.span.stop, dtype=np.int32)
