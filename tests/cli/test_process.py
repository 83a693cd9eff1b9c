"""What only a real process shows: signals, pipes and terminals."""

import json
import os
import signal
import subprocess
import sys
from contextlib import suppress

import pytest

import lotsmith

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs signals and pseudo-terminals")

SOLVE = [sys.executable, "-m", "lotsmith", "solve", "clsp", "--workers", "1", "--output", "plan.json"]


@pytest.mark.parametrize("sent", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupt_writes_the_best_plan_so_far(tmp_path, sent):
    data = lotsmith.generate("clsp", items=30, periods=30)
    (tmp_path / "data.json").write_text(json.dumps(data))
    command = [*SOLVE, "data.json", "--gap", "0", "--strategy", "direct", "--time-limit", "300"]
    with subprocess.Popen(
        command, cwd=tmp_path, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as run:
        next(line for line in run.stderr if " s  cost " in line)
        run.send_signal(sent)
        _, err = run.communicate(timeout=60)
    assert run.returncode == 130 and "Traceback" not in err
    assert json.loads((tmp_path / "plan.json").read_text())["stopped_by"] == "interrupt"
    assert lotsmith.load("clsp").build(data).verify(tmp_path / "plan.json") == []


def test_a_closed_pipe_costs_no_file_and_prints_no_traceback(tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([*SOLVE, "--quiet"], cwd=tmp_path, stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, b"")
    assert json.loads((tmp_path / "plan.json").read_text())["status"] == "optimal"


def test_a_terminal_gets_one_live_line(tmp_path):
    ours, theirs = os.openpty()
    (tmp_path / "slow.py").write_text(
        "import time\ndef slow(search):\n    search.run('direct')\n    time.sleep(0.5)\n"
    )
    command = [*SOLVE, "--json", "--plugin", "slow.py", "--strategy", "slow", "--set", "capacity=199"]
    environment = os.environ | {"TERM": "xterm"}
    with subprocess.Popen(
        command, cwd=tmp_path, stdout=subprocess.PIPE, stderr=theirs, env=environment
    ) as run:
        os.close(theirs)
        shown = b""
        with suppress(OSError):  # How Linux says that the other end has closed.
            while chunk := os.read(ours, 4096):
                shown += chunk
        assert json.load(run.stdout)["status"] == "optimal"
    os.close(ours)
    live, _, rest = shown.partition(b"wrote plan.json")
    assert b"\r" in live and b"\n" not in live and b" s  " in live and rest == b"\r\n"
    assert live.split(b"\r")[-2].strip() == b""


def test_a_small_solve_imports_no_library_that_it_does_not_use():
    code = "import sys; from lotsmith.cli.main import main; main(['solve', 'clsp']); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert "lotsmith.api.views" in loaded.split()
    assert {"cvxpy", "numba", "openpyxl", "pandas", "rich", "scipy.linalg"} & set(loaded.split()) == set()
