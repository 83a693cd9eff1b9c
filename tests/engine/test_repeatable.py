"""With `repeatable`, the plan does not depend on how fast the machine is."""

import threading
import time
from pathlib import Path

import psutil
import pytest

import lotsmith
from lotsmith.backends import clock, highs
from lotsmith.backends.base import Settings
from lotsmith.strategies.compiled import kernels
from lotsmith.strategies.engine.search import Search

SIZES = {
    "clsp": {"items": 12, "periods": 15},
    "clsd": {"items": 8, "periods": 5},
    "jobshop": {"jobs": 15, "machines": 15},
    "flowshop": {"items": 6, "machines": 4, "periods": 5},
    "glass": {"furnaces": 3},
}
MIXED = Path(__file__).parents[2] / "benchmarks/mixed"


def drawn(model):
    if model not in SIZES:
        return lotsmith.load(MIXED / f"{model}.lot").build(MIXED / f"{model}.json")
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
        *((model, "auto") for model in (*SIZES, "bindery", "moulding")),
        ("jobshop", "ateam"),
        ("clsp", "team(tabu, fix_and_optimize)"),
        ("clsp", "relax_and_fix then fix_and_optimize"),
        ("clsp", "rolling_horizon"),
    ],
)
def test_a_stalled_worker_finds_the_same_plans(model, strategy):
    problem = drawn(model)

    def solved():
        result = problem.solve(strategy=strategy, time_limit=0.6, seed=1, repeatable=True).to_dict()
        assert result["objective"] is not None and set(result["notes"]) <= {kernels.COMPILING}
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


@pytest.mark.parametrize("ask", [kernels.ready, kernels.is_ready, kernels.is_loaded])
def test_waiting_for_the_compiler_is_no_work(ask, monkeypatch):
    monkeypatch.setattr(clock, "_work", 0.0)
    search = Search.alone(drawn("clsp")._compiled, highs.Highs(), 0.01)

    def warm_up():
        time.sleep(0.1)
        clock.charge(1.0)

    assert ask(search, warm_up) and search.remaining() == 0.01


def test_the_compiled_searches_take_part():
    result = drawn("jobshop").solve(time_limit=0.6, repeatable=True)
    assert result.history[-1][-1] in ("block_tabu", "path_relinking", "tree_search")
