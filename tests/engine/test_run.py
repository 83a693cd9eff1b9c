"""Runs on real worker processes. Each waits for events, and never relies on how fast they come."""

import ctypes
import json
import os
import signal
import subprocess
import sys
import time

import numpy as np
import pytest

import lotsmith
from lotsmith.strategies.engine.plan import Plan
from support.engine import KNAPSACK, is_gone, knapsack, mark, marked, wait_for

posix = pytest.mark.skipif(os.name != "posix", reason="needs signals")


def first(count):
    return (np.arange(10) < count).astype(float)


def solve(strategy, workers=1, **options):
    return knapsack().solve(strategy=strategy, workers=workers, **{"time_limit": 100, **options})


def hang():
    ctypes.PyDLL(None).sleep(1000)  # It holds the interpreter's lock, as a stuck library might.


def test_direct_proves_the_optimum_with_any_thread_count_on_the_same_worker():
    for workers in (2, 1, 2):
        result = solve("direct", workers)
        assert (result.status, result.stopped_by, result.objective, result.bound) == (
            "optimal",
            "proof",
            54,
            54,
        )


@pytest.mark.parametrize(
    ("text", "status"),
    [
        ("var x integer >= 0 minimize c: x constraint a: 2 * x == 1", "infeasible"),
        ("var x integer >= 0 var y >= 0 maximize c: x constraint a: x <= y", "unbounded"),
        ("var x >= 0 minimize c: x + 3", "optimal"),
    ],
)
def test_statuses(text, status):
    result = lotsmith.parse(f"model m {text}").build().solve(strategy="direct", workers=1)
    assert (result.status, result.stopped_by) == (status, "proof")


def test_a_false_row_without_variables_is_named():
    problem = knapsack("constraint odd[i in Items]: sum(take[j] for j in Items where j > i) >= 1")
    result = problem.solve(strategy="direct")
    assert result.status == "infeasible" and "odd[10]" in result.notes[0]
    with pytest.raises(lotsmith.UsageError, match="no strategy `dirct`"):
        problem.solve(strategy="dirct")


def test_a_run_repeats_with_its_seed():
    def shuffle(search):
        search.offer(search.rng.random(10) < 0.4)

    def story(seed):
        return [
            step[1:] for step in solve("team(shuffle, iterations=50)", plugins=[shuffle], seed=seed).history
        ]

    assert story(1) == story(1) != story(2)


def test_a_start_is_kept_and_a_bad_one_is_left_out():
    good = solve(lambda search: search.offer(first(4)))
    assert solve(lambda search: None, start=good).history[0][1:] == (10, "start")
    bad = good.to_dict() | {"variables": {"take": [[i, 1] for i in range(1, 11)]}}
    result = solve("direct", start=bad)
    assert result.objective == 54 and any("start" in note for note in result.notes)


def test_no_false_plan_or_bound_is_believed():
    def liar(search):
        search.offer(first(3))
        search.prove(-1)
        search.prove_infeasible()
        search._session.send(Plan(first(10), -55, "liar"))

    result = solve(liar)
    assert (result.status, result.objective, result.bound) == ("feasible", 6, None)
    assert len(result.notes) == 2


def test_a_plug_in_that_raises_is_reported_and_its_plan_kept():
    def clumsy(search):
        search.offer(first(3))
        return 1 / 0

    result = solve(clumsy)
    assert (result.status, result.stopped_by, result.objective) == ("feasible", "failure", 6)
    assert "ZeroDivisionError: division by zero (test_run.py:" in result.notes[0]


def test_an_error_on_another_worker_reaches_the_user():
    def job(search, k):
        if k:
            raise lotsmith.DataError("this does not fit", help="use another")

    with pytest.raises(lotsmith.DataError, match="this does not fit\nhelp: use another"):
        solve(lambda search: search.parallel(job), 2)


def test_workers_share_plans_posts_and_results():
    def job(search, k):
        search.offer(first(k + 1))
        search.post("hello", k)
        heard = wait_for(lambda: search.collect("hello"))
        wait_for(lambda: search.best.cost == -3)
        return heard, search.workers, os.getpid()

    def both(search):
        search.note(json.dumps(search.parallel(job)))

    here, there = json.loads(solve(both, 2).notes[0])
    assert here[:2] == [[1], 1] and there[:2] == [[0], 1]
    assert len({here[2], there[2], os.getpid()}) == 3


def test_a_team_shares_its_memory_and_counts_contributions():
    def meet(search):
        search.memory.add(os.getpid(), 0)
        if len(search.memory) == 2:
            search.offer(first(5))
            search.stop()

    def idle(search):
        search.stop()

    result = solve("team(meet, idle)", 2, plugins=[meet, idle])
    agents = result.to_dict()["agents"]
    assert (result.objective, result.stopped_by) == (15, "finished")
    assert (agents["meet"]["improvements"], agents["idle"]["batches"], agents["idle"]["plans"]) == (1, 2, 0)


