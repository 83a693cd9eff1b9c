"""The call that makes numba load or compile the kernels, on a machine with one slot."""

from __future__ import annotations

import numpy as np
import scipy.sparse as sp

from ...dsl.compiled.index import Index
from ...dsl.compiled.problem import Block, Problem
from ...dsl.compiled.program import Program
from .chain import Chain
from .pricing.reduction import reduce
from .structure.sequences import NONE, Sequences


def warm_up() -> None:
    one, ends, block = np.ones(1), np.arange(2), Block("", Index(), 0)
    program = Program(one, 0.0, 0 * one, one, one > 0, sp.csr_array(one[None]), one, one)
    problem = Problem("", None, "", 1, program, {"": block}, (block,), {})
    states, none = np.zeros((1, 1, 1), dtype=np.int32), np.zeros((0, 1, 1), dtype=np.int32)
    sequences = Sequences(
        "states",
        block,
        [""],
        False,
        states,
        one[None] > 0,
        np.full(1, NONE),
        none,
        ends,
        ends,
        ends[:1],
        [""],
        [""],
    )
    Chain(sequences, reduce(problem, sequences), np.zeros(none.shape), np.random.default_rng(0)).run(0, 1.0)
