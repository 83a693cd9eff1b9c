"""Shipped models with nothing left to go by but their rows."""

from dataclasses import replace

import numpy as np
from scipy import sparse

import lotsmith
from lotsmith.backends.registry import get_backend
from lotsmith.dsl.compiled.index import Axis, Index
from lotsmith.dsl.compiled.problem import Block, Problem
from lotsmith.models import catalog
from lotsmith.strategies.engine.search import Search


def built(base, data, change=""):
    return lotsmith.parse(f"model mine extends {base}\n{change}").build(data)._compiled


def scrambled(problem, seed=0):
    """One nameless variable and constraint, in a random order, with each row scaled and perhaps turned."""
    program, rng = problem.program, np.random.default_rng(seed)
    rows, columns = rng.permutation(program.rows), rng.permutation(program.columns)
    factor = rng.choice([-60, -1, -0.1, 0.25, 1, 7], program.rows)
    matrix = sparse.csr_array(sparse.diags_array(factor) @ program.matrix[rows][:, columns])
    matrix.sort_indices()
    ends = program.row_lower[rows] * factor, program.row_upper[rows] * factor
    by_column = {name: getattr(program, name)[columns] for name in ("cost", "lower", "upper", "integer")}
    program = replace(
        program, matrix=matrix, row_lower=np.minimum(*ends), row_upper=np.maximum(*ends), **by_column
    )
    x, rule = (
        Block(name, Index((Axis(name, range(size)),)), 0)
        for name, size in zip("xr", matrix.shape[::-1], strict=True)
    )
    return Problem("nameless", None, "z", 1, program, {"x": x}, (rule,), {})


def searched(problem, strategy=None, seed=0, seconds=600):
    """A search in this process, after it has run the strategy."""
    search = Search.alone(problem, get_backend("highs"), seconds, seed, gap=0, shipped=catalog.strategies())
    if strategy:
        search.run(strategy)
    return search


def optimum(problem):
    search = searched(problem, "direct")
    assert search.done()
    return search.best.cost
