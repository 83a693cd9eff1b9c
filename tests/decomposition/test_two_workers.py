"""`auto` on two worker processes, with a solver that cannot take the full model."""

import lotsmith
from lotsmith.backends.base import Outcome
from lotsmith.backends.highs import Highs
from lotsmith.strategies.runtime.run import run


class SizeLimited(Highs):
    """Gives up on a program with many integers."""

    def solve(self, program, settings):
        integers = (program.integer & (program.lower < program.upper)).sum()
        if integers > 400:
            return Outcome("limit")
        return super().solve(program, settings)


def test_two_workers_close_a_gap_that_the_solver_alone_cannot():
    data = lotsmith.generate("clsp", items=45, periods=12, load=1.1, seed=1)
    problem, backend = lotsmith.load("clsp").build(data)._compiled, SizeLimited()
    assert run(problem, backend, "direct", seconds=300, workers=2).status == "no_solution"

    answer = run(problem, backend, "auto", seconds=300, workers=2, gap=0.005)
    assert (answer.status, answer.stopped_by) == ("optimal", "proof")
    assert 194494 <= answer.objective <= 1.005 * 195084  # A bound and a plan from longer runs.
    assert answer.bound <= 195084
