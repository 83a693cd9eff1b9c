"""Teams and experiments on a real Dask scheduler with two workers."""

import csv
import json
import os
import signal
import socket
import threading
import time
from pathlib import Path

import numpy as np
import pytest

import lotsmith
from lotsmith.strategies.runtime import cluster, scheduler
from support.cluster import Dask
from support.engine import KNAPSACK, is_gone, knapsack, marked, wait_for

pytest.importorskip("distributed")
pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs signals")


@pytest.fixture(scope="module")
def started(tmp_path_factory):
    with Dask(tmp_path_factory.mktemp("dask")) as dask:
        yield dask


@pytest.fixture
def dask(started, monkeypatch):
    monkeypatch.setattr(scheduler, "CONNECT_SECONDS", 60.0)
    started.staff(2)
    return started


def first(count):
    return (np.arange(10) < count).astype(float)


def kill(dask, pid):
    """End a Dask worker of this test, as a power cut would."""
    (worker,) = [worker for worker in dask.workers if worker.pid == pid]
    worker.send_signal(signal.SIGKILL)
    worker.wait()


def test_a_team_shares_its_memory_and_the_problem_goes_to_each_worker_once(dask, monkeypatch):
    def meet(search):
        time.sleep(0.01)
        search.memory.add(os.getppid(), 0)
        if len(search.memory) == 2:
            search.note(json.dumps(sorted(member.solution for member in search.memory.members)))
            search.offer(first(5))
            search.stop()

    uploads, upload = [], cluster.upload
    monkeypatch.setattr(cluster, "upload", lambda *given: uploads.append(given[1]) or upload(*given))
    strategy = "team(meet) then team(meet) then direct"
    result = knapsack().solve(strategy=strategy, plugins=[meet], cluster=dask.address, time_limit=200)
    assert (result.status, result.objective, result.history[0][1:]) == ("optimal", 54, (15, "meet"))
    assert json.loads(result.notes[0]) == sorted(worker.pid for worker in dask.workers)
    assert len(uploads) == len(set(uploads)) == 2


def test_a_killed_worker_loses_nothing_and_the_strategy_goes_on_elsewhere(dask):
    def fragile(search):
        if search.best is None:
            search.offer(first(4), by=f"{os.getppid()} {os.getpid()}")
            time.sleep(100)
        search.offer(first(search.best.x.sum() + 1))

    def watch(news):
        if news.objective == 10 and news.by:
            kill(dask, int(news.by.split()[0]))

    result = knapsack().solve(strategy=fragile, cluster=dask.address, progress=watch, time_limit=200)
    assert [step[1] for step in result.history] == [10, 15]
    assert result.stopped_by == "finished" and "a worker was lost" in result.notes[0]
    wait_for(lambda: is_gone(int(result.history[0][2].split()[1])))


PLUGIN = """
import os, time

def take(search):
    if search.seed == 1 and not os.path.exists({pid!r}):
        with open({pid!r} + ".part", "w") as file:
            file.write(str(os.getppid()))
        os.replace({pid!r} + ".part", {pid!r})
        time.sleep(100)
    search.offer([1] * search.seed + [0] * (10 - search.seed))
"""


def test_an_experiment_gives_a_killed_workers_run_to_another(dask, cli, tmp_path):
    Path("m.lot").write_text(KNAPSACK)
    Path("mine.py").write_text(PLUGIN.format(pid=str(tmp_path / "pid")))
    Path("e.yaml").write_text(
        "{models: m.lot, plugins: mine.py, strategies: take, seeds: [1, 2, 3], time_limit: 200}"
    )
    killer = threading.Thread(target=lambda: kill(dask, marked(tmp_path / "pid")))
    killer.start()
    status, _, _ = cli("compare", "e.yaml", "--cluster", dask.address)
    killer.join()
    with open("e.results/runs.csv", encoding="utf-8-sig") as file:
        assert (status, [row["objective"] for row in csv.DictReader(file)]) == (0, ["1", "3", "6"])


def test_an_interrupted_experiment_frees_the_workers(dask, cli, tmp_path):
    def interrupt():
        marked(tmp_path / "pid")
        os.kill(os.getpid(), signal.SIGTERM)

    Path("m.lot").write_text(KNAPSACK)
    Path("mine.py").write_text(PLUGIN.format(pid=str(tmp_path / "pid")).replace("getppid", "getpid"))
    Path("e.yaml").write_text(
        "{models: m.lot, plugins: mine.py, strategies: take, seeds: 1, time_limit: 200}"
    )
    threading.Thread(target=interrupt, daemon=True).start()
    assert cli("compare", "e.yaml", "--cluster", dask.address)[0] == 130
    wait_for(lambda: is_gone(marked(tmp_path / "pid")), 30)


def test_a_worker_with_another_version_is_refused(dask, monkeypatch):
    monkeypatch.setattr(lotsmith, "__version__", "99.0")
    with pytest.raises(lotsmith.UsageError, match=r"has Lotsmith .*\nhelp: install version 99\.0"):
        knapsack().solve(cluster=dask.address)


def test_another_python_is_refused_before_any_code_is_sent(dask, monkeypatch):
    from distributed import Client

    def versions(client, real=Client.get_versions):
        found = real(client)
        next(iter(found["workers"].values()))["host"]["python"] = "3.99.0.final.0"
        return found

    monkeypatch.setattr(Client, "get_versions", versions)
    monkeypatch.delattr(Client, "run")
    with pytest.raises(lotsmith.UsageError, match=r"worker tcp://\S+ runs Python 3\.99, not 3\."):
        knapsack().solve(cluster=dask.address)


@pytest.mark.parametrize("command", [("solve", "clsp"), ("compare", "e.yaml")])
def test_an_unreachable_scheduler_is_bad_input(cli, command, monkeypatch):
    monkeypatch.setattr(scheduler, "CONNECT_SECONDS", 0.3)
    Path("e.yaml").write_text("models: clsp")
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))  # It is ours, and does not listen.
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        status, out, err = cli(*command, "--cluster", address)
    assert (status, out) == (2, "")
    assert f"cannot reach a Dask scheduler at `{address}`" in err and "`dask scheduler`" in err
