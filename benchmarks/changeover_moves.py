"""Moves a second of `sequence_search`, on one core. See docs/benchmarks/changeovers.md."""

import time

from changeovers import HERE, data_for

import lotsmith

CASES = ["care:P6", "paint:c20x3x10", "bottling:c15x1x10", "line:tai50_20_0"]
FEW, MANY = 1000, 201_000


def seconds(problem, moves):
    began = time.monotonic()
    problem.solve(strategy=f"sequence_search(iterations={moves})", workers=1)
    return time.monotonic() - began


def main():
    for model, name in (case.split(":") for case in CASES):
        problem = lotsmith.load(HERE / "changeovers" / f"{model}.lot").build(*data_for(model, name)[0])
        seconds(problem, FEW)  # Starts the worker, and loads the kernels.
        extra = seconds(problem, MANY) - seconds(problem, FEW)
        print(f"{model} on {name}: {round((MANY - FEW) / extra, -3):,.0f} moves a second", flush=True)


if __name__ == "__main__":
    main()
