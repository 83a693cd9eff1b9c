"""Time `lotsmith explain` on a plant of 50 items by 26 weeks that is shut in weeks 8 to 10."""

from __future__ import annotations

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import lotsmith


def shut_plant(load: float) -> dict[str, object]:
    data = lotsmith.generate("clsp", items=50, periods=26, load=load, seed=1)
    data["Periods"] = [f"W{week}" for week in range(1, 27)]
    data["capacity"] = [0 if 8 <= week <= 10 else data["capacity"] for week in range(1, 27)]
    return data


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        for load in map(float, sys.argv[1:] or ("0.95", "1.0", "1.1", "1.3")):
            path = Path(folder, "plant.json")
            path.write_text(json.dumps(shut_plant(load)))
            began = time.monotonic()
            command = [sys.executable, "-m", "lotsmith", "explain", "clsp", str(path)]
            with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
                assert process.stdout
                lines = [process.stdout.readline()]
                first = time.monotonic() - began
                lines += process.stdout
            print(
                f"load {load}: cause in {first:.1f} s, {len(lines)} lines in {time.monotonic() - began:.1f} s"
            )
            print("".join(lines))


if __name__ == "__main__":
    main()
