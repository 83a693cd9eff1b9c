"""A plan in hand outlives a signal, a locked file, an unwritable folder and a full disk."""

import builtins
import errno
import os
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

import lotsmith
from lotsmith.api.plans import outputs
from lotsmith.reports.spreadsheet import workbook
from support.answers import bakery, solved
from support.weeks import FAST

FORMS = ["plan.json", "plan.xlsx", "plan"]


def sound(path):
    return lotsmith.load("clsp").build().verify(path) == []


def contents(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


@pytest.fixture
def locked(monkeypatch):
    """The names of files that are open in Excel. As on Windows, they cannot be written, moved or replaced."""
    paths = set()

    def refuse(*touched):
        if any(
            isinstance(path, str | Path) and os.path.realpath(path) in map(os.path.realpath, paths)
            for path in touched
        ):
            raise PermissionError(errno.EACCES, "The process cannot access the file")

    opening, replace = builtins.open, os.replace

    def guarded_open(path, mode="r", *arguments, **options):
        refuse(*[path] * bool(set(mode) & set("wa+")))
        return opening(path, mode, *arguments, **options)

    monkeypatch.setattr(builtins, "open", guarded_open)
    monkeypatch.setattr(
        os, "replace", lambda source, target: refuse(source, target) or replace(source, target)
    )
    monkeypatch.setattr("lotsmith.dsl.io.files._PAUSES", ())
    return paths


def after_the_search(monkeypatch, act):
    solve = lotsmith.Problem.solve
    monkeypatch.setattr(
        lotsmith.Problem, "solve", lambda *args, **options: (solve(*args, **options), act())[0]
    )


@pytest.mark.parametrize("name", ["plan.xlsx", "plan/stock.csv"])
def test_an_open_file_is_found_before_the_search(cli, monkeypatch, locked, name):
    output = name.partition("/")[0]
    bakery().save(output)
    locked.add(name)
    monkeypatch.setattr(lotsmith.Problem, "solve", lambda *_, **__: pytest.fail("the solve began"))
    status, _, err = cli("solve", "clsp", "--output", output, *FAST)
    assert status == 2 and str(Path(name)) in err and "close it" in err


@pytest.mark.parametrize(("name", "kept"), [("plan.xlsx", "plan-2.xlsx"), ("plan/stock.csv", "plan-2")])
def test_a_file_opened_during_the_search_stays_whole_and_the_plan_is_kept(
    cli, monkeypatch, locked, name, kept
):
    output = name.partition("/")[0]
    solved("clsp", lotsmith.load("clsp").example, {"setup_cost": 1}).save(output)
    before = contents(".")
    after_the_search(monkeypatch, lambda: locked.add(name))
    status, out, err = cli("solve", "clsp", "--output", output, "--output", "other.json", *FAST)
    assert status == 2 and f"the plan is kept as `{kept}`" in err and "wrote other.json" in out
    assert before.items() <= contents(".").items() and sound(kept) and sound("other.json")
    assert not list(Path().rglob(".lotsmith*"))


def test_a_folder_that_allows_no_new_file(cli, monkeypatch):
    """Root may write anywhere, and on Windows `os.access` says that anyone may."""
    os.mkdir("share")
    closed, mkdir = [], os.mkdir

    def guarded(path, *arguments):
        if closed and Path(path).parent.name == "share":
            raise PermissionError(errno.EACCES, "Access is denied")
        mkdir(path, *arguments)

    monkeypatch.setattr(os, "mkdir", guarded)
    after_the_search(monkeypatch, lambda: closed.append(True))
    status, _, err = cli("solve", "clsp", "--output", "share/plan.xlsx", *FAST)
    assert status == 2 and "kept as `plan-2.xlsx`" in err and sound("plan-2.xlsx")
    status, _, err = cli("solve", "clsp", "--output", "share/plan.xlsx", *FAST)
    assert status == 2 and "allows no new file" in err and not os.path.exists("plan-3.xlsx")


def test_a_form_that_cannot_hold_the_plan_leaves_it_as_json(tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "_TEXT", 3)
    with pytest.raises(lotsmith.UsageError, match=r"plan-2\.json"):
        bakery().save(tmp_path / "plan.xlsx")
    assert os.listdir(tmp_path) == ["plan-2.json"] and sound(tmp_path / "plan-2.json")


@pytest.mark.parametrize("sent", [signal.SIGINT, signal.SIGTERM])
@pytest.mark.parametrize("moment", ["before", "during"])
def test_a_signal_waits_for_every_output(cli, monkeypatch, sent, moment):
    write = outputs._write
    if moment == "before":
        after_the_search(monkeypatch, lambda: signal.raise_signal(sent))
    else:
        monkeypatch.setattr(outputs, "_write", lambda *args: (signal.raise_signal(sent), write(*args)))
    status, out, err = cli("solve", "clsp", *(word for form in FORMS for word in ("--output", form)), *FAST)
    assert (status, err) == (130, "interrupted\n") and "optimal" in out and all(map(sound, FORMS))


def test_from_python_the_interrupt_comes_after_the_file(tmp_path, monkeypatch):
    write = outputs._write
    monkeypatch.setattr(outputs, "_write", lambda *args: (signal.raise_signal(signal.SIGINT), write(*args)))
    with pytest.raises(KeyboardInterrupt):
        bakery().save(tmp_path / "plan.xlsx")
    assert sound(tmp_path / "plan.xlsx")


@pytest.mark.parametrize("form", [*FORMS, "plan.html"])
def test_no_output_goes_through_tempfile(tmp_path, monkeypatch, form):
    result = bakery()
    monkeypatch.setattr(tempfile, "_get_candidate_names", lambda: pytest.fail("tempfile was used"))
    result.save(tmp_path / form)
    (plain := tmp_path / "plain").mkdir() if form == "plan" else (plain := tmp_path / "plain").touch()
    assert (tmp_path / form).stat().st_mode == plain.stat().st_mode


@pytest.mark.skipif(os.name != "posix", reason="needs a limit on the size of files")
def test_a_full_disk_gives_the_error_alone(tmp_path):
    script = (
        "import resource, sys; from lotsmith.cli.main import main;"
        "resource.setrlimit(resource.RLIMIT_FSIZE, (4000, 4000)); sys.exit(main(sys.argv[1:]))"
    )
    command = [sys.executable, "-B", "-c", script, "solve", "clsp", "--output", "plan.xlsx", *map(str, FAST)]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    error, help = done.stderr.splitlines()
    assert done.returncode == 2 and error.startswith("plan.xlsx: error:") and "plan-2.json" in help
    assert os.listdir(tmp_path) == ["plan-2.json"] and sound(tmp_path / "plan-2.json")
