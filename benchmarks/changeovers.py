"""Changeover models as users write them, in changeovers/, beside the solver alone.

See docs/benchmarks/changeovers.md.
"""

import argparse
import csv
import os
import tempfile
import threading
import time
from itertools import pairwise
from pathlib import Path

import psutil

import lotsmith
from lotsmith.models.changeovers import glsppl, psp
from lotsmith.models.flexible_jobshop import fjsp

HERE = Path(__file__).parent
CASES = [
    *(f"care:{name}" for name in ("P1", "P2", "P5", "P6")),
    *(f"paint:{name}" for name in ("c15x1x10", "c25x1x10", "c20x3x10")),
    "bottling:c15x1x10",
    *(f"pigment:PSP_{name}" for name in ("100_1", "100_2", "150_3", "200_2")),
    *(f"pigment_tight:PSP_{name}" for name in ("100_1", "200_2")),
    "line:tai50_20_0",
    *(f"workshop:{name}" for name in ("mk06", "mk10")),
]
CARE = {
    "Goods": "Items", "Lines": "Machines", "Weeks": "Periods", "per_week": "slots", "Able": "Links",
    "orders": "demand", "hours": "capacity", "room": "warehouse", "opening": "opening_stock",
    "owed": "opening_backlog", "keep": "holding_cost", "late": "backlog_cost", "pace": "unit_time",
    "least": "least_lot", "price": "unit_cost", "rinse": "changeover_time", "waste": "changeover_cost",
}  # fmt: skip
PIGMENT = {
    "Colours": "Items", "Days": "Periods", "due": "demand", "storage": "holding_cost",
    "clean": "changeover_cost",
}  # fmt: skip


def published(folder, name):
    """The text of a public instance, and its best known value."""
    (file,) = (HERE / "data" / folder).glob(f"{name}.*")
    with (file.parent / "best_known.csv").open(encoding="utf-8") as table:
        best = next(float(row["best"]) for row in csv.DictReader(table) if row["instance"] == name)
    return file.read_text(encoding="utf-8"), best


def data_for(model, name):
    """What `build` takes, and the best known value if there is one."""
    if model in ("paint", "bottling"):
        return [HERE / "changeovers" / f"{name}.json", *[{"per_week": 15}] * (model == "bottling")], None
    if model == "line":
        text, best = published("flowshop", name)
        minutes = [[int(word) for word in line.split()] for line in text.strip().splitlines()[3:]]
        return [{"Jobs": len(minutes[0]), "Stations": len(minutes), "minutes": minutes}], best
    if model == "workshop":
        text, best = published("fjsp", name)
        return [as_workshop(fjsp.read(text, name))], best
    folder, reader, names = ("glsppl", glsppl, CARE) if model == "care" else ("psp", psp, PIGMENT)
    text, best = published(folder, name)
    data = reader.read(text, name)
    return [{theirs: data[ours] for theirs, ours in names.items()}], best


def as_workshop(shop):
    steps = sorted({(job, step) for job, step, _ in shop["Able"]})
    number = {step: k for k, step in enumerate(steps, 1)}
    able = [(number[job, step], machine) for job, step, machine in shop["Able"]]
    minutes = dict(zip(able, shop["duration"], strict=True))
    return {
        "Ops": len(steps),
        "Cells": shop["Machines"],
        "Able": able,
        "Follows": [(number[a], number[b]) for a, b in pairwise(steps) if a[0] == b[0]],
        "minutes": minutes,
        "limit": sum(min(time for (op, _), time in minutes.items() if op == k) for k in number.values()),
    }


def watch_memory(peak, finished):
    """Of this process and its workers together."""
    me = psutil.Process()
    while not finished.wait(0.5):
        try:
            peak[0] = max(peak[0], sum(each.memory_info().rss for each in [me, *me.children(True)]))
        except psutil.NoSuchProcess:
            continue


def measure(model, data, strategy, seconds, options):
    peak, finished, began = [0], threading.Event(), time.monotonic()
    threading.Thread(target=watch_memory, args=(peak, finished), daemon=True).start()
    problem = lotsmith.load(HERE / "changeovers" / f"{model}.lot").build(*data)
    building = time.monotonic() - began
    result = problem.solve(strategy=strategy, time_limit=seconds, workers=options.workers, seed=options.seed)
    finished.set()
    first = next((building + at for at, cost, *_ in result.history if cost is not None), None)
    return first, result.objective, result.bound, peak[0] / 2**20


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=CASES, metavar="MODEL:DATA")
    parser.add_argument("--strategies", nargs="+", default=["auto", "direct"])
    parser.add_argument("--seconds", type=float, help="default: 60 for care, and 30 for the others")
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--cold", action="store_true", help="with an empty kernel cache; give one case")
    options = parser.parse_args()
    print("| Model | Data | Strategy | First plan, s | Cost | Bound | MB | Best known | Above it |")
    print("| --- | --- | --- |" + " ---: |" * 6)
    with tempfile.TemporaryDirectory() as empty:
        if options.cold:
            os.environ["NUMBA_CACHE_DIR"] = empty
        for model, name in (case.split(":") for case in options.cases):
            data, best = data_for(model, name)
            for strategy in options.strategies:
                seconds = options.seconds or (60 if model == "care" else 30)
                first, cost, bound, memory = measure(model, data, strategy, seconds, options)
                above = cost / best - 1 if cost and best else None
                forms = zip((first, cost, bound, memory, best), (".1f", *[".0f"] * 4), strict=True)
                cells = ["none" if value is None else format(value, form) for value, form in forms]
                cells.append("" if above is None else f"{above:+.1%}")
                print(f"| `{model}` | {name} | `{strategy}` | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
