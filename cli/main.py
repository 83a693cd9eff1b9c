"""`lotsmith COMMAND`: find the command, run it, and turn whatever ends it into an exit status."""

from __future__ import annotations

import argparse
import atexit
import gc
import io
import os
import signal
import sys
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from importlib import import_module
from keyword import iskeyword
from types import ModuleType

from ..api import __version__
from ..dsl.errors import Error, UsageError, did_you_mean

# Each is the module of that name, imported only when it runs.
COMMANDS = {
    "solve": "find a plan",
    "check": "report a model's errors, or its size and structure",
    "import": "draft a data file that reads exports as they come",
    "verify": "check anyone's plan against a model",
    "diff": "say what changed between two plans",
    "explain": "say why there is no plan",
    "export": "write a model as LP, MPS or LaTeX",
    "generate": "make an instance by a paper's recipe",
    "compare": "run an experiment: models x data x solvers x strategies x seeds",
    "models": "list the shipped models",
    "solvers": "list the solvers",
    "strategies": "list the strategies",
    "new": "start a model of your own from a copy",
}
BAD_INPUT, INTERRUPTED, BROKEN_PIPE = 2, 130, 141


def main(argv: Sequence[str] | None = None) -> int:
    # The interpreter's own start counts towards the time limit, and so far it has done nothing but compute.
    began = time.monotonic() - (time.process_time() if argv is None else 0.0)
    if argv is None:
        # Imports make objects that live to the end. Looking for garbage among them slows a small solve.
        gc.set_threshold(100_000)
        atexit.register(gc.freeze)
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # Its idle threads spin on the workers' cores.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        with _terminate_as_interrupt():
            status = _dispatch(list(sys.argv[1:] if argv is None else argv), began)
            sys.stdout.flush()
            return status
    except Error as error:
        from ..dsl.io.display import fitted

        return _fail(fitted(str(error), sys.stderr), BAD_INPUT)
    except KeyboardInterrupt:
        return _fail("interrupted", INTERRUPTED)
    except MemoryError:
        return _fail("error: out of memory", 1)
    except BrokenPipeError:
        _discard_output()
        return BROKEN_PIPE
    except OSError as error:
        _discard_output()
        return _fail(str(UsageError(error.strerror or str(error), error.filename)), BAD_INPUT)


def command_parser(command: str) -> argparse.ArgumentParser:
    # An abbreviated flag would stop working on the day that a like one is added.
    summary = f"{COMMANDS[command][0].upper()}{COMMANDS[command][1:]}."
    parser = argparse.ArgumentParser(f"lotsmith {command}", description=summary, allow_abbrev=False)
    _module(command).add_arguments(parser)
    return parser


def _module(command: str) -> ModuleType:
    return import_module(f"{__package__}.{command}{'_' * iskeyword(command)}")


def _dispatch(argv: list[str], began: float) -> int:
    if not argv:
        return _fail(_overview(), BAD_INPUT)
    command, *rest = argv
    if command in ("-h", "--help", "--version"):
        print(f"lotsmith {__version__}" if command == "--version" else _overview())
        return 0
    if command not in COMMANDS:
        help = did_you_mean(command, COMMANDS) or f"the commands are {', '.join(COMMANDS)}"
        raise UsageError(f"there is no command `{command}`", help=help)
    parser = command_parser(command)
    # Data files may follow flags, which argparse allows only where there are no subcommands.
    parse = parser.parse_args if command == "generate" else parser.parse_intermixed_args
    try:
        arguments = parse(rest)
    except SystemExit as stop:
        return int(stop.code or 0)
    arguments.began = began
    return int(_module(command).run(arguments))


def _overview() -> str:
    commands = "".join(f"  {name:<12}{summary}\n" for name, summary in COMMANDS.items())
    return (
        "usage: lotsmith COMMAND ...\n\nA modelling language for lot sizing and scheduling.\n\n"
        f"commands:\n{commands}\n`lotsmith COMMAND --help` lists its flags. Try `lotsmith solve clsp`."
    )


@contextmanager
def _terminate_as_interrupt() -> Iterator[None]:
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, previous)


def _fail(message: str, status: int) -> int:
    with suppress(OSError):
        print(message, file=sys.stderr)
    return status


def _discard_output() -> None:
    """If output is stuck, Python would try it again on exit and print the failure."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
