"""A program's rules on tasks as CP-SAT's own: optional intervals, `no_overlap`, `cumulative` and circuits."""

from __future__ import annotations

from itertools import pairwise
from typing import Any

import numpy as np

from ..dsl.compiled.arrays import Floats, Ints
from ..dsl.compiled.program import Intervals, NoOverlaps, Program
from ..dsl.compiled.schedule import depth_of, owners_of, taken_arcs
from ..dsl.compiled.task_models import Arcs, possible_arcs


class TaskModel:
    """Adds to a `CpModel` whose first variables are the columns of a program in whole numbers."""

    def __init__(self, model: Any, variables: list[Any], program: Program, start: Floats | None) -> None:
        assert program.no_overlaps is not None
        self.model, self.variables, self.rules = model, variables, program.no_overlaps
        self.program, self.start = program, start
        # A member's interval runs on its `one_of`'s start, so that what is learnt of one holds for all.
        self.clock = np.arange(program.columns)
        self.intervals: dict[int, Any] = {}

    def add(self) -> None:
        rules = self.rules
        if rules.intervals:
            self._link(rules.intervals)
        presence = np.full(len(rules.columns), -1) if rules.presence is None else rules.presence
        for low, high in pairwise(rules.offsets.tolist()):
            # CP-SAT would keep an empty interval out of the middle of another.
            busy = low + np.flatnonzero(rules.durations[low:high] > 0)
            self.model.add_no_overlap(self._of(rules.columns[busy], rules.durations[busy], presence[busy]))
        if resources := rules.cumulatives:
            for peak, (low, high) in zip(
                resources.peaks.tolist(), pairwise(resources.offsets.tolist()), strict=True
            ):
                own = slice(low, high)
                intervals = self._of(
                    resources.columns[own], resources.durations[own], resources.presence[own]
                )
                self.model.add_cumulative(intervals, _whole(resources.amounts[own]), self.variables[peak])
        if rules.sequences:
            self._sequence(rules, possible_arcs(rules, self.program.lower, self.program.upper), presence)

    def _of(self, columns: Ints, durations: Floats, presence: Ints) -> list[Any]:
        for column, length, present in zip(
            columns.tolist(), _whole(durations), presence.tolist(), strict=True
        ):
            if column not in self.intervals:
                start = self.variables[self.clock[column]]
                self.intervals[column] = (
                    self.model.new_fixed_size_interval_var(start, length, "")
                    if present < 0
                    else self.model.new_optional_fixed_size_interval_var(
                        start, length, self.variables[present], ""
                    )
                )
        return [self.intervals[column] for column in columns.tolist()]

    def _link(self, tasks: Intervals) -> None:
        for start, present in zip(tasks.starts.tolist(), tasks.presence.tolist(), strict=True):
            if present >= 0:
                self._linear([start], [1], 0, 0, -present - 1)
        owners, members = tasks.starts[owners_of(tasks.offsets)], tasks.starts[tasks.members]
        for owner, member, present in zip(
            owners.tolist(), members.tolist(), tasks.presence[tasks.members].tolist(), strict=True
        ):
            self._linear([owner, member], [1, -1], 0, 0, present)
        for _ in range(depth_of(tasks)):
            self.clock[members] = self.clock[owners]

    def _sequence(self, rules: NoOverlaps, arcs: Arcs, presence: Ints) -> None:
        """A circuit through each group's depot. An absent task, or an unused depot, has a loop instead."""
        assert rules.sequences
        taken = [self.model.new_bool_var("") for _ in range(len(arcs.numbers))]
        literals = np.array([each.index for each in taken], dtype=np.int64)
        hinted = np.zeros(len(taken), dtype=bool)
        if self.start is not None:
            hinted = np.isin(arcs.numbers, taken_arcs(rules, self.start).arcs)
            for variable, value in zip(taken, hinted.tolist(), strict=True):
                self.model.add_hint(variable, value)
        for group in np.flatnonzero(rules.sequences.starts >= 0).tolist():
            own = slice(*np.searchsorted(arcs.groups, [group, group + 1]))
            entries = np.arange(rules.offsets[group], rules.offsets[group + 1])
            entries = entries[rules.durations[entries] > 0]
            if not len(entries):
                continue
            unused, never = self.model.new_bool_var(""), self.model.new_constant(0).index
            if self.start is not None:
                self.model.add_hint(unused, not hinted[own].any())
            loops = np.where(presence[entries] >= 0, -presence[entries] - 1, never)
            for loop in loops.tolist():
                self.model.proto.constraints.add().bool_or.literals.extend([-unused.index - 1, loop])
            circuit = self.model.proto.constraints.add().circuit
            circuit.tails.extend((np.concatenate([arcs.before[own], entries, [-1]]) + 1).tolist())
            circuit.heads.extend((np.concatenate([arcs.after[own], entries, [-1]]) + 1).tolist())
            circuit.literals.extend([*literals[own].tolist(), *loops.tolist(), unused.index])
        clocks, times = np.append(self.clock[rules.columns], -1), rules.sequences.times[arcs.numbers]
        lags = _whole(times + np.append(rules.durations, 0.0)[arcs.before])
        for before, after, lag, literal in zip(
            clocks[arcs.before].tolist(), clocks[arcs.after].tolist(), lags, literals.tolist(), strict=True
        ):
            if after >= 0 and lag:
                columns = [after] if before < 0 else [after, before]
                self._linear(columns, [1, -1][: len(columns)], lag, 2**62, literal)
        weights = rules.sequences.weights[:, arcs.numbers]
        for column, (low, high) in zip(
            rules.sequences.columns.tolist(), pairwise(weights.indptr.tolist()), strict=True
        ):
            columns = [column, *literals[weights.indices[low:high]].tolist()]
            self._linear(columns, [-1, *_whole(weights.data[low:high])], 0, 0)

    def _linear(
        self, columns: list[int], weights: list[int], least: int, most: int, when: int | None = None
    ) -> None:
        constraint = self.model.proto.constraints.add()
        if when is not None:
            constraint.enforcement_literal.append(when)
        constraint.linear.vars.extend(columns)
        constraint.linear.coeffs.extend(weights)
        constraint.linear.domain.extend([least, most])


def _whole(values: Floats) -> list[int]:
    whole: list[int] = values.astype(np.int64).tolist()
    return whole
