"""With `repeatable`, the plan does not depend on how fast the machine is."""

import threading

import psutil
import pytest

import lotsmith


@pytest.fixture(scope="module")
def problem():
    return lotsmith.load("clsp").build(lotsmith.generate("clsp", items=12, periods=15, seed=3))


def stalling(finished):
    """Stop and start our workers, as a busy machine does."""
    while not finished.wait(0.03):
        workers = [child for child in psutil.Process().children() if "boot" in " ".join(child.cmdline())]
        try:
            for worker in workers:
                worker.suspend()
            finished.wait(0.03)
        finally:
            for worker in workers:
                worker.resume()


@pytest.mark.parametrize("strategy", ["auto", "relax_and_fix then fix_and_optimize", "rolling_horizon"])
def test_a_stalled_worker_finds_the_same_plans(problem, strategy):
    def solved():
        result = problem.solve(strategy=strategy, time_limit=0.6, seed=1, repeatable=True).to_dict()
        assert result["objective"] is not None and not result["notes"]
        steps = [step[1:] for step in result["history"]]
        return steps, result["variables"], result["bound"], result["stopped_by"]

    idle, finished = solved(), threading.Event()
    load = threading.Thread(target=stalling, args=(finished,))
    load.start()
    try:
        assert solved() == idle
    finally:
        finished.set()
        load.join()
    assert strategy == "rolling_horizon" or idle[-1] == "time_limit"


def test_what_cannot_repeat_is_refused(problem):
    with pytest.raises(lotsmith.UsageError, match="`cvxpy` cannot be made repeatable"):
        problem.solve(solver="cvxpy", repeatable=True)
