"""Load a million-row CSV file, beside `pandas.read_csv`.

    python benchmarks/load_csv.py [--rows N] [--repeats N] [CASE ...]

Lotsmith's time runs from the path to values aligned to the model's sets, with the sets gathered and every
check made. pandas's runs from the path to a DataFrame. Imports are left out of both. The case `orders`
sums order lines into 2,000 items by 52 weeks, through `import` and through `groupby`.
"""

import argparse
import csv
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from lotsmith.dsl.compiled.index import Index
from lotsmith.dsl.data.given import Given
from lotsmith.dsl.ir.inputs import Input
from lotsmith.tables.load import load_source

SETS = ("Items", "Periods")
INPUTS = (Input("Items", "set"), Input("Periods", "horizon"), Input("demand", "param", SETS, SETS))
CASES = {  # The number of periods, the decimals kept, and how the file is written.
    "plain": (50, 0, {}),
    "decimals": (50, 6, {}),
    "unrounded": (50, 17, {}),
    "semicolons": (50, 2, {"sep": ";", "decimal": ","}),
    "quoted": (50, 0, {"quoting": csv.QUOTE_ALL}),
    "shuffled": (50, 0, {}),
    "distinct": (1, 0, {}),
}
IMPORT = """import:
  - file: demand.csv
    columns: {Material: Items, Due date: Periods, Qty: demand}
    repeated: sum
    bucket: week
"""


def write(path, case, rows):
    periods, decimals, style = CASES[case]
    rng = np.random.default_rng(0)
    item, period = np.divmod(rng.permutation(rows) if case == "shuffled" else np.arange(rows), periods)
    days = pd.date_range("2026-01-05", periods=periods, freq="7D").strftime("%Y-%m-%d")
    demand = rng.uniform(0, 500, rows).round(decimals)
    table = {"Items": [f"SKU-{each:06}" for each in item], "Periods": days[period], "demand": demand}
    pd.DataFrame(table).astype({"demand": float if decimals else int}).to_csv(path, index=False, **style)
    return demand.sum()


def write_orders(path, rows):
    rng = np.random.default_rng(0)
    items, days = rng.integers(2000, size=rows), pd.date_range("2026-01-05", periods=364).strftime("%Y-%m-%d")
    table = {
        "Order": 4_500_000 + np.arange(rows),
        "Material": np.array([f"SKU-{each:04}" for each in range(2000)])[items],
        "Customer": np.array([f"C{each}" for each in range(500)])[rng.integers(500, size=rows)],
        "Due date": days[rng.integers(364, size=rows)],
        "Qty": rng.integers(1, 500, rows),
    }
    pd.DataFrame(table).to_csv(path, index=False)
    path.with_suffix(".yaml").write_text(IMPORT)
    return table["Qty"].sum()


def grouped_by_pandas(path):
    lines = pd.read_csv(path, usecols=["Material", "Due date", "Qty"])
    days = pd.to_datetime(lines["Due date"], format="%Y-%m-%d")
    mondays = days - pd.to_timedelta(days.dt.day_of_week, unit="D")
    return lines.groupby([lines["Material"], mondays])["Qty"].sum().sum()


def imported(path):
    return with_lotsmith(path.with_suffix(".yaml"))


def with_lotsmith(path):
    given = Given(INPUTS, [load_source(path, INPUTS)])
    axes = tuple(map(given.axis, SETS))
    return given.values("demand", [Index((axis,)) for axis in axes], Index(axes))[0].sum()


def with_pandas(path, **style):
    return pd.read_csv(path, **style)["demand"].sum()


def seconds(load, path, total):
    began = time.perf_counter()
    assert np.isclose(load(path), total, rtol=1e-12)
    return time.perf_counter() - began


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    cases = [*CASES, "orders"]
    parser.add_argument("cases", nargs="*", default=cases, metavar="CASE", help=", ".join(cases))
    parser.add_argument("--rows", type=int, default=1_000_000)
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()
    print("| File | MB | Lotsmith, s | pandas, s | Ratio |\n| --- | --- | --- | --- | --- |")
    for case in arguments.cases:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "demand.csv")
            if case == "orders":
                total, loaders = write_orders(path, arguments.rows), (imported, grouped_by_pandas)
            else:
                style = {key: value for key, value in CASES[case][2].items() if key != "quoting"}
                total, loaders = (
                    write(path, case, arguments.rows),
                    (with_lotsmith, partial(with_pandas, **style)),
                )
            runs = [[seconds(load, path, total) for load in loaders] for _ in range(arguments.repeats)]
            ours, theirs = np.min(runs, axis=0)
            size = path.stat().st_size / 1e6
            print(f"| {case} | {size:.0f} | {ours:.2f} | {theirs:.2f} | {ours / theirs:.1f} |", flush=True)


if __name__ == "__main__":
    main()
