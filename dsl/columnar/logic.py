"""The rows of a constraint with `implies`, `and`, `or` or `not`."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..compiled.arrays import Bools, Ints
from ..compiled.helpers import Disjunctions
from ..compiled.index import Index
from ..ir.logic import Atom, Literal, cases, conjuncts
from ..ir.model import Constraint
from ..ir.terms import Compare, is_call
from .constraints import add_comparison, add_kept, comparison_rows, limited, matter
from .draft import Implied, Rows
from .frame import Frame
from .linear import INFINITY, ONE, ZERO, Linear, Terms, total
from .lower import Lowering


class Switch(NamedTuple):
    """For each tuple, a column that must equal `active`; or -1, where the term is a constant."""

    columns: Ints
    active: int


class Rule(NamedTuple):
    lowering: Lowering
    declared: Constraint
    tuples: Index
    frame: Frame

    def add(self) -> None:
        body, known = self.declared.body, self.lowering.values.store.model.declarations
        switch, then = body.arguments if is_call(body, "implies") else (None, body)
        for case in cases(switch, known) if switch else [[]]:
            given = [atom for atom in case if isinstance(atom, Literal)]
            for part in conjuncts(then):
                if isinstance(part, Compare):
                    self._compare(given, part)
                else:
                    self._either(given, cases(part, known))

    def _either(self, given: list[Literal], options: list[list[Atom]]) -> None:
        """A binary term among the options is one more switch: `a or c` is `not a implies c`."""
        lone = [case[0] for case in options if len(case) == 1 and isinstance(case[0], Literal)]
        others = [case for case in options if len(case) > 1 or not isinstance(case[0], Literal)]
        given = [*given, *(literal.negated() for literal in lone)]
        if len(others) > 1:
            self._disjunction(given, others)
        elif not others:
            self._clause(given)
        for atom in others[0] if len(others) == 1 else ():
            if isinstance(atom, Literal):
                self._clause([*given, atom.negated()])
            else:
                self._compare(given, atom)

    def _clause(self, given: Sequence[Literal], helpers: Sequence[Terms] = ()) -> int:
        """Not all of `given` hold, or else one of the helpers is 1. Gives the number of the first row."""
        excess = total([*(self._truth(literal.negated()) for literal in given), Linear(ZERO, helpers)])
        rows = limited(self.lowering, self.declared, self.frame, excess, 1.0 - excess.constant, INFINITY)
        kept = self.frame.full(np.asarray(True)) if helpers else matter(rows, self.frame)
        return add_kept(self.lowering, self.declared, self.tuples, rows, kept)

    def _disjunction(self, given: list[Literal], options: list[list[Atom]]) -> None:
        """A helper binary for each option switches its rows on."""
        draft, size = self.lowering.draft, self.frame.size
        parts = [[rows for atom in case for rows in self._rows(atom)] for case in options]
        blocks = [draft.add_helpers(self.declared, "or", self.tuples, ZERO, ONE, True) for _ in options]
        first, always = len(draft.implied), np.ones(size, dtype=bool)
        for block, part in zip(blocks, parts, strict=True):
            for rows in part:
                self._switched(rows, [Switch(block.numbers, 1)], always)
        none = Implied(np.zeros(0, dtype=np.int64), np.zeros(0, dtype=np.int64), 1)
        added = [none, *draft.implied[first:]]
        numbers, switches = [each.rows for each in added], [each.switches for each in added]
        clause = self._clause(given, [Terms(None, block.numbers, ONE) for block in blocks])
        draft.helpers.append(
            Disjunctions(
                tuple(blocks), np.concatenate(numbers), np.concatenate(switches), clause + np.arange(size)
            )
        )

    def _rows(self, atom: Atom) -> list[Rows]:
        if isinstance(atom, Compare):
            return comparison_rows(self.lowering, self.declared, atom, self.frame, certain=False)
        truth = self.lowering.summed(self._truth(atom), self.frame, self.declared)
        return [Rows(truth.matrix(self.frame.size), 1.0 - truth.constant, INFINITY)]

    def _truth(self, literal: Literal) -> Linear:
        term = self.lowering.linear(literal.term, self.frame, self.declared)
        return term if literal.value else total([Linear(ONE), term.negated()])

    def _compare(self, given: list[Literal], node: Compare) -> None:
        if not given:
            add_comparison(self.lowering, self.declared, node, self.tuples, self.frame)
            return
        switches, live = self._switches(given)
        for rows in comparison_rows(self.lowering, self.declared, node, self.frame, certain=False):
            self._switched(rows, switches, live)

    def _switches(self, given: list[Literal]) -> tuple[list[Switch], Bools]:
        """With the tuples in which all can hold. Before the first period, for one, a switch is a constant."""
        switches, live = list[Switch](), np.ones(self.frame.size, dtype=bool)
        for term, active in given:
            linear = self.lowering.linear(term, self.frame, self.declared)
            linear = self.lowering.summed(linear, self.frame, self.declared, binary=True)
            columns = np.full(self.frame.size, -1, dtype=np.int32)
            for terms in linear.terms:
                columns[slice(None) if terms.rows is None else terms.rows] = terms.columns
            live &= (columns >= 0) | ((linear.constant != 0) == bool(active))
            for earlier in switches:
                again = (columns == earlier.columns) & (columns >= 0)
                live &= ~again | (active == earlier.active)
                columns[again] = -1
            switches.append(Switch(columns, active))
        return switches, live

    def _switched(self, rows: Rows, switches: list[Switch], live: Bools) -> None:
        """The rows as they are when switched on, each with entries for its switches that are sized later."""
        for switch in switches:
            rows = _switched_on(rows, switch)
        for side in (rows._replace(lower=-INFINITY), rows._replace(upper=INFINITY)):
            if np.isfinite(side.lower).any() or np.isfinite(side.upper).any():
                kept, needed = (
                    live & matter(side, self.frame),
                    [self._needed(side, each) for each in switches],
                )
                room = Linear(ZERO, [_entries(switch.columns) for switch in needed]).matrix(self.frame.size)
                first = add_kept(
                    self.lowering, self.declared, self.tuples, side._replace(matrix=side.matrix + room), kept
                )
                for columns, active in needed:
                    own = columns if kept.all() else columns[kept]
                    switched = np.flatnonzero(own >= 0)
                    self.lowering.draft.implied.append(Implied(first + switched, own[switched], active))

    def _needed(self, side: Rows, switch: Switch) -> Switch:
        """`present(x) implies end(x) <= due` needs no switch, since an absent task ends at 0."""
        table = self.lowering.table
        if not switch.active or not len(optional := np.flatnonzero(table.presence >= 0)):
            return switch
        presence = np.full(self.lowering.draft.columns, -2)
        presence[table.starts[optional]] = presence[table.ends[optional]] = table.presence[optional]
        owners = np.repeat(np.arange(self.frame.size), np.diff(side.matrix.indptr))
        foreign = np.bincount(
            owners, presence[side.matrix.indices] != switch.columns[owners], self.frame.size
        )
        idle = (foreign == 0) & (side.lower <= 0) & (side.upper >= 0)
        return Switch(np.where(idle, -1, switch.columns), 1)


def _entries(columns: Ints) -> Terms:
    rows = np.flatnonzero(columns >= 0)
    return Terms(None, columns, ONE) if len(rows) == len(columns) else Terms(rows, columns[rows], ONE)


def _switched_on(rows: Rows, switch: Switch) -> Rows:
    """Where a row holds its own switch, that is a constant whenever the row counts."""
    matrix = rows.matrix
    own = matrix.indices == np.repeat(switch.columns, np.diff(matrix.indptr))
    if not own.any():
        return rows
    constant = np.zeros(len(switch.columns))
    constant[np.searchsorted(matrix.indptr, np.flatnonzero(own), side="right") - 1] = (
        matrix.data[own] * switch.active
    )
    matrix.data[own] = 0.0
    matrix.eliminate_zeros()
    return Rows(matrix, rows.lower - constant, rows.upper - constant)
