"""Moves per second of the tabu search kernel, on one core: `python benchmarks/jobshop_moves.py FILE...`."""

from __future__ import annotations

import sys
import time
from pathlib import Path

import numpy as np

import lotsmith
from lotsmith.strategies.shop import warm
from lotsmith.strategies.shop.builders.first import first_order
from lotsmith.strategies.shop.local_search.graph import Graph
from lotsmith.strategies.shop.local_search.tabu import Tabu
from lotsmith.strategies.shop.structure.recognise import read_shop

MOVES = 200_000


def main() -> None:
    warm.searching()
    print("| Instance | Operations | Moves a second | First makespan | After the moves |")
    print("| --- | ---: | ---: | ---: | ---: |")
    for path in map(Path, sys.argv[1:]):
        shop = read_shop(lotsmith.load("jobshop").build(path)._compiled.program)
        tabu, order = Tabu(Graph(shop), np.random.default_rng(0)), first_order(shop)
        first, began = shop.cost(tabu.graph.load(order)), time.process_time()
        best = shop.cost(tabu.improve(order, patience=MOVES, moves=MOVES).makespan)
        rate = round(tabu.moves / (time.process_time() - began), -3)
        print(f"| {path.name} | {len(shop):,} | {rate:,.0f} | {first:g} | {best:g} |")


if __name__ == "__main__":
    main()
