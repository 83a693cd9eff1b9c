"""Build large models, from text and arrays to a loaded `Highs`, beside linopy and hand-written NumPy.

    python benchmarks/building/run.py [--repeats N] [--tools TOOL ...] [--cases CASE ...]

Every build is the first in a process of its own. Its time leaves out imports and making the data; its memory
is the peak of the whole process. All tools must agree on the size, and on the optimum of a small plant.
"""

import argparse
import json
import math
import resource
import statistics
import subprocess
import sys
import time

from builders import TOOLS, plant

CASES = {  # The model; then items, machines, periods, and machines for each item.
    "dense": ("dense", (500, 20, 52)),
    "implied": ("implied", (500, 20, 52)),
    "tenfold": ("dense", (5_000, 20, 52)),
    "sparse": ("sparse", (100_000, 1_000, 12, 3)),
    "sparse-wide": ("sparse", (100_000, 10_000, 12, 3)),
    "sparse-tenth": ("sparse", (10_000, 1_000, 12, 3)),
}


def optimum(highs):
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("mip_rel_gap", 0.0)
    highs.run()
    return highs.getInfo().objective_function_value


def measure(case, tool):
    model, sizes = CASES[case]
    build, data = TOOLS[tool](model), plant(*sizes)
    began = time.perf_counter()
    highs = build(data)
    seconds = time.perf_counter() - began
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    small = optimum(build(plant(4, 3, 3, *(2 for _ in sizes[3:]))))
    return {"seconds": seconds, "peak": peak, "size": [highs.getNumCol(), highs.getNumNz()], "small": small}


def in_new_process(case, tool):
    command = [sys.executable, __file__, "--measure", case, tool]
    return json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout.splitlines()[-1])


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--tools", nargs="+", choices=TOOLS, default=list(TOOLS))
    parser.add_argument("--cases", nargs="+", choices=CASES, default=list(CASES))
    parser.add_argument("--measure", nargs=2, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.measure:
        print(json.dumps(measure(*options.measure)))
        return
    print("| Case | Columns | Non-zeros | " + " | ".join(f"{tool}, s | MB" for tool in options.tools) + " |")
    print("| --- " * (3 + 2 * len(options.tools)) + "|")
    for case in options.cases:
        # In turn, so that a change in the machine's load falls on all alike.
        rounds = [[in_new_process(case, tool) for tool in options.tools] for _ in range(options.repeats)]
        first = rounds[0][0]
        for other in rounds[0]:
            if other["size"] != first["size"] or not math.isclose(
                other["small"], first["small"], rel_tol=1e-6
            ):
                sys.exit(f"the tools build different models for `{case}`: {rounds[0]}")
        cells = [case, *(f"{count:,}" for count in first["size"])]
        for runs in zip(*rounds, strict=True):
            cells.append(f"{statistics.median(run['seconds'] for run in runs):.2f}")
            cells.append(f"{max(run['peak'] for run in runs):,.0f}")
        print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
