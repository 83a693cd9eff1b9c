"""`auto` on two worker processes, with a solver that cannot take the full model."""

import os
from dataclasses import dataclass

import lotsmith
from lotsmith.backends.base import Outcome
from lotsmith.backends.highs import Highs
from lotsmith.strategies.runtime.run import run


@dataclass(frozen=True)
class SizeLimited(Highs):
    """Gives up on a program with many integers. Each process that solves a smaller one leaves a file."""

    folder: str = ""

    def solve(self, program, settings):
        integers = (program.integer & (program.lower < program.upper)).sum()
        if integers > 400:
            return Outcome("limit")
        if integers:
            open(os.path.join(self.folder, str(os.getpid())), "w").close()
        return super().solve(program, settings)


def test_two_workers_close_a_gap_that_the_solver_alone_cannot(tmp_path):
    data = lotsmith.generate("clsp", items=45, periods=12, load=1.2, seed=1)
    problem, backend = lotsmith.load("clsp").build(data)._compiled, SizeLimited(folder=str(tmp_path))
    assert run(problem, backend, "direct", seconds=300, workers=2).status == "no_solution"

    answer = run(problem, backend, "auto", seconds=300, workers=2, gap=0.004)
    assert (answer.status, answer.stopped_by) == ("optimal", "proof")
    assert answer.bound <= OPTIMUM <= answer.objective <= 1.004 * OPTIMUM
    assert answer.agents["fix_and_optimize"].batches and os.listdir(tmp_path)
