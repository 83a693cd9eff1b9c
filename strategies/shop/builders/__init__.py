"""Heuristics that construct a schedule."""
