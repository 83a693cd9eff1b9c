"""A real Dask scheduler and its workers, on loopback, each in a folder of its own."""

import contextlib
import json
import subprocess
import sys

from support.engine import wait_for

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


class Dask(contextlib.ExitStack):
    def __init__(self, folder):
        super().__init__()
        self.folder, self.workers, self.started = folder, [], 0
        file = folder / "scheduler.json"
        self.scheduler = self._start("scheduler", "--port", "0", "--scheduler-file", str(file))
        wait_for(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
        self.address = json.loads(file.read_text())["address"]

    def staff(self, count):
        """Start workers until there are so many, and wait until the scheduler knows just those."""
        from distributed import Client

        self.workers = [worker for worker in self.workers if worker.poll() is None]
        for _ in range(count - len(self.workers)):
            self.workers.append(self._start("worker", self.address, "--nthreads", "1", "--no-nanny"))
        with Client(self.address, set_as_default=False, timeout=60) as client:
            wait_for(lambda: len(client.nthreads()) == count)

    def _start(self, *arguments):
        self.started += 1
        home = self.folder / str(self.started)
        home.mkdir()
        with open(home / "log", "w") as log:
            command = [sys.executable, "-m", "dask", *arguments, *LOOPBACK]
            process = subprocess.Popen(command, cwd=home, stdout=log, stderr=log)
        self.callback(process.wait)
        self.callback(process.kill)
        return process
