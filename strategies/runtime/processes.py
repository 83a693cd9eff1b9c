"""Workers as processes of this machine: fresh interpreters, which can be killed and die with their parent.

`multiprocessing` would need a main guard, and a pool such as loky's cannot end one task. Nothing heavy is
imported here, so that a command can start its first worker before it imports NumPy itself.
"""

from __future__ import annotations

import atexit
import contextlib
import json
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
from typing import IO

from . import frames
from .pool import Deliver

IDLE_SECONDS = 20.0  # An idle worker waits this long for another solve.

_BOOT = f"""\
import json, sys
sys.path[:], lifeline, modules = json.loads(sys.argv[1])
from {__package__}.boot import main
main(lifeline, modules)"""

_lock = threading.Lock()
_idle: list[Process] = []
_alive: set[Process] = set()


class Process:
    def __init__(self, modules: tuple[str, ...] = ()) -> None:
        # Nothing is ever written to the lifeline: the worker is signalled when it closes.
        theirs, self._lifeline = os.pipe()
        posix = os.name == "posix"
        settings = json.dumps([_search_path(), theirs if posix else None, modules])
        try:
            self._popen = subprocess.Popen(
                [sys.executable, "-P", "-c", _BOOT, settings],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env=_environment(),
                pass_fds=(theirs,) if posix else (),
                start_new_session=posix,  # Ctrl-C is for the supervisor alone.
                creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
            )
        finally:
            os.close(theirs)
        self.peak_bytes = 0
        self._keep = True
        self._deliver: Deliver | None = None
        self._unanswered = 0  # Runs that have ended here, and not yet there.
        self._timer: threading.Timer | None = None
        self._outbox: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()
        _alive.add(self)
        threading.Thread(target=self._write, args=(self._popen.stdin,), daemon=True).start()
        threading.Thread(target=self._read, args=(self._popen.stdout,), daemon=True).start()

    def send(self, frame: bytes) -> None:
        self._outbox.put(frame)

    def release(self, idle: bool) -> None:
        self.peak_bytes = self.peak_bytes or _peak_bytes(self._popen.pid)
        with _lock:
            self._deliver = None
            self._unanswered += 1
        if idle and self._keep:
            self.send(b"")
            self.park()
        else:
            self.kill()

    def park(self) -> None:
        self._timer = threading.Timer(IDLE_SECONDS, self._expire)
        self._timer.daemon = True
        self._timer.start()
        with _lock:
            _idle.append(self)

    def kill(self) -> None:
        with _lock:
            if self not in _alive:
                return
            _alive.remove(self)
            if self in _idle:
                _idle.remove(self)
        with contextlib.suppress(OSError):
            if os.name == "posix":
                os.killpg(self._popen.pid, signal.SIGKILL)  # A solver may have started programs of its own.
            else:
                self._popen.kill()
        os.close(self._lifeline)
        self._outbox.put(None)
        with contextlib.suppress(subprocess.TimeoutExpired):
            self._popen.wait(0.25)  # Freeing gigabytes takes longer; the reading thread waits that out.

    def _expire(self) -> None:
        with _lock:
            if self not in _idle:
                return
            _idle.remove(self)
        self.kill()

    def _write(self, stream: IO[bytes]) -> None:
        with contextlib.suppress(OSError), stream:
            for frame in iter(self._outbox.get, None):
                frames.write(stream, frame)

    def _read(self, stream: IO[bytes]) -> None:
        with contextlib.suppress(EOFError, OSError), stream:
            while (line := stream.readline()) and not line.endswith(frames.GREETING):
                pass
            while True:
                frame = frames.read(stream)
                with _lock:
                    if not frame:
                        self._unanswered -= 1
                    elif self._deliver and not self._unanswered:
                        self._deliver(frame)
        with contextlib.suppress(subprocess.TimeoutExpired):
            self._popen.wait(0.2)
        self.kill()
        status = self._popen.wait()
        with _lock:
            if self._deliver:
                self._deliver(f"killed by signal {-status}" if status < 0 else f"exit status {status}")


class Processes:
    """A local worker pool. With `reuse`, idle workers serve the next solve, which saves their imports."""

    def __init__(self, size: int, reuse: bool = True) -> None:
        self.size = self.threads = size
        self._reuse = reuse
        self._spawned: list[Process] = []

    @property
    def peak_bytes(self) -> int:
        """The sum of the released workers' peaks of resident memory, or 0 where the system does not tell."""
        return sum(process.peak_bytes for process in self._spawned)

    def spawn(self, brief: bytes, deliver: Deliver) -> Process:
        with _lock:
            process = _idle.pop(0) if _idle and self._reuse else None
            if process:
                process._deliver = deliver
        if process is None:
            process = Process()
            process._deliver, process._keep = deliver, self._reuse
            if process not in _alive:
                deliver("it could not start")
        elif process._timer:
            process._timer.cancel()
        process.send(pickle.dumps((os.getcwd(), _search_path(), _environment())))
        process.send(brief)
        self._spawned.append(process)
        return process


def prestart(*modules: str) -> None:
    """Start a worker now, and have it import these modules, while the caller reads its model."""
    Process(modules).park()


def usable_cores() -> int:
    """The cores that this process may use, within its container's quota."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    with contextlib.suppress(OSError, ValueError), open("/sys/fs/cgroup/cpu.max") as file:
        quota, period = map(int, file.read().split())
        cores = min(cores, -(-quota // period))
    return cores


def _search_path() -> list[str]:
    return [os.path.abspath(entry) for entry in sys.path]


def _environment() -> dict[str, str]:
    return {"OPENBLAS_NUM_THREADS": "1", **os.environ}  # Each worker has one core.


def _peak_bytes(pid: int) -> int:
    with contextlib.suppress(OSError), open(f"/proc/{pid}/status") as file:
        return next((int(line.split()[1]) * 1024 for line in file if line.startswith("VmHWM:")), 0)
    return 0


@atexit.register
def kill_all() -> None:
    """Kill every worker of this process."""
    for process in list(_alive):
        process.kill()


def _disown() -> None:
    """A user's forked child must not take its parent's workers, nor keep them alive."""
    global _lock
    _lock = threading.Lock()
    for process in _alive:
        os.close(process._lifeline)
    _alive.clear()
    _idle.clear()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_disown)
