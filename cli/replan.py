"""The flags that bring in an earlier plan."""

from __future__ import annotations

import argparse


def add_freeze_arguments(parser: argparse.ArgumentParser, change_cost: bool = False) -> None:
    add = parser.add_argument_group("an earlier plan").add_argument
    add("--start", metavar="PLAN", help="a result to begin from: JSON, a workbook or a folder of CSV files")
    add("--freeze", metavar="PERIOD", help="keep its setups and lots through this period; for tasks, a time")
    if change_cost:
        add(
            "--change-cost",
            metavar="C",
            type=float,
            help="for each setup or other binary that differs from it",
        )
