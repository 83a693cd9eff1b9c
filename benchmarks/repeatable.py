"""Whether repeatable runs repeat under load, and what they cost. See docs/benchmarks/repeatable.md."""

import argparse
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import lotsmith

HERE = Path(__file__).parent
ALL = ("auto", "relax_and_fix", "fix_and_optimize", "rolling_horizon")
CASES = {
    "clsp": ("clsp", "data/trigeiro/G69.DAT", ALL),
    "multilevel": ("multilevel", "data/multilsb/SET3_15.txt", ALL[:1]),
    "paint": (HERE / "changeovers/paint.lot", "changeovers/c15x1x10.json", ALL),
    "jobshop": ("jobshop", "data/jobshop/la21", ALL[:1]),
    "flexible_jobshop": ("flexible_jobshop", "data/fjsp/mk06.txt", ALL[:1]),
}


def solved(problem, strategy, seconds, repeatable):
    began = time.monotonic()
    result = problem.solve(strategy=strategy, time_limit=seconds, workers=1, repeatable=repeatable)
    return result, time.monotonic() - began


def outcome(result):
    """All but the times."""
    saved = result.to_dict()
    return saved.get("variables"), saved["bound"], [step[1:] for step in saved["history"]]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=list(CASES), help=", ".join(CASES))
    parser.add_argument("--seconds", type=float, default=4)
    options = parser.parse_args()
    runs = [
        (name, lotsmith.load(CASES[name][0]).build(HERE / CASES[name][1]), strategy)
        for name in options.cases
        for strategy in CASES[name][2]
    ]
    with ThreadPoolExecutor(len(runs)) as threads:  # Each is the others' load.
        busy = list(threads.map(lambda run: solved(*run[1:], options.seconds, True), runs))
    print("| Model | Strategy | Ordinary | Repeatable | Its seconds, idle | Busy | The same |")
    print("| --- | --- |" + " ---: |" * 4 + " --- |")
    for (name, problem, strategy), (again, slow) in zip(runs, busy, strict=True):
        (usual, _), (idle, quick) = (solved(problem, strategy, options.seconds, on) for on in (False, True))
        costs = ("none" if each.objective is None else f"{each.objective:.0f}" for each in (usual, idle))
        same = "yes" if outcome(idle) == outcome(again) else "no"
        print(
            f"| `{name}` | `{strategy}` | {' | '.join(costs)} | {quick:.1f} | {slow:.1f} | {same} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
