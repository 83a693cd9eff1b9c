"""`lotsmith export`."""

from __future__ import annotations

import argparse
from pathlib import Path

import lotsmith

from ..dsl.errors import UsageError, printable
from ..dsl.io.files import check_writable, writing
from .common import add_model_arguments, build_problem


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_model_arguments(parser)
    help = ".lp, .mps, or .tex, which needs no data; may repeat"
    parser.add_argument("--output", metavar="FILE", type=Path, action="append", required=True, help=help)


def run(arguments: argparse.Namespace) -> int:
    model = lotsmith.load(arguments.model)
    for path in arguments.output:
        if path.suffix.lower() not in (".lp", ".mps", ".tex"):
            raise UsageError("a model is exported as .lp, .mps or .tex", str(path))
        check_writable(path, [*model._ir.files, *arguments.data])
    problem = None
    for path in arguments.output:
        notes = []
        if path.suffix.lower() == ".tex":
            with writing(path) as draft:
                draft.write_text(model.to_latex(), encoding="utf-8")
        else:
            problem = problem or build_problem(arguments, model)
            notes = problem.export(path)
        print(f"wrote {printable(str(path))}", *(f"note: {note}" for note in notes), sep="\n")
    return 0