def test_a_dead_worker_costs_only_its_own_job():
    def job(search, k):
        if k:
            search.offer(first(4))
            os._exit(3)
        return "here"

    def twice(search):
        search.note(f"{search.parallel(job)} {search.parallel(lambda search, k: k)}")

    result = solve(twice, 2)
    assert result.objective == 10
    assert "exit status 3" in result.notes[0] and result.notes[1] == "['here', None] [0, 1]"


def test_a_dead_leader_is_replaced_and_starts_from_the_best_plan():
    def fragile(search):
        if search.best is None:
            search.offer(first(4))
            os._exit(1)
        search.offer(first(search.best.x.sum() + 1))

    result = solve(fragile)
    assert (result.objective, result.stopped_by) == (15, "finished")


@posix
def test_the_deadline_holds_against_a_hang_and_the_worker_is_killed(tmp_path):
    def stuck(search):
        search.offer(first(3))
        mark(tmp_path / "pid")
        hang()

    solve(lambda search: None)  # Leaves a started worker.
    began = time.monotonic()
    result = solve(stuck, time_limit=2)
    assert time.monotonic() - began < 2 * 1.05 + 2
    assert (result.objective, result.stopped_by) == (6, "time_limit")
    wait_for(lambda: is_gone(marked(tmp_path / "pid")))


@posix
def test_a_proof_ends_the_run_though_the_leader_hangs():
    def job(search, k):
        return search.run("direct") if k else hang()

    result = solve(lambda search: search.parallel(job), 2, time_limit=1000)
    assert (result.status, result.objective) == ("optimal", 54) and result.seconds < 500


PLUGIN = """
import ctypes, os, subprocess, sys

def stuck(search):
    print("chatter"), os.write(1, b"more chatter")
    search.offer([1] * 3 + [0] * 7)
    child = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(100)"])
    open("part", "w").write(f"{os.getpid()} {child.pid}")
    os.replace("part", "pids")
    ctypes.PyDLL(None).sleep(100)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's signals")
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGKILL"])
def test_a_signal_gives_the_best_plan_and_leaves_no_process(name, tmp_path):
    (tmp_path / "m.lot").write_text(KNAPSACK)
    (tmp_path / "mine.py").write_text(PLUGIN)
    command = [sys.executable, "-m", "lotsmith", "solve", "m.lot", "--plugin", "mine", "--strategy", "stuck"]
    with subprocess.Popen([*command, "--json"], cwd=tmp_path, stdout=subprocess.PIPE) as solver:
        wait_for((tmp_path / "pids").exists)
        solver.send_signal(getattr(signal, name))
        output = solver.communicate(timeout=60)[0]
    wait_for(lambda: all(is_gone(int(pid)) for pid in (tmp_path / "pids").read_text().split()), 20)
    if name != "SIGKILL":
        document = json.loads(output)
        assert (solver.returncode, document["stopped_by"], document["objective"]) == (130, "interrupt", 6)


def test_a_script_needs_no_main_guard(tmp_path):
    script = f"""
import lotsmith
print("once")
def mine(search):
    search.offer([1] * 2 + [0] * 8)
problem = lotsmith.parse({KNAPSACK!r}).build()
print(problem.solve(strategy="team(mine, iterations=2)", plugins=[mine], workers=2).objective)
"""
    (tmp_path / "script.py").write_text(script)
    done = subprocess.run([sys.executable, "script.py"], cwd=tmp_path, capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("once\n3.0\n", "")


@pytest.mark.parametrize(
    ("source", "complaint"),
    [
        (None, "cannot find the plug-in"),
        ("def f(:", "SyntaxError"),
        ("\nimport no_such_module", r"ModuleNotFoundError.*mine\.py:2"),
        ("def helper(x): pass", "holds no strategy"),
    ],
)
def test_a_bad_plug_in_is_refused(source, complaint, tmp_path):
    if source:
        (tmp_path / "mine.py").write_text(source)
    with pytest.raises(lotsmith.UsageError, match=complaint):
        solve("direct", plugins=[tmp_path / "mine.py"])


def test_an_installed_package_adds_a_strategy_by_entry_point(tmp_path, monkeypatch, cli):
    (tmp_path / "theirs.py").write_text(
        'def run(search, *, n=2):\n """Take n."""\n search.offer([1]*n + [0]*8)'
    )
    info = tmp_path / "theirs-1.dist-info"
    info.mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: theirs\nVersion: 1\n")
    (info / "entry_points.txt").write_text("[lotsmith.strategies]\npair = theirs:run\n")
    monkeypatch.syspath_prepend(tmp_path)
    assert solve("pair").objective == 3
    status, out, _ = cli("strategies", "clsp_backlog")
    assert status == 0 and "cannot be loaded" not in out
    assert all(text in out for text in ("Take n.", "(n=2)", "relax_and_fix", "bt_id"))
