"""With `repeatable`, the plan does not depend on how fast the machine is."""

import threading

import psutil
import pytest

import lotsmith
from lotsmith.backends import clock, highs
from lotsmith.backends.base import Settings

SIZES = {
    "clsp": {"items": 12, "periods": 15},
    "clsd": {"items": 8, "periods": 5},
    "jobshop": {"jobs": 10, "machines": 8},
}


def drawn(model):
    return lotsmith.load(model).build(lotsmith.generate(model, **SIZES[model], seed=3))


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


@pytest.mark.parametrize(
    ("model", "strategy"),
    [
        *((model, "auto") for model in SIZES),
        ("clsp", "relax_and_fix then fix_and_optimize"),
        ("clsp", "rolling_horizon"),
    ],
)
def test_a_stalled_worker_finds_the_same_plans(model, strategy):
    problem = drawn(model)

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


def test_a_long_root_relaxation_is_within_the_limit(monkeypatch):
    monkeypatch.setattr(highs, "_LONG_ROOT", 0)
    monkeypatch.setattr(clock, "_work", 0.0)
    program = drawn("clsp")._compiled.program
    short, long = (highs.Highs().solve(program, Settings(seconds=seconds)) for seconds in (1e-4, 0.2))
    assert (short.stop, short.bound) == ("limit", None) and long.bound > 0


def test_what_cannot_repeat_is_refused():
    with pytest.raises(lotsmith.UsageError, match="`cvxpy` cannot be made repeatable"):
        drawn("clsp").solve(solver="cvxpy", repeatable=True)
    with pytest.raises(lotsmith.UsageError, match="compiled search cannot be made repeatable"):
        drawn("jobshop").solve(strategy="gtwa", repeatable=True)
