"""`lotsmith compare`."""

from __future__ import annotations

import argparse
import math
import sys
from contextlib import closing, suppress
from pathlib import Path

from ..dsl.errors import UsageError, printable
from ..dsl.io.display import counted, figure
from ..experiments.experiment import Experiment, Trial, read_experiment
from ..experiments.papers import protocol, write_tables
from ..experiments.runner import run_trials
from ..experiments.scores import score
from ..experiments.store import Run, Store
from ..experiments.tables import by_instance, by_method
from ..reports.terminal.console import aligned, write
from .common import seconds
from .listing import print_table
from .main import INTERRUPTED


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("experiment", metavar="EXPERIMENT.yaml", type=Path, help="which models, data, strategies and seeds")
    add("--output", metavar="FOLDER", type=Path, help="for runs and tables (default: EXPERIMENT.results)")
    only = "only runs with one of these comma-separated labels or globs; may repeat, to narrow further"
    add("--only", metavar="LABELS", action="append", default=[], help=only)
    add("--time-limit", metavar="SECONDS", type=seconds, help="for each run, in place of the file's")
    add("--budget", metavar="SECONDS", type=seconds, default=math.inf, help="start no run that may end later")
    add("--fresh", action="store_true", help="run again what is already saved")
    add("--list", action="store_true", help="list the runs and how they stand, and run nothing")
    add("--cores", metavar="N", type=_cores, help="how many to use at once (default: the usable cores)")
    add("--cluster", metavar="ADDRESS", help="run on a Dask scheduler, with all its workers' cores")
    add("--quiet", action="store_true", help="show no progress")


def run(arguments: argparse.Namespace) -> int:
    if arguments.cores and arguments.cluster is not None:
        raise UsageError("`--cores` is for this machine", help="on a cluster, use `dask worker --nthreads N`")
    experiment = read_experiment(arguments.experiment).only(arguments.only)
    if arguments.time_limit:
        experiment = experiment.limited(arguments.time_limit)
    store = Store(arguments.output or arguments.experiment.with_suffix(".results"))
    saved = {} if arguments.fresh else _saved(experiment, store)
    if arguments.list:
        print_table(
            (*trial.labels, f"{trial.time_limit:g} s", _outcome(saved[trial]) if trial in saved else "to run")
            for trial in experiment.trials
        )
        return 0
    store.open()
    due = {store.key(t): t for t in experiment.trials if t not in saved or saved[t].failed}
    interrupted = False
    try:
        _run_all(list(due.values()), store, arguments)
    except KeyboardInterrupt:
        interrupted = True
    runs = _saved(experiment, store)
    _report(experiment, runs, store)
    if interrupted:
        return INTERRUPTED
    return 1 if runs and all(each.failed and each.objective is None for each in runs.values()) else 0


def _cores(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"expected a whole number, 1 or more, not {text!r}")
    return int(text)


def _saved(experiment: Experiment, store: Store) -> dict[Trial, Run]:
    return {trial: run for trial in experiment.trials if (run := store.load(trial))}


def _run_all(due: list[Trial], store: Store, arguments: argparse.Namespace) -> None:
    def say(text: str) -> None:
        if not arguments.quiet:
            with suppress(OSError):
                print(printable(text), file=sys.stderr, flush=True)

    if due:
        say(f"{counted(len(due), 'run')} to do, with {sum(t.time_limit for t in due):g} s of time limits")
    with closing(run_trials(due, store, arguments.cluster, arguments.cores, arguments.budget)) as runs:
        for count, (trial, ended) in enumerate(runs, 1):
            say(f"[{count}/{len(due)}] {' '.join(trial.labels)}: {_outcome(ended)}")
            for note in ended.notes if ended.failed else ():
                say("    " + note.partition("\n")[0])


def _outcome(ended: Run) -> str:
    value = "" if ended.objective is None else f" {figure(ended.objective)}"
    time = "" if ended.seconds is None else f" in {ended.seconds:.1f} s"
    return f"{ended.status}{value}{time}"


def _report(experiment: Experiment, runs: dict[Trial, Run], store: Store) -> None:
    lines = []
    if runs:
        scores = score(runs)
        write_tables(experiment.title, scores, store)
        for table in (by_instance(scores), by_method(scores)):
            words, (head, *body) = table.for_reading()
            cells = [
                [(cell, "dim") for cell in head],
                *([(printable(cell), "") for cell in row] for row in body),
            ]
            lines += [[(table.title, "bold")], *aligned(cells, words), []]
        failures = {note: trial for trial, ended in runs.items() if ended.failed for note in ended.notes}
        for note, trial in failures.items():
            lines += [[(printable(text), "red")] for text in f"{' '.join(trial.labels)}: {note}".split("\n")]
        lines += [
            [(protocol(scores)[0], "")],
            [(printable(f"Tables, plot and plans are in {store.folder}"), "")],
        ]
    if left := len(experiment.trials) - len(runs):
        lines.append([(f"{counted(left, 'run')} left: the same command resumes.", "yellow")])
    write(lines, sys.stdout)
