"""Optional tasks, choices, sequences and resources against brute force, on every backend."""

import numpy as np
import pytest

import lotsmith
from lotsmith.backends.base import Settings
from lotsmith.backends.registry import get_backend
from lotsmith.dsl.compiled.disjunctive import lift, linearise
from lotsmith.dsl.compiled.verify import satisfies, violations
from support import schedules

MODELS = {
    "flexible": (schedules.FLEXIBLE, schedules.flexible, schedules.flexible_optimum),
    "crews": (schedules.CREWS, schedules.crews, schedules.crews_optimum),
}


def check_backends(name, seed, solvers=("highs", "cvxpy", "cpsat")):
    """Each solver's own answer, with no repair between, is the optimum and is a plan."""
    text, make, brute_force = MODELS[name]
    problem, optimum = lotsmith.parse(text).build(make(seed))._compiled, brute_force(make(seed))
    for solver in solvers:
        backend = get_backend(solver)
        program = problem.program if backend.native_tasks else linearise(problem).program
        outcome = backend.solve(program, Settings(gap=0.0))
        assert (outcome.stop, outcome.objective) == ("optimal", pytest.approx(optimum, abs=1e-4)), solver
        x = problem.completed(np.round(outcome.x[: problem.program.columns], 4))
        assert violations(problem, x) == [], solver
        assert problem.program.value(x) == pytest.approx(optimum, abs=1e-3), solver
        assert satisfies(linearise(problem).program, lift(problem, x)), solver


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("name", MODELS)
def test_every_backend_finds_the_optimum_of_brute_force(name, seed):
    check_backends(name, seed)
