"""`lotsmith import`."""

from __future__ import annotations

import argparse
import io
import os
import shlex
import sys
from pathlib import Path

import lotsmith

from ..dsl.errors import UsageError, printable
from ..dsl.io.files import check_writable, writing


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("model", metavar="MODEL", help="a .lot file, or a shipped model's name")
    add("files", metavar="FILE", nargs="+", help="the exports: CSV files or workbooks")
    add("--output", metavar="FILE", help="a new .yaml file (default: print the draft)")
    add("--encoding", metavar="NAME", help="the code page of exports that are not Unicode, such as cp1250")


def run(arguments: argparse.Namespace) -> int:
    model = lotsmith.load(arguments.model)
    if arguments.output is None:
        text = model.draft_import(*arguments.files, encoding=arguments.encoding)
        if isinstance(sys.stdout, io.TextIOWrapper) and not sys.stdout.isatty():
            sys.stdout.reconfigure(encoding="utf-8")  # It is on its way to a file.
        print(text, end="")
        return 0
    path = Path(arguments.output)
    if path.suffix.lower() not in (".yaml", ".yml"):
        raise UsageError("the draft is YAML", str(path), "end the name with .yaml")
    if os.path.lexists(path):  # It may be an earlier draft that was corrected by hand.
        raise UsageError("this file is there already", str(path), "choose another name, or remove it")
    check_writable(path)
    text = model.draft_import(*arguments.files, folder=path.parent, encoding=arguments.encoding)
    with writing(path) as draft:
        draft.write_text(text, encoding="utf-8")
    print(printable(f"Wrote {path}. Check each line that is marked as a guess."))
    print(printable(f"Next: lotsmith check {shlex.quote(arguments.model)} {shlex.quote(str(path))}"))
    return 0
