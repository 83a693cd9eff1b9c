"""`lotsmith new`."""

from __future__ import annotations

import argparse
import os
import re
import shlex
from pathlib import Path

import lotsmith

from ..dsl.errors import Error, UsageError
from ..dsl.io.files import check_writable, writing
from ..dsl.io.text import read_text
from ..dsl.load import parse_model
from ..models import catalog
from ..tables.load import load_source
from ..tables.template import write_template
from .listing import print_table

_OPENING = re.compile(r"((?:\s|#[^\n]*\n)*+model(?:\s|#[^\n]*\n)++)\w+")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "name", metavar="NAME", help="writes NAME.lot, NAME.xlsx and, if there is any, NAME.yaml"
    )
    help = "a shipped model's name, or a .lot file (default: clsp)"
    parser.add_argument("--from", dest="origin", metavar="MODEL", default="clsp", help=help)


def run(arguments: argparse.Namespace) -> int:
    model = lotsmith.load(arguments.origin)
    stem = arguments.name.removesuffix(".lot")
    copy, workbook, data = (Path(stem + suffix) for suffix in (".lot", ".xlsx", ".yaml"))
    written = {copy: "the model", workbook: "a workbook to fill in"}
    if model.example:
        written[data] = "the same example data as YAML"
    for path in written:
        if os.path.lexists(path):
            raise UsageError("this file is there already", str(path), "choose another name")
        check_writable(path)
    text = _renamed(read_text(model._ir.files[0]), Path(stem).name, copy)
    example = load_source(model.example, model._ir.inputs) if model.example else None

    write_template(workbook, model._ir.inputs, example)
    with writing(copy) as draft:
        draft.write_text(text, encoding="utf-8")
    if model.example:
        with writing(data) as draft:
            draft.write_text(read_text(model.example), encoding="utf-8")
    print_table(written.items())
    print(f"\nNext: lotsmith solve {shlex.quote(str(copy))} {shlex.quote(str(workbook))}")
    return 0


def _renamed(text: str, name: str, path: Path) -> str:
    name = re.sub(r"\W", "_", name)
    if not name.isidentifier():
        raise UsageError(f"`{name}` cannot name a model", help="begin the name with a letter")
    text = _OPENING.sub(lambda found: found[1] + name, text, count=1)
    try:
        parse_model(text, str(path), catalog.find_model, path.parent)
    except Error as error:
        help = "choose another name, or the folder that holds the model that it extends"
        raise UsageError(f"the copy would not load: {error.message}", str(path), help) from None
    return text
