"""`lotsmith diff`."""

from __future__ import annotations

import argparse
import sys


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("old", metavar="OLD", help="a result: JSON, a workbook or a folder of CSV files")
    add("new", metavar="NEW", help="another, in any of those forms")
    add("--output", metavar="FILE", action="append", default=[], help=".html or .xlsx; may repeat")


def run(arguments: argparse.Namespace) -> int:
    from ..api.diff import diff
    from ..reports.terminal.difference import show

    found = diff(arguments.old, arguments.new)
    for output in arguments.output:
        found._check(output)
    for output in arguments.output:
        found.save(output)
    show(found._shown, sys.stdout, arguments.output)
    return 0
