"""How long the reports of a 2,000-item plan take to write, and its page to open in headless Chromium."""

from __future__ import annotations

import os
import shutil
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np

import lotsmith

ITEMS, PERIODS = 2000, 24
# Any plan will do, since only the reports are timed.
DATA = {"Periods": PERIODS, "setup_time": 5, "setup_cost": 0, "holding_cost": 1, "capacity": 100 * ITEMS}


def opening(page: Path, chromium: str) -> float:
    """From the browser's start to a saved screenshot, at best of three."""
    flags = ["--headless", "--disable-gpu", "--disable-background-networking", "--window-size=1200,2000"]
    flags += [f"--user-data-dir={page.parent / 'profile'}", *["--no-sandbox"] * (os.geteuid() == 0)]
    seconds = []
    for _ in range(3):
        began = time.perf_counter()
        command = [chromium, *flags, f"--screenshot={page.with_suffix('.png')}", page.as_uri()]
        subprocess.run(command, capture_output=True, check=True)
        seconds.append(time.perf_counter() - began)
    return min(seconds)


def main() -> None:
    demand = np.random.default_rng(0).integers(1, 180, (ITEMS, PERIODS))
    items = [f"SKU-{number:05}" for number in range(ITEMS)]
    problem = lotsmith.load("clsp").build(DATA, {"Items": items, "demand": demand})
    cells = [
        (item, t + 1, int(lot))
        for item, lots in zip(items, demand, strict=True)
        for t, lot in enumerate(lots)
    ]
    lot_for_lot = {"make": cells, "setup": [(item, t, 1) for item, t, _ in cells], "stock": []}
    result = problem.solve(start={"variables": lot_for_lot}, time_limit=1e-3)
    assert result.objective is not None
    with tempfile.TemporaryDirectory() as folder:
        for name in ("plan.html", "plan.xlsx", "plan", "plan.json"):
            path, began = Path(folder, name), time.perf_counter()
            result.save(path)
            seconds = time.perf_counter() - began
            size = sum(file.stat().st_size for file in (path.iterdir() if path.is_dir() else [path]))
            print(f"{name:10} {seconds:5.2f} s {size / 1e6:5.2f} MB")
        began = time.perf_counter()
        lotsmith.diff(Path(folder, "plan.json"), Path(folder, "plan"))
        print(f"{'diff':10} {time.perf_counter() - began:5.2f} s")
        if chromium := shutil.which("chromium"):
            Path(folder, "empty.html").write_text("<p>")
            for name in ("plan.html", "empty.html"):
                print(f"{name:10} opens in {opening(Path(folder, name), chromium):.2f} s")


if __name__ == "__main__":
    main()
