"""Solvers, and the files that other solvers read."""
