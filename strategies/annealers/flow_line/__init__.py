"""Lot sizing and sequencing on a permutation flow line: annealing on sequences, priced by a dual simplex."""
