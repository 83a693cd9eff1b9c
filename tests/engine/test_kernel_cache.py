"""Kernels compile in the background, and a damaged cache costs only the time to compile again."""

import os
import subprocess
import sys
import threading

import pytest

import lotsmith
from lotsmith.backends.registry import get_backend
from lotsmith.strategies.compiled import kernels
from lotsmith.strategies.engine.search import Search

SCRIPT = """
import importlib, os, pathlib
import doubling

def zeroed(content):
    at = content.index(b"ELF") if b"ELF" in content else len(content) // 3
    return content[:at] + bytes(200) + content[at + 200 :]

def hits():
    importlib.reload(doubling)
    assert doubling.twice(21) == 42
    return sum(doubling.twice.stats.cache_hits.values())

assert (hits(), hits()) == (0, 1)
for kind in ("*.nbi", "*.nbc"):
    for damage in (lambda content: b"", lambda content: content[:-40], zeroed):
        for path in pathlib.Path(os.environ["NUMBA_CACHE_DIR"]).rglob(kind):
            path.write_bytes(damage(path.read_bytes()))
        assert (hits(), hits()) == (0, 1), kind
"""
MODULE = "from lotsmith.strategies.compiled.kernels import kernel\n@kernel\ndef twice(n):\n    return 2 * n\n"


def test_a_damaged_cache_is_compiled_again_and_mended(tmp_path):
    (tmp_path / "doubling.py").write_text(MODULE)
    (tmp_path / "script.py").write_text(SCRIPT)
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    done = subprocess.run([sys.executable, tmp_path / "script.py"], env=environment, capture_output=True)
    assert done.returncode == 0, done.stderr.decode()


def test_asking_does_not_wait_for_the_compiler():
    class Waiter:
        def done(self):
            return False

    finish = threading.Event()
    assert not kernels.is_ready(Waiter(), finish.wait)
    finish.set()
    assert kernels.ready(Waiter(), finish.wait) and kernels.is_ready(Waiter(), finish.wait)


@pytest.fixture
def compiling(monkeypatch):
    """Every kernel is being compiled until the event is set."""
    finish = threading.Event()
    compiler = kernels._Compiler(finish.wait)
    compiler.compiling.set()
    compiler.start()
    monkeypatch.setattr(kernels, "_compiler", lambda warm_up: compiler)
    yield finish
    finish.set()


def test_other_work_ends_when_the_kernels_are_ready(compiling):
    def work(stage):
        seen.append(stage.done())
        compiling.set()
        kernels._compiler(None).join()
        seen.append(stage.done())

    seen, search = [], Search.alone(lotsmith.load("clsp").build()._compiled, get_backend("highs"))
    for _ in range(2):
        kernels.while_compiling(search, print, work)
    assert seen == [False, True] and not search.done()


@pytest.mark.parametrize(
    ("model", "sizes", "enough"),
    [
        ("glass", None, 2000),
        ("flowshop", {"items": 3, "machines": 3, "periods": 3}, None),
        ("jobshop", {"jobs": 7, "machines": 6}, None),
    ],
)
def test_a_small_model_is_solved_without_its_kernels(compiling, monkeypatch, model, sizes, enough):
    monkeypatch.setattr("lotsmith.strategies.annealers.strategy.GLANCE", 1e-3)
    problem = lotsmith.load(model).build(*([lotsmith.generate(model, **sizes)] if sizes else []))
    search = Search.alone(problem._compiled, get_backend("highs"), seconds=60)
    search = search.until(lambda whole=search: bool(enough and whole.best and whole.best.cost < enough))
    search.run("auto")
    assert search.done() and search.remaining() > 20 and kernels.COMPILING in search.notes
