"""The flow shop's `ateam` on instances of growing capacity. See docs/benchmarks/flowshop.md."""

import argparse
from statistics import mean

import lotsmith

SIZES = ["3x3x3", "5x3x3", "3x5x3", "3x3x5"]
SHARES = (0.6, 0.7, 0.8, 1.0)


def above(size, share, seed, seconds):
    """The team's cost, in per cent above the best plan."""
    counts = dict(zip(("items", "machines", "periods"), map(int, size.split("x")), strict=True))
    data = lotsmith.generate("flowshop", **counts, capacity_share=share, seed=seed)
    problem = lotsmith.load("flowshop").build(data)
    team = problem.solve(strategy="ateam", workers=1).objective
    annealed = problem.solve(strategy="flowshop_anneal", workers=1, time_limit=seconds).objective
    return 100 * (team / min(team, annealed) - 1)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sizes", nargs="*", default=SIZES, metavar="ITEMSxMACHINESxPERIODS")
    parser.add_argument("--instances", type=int, default=5, help="for each size and capacity share")
    parser.add_argument("--seconds", type=float, default=0.7, help="of annealing, for the best plan")
    options = parser.parse_args()
    lotsmith.load("flowshop").build().solve(
        strategy="flowshop_anneal(iterations=100)", workers=1
    )  # Compiles.
    print("| Size | Mean of 0.6 to 0.8 | " + " | ".join(map(str, SHARES)) + " |\n| --- |" + " ---: |" * 5)
    for size in options.sizes:
        seeds = range(1, options.instances + 1)
        means = [mean(above(size, share, seed, options.seconds) for seed in seeds) for share in SHARES]
        print(
            f"| {size} | " + " | ".join(f"{each:.2f}" for each in (mean(means[:3]), *means)) + " |",
            flush=True,
        )


if __name__ == "__main__":
    main()
