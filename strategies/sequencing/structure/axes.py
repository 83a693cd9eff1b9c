"""A variable's columns, grouped and labelled by some of its indices."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ....dsl.compiled.arrays import Ints
from ....dsl.compiled.problem import Block, Problem


def is_binary(problem: Problem, block: Block) -> bool:
    program, span = problem.program, block.span
    within = (program.lower[span] >= 0).all() and (program.upper[span] <= 1).all()
    return bool(len(block.index) > 1 and within and program.integer[span].all())


def codes_of(block: Block) -> Ints:
    """[axis, tuple]"""
    return np.array([block.index.codes(axis) for axis in range(len(block.index.axes))], dtype=np.int64)


def grouped(codes: Ints, axes: Sequence[int]) -> tuple[Ints, Ints]:
    """Numbers for the distinct codes on these axes: one tuple of each, and each tuple's number."""
    key = np.zeros(codes.shape[1], dtype=np.int64)
    for axis in axes:
        key = key * (codes[axis].max() + 1) + codes[axis]
    _, examples, numbers = np.unique(key, return_index=True, return_inverse=True)
    return examples, numbers


def label(block: Block, position: int | Ints, axes: Sequence[int]) -> str:
    labels = block.index.labels(int(position))
    return ", ".join(str(labels[axis]) for axis in axes)


def horizon_axis(problem: Problem, block: Block, among: Sequence[int]) -> int | None:
    return next((axis for axis in among if block.index.names[axis] == problem.horizon), None)


def steady_axes(codes: Ints, chains: Sequence[Ints], among: Sequence[int]) -> list[int]:
    """Those that keep their value along every chain of tuples, and so tell the machine."""
    return [axis for axis in among if all(np.ptp(codes[axis, chain]) == 0 for chain in chains)]


def paths(count: int, links: Ints) -> list[Ints]:
    """Joins so many points into paths by `links[k] = (a, b)`, the first links first.

    Each path begins at its lower end.
    """
    neighbours: list[list[int]] = [[] for _ in range(count)]
    far_end = list(range(count))
    for a, b in links.tolist():
        if len(neighbours[a]) < 2 and len(neighbours[b]) < 2 and far_end[a] != b and a != b:
            neighbours[a].append(b)
            neighbours[b].append(a)
            left, right = far_end[a], far_end[b]
            far_end[left], far_end[right] = right, left
    found = []
    for start in range(count):
        if len(neighbours[start]) < 2 and start <= far_end[start]:
            path = [start]
            while onward := [point for point in neighbours[path[-1]] if point not in path[-2:]]:
                path.append(onward[0])
            found.append(np.array(path))
    return found
