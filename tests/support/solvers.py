"""The backends under test, and the package that each needs."""

import importlib.util

import pytest

from lotsmith.backends.registry import get_backend
from support.shared import lacking

OPEN_SOURCE = {
    "highs": "highspy",
    "cvxpy": "cvxpy",
    "cvxpy:SCIP": "pyscipopt",
    "cvxpy:SCIPY": "scipy",
    "cvxpy:CBC": "cylp",
    "cvxpy:GLPK_MI": "cvxopt",
    "cpsat": "ortools",
}
COMMERCIAL = {
    "cvxpy:GUROBI": "gurobipy",
    "cvxpy:CPLEX": "cplex",
    "cvxpy:XPRESS": "xpress",
    "cvxpy:COPT": "coptpy",
}
BACKENDS = OPEN_SOURCE | COMMERCIAL


def installed(name):
    """Skips where the solver is missing; in CI, only if it is a commercial one."""
    if not importlib.util.find_spec(BACKENDS[name]):
        (lacking if name in OPEN_SOURCE else pytest.skip)(f"pip install {BACKENDS[name]}")
    return get_backend(name)
