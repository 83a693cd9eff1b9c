"""Kernels compile in the background, and a damaged cache costs only the time to compile again."""

import os
import subprocess
import sys
import threading

from lotsmith.strategies.compiled import kernels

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
